"""Measures fprev beside its baselines, and repeats the paper's RQ1 and RQ2."""

import argparse
import runpy
import tempfile
from pathlib import Path

import curves
import targets


def main() -> None:
    parts = ["calls", "time", "overhead", "scale", "simulator", "curves"]
    parser = argparse.ArgumentParser(prog="utils/benchmark", description=__doc__)
    parser.add_argument("--only", choices=parts, action="append", help="run just these parts")
    parser.add_argument("--output", type=Path, default=targets.ROOT / "build/benchmark")
    parser.add_argument("--device", help="for PyTorch and JAX, as in cuda: the paper's RQ3")
    parser.add_argument("--limit", type=float, default=0.3, help="seconds at which a curve ends")
    parser.add_argument("--baseline", help="a Python file with another reveal(subtree_size, n)")
    options = parser.parse_args()
    chosen = options.only or parts
    baseline = (
        runpy.run_path(options.baseline)["reveal"] if options.baseline else targets.algorithm4
    )

    with tempfile.TemporaryDirectory() as directory:
        bench = targets.Bench(Path(directory), baseline)
        for part in parts[:-1]:
            if part in chosen:
                getattr(bench, part)()
                print(flush=True)
    if "curves" in chosen:
        curves.run(options.output, options.device, options.limit)


main()

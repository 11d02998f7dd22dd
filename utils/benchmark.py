#!/usr/bin/env python3
"""Measures how the trace's time and memory grow with n, compilation included."""

import argparse
import os
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def measure(command: list[str]) -> tuple[float, float]:
    """Return the seconds, and the peak megabytes of the largest process."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {command}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tool", default=str(ROOT / "build/bin/fprev-cc"))
    tool: str = parser.parse_args().tool

    print(f"{'flags':32}{'n':>9}{'seconds':>9}{'ratio':>7}{'MB':>6}")
    for flags in ("-O0", "-O3", "-O3 -ffast-math -march=haswell"):
        smaller = 0.0
        for n in (2**18, 2**20):
            command = [tool, str(ROOT / "examples/sum.cpp"), *flags.split(), "-n", str(n)]
            runs = [measure([*command, "--reveal", "--method=trace"]) for _ in range(3)]
            seconds, megabytes = min(runs)
            ratio = f"{seconds / smaller:.1f}" if smaller else ""
            print(f"{flags:32}{n:9}{seconds:9.2f}{ratio:>7}{megabytes:6.0f}")
            smaller = seconds


if __name__ == "__main__":
    main()

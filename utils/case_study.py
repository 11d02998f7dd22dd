#!/usr/bin/env python3
"""Repeats the paper's case study on this CPU, and writes docs/case-study.md.

Run it with a Python that has fprev. PyTorch and JAX are included if they are there.
"""

import argparse
import importlib
import importlib.util
import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

import fprev
from pages import ROOT, save, show, table

LIBRARIES = {"numpy": "numpy", "torch": "torch", "jax": "jax.numpy"}
OPERATIONS = {"sum": "sum", "dot": "dot", "gemv": "matmul", "gemm": "matmul"}


def numpy_sum(files: dict[str, str]) -> list[str]:
    files["case-study/numpy-sum.svg"] = fprev.reveal(np.sum, 32).render("svg")
    rows = [f"| {n} | {fprev.reveal(np.sum, n).order} |" for n in (7, 8, 128, 129, 256, 8192)]
    return [
        "## NumPy's sum",
        "This is the paper's Figure 1.",
        "![NumPy's sum of 32 terms](case-study/numpy-sum.svg)",
        "\n".join(["| n | Order |", "|---|---|", *rows]),
        "Up to 128 terms, this is what the paper reports. Above 128, the paper says that NumPy "
        "adds more ways, for multi-threading. What is measured here is that it halves the array "
        "until each block has at most 128 terms, and keeps eight lanes in each block.",
    ]


def operations(module: Any) -> list[str]:
    rows = ["| Operation | n | Outputs | Order | Arithmetic | Machine trace |"]
    rows.append("|---|---|---|---|---|---|")
    for op, name in OPERATIONS.items():
        for n in (8, 100):
            found = fprev.reveal(getattr(module, name), n, op=op, output="all", machine_trace=True)
            for group in found.groups:
                result = group.result
                words = f"{group.refusal} | |"
                if result:
                    verdict = f"{result.machine} {result.machine_reason}".rstrip()
                    words = f"{result.order} | {result.arithmetic} | {verdict}"
                rows.append(f"| {op} | {n} | {len(group.members)} | {words} |")
    origin = json.loads(found.to_json())["groups"][0]["result"]["origin"]
    return [f"## {origin['library']}", "\n".join(rows)]


def openblas(tools: Path, files: dict[str, str]) -> list[str]:
    def run(core: str, options: str) -> str:
        command = [str(tools / "fprev"), "reveal", "--blas=openblas", "--format=json"]
        command += [f"--run-with=env OPENBLAS_CORETYPE={core}"] if core else []
        return subprocess.check_output(command + options.split(), text=True)

    cores = run("", "--routine=sgemv -n 8 --vary=env:OPENBLAS_CORETYPE=Prescott,Nehalem,Haswell")
    threads = run("Haswell", "--routine=ddot -n 10016 -j1 --vary=env:OPENBLAS_NUM_THREADS=1,2")
    batches = run("Haswell", "--routine=sgemm -n 64 --vary=shape=1x64,2x64,8x64,64x64")
    outputs = run("Haswell", "--routine=sgemm -n 32 --output=all")
    files["case-study/sgemv.svg"] = show(tools, cores, "svg")
    files["case-study/sgemm.svg"] = show(tools, outputs, "svg")
    return [
        f"## {json.loads(cores)['groups'][0]['result']['origin']['library']}",
        "The paper's Figure 3 shows that an 8 by 8 GEMV's order depends on the CPU. OpenBLAS can "
        "be told to use another CPU's kernels, so one machine is enough to see it.",
        table(json.loads(cores), "`sgemv`, n = 8"),
        "![sgemv on several cores](case-study/sgemv.svg)",
        "The order also depends on the threads, and on the batch size: the number of rows.",
        table(json.loads(threads), "`ddot`, n = 10016, Haswell"),
        table(json.loads(batches), "`sgemm`, n = 64, Haswell"),
        "The paper looks only at the first output. One GEMM has several orders.",
        "![The outputs of one sgemm](case-study/sgemm.svg)",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tools", type=Path, default=ROOT / "build/bin")
    parser.add_argument("--output", type=Path, default=ROOT / "docs")
    options = parser.parse_args()

    files: dict[str, str] = {}
    cpu = json.loads(fprev.reveal(np.sum, 2).to_json())["origin"]["cpu"]
    parts = [
        "# The paper's case study",
        "After `utils/test-frameworks`, `build/frameworks/bin/python utils/case_study.py` writes "
        f"this page. It ran on: {cpu}. Everything is in float32 unless it says otherwise, and "
        "matrices are n by n.",
        *numpy_sum(files),
    ]
    for package, module in LIBRARIES.items():
        if importlib.util.find_spec(package):
            parts += operations(importlib.import_module(module))
        else:
            print(f"{package} is not installed, and is left out")
    parts += openblas(options.tools, files)
    save(options.output, {**files, "case-study.md": "\n\n".join(parts) + "\n"})


if __name__ == "__main__":
    main()

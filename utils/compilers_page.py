#!/usr/bin/env python3
"""Writes docs/compilers.md and its pictures from real runs of fprev-cc."""

import argparse
import json
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

from pages import ROOT, save, show, table

SUM = "examples/sum.cpp"
DOT = "examples/dot.c"
SVE = "--target=aarch64-linux-gnu -O3 -ffast-math -march=armv8-a+sve"


@dataclass
class Section:
    title: str
    text: str
    common: str
    sweeps: list[str]
    picture: str = ""


SECTIONS = [
    Section(
        "Optimisation levels",
        "The paper's footnote reports that compiler flags changed none of the orders that it "
        "found. Levels and CPUs alone do not change a plain loop's either.",
        f"{SUM} -n 128",
        ["-O0", "-O1", "-O2", "-O3", "-Os", "-O3 -march=haswell", "-O3 -flto"],
    ),
    Section(
        "Fast-math",
        "Once reassociation is allowed, the level matters.",
        f"{SUM} -n 16",
        [f"-O{level} -ffast-math" for level in "0123s"],
        "fast-math",
    ),
    Section(
        "Its parts",
        "Reassociation is the part that matters, and it needs `-fno-signed-zeros` beside it.",
        f"{SUM} -O3 -n 32",
        [
            "-ffinite-math-only -fno-math-errno",
            "-fno-signed-zeros -freciprocal-math",
            "-fassociative-math",
            "-fassociative-math -fno-signed-zeros",
            "-funsafe-math-optimizations",
            "-ffast-math -fno-associative-math",
        ],
    ),
    Section(
        "The CPU",
        "With fast-math, the vector width and the scheduling model pick the lanes.",
        f"{SUM} -O3 -ffast-math -n 128",
        [f"-march={cpu}" for cpu in ("x86-64", "sandybridge", "haswell", "znver3")],
    ),
    Section(
        "No fast-math at all",
        "Forcing a vector width counts as permission, as `#pragma clang loop vectorize(enable)` "
        "and `#pragma omp simd reduction` do.",
        f"{SUM} -O2 -n 16",
        ["", "-mllvm -force-vector-width=4 -mllvm -force-vector-interleave=1"],
    ),
    Section(
        "Fused products",
        "A dot product changes with no change of order, and by default.",
        f"{DOT} -O2 -n 8",
        ["", "-march=haswell", "-march=haswell -ffp-contract=off"],
        "fusion",
    ),
    Section(
        "Compilers",
        "The same flags, in three compilers. The older two also link start-up code into a "
        "fast-math library that turns on flush-to-zero for the whole process.",
        f"{SUM} -O3 -ffast-math -march=haswell -n 64 --vary=cc=clang-22,clang-14,gcc",
        [],
    ),
    Section(
        "One binary, three machines",
        "SVE code takes its vector length from the CPU. These ran under QEMU, not on hardware.",
        f"{SUM} {SVE} -n 64 --vary=run-with="
        + shlex.quote(
            ",".join(
                rf"qemu-aarch64 -cpu max\,sve-default-vector-length={size}" for size in (16, 32, 64)
            )
        ),
        [],
        "sve",
    ),
]


def run(tools: Path, arguments: str) -> str:
    command = [str(tools / "fprev-cc"), *shlex.split(arguments)]
    return subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout


def write(section: Section, tools: Path, files: dict[str, str]) -> str:
    arguments = [section.common, *(f"--sweep={shlex.quote(flags)}" for flags in section.sweeps)]
    saved = run(tools, " ".join([*arguments, "--format=json"]))
    parts = [f"## {section.title}", section.text, f"Common options: `{section.common}`"]
    parts.append(table(json.loads(saved), "Settings"))
    if section.picture:
        name = f"compilers/{section.picture}.svg"
        files[name] = show(tools, saved, "svg")
        parts.append(f"![{section.title}]({name})")
    return "\n\n".join(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tools", type=Path, default=ROOT / "build/bin")
    parser.add_argument("--output", type=Path, default=ROOT / "docs")
    options = parser.parse_args()
    tools = options.tools.resolve()

    files: dict[str, str] = {}
    blame = f"{SUM} -O3 -ffast-math -march=haswell --blame"
    parts = [
        "# What compilers do to reductions",
        f"`utils/compilers_page.py` writes this page from runs of {run(tools, '--version').strip()}"
        f" on [a plain sum](../{SUM}) and [a plain dot product](../{DOT}). Settings in one row "
        "give the same bits.",
        *(write(section, tools, files) for section in SECTIONS),
        "## Which passes",
        f"```\n$ fprev-cc {blame}\n{run(tools, blame)}```\n",
    ]
    save(options.output, {**files, "compilers.md": "\n\n".join(parts)})


if __name__ == "__main__":
    main()

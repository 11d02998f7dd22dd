"""Cross-checks a seeded corpus of kernels, flags and sizes, and counts the statuses."""

import argparse
import json
import os
import random
import shlex
import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from kernels import generate

LEVELS = ["-O0", "-O1", "-O2", "-O2", "-O3", "-O3", "-O3", "-Os"]
MATH = [[], [], ["-ffast-math"], ["-ffast-math"], ["-ffp-contract=fast"], ["-ffp-contract=off"]]
CPUS = ["x86-64", "x86-64-v2", "sandybridge", "haswell", "native"]
SIZES = [3, 8, 13, 32, 32, 64, 100, 257, 1000]


def run_case(options, number):
    rng = random.Random(f"{options.seed}/{number}")
    kernel, source = generate(rng)
    path = options.directory / f"case{number}.cpp"
    path.write_text(source)
    command = [*options.tool, str(path), rng.choice(LEVELS), *rng.choice(MATH)]
    command += [f"-march={rng.choice(CPUS)}", *kernel.needs, f"-I{options.eigen}"]
    command += ["-n", str(rng.choice(SIZES)), "--reveal"]
    command += [f"--cc={options.cc}"] if options.cc else []
    done = subprocess.run([*command, "--format=json"], capture_output=True, text=True, check=False)
    check = {"status": "failed", "machine": "failed"}
    if done.stdout and done.returncode < 2:
        check = json.loads(done.stdout)["crosscheck"]
    has_ir = check["status"] in ("agree", "codegen") or options.cc
    if not has_ir or check["machine"] != "agree":
        print(shlex.join(command), check, done.stderr, sep="\n")
    return kernel.family, check["status"], check["machine"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path, help="where the kernels are written")
    parser.add_argument("tool", nargs="+", help="fprev-cc")
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--eigen", default="/usr/include/eigen3")
    parser.add_argument("--cc", help="a compiler that makes no IR, such as gcc")
    options = parser.parse_args()
    options.directory.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda number: run_case(options, number), range(options.cases)))

    for family, count in sorted(Counter(family for family, _, _ in results).items()):
        print(f"{count:4} {family}")
    statuses = Counter(status for _, status, _ in results)
    agreed = sum(machine == "agree" for _, _, machine in results)
    print(", ".join(f"{statuses[name]} {name}" for name in ("agree", "codegen", "unavailable")))
    print(f"{statuses['mismatch']} mismatch, {statuses['failed']} failed")
    print(f"the machine trace agrees on {agreed} of {options.cases}")
    assert statuses["mismatch"] == statuses["failed"] == 0
    assert agreed == options.cases
    assert options.cc or statuses["agree"] + statuses["codegen"] >= 0.95 * options.cases


if __name__ == "__main__":
    main()

"""Calls, time and memory, each beside what it is compared with."""

import ctypes
import json
import math
import os
import subprocess
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import fprev

ROOT = Path(__file__).resolve().parents[2]
KERNELS = str(ROOT / "test/Inputs/kernels.c")
VECTORS = ["-ffast-math", "-march=haswell"]
Baseline = Callable[[Callable[[int, int], int], int], object]
TIMER = """#include "{kernels}"
#include <stdio.h>
#include <time.h>
_Alignas(64) float x[{n}];
int main(void) {{
  float (*volatile kernel)(const float *, long) = forward;
  long calls = 0;
  clock_t start = clock();
  for (; clock() - start < CLOCKS_PER_SEC / 5; calls += 64)
    for (int i = 0; i < 64; ++i) kernel(x, {n});
  printf("%g", (double)(clock() - start) / CLOCKS_PER_SEC / calls);
}}"""


def algorithm4(subtree_size: Callable[[int, int], int], n: int) -> object:
    """Make the probes of the paper's Algorithm 4, and return the sets that they split."""
    sets = [list(range(n))]
    for pivot, *others in sets:
        levels = defaultdict(list)
        for leaf in others:
            levels[subtree_size(pivot, leaf)].append(leaf)
        sets += levels.values()
    return sets


def masked(x: Any, total: Callable[[], Any]) -> Callable[[int, int], int]:
    n = len(x)

    def subtree_size(i: int, j: int) -> int:
        x[i], x[j] = 2.0**127, -(2.0**127)
        outside = total()
        x[i] = x[j] = 1
        return n - int(outside)

    return subtree_size


def best(*works: Callable[[], object], runs: int = 5) -> list[float]:
    """Return the least seconds of each. They take turns, so that they share the noise."""
    times = [math.inf] * len(works)
    for _ in range(runs):
        for index, work in enumerate(works):
            start = time.perf_counter()
            work()
            times[index] = min(times[index], time.perf_counter() - start)
    return times


def command(*words: str) -> Callable[[], object]:
    return lambda: subprocess.run(words, stdout=subprocess.DEVNULL, check=True)


def measure(*words: str) -> tuple[float, float]:
    """Return the seconds, and the peak megabytes of the largest process."""
    # A child inherits its parent's peak, so the small GNU time goes between.
    start = time.perf_counter()
    report = subprocess.run(
        ["time", "--format=%M", *words],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        check=True,
    )
    return time.perf_counter() - start, int(report.stderr.split()[-1]) / 1024


def calls_of(*words: str) -> int:
    return int(json.loads(subprocess.check_output([*words, "--format=json"]))["calls"])


class Bench:
    def __init__(self, directory: Path, baseline: Baseline) -> None:
        self.directory, self.baseline = directory, baseline
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    def build(self, function: str, *flags: str) -> str:
        path = str(self.directory / f"{function}{len(flags)}.so")
        command("fprev-cc", KERNELS, f"--function={function}", "-O3", *flags, "-o", path)()
        return path

    def calls(self) -> None:
        print(f"{'calls':34}{'n':>8}{'Algorithm 4':>13}{'auto':>9}{'auto / n':>10}{'ratio':>8}")

        def row(name: str, n: int, paper: int, auto: int) -> None:
            print(
                f"{name:34}{n:8}{paper:13}{auto:9}{auto / n:10.2f}{paper / auto:8.1f}", flush=True
            )

        def both(name: str, n: int, *words: str) -> None:
            reveal = ["fprev", "reveal", *words, f"-n{n}"]
            row(name, n, calls_of(*reveal, "--algorithm=fprev"), calls_of(*reveal))

        n = 8192
        both("forward loop", n, self.build("forward"))
        both("vectorised sum", n, self.build("forward", *VECTORS))
        both("vectorised dot", n, self.build("dot", *VECTORS))
        both("OpenBLAS sdot", n, "--blas=openblas", "--routine=sdot")
        row(
            "NumPy sum", n, *(fprev.reveal(np.sum, n, algorithm=a).calls for a in ("fprev", "auto"))
        )
        backward = calls_of("fprev", "reveal", self.build("backward"), f"-n{n}")
        row("backward loop (4: by formula)", n, n * (n - 1) // 2, backward)
        both("uneven splits", n, self.build("uneven"))
        both("random tree, shuffled", n, self.build("shuffled"))
        for routine in ("sgemv", "sgemm"):
            both(f"OpenBLAS {routine}", 512, "--blas=openblas", f"--routine={routine}")

    def time(self) -> None:
        print(f"{'time':42}{'baseline':>10}{'fprev':>9}{'baseline / fprev':>18}")

        def row(name: str, baseline: Callable[[], object], own: Callable[[], object]) -> None:
            theirs, ours = best(baseline, own)
            print(f"{name:42}{theirs:10.3f}{ours:9.3f}{theirs / ours:18.2f}", flush=True)

        path, n = self.build("forward", *VECTORS), 65536
        kernel = ctypes.CDLL(path).forward
        kernel.restype = ctypes.c_float
        terms, length = (ctypes.c_float * n)(*[1] * n), ctypes.c_long(n)
        row(
            "vectorised sum, 65536 : Algorithm 4",
            lambda: self.baseline(masked(terms, lambda: kernel(terms, length)), n),
            command("fprev", "reveal", path, f"-n{n}"),
        )
        ones = np.ones(8192, np.float32)
        row(
            "NumPy sum, 8192 : Algorithm 4",
            lambda: self.baseline(masked(ones, lambda: np.sum(ones)), len(ones)),
            lambda: fprev.reveal(np.sum, len(ones)),
        )
        source = str(ROOT / "examples/sum.cpp")
        row(
            "fprev-cc --reveal, 32 : clang++ -shared",
            command("clang++-22", "-O3", "-shared", source, "-o", str(self.directory / "a.so")),
            command("fprev-cc", source, "-O3", "--reveal"),
        )
        for name, *words in [
            ("fprev-cc --reveal, 32", "fprev-cc", source, "-O3", "--reveal"),
            (
                "OpenBLAS sgemm, 128",
                "fprev",
                "reveal",
                "--blas=openblas",
                "--routine=sgemm",
                "-n128",
            ),
            (
                "OpenBLAS sgemm, 384",
                "fprev",
                "reveal",
                "--blas=openblas",
                "--routine=sgemm",
                "-n384",
            ),
        ]:
            row(
                f"{name} : no machine trace",
                command(*words, "--machine-trace=off"),
                command(*words),
            )
        loop = ["fprev", "reveal", self.build("forward"), "-n32768"]
        row("forward loop, 32768 : one worker", command(*loop, "-j1"), command(*loop))

    def overhead(self) -> None:
        print(f"{'one worker':34}{'n':>8}{'seconds':>9}{'in kernel':>11}{'outside':>9}")
        source, timer = self.directory / "timer.c", str(self.directory / "timer")
        for name, flags in (("forward loop", []), ("vectorised sum", VECTORS)):
            for n in (8192, 32768):
                source.write_text(TIMER.format(kernels=Path(KERNELS).name, n=n))
                include = f"-I{Path(KERNELS).parent}"
                command("clang-22", "-O3", *flags, include, str(source), "-o", timer)()
                reveal = ["fprev", "reveal", self.build("forward", *flags), f"-n{n}", "-j1"]
                each = min(float(subprocess.check_output([timer])) for _ in range(3))
                inside, (total,) = each * calls_of(*reveal), best(command(*reveal))
                print(f"{name:34}{n:8}{total:9.3f}{inside:11.3f}{1 - inside / total:9.0%}")

    def scale(self) -> None:
        print(f"{'whole command':48}{'n':>9}{'seconds':>9}{'MB':>6}")

        def row(name: str, n: int, *words: str) -> None:
            seconds, megabytes = min(measure(*words, f"-n{n}") for _ in range(2))
            print(f"{name:48}{n:9}{seconds:9.2f}{megabytes:6.0f}", flush=True)

        for n in (100000, 1000000):
            row("fprev reveal, vectorised", n, "fprev", "reveal", self.build("forward", *VECTORS))
        compiled = ["fprev-cc", str(ROOT / "examples/sum.cpp"), "--reveal"]
        for flags in (["-O3"], ["-O3", *VECTORS]):
            row(f"fprev-cc {' '.join(flags)}", 2**20, *compiled, *flags)
        for level in ("-O0", "-O3"):
            for n in (2**18, 2**20):
                row(f"fprev-cc {level} --method=trace", n, *compiled, level, "--method=trace")

    def simulator(self) -> None:
        print(f"{'simulated A100':40}{'n':>9}{'compile':>9}{'reveal':>8}{'calls':>7}")
        path = str(self.directory / "cuda.so")
        for name, n, source, *flags in [
            ("one block, in shared memory", 1024, "reduce.cu", "--call=tree<<<1,1024>>>(x,out,n)"),
            ("two passes", 4096, "reduce.cu"),
            ("WMMA GEMM", 32, "wmma.cu"),
        ]:
            common = ["--device=sim:a100", f"-n{n}"]
            build = ["fprev-cc", str(ROOT / f"examples/{source}"), "-O3", *map(str, flags)]
            reveal = ["fprev", "reveal", path, *common]
            try:
                times = best(command(*build, *common, "-o", path), command(*reveal), runs=3)
            except subprocess.CalledProcessError:
                print("left out: the message above says why")
                return
            print(f"{name:40}{n:9}{times[0]:9.2f}{times[1]:8.2f}{calls_of(*reveal):7}", flush=True)

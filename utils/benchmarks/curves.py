"""The paper's RQ1 and RQ2: the time to reveal, as n grows."""

import csv
import importlib
import importlib.util
import itertools
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib import pyplot

import fprev

LIBRARIES = {"numpy": "numpy", "torch": "torch", "jax": "jax.numpy"}
OPERATIONS = {"sum": "sum", "dot": "dot", "gemv": "matmul", "gemm": "matmul"}
ALGORITHMS = ["naive", "basic", "fprev", "auto"]


class Point(NamedTuple):
    library: str
    op: str
    algorithm: str
    n: int
    seconds: float
    calls: int


def curve(
    library: str, op: str, algorithm: str, device: str | None, limit: float
) -> Iterator[Point]:
    function = getattr(importlib.import_module(LIBRARIES[library]), OPERATIONS[op])
    options: dict[str, Any] = {"op": op, "device": None if library == "numpy" else device}
    for n in itertools.count(4) if algorithm == "naive" else (2**k for k in itertools.count(2)):
        times: list[float] = []
        # The best of three leaves out a framework's compilation.
        while len(times) < 3 and sum(times) < 3 * limit:
            start = time.perf_counter()
            try:
                calls = fprev.reveal(function, n, algorithm=algorithm, **options).calls
            except fprev.RunError:
                return  # This order, or this size, is beyond the algorithm.
            times.append(time.perf_counter() - start)
        yield Point(library, op, algorithm, n, min(times), calls)
        if min(times) > limit:
            return


def draw(points: list[Point], panels: list[tuple[str, str]], path: Path) -> None:
    figure, axes = pyplot.subplots(
        1, len(panels), figsize=(3.2 * len(panels), 3), sharey=True, squeeze=False, layout="tight"
    )
    for plot, panel in zip(axes[0], panels, strict=True):
        for algorithm in ALGORITHMS:
            line = [point for point in points if point[:3] == (*panel, algorithm)]
            plot.loglog([p.n for p in line], [p.seconds for p in line], ".-", label=algorithm)
        plot.set(title=" ".join(panel), xlabel="n")
    axes[0][0].set(ylabel="seconds")
    axes[0][0].legend()
    figure.savefig(path, dpi=80)


def run(output: Path, device: str | None, limit: float) -> None:
    libraries = [name for name in LIBRARIES if importlib.util.find_spec(name)]
    points = [
        point
        for library, op, algorithm in itertools.product(libraries, OPERATIONS, ALGORITHMS)
        for point in curve(library, op, algorithm, device, limit)
    ]
    output.mkdir(parents=True, exist_ok=True)
    staging = output / "curves.csv.new"
    with staging.open("w", newline="") as file:
        csv.writer(file).writerows([Point._fields, *points])
    staging.replace(output / "curves.csv")
    draw(points, [(library, "sum") for library in libraries], output / "rq1.png")
    for library in libraries:
        draw(points, [(library, op) for op in list(OPERATIONS)[1:]], output / f"rq2-{library}.png")
    print(f"curves for {', '.join(libraries)} are in {output}")

import builtins
from collections.abc import Callable, Sequence
from os import PathLike

import numpy as np
from numpy.typing import NDArray

version: str
max_terms: int

class RunError(RuntimeError): ...
class NoTreeError(RuntimeError): ...

class Result:
    n: int
    hash: str
    calls: int
    order: str
    arithmetic: str
    conditions: list[str]
    @property
    def machine_trace(self) -> tuple[str, str]: ...
    def same_bits(self, other: Result, /) -> bool: ...
    def render(self, form: str, /) -> str: ...
    def evaluate(self, x: Sequence[float], y: Sequence[float], /) -> float: ...

class Group:
    members: list[int]
    result: Result | None
    refusal: str

class Groups:
    calls: int
    def list(self) -> builtins.list[Group]: ...
    def label(self, member: int, /) -> str: ...
    def render(self, form: str, /) -> str: ...

class Diff:
    same: bool
    aspects: list[str]
    text: str
    json: str

class Problem:
    def __init__(
        self, n: int, has_y: bool, inputs: str, result: str, size: tuple[int, int], stride: int, /
    ) -> None: ...
    def name(self, kernel: str, library: str, device: str, offset: int, /) -> None: ...
    def run(
        self,
        call: Callable[[], object],
        x: NDArray[np.uint8],
        y: NDArray[np.uint8],
        out: NDArray[np.uint8],
        output: tuple[int, int] | None,
        algorithm: str,
        machine_trace: str,
    ) -> Result | Groups: ...

def diff(a: Result | Groups, b: Result | Groups, /) -> Diff: ...
def parse(text: str, /) -> Result | Groups: ...
def load(path: str | PathLike[str], /) -> Result | Groups: ...
def write(path: str | PathLike[str], text: str, /) -> None: ...
def reveal_script(
    n: int, subtree_size: Callable[[int, int], float], basic: bool, /
) -> list[list[int]]: ...

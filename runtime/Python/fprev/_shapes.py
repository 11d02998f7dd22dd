"""The arrays that each operation takes and gives."""

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass

from . import _core

Shape = tuple[int, ...]


@dataclass(frozen=True)
class Shapes:
    n: int
    inputs: list[Shape]
    output: Shape = ()
    # The output as the runtime sees it, and the elements from one term to the next.
    size: tuple[int, int] = (1, 1)
    stride: int = 1

    def position(self, index: int | Sequence[int] | None) -> tuple[int, int]:
        """Return the runtime's row and column for an index into the output."""
        given = () if index is None else as_tuple(index)
        padded = given + (0,) * (len(self.output) - len(given))
        limits = self.output + (1,) * (len(padded) - len(self.output))
        flat = 0
        for place, limit in zip(padded, limits, strict=True):
            if not -limit <= place < limit:
                raise ValueError(f"there is no output {index} in the shape {self.output}")
            flat = flat * limit + place % limit
        return divmod(flat, self.size[1])


def as_tuple(value: int | Sequence[int]) -> Shape:
    return tuple(map(operator.index, value if isinstance(value, Sequence) else [value]))


def _along_axis(n: int | None, shape: Shape, axis: int) -> Shapes:
    if not -len(shape) <= axis < len(shape):
        raise ValueError(f"axis={axis} needs the input's shape, with such an axis")
    axis %= len(shape)
    if n not in (None, shape[axis]):
        raise ValueError(f"n={n} is not the length of axis {axis} in the shape {shape}")
    output = shape[:axis] + shape[axis + 1 :]
    return Shapes(
        shape[axis], [shape], output, (math.prod(output), 1), math.prod(shape[axis + 1 :])
    )


def shapes_for(
    op: str, n: int | None, shape: int | Sequence[int] | None, axis: int | None
) -> Shapes:
    given = () if shape is None else as_tuple(shape)
    terms = 32 if n is None else operator.index(n)
    if not all(1 <= size <= _core.max_terms for size in (terms, *given)):
        raise ValueError(f"n and each size have to be from 1 to the limit of {_core.max_terms}")
    if op not in ("sum", "dot", "gemv", "gemm"):
        raise ValueError(f"op: '{op}' is not one of sum, dot, gemv, gemm")
    if op == "sum" and axis is not None:
        return _along_axis(n, given or (terms,), axis)
    if axis is None and op in ("sum", "dot") and not given:
        return Shapes(terms, [(terms,)] * (1 if op == "sum" else 2))
    if axis is None and op == "gemv" and given[1:] in ((), (1,)):
        rows = given[0] if given else terms
        return Shapes(terms, [(rows, terms), (terms,)], (rows,), (rows, 1))
    if axis is None and op == "gemm" and len(given) in (0, 2):
        rows, columns = given or (terms, terms)
        return Shapes(terms, [(rows, terms), (terms, columns)], (rows, columns), (rows, columns))
    raise ValueError(
        "shape is the input's for a sum along an axis, (rows,) for gemv and (rows, columns) "
        f"for gemm; op='{op}' does not take shape={shape} with axis={axis}"
    )

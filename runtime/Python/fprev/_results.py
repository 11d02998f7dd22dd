"""What revealing gives: the same results, formats and files as the tools have."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from . import _core


class _Report:
    _found: _core.Result | _core.Groups

    @property
    def calls(self) -> int:
        """Every call of the function, checks included."""
        return self._found.calls

    def render(self, form: str = "text") -> str:
        """Return one of the tools' formats: text, expr, json, dot, svg or c."""
        return self._found.render(form)

    def to_json(self) -> str:
        return self.render("json")

    def save(self, path: str | PathLike[str], form: str = "json") -> None:
        """Write a file in one step, so that a failure leaves the old one whole."""
        _core.write(path, self.render(form))

    def __repr__(self) -> str:
        return self.render().rstrip()

    def _repr_svg_(self) -> str:
        return self.render("svg")

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return loads, (self.to_json(),)


class Result(_Report):
    """A tree, and the arithmetic at each node. Equal results give equal bits."""

    _found: _core.Result

    def __init__(self, found: _core.Result) -> None:
        self._found = found

    @property
    def n(self) -> int:
        return self._found.n

    @property
    def expr(self) -> str:
        """The shape alone, as in ((0+1)+2)."""
        return self.render("expr").rstrip()

    @cached_property
    def hash(self) -> str:
        return self._found.hash

    @property
    def order(self) -> str:
        """The shape in words."""
        return self._found.order

    @property
    def arithmetic(self) -> str:
        """Precision, rounding and fusion in words."""
        return self._found.arithmetic

    @property
    def conditions(self) -> list[str]:
        """A sentence for each kind of special value on which the function leaves its tree."""
        return self._found.conditions

    @property
    def machine(self) -> str:
        """How the machine trace compares: "agree", "mismatch" or "unavailable"."""
        return self._found.machine_trace[0]

    @property
    def machine_reason(self) -> str:
        """Why it does not agree, or nothing."""
        return self._found.machine_trace[1]

    def evaluate(self, x: ArrayLike, y: ArrayLike = ()) -> float:
        """Return what the function gives for these values, without calling it."""
        first, second = (np.asarray(values, np.float64).ravel().tolist() for values in (x, y))
        return self._found.evaluate(first, second)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Result)
            and self.hash == other.hash
            and self._found.same_bits(other._found)
        )

    def __hash__(self) -> int:
        return int(self.hash[:15], 16)


@dataclass(frozen=True)
class Group:
    """Outputs or settings that share a result, or a reason to have none."""

    members: list[str]
    result: Result | None
    refusal: str


class Groups(_Report):
    """The results of all outputs, or of a saved sweep."""

    _found: _core.Groups

    def __init__(self, found: _core.Groups) -> None:
        self._found = found

    @cached_property
    def groups(self) -> list[Group]:
        return [
            Group(
                [self._found.label(member) for member in group.members],
                Result(group.result) if group.result else None,
                group.refusal,
            )
            for group in self._found.list()
        ]


class Diff:
    """How two results differ. It is false if they do not."""

    def __init__(self, found: _core.Diff) -> None:
        self._found = found
        self.same = found.same
        self.aspects = found.aspects

    def to_json(self) -> str:
        return self._found.json

    def __bool__(self) -> bool:
        return not self.same

    def __repr__(self) -> str:
        return self._found.text.rstrip()


def wrap(found: _core.Result | _core.Groups) -> Result | Groups:
    return Result(found) if isinstance(found, _core.Result) else Groups(found)


def load(path: str | PathLike[str]) -> Result | Groups:
    """Open a file that `save` or --format=json wrote."""
    return wrap(_core.load(path))


def loads(text: str) -> Result | Groups:
    return wrap(_core.parse(text))


def diff(a: Result | Groups, b: Result | Groups) -> Diff:
    """Say whether two results give the same bits, and if not, where they part."""
    return Diff(_core.diff(a._found, b._found))

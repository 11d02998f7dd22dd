"""The interface of the package that came with the paper, so that its scripts run."""

import itertools
from collections.abc import Iterator, Sequence

from graphviz import Digraph

from . import _core

# Each sum as the pair of its operands' smallest leaves, children before parents.
Joins = tuple[tuple[int, int], ...]


class AccumImpl:
    """A summation whose inputs are all 1, except where they are masked."""

    n_summands: int

    def set_mask(self, k: int, negative: bool = False) -> None:
        """Make term k so large that it swamps the others."""
        raise NotImplementedError

    def reset_mask(self, k: int) -> None:
        """Make term k 1 again."""
        raise NotImplementedError

    def get_l(self) -> int:
        """Return n_summands minus the sum."""
        raise NotImplementedError

    def random_test(self, graph: Digraph, n_trials: int) -> bool:
        """Return whether adding in the graph's order gives the same sums."""
        raise NotImplementedError


def _draw(n: int, sums: Sequence[Sequence[int]]) -> Digraph:
    """Draw a tree whose sums are numbered from n, each after its children."""
    graph = Digraph()
    names = list(range(n))
    for leaf in names:
        graph.node(str(leaf), f"#{leaf}")
    for children in sums:
        names.append(names[children[0]] + n)
        graph.node(str(names[-1]), "+")
        for child in children:
            graph.edge(str(names[child]), str(names[-1]))
    return graph


def _probe(impl: AccumImpl, *, basic: bool) -> Digraph:
    pivot: int | None = None

    def subtree_size(i: int, j: int) -> float:
        nonlocal pivot
        if pivot != i:
            if pivot is not None:
                impl.reset_mask(pivot)
            pivot = i
            impl.set_mask(i, negative=False)
        impl.set_mask(j, negative=True)
        try:
            return float(impl.get_l())
        finally:
            impl.reset_mask(j)

    try:
        return _draw(impl.n_summands, _core.reveal_script(impl.n_summands, subtree_size, basic))
    finally:
        if pivot is not None:
            impl.reset_mask(pivot)


def fprev(accum_impl: AccumImpl) -> Digraph:
    """Run the paper's Algorithm 4."""
    return _probe(accum_impl, basic=False)


def basic_fprev(accum_impl: AccumImpl) -> Digraph:
    """Run the paper's Algorithm 2."""
    return _probe(accum_impl, basic=True)


def _binary_trees(leaves: tuple[int, ...]) -> Iterator[Joins]:
    first, *others = leaves
    if not others:
        yield ()
    for size in range(1, len(leaves)):
        for right in itertools.combinations(reversed(others), size):
            left = tuple(leaf for leaf in leaves if leaf not in right)
            for joins in _binary_trees(left):
                for more in _binary_trees(right[::-1]):
                    yield (*joins, *more, (first, right[-1]))


def naive_sol(accum_impl: AccumImpl) -> Digraph | None:
    """Try every binary tree on random inputs. Return None if none passes."""
    n = accum_impl.n_summands
    for joins in _binary_trees(tuple(range(n))):
        top, sums = list(range(n)), []
        for number, (left, right) in enumerate(joins, n):
            sums.append((top[left], top[right]))
            top[left] = number
        graph = _draw(n, sums)
        if accum_impl.random_test(graph, 500):
            return graph
    return None

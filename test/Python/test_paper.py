"""The interface of the paper's own package."""

import re

import numpy as np
import pytest

from fprev import AccumImpl, NoTreeError, basic_fprev, fprev, naive_sol


def edges(graph):
    return [(int(a), int(b)) for a, b in re.findall(r"(\d+) -> (\d+)", graph.source)]


class Masked(AccumImpl):
    def __init__(self, function, n):
        self.function, self.n_summands, self.terms = function, n, np.ones(n, np.float32)

    def set_mask(self, k, negative):
        self.terms[k] = (-1) ** negative * 2.0**127

    def reset_mask(self, k):
        self.terms[k] = 1

    def get_l(self):
        return self.n_summands - int(self.function(self.terms))

    def random_test(self, graph, n_trials):
        n = self.n_summands
        terms = np.random.default_rng(1).standard_normal((n, n_trials), np.float32)
        wanted = self.function(terms)
        for child, parent in edges(graph):
            if (child - parent) % n:
                terms[parent % n] += terms[child % n]
        return np.array_equal(terms[0], wanted)


@pytest.mark.parametrize("algorithm", [fprev, basic_fprev, naive_sol])
def test_names_labels_and_edge_order(algorithm):
    impl = Masked(lambda x: (x[0] + x[2]) + (x[1] + x[3]) + x[4], 5)
    graph = algorithm(impl)
    assert edges(graph) == [(0, 5), (2, 5), (1, 6), (3, 6), (5, 10), (6, 10), (10, 15), (4, 15)]
    assert '3 [label="#3"]' in graph.source
    assert '15 [label="+"]' in graph.source
    assert (impl.terms == 1).all()


def test_numpy_sum_replays():
    graph = fprev(Masked(np.sum, 200))
    assert Masked(lambda x: np.ascontiguousarray(x.T).sum(1), 200).random_test(graph, 50)


def test_no_order_passes():
    assert naive_sol(Masked(lambda x: x.max(0), 4)) is None
    with pytest.raises(NoTreeError):
        fprev(Masked(lambda x: x[:-1].sum(), 8))

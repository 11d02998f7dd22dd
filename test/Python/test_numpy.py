"""The package on NumPy. Expected trees come from the paper and from NumPy's source."""

import functools
import json
import os
import pickle
import signal
import subprocess
import threading
from xml.dom import minidom

import numpy as np
import pytest

import fprev


def join(parts):
    return functools.reduce(lambda a, b: f"({a}+{b})", map(str, parts))


def pairwise_sum(first, n):
    """The order of pairwise_sum in NumPy's loops_utils.h.src."""
    if n < 8:
        return join(range(first, first + n))
    if n > 128:
        half = n // 2 - n // 2 % 8
        return join([pairwise_sum(first, half), pairwise_sum(first + half, n - half)])
    end = first + n - n % 8
    lanes = [join(range(first + lane, end, 8)) for lane in range(8)]
    while len(lanes) > 1:
        lanes = [join(lanes[i : i + 2]) for i in range(0, len(lanes), 2)]
    return join([*lanes, *range(end, first + n)])


@pytest.mark.parametrize("n", range(1, 8))
def test_sum_is_sequential_below_8(n):
    assert fprev.reveal(np.sum, n=n, dtype="float32").expr == join(range(n))


def test_sum_has_eight_lanes_from_8_to_128():
    for n in range(8, 129):
        assert fprev.reveal(np.sum, n=n).expr == pairwise_sum(0, n), n


def test_figure_1():
    lanes = [f"((({i}+{i + 8})+{i + 16})+{i + 24})" for i in range(8)]
    assert fprev.reveal(np.sum).expr == "((({}+{})+({}+{}))+(({}+{})+({}+{})))".format(*lanes)


@pytest.mark.parametrize("n", [129, 256, 1000, 8192])
def test_above_128_the_halves_keep_eight_lanes(n):
    assert fprev.reveal(np.sum, n=n).expr == pairwise_sum(0, n)


def test_calls_at_8192():
    assert fprev.reveal(np.sum, n=8192).calls <= 4500


def test_an_outer_axis_is_added_row_by_row():
    assert fprev.reveal(np.sum, shape=(20, 3), axis=0, output=2).expr == join(range(20))
    assert fprev.reveal(np.sum, shape=(3, 20), axis=-1, output=2).expr == pairwise_sum(0, 20)
    inner = fprev.reveal(lambda a: a.sum(1), shape=(2, 9, 3), axis=1, output="all")
    assert [(len(g.members), g.result.expr) for g in inner.groups] == [(6, join(range(9)))]


@pytest.mark.parametrize("dtype", ["float64", "f16", "bfloat16", "float8_e4m3fn", "e5m2"])
def test_every_type(dtype):
    assert fprev.reveal(lambda x: x[3] + x[1] + (x[0] + x[2]), 4, dtype).expr == "((0+2)+(1+3))"


@pytest.mark.parametrize(
    ("op", "function", "shape", "output", "inputs"),
    [
        ("dot", np.dot, None, (), [(40,), (40,)]),
        ("gemv", np.matmul, 7, (6,), [(7, 40), (40,)]),
        ("gemm", np.matmul, (7, 19), (6, 17), [(7, 40), (40, 19)]),
    ],
)
def test_a_model_gives_the_products_bits(op, function, shape, output, inputs):
    result = fprev.reveal(function, 40, np.float32, op, shape=shape, output=output)
    rng = np.random.default_rng(1)
    for _ in range(20):
        x, y = (rng.standard_normal(size, np.float32) for size in inputs)
        row, column = x[output[:1]], y.T[output[1:]]
        assert result.evaluate(row, column) == function(x, y)[output]


def test_a_function_may_overwrite_its_input():
    assert fprev.reveal(lambda x: np.cumsum(x, out=x)[-1], 5).expr == join(range(5))


def test_wider_results():
    assert "f64 adds" in fprev.reveal(lambda x: sum(x.tolist()), 5).arithmetic
    assert "f80 adds" in fprev.reveal(lambda x: x.sum(dtype=np.longdouble), 5).arithmetic


def test_no_tree():
    with pytest.raises(fprev.NoTreeError, match="depends on the values"):
        fprev.reveal(lambda x: np.sort(x).sum(), 8)


def test_an_exception_comes_through():
    calls = iter(range(100))
    with pytest.raises(StopIteration):
        fprev.reveal(lambda x: (next(calls), x.sum())[1])


def test_nansum_keeps_its_tree_under_a_condition():
    plain, skipping = fprev.reveal(np.sum, 20), fprev.reveal(np.nansum, 20)
    assert skipping.expr == pairwise_sum(0, 20)
    assert skipping.hash == plain.hash
    assert plain.conditions == []
    assert [condition.split()[1] for condition in skipping.conditions] == ["NaN"]
    assert skipping != plain
    assert fprev.diff(plain, skipping).aspects == ["special values"]
    assert fprev.loads(skipping.to_json()) == skipping


def failing_on_nan(error):
    def total(x):
        if np.isnan(x).any():
            raise error
        return x.sum()

    return total


def test_an_error_on_nan_is_a_condition():
    (condition,) = fprev.reveal(failing_on_nan(ValueError), 20).conditions
    assert condition.startswith("for NaN the kernel does not return")


def test_ctrl_c_on_nan_is_no_condition():
    with pytest.raises(KeyboardInterrupt):
        fprev.reveal(failing_on_nan(KeyboardInterrupt), 20)


def test_ctrl_c_comes_through():
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        fprev.reveal(np.sum, 16000, algorithm="basic")
    timer.join()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"n": 0}, ValueError, "from 1 to"),
        ({"dtype": "int32"}, ValueError, "int32 is not one of"),
        ({"op": "max"}, ValueError, "not one of sum"),
        ({"algorithm": "best"}, ValueError, "not one of auto"),
        ({"shape": (4, 4)}, ValueError, "along an axis"),
        ({"shape": (4, 4), "axis": 0, "output": 4}, ValueError, "no output 4"),
        ({"n": 100000, "op": "gemm"}, fprev.RunError, "smaller shape"),
        ({"function": np.cumsum}, ValueError, r"returned shape \(32,\)"),
        ({"function": np.argmax}, TypeError, "no floating-point result"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        fprev.reveal(**{"function": np.sum, **options})


def test_results_are_the_tools(tmp_path):
    result = fprev.reveal(np.sum, 8)
    saved = json.loads(result.to_json())
    assert (saved["hash"], saved["calls"]) == (result.hash, result.calls)
    assert saved["origin"]["library"] == f"NumPy {np.__version__}"
    result.save(tmp_path / "sum.json")
    shown = subprocess.run(
        ["fprev", "show", tmp_path / "sum.json"], capture_output=True, check=True
    )
    assert shown.stdout.decode().rstrip() == str(result)
    assert minidom.parseString(result._repr_svg_()).documentElement.tagName == "svg"
    assert pickle.loads(pickle.dumps(result)) == result

    assert fprev.diff(result, fprev.load(tmp_path / "sum.json")).same
    assert fprev.diff(result, fprev.reveal(sum, 8)).aspects == ["order"]
    with pytest.raises(fprev.RunError, match="cannot read"):
        fprev.load(tmp_path / "missing.json")


def test_calls_counts_every_call():
    calls = []
    assert fprev.reveal(lambda x: (calls.append(0), x.sum())[1]).calls == len(calls)


@pytest.mark.parametrize("dtype", ["float64", "float32", "float16", "bfloat16"])
@pytest.mark.parametrize(("function", "op"), [(np.sum, "sum"), (np.matmul, "gemm")])
def test_the_machine_trace_agrees(function, op, dtype):
    result = fprev.reveal(function, 20, dtype, op, machine_trace=True)
    assert (result.machine, result.machine_reason) == ("agree", "")
    assert json.loads(result.to_json())["sites"][0]["instruction"]
    assert fprev.reveal(function, 20, dtype, op).machine == "unavailable"


def test_the_machine_trace_sees_a_wide_accumulator():
    def backward(x):
        return float(x[3]) + float(x[2]) + float(x[1]) + float(x[0])

    with pytest.raises(fprev.NoTreeError):
        fprev.reveal(backward, 4, "float16")
    assert fprev.reveal(backward, 4, "float16", machine_trace="auto").expr == "(0+(1+(2+3)))"

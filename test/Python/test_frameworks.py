"""PyTorch, JAX and MKL. utils/test-frameworks installs them."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fprev

TYPES = ["float64", "float32", "float16", "bfloat16", "float8_e4m3fn", "float8_e5m2"]


@pytest.fixture(params=["torch", "jax.numpy"])
def library(request):
    module = pytest.importorskip(request.param, reason="it is large; run utils/test-frameworks")
    if request.param != "torch":
        sys.modules["jax"].config.update("jax_enable_x64", True)
    return module


@pytest.mark.parametrize("dtype", TYPES)
def test_every_type(library, dtype):
    def convert(value, name):
        wanted = getattr(library, name)
        return value.to(wanted) if library.__name__ == "torch" else value.astype(wanted)

    def add(a, b):
        return convert(convert(a, "float64") + convert(b, "float64"), dtype)

    def function(x):
        assert x.dtype == getattr(library, dtype)
        return add(add(x[3], x[1]), add(x[0], x[2]))

    assert fprev.reveal(function, 4, dtype).expr == "((0+2)+(1+3))"


@pytest.mark.parametrize(
    ("name", "options", "inputs", "output"),
    [
        ("sum", {"n": 300}, [(300,)], ()),
        ("sum", {"shape": (70, 5), "axis": 0}, [(70, 5)], (4,)),
        ("dot", {"n": 70, "op": "dot"}, [(70,), (70,)], ()),
        ("matmul", {"n": 70, "op": "gemv", "shape": 9}, [(9, 70), (70,)], (8,)),
        ("matmul", {"n": 70, "op": "gemm", "shape": (9, 5)}, [(9, 70), (70, 5)], (8, 3)),
    ],
)
def test_a_model_gives_the_librarys_bits(library, name, options, inputs, output):
    function = getattr(library, name)
    result = fprev.reveal(function, output=output, machine_trace=True, **options)
    assert result.machine == "agree"
    assert json.loads(result.to_json())["origin"]["library"].startswith(("PyTorch", "JAX"))
    rng = np.random.default_rng(1)
    for _ in range(20):
        arrays = [rng.standard_normal(shape, np.float32) for shape in inputs]
        # A sum of zero makes a copy with the framework's own alignment.
        placed = [library.asarray(array) + 0 for array in arrays]
        if "axis" in options:
            assert result.evaluate(arrays[0].T[output]) == function(*placed, 0)[output]
        else:
            lines = [arrays[0][output[:1]], *(y.T[output[1:]] for y in arrays[1:])]
            assert result.evaluate(*lines) == function(*placed)[output]


@pytest.mark.parametrize("routine", ["sdot", "dasum", "dnrm2", "sgemv_", "dgemm"])
def test_mkl(routine):
    found = sorted(Path(sys.prefix, "lib").glob("libmkl_rt.so*"))
    if not found:
        pytest.skip("MKL is large; run utils/test-frameworks")
    command = ["fprev", "reveal", f"--blas={found[0]}", f"--routine={routine}", "--format=json"]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert result["crosscheck"]["machine"] == "agree"
    origin = result["origin"]
    assert origin["library"].startswith("MKL 20")
    assert origin["core"]
    assert origin["threads"] >= 1

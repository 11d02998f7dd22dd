"""Turns a function on arrays into a kernel for the runtime."""

import functools
import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from . import _core, _frameworks
from ._frameworks import Array, Framework, numpy_type, type_name
from ._results import Groups, Result, wrap
from ._shapes import Shapes, shapes_for

Function = Callable[..., Any]
Index = int | Sequence[int]


def _allocate(size: int, offset: int = 0) -> NDArray[np.uint8]:
    """Return zeroed bytes that start `offset` bytes past a 64-byte boundary."""
    block = np.zeros(size + offset + 64, np.uint8)
    return block[-block.ctypes.data % 64 + offset :][:size]


def _name(function: Function) -> str:
    while isinstance(function, functools.partial):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


def _with_axis(function: Function, axis: int | None) -> Function:
    """Pass the axis on, unless the function has one of its own."""
    if axis is None or {"axis", "dim"} & set(getattr(function, "keywords", ())):
        return function
    try:
        names = set(inspect.signature(function).parameters)
    except ValueError:  # PyTorch's built-in functions do not say.
        return lambda x: function(x, axis)
    return functools.partial(function, **dict.fromkeys({"axis", "dim"} & names, axis))


class _Kernel:
    """The function, bound to inputs that the runtime writes."""

    def __init__(
        self, function: Function, library: Framework, shapes: Shapes, own: str, offset: int
    ) -> None:
        self.function, self.library, self.shapes = function, library, shapes
        dtype = numpy_type(own)
        self.memory = [
            _allocate(math.prod(shape) * dtype.itemsize, offset * dtype.itemsize)
            for shape in shapes.inputs
        ]
        self.arrays: list[Array] = [
            block.view(dtype).reshape(shape)
            for block, shape in zip(self.memory, shapes.inputs, strict=True)
        ]
        # One call shows the result's type, and whether the inputs are overwritten.
        for array in self.arrays:
            array[...] = np.resize([0.75, -0.5, 0.25, -0.125, -0.25], array.shape)
        before = [block.copy() for block in self.memory]
        sample = library.unwrap(function(*map(library.wrap, self.arrays)))
        self.overwrites = not all(map(np.array_equal, before, self.memory))
        if sample.size != math.prod(shapes.output):
            raise ValueError(
                f"the function returned shape {sample.shape}, not {shapes.output}; "
                "check op, shape and axis"
            )
        if sample.dtype == np.longdouble and np.finfo(np.longdouble).nmant > 52:
            self.result = "f80" if np.finfo(np.longdouble).nmant == 63 else "f128"
        else:
            try:
                self.result = type_name(sample.dtype)
            except ValueError as error:
                raise TypeError(f"the function has no floating-point result: {error}") from None
        self.out = _allocate(sample.nbytes)
        self.outputs: Array = self.out.view(sample.dtype).reshape(sample.shape)

    def _fresh(self, array: Array) -> Any:
        if not self.overwrites:
            return self.library.wrap(array)
        copy = _allocate(array.nbytes, array.ctypes.data % 64).view(array.dtype)
        copy[:] = array.ravel()
        return self.library.wrap(copy.reshape(array.shape))

    def _call_afresh(self) -> Any:
        return self.function(*map(self._fresh, self.arrays))

    def call(self) -> Callable[[], object]:
        """Return what the runtime calls. For one output, that adds no Python code."""
        direct: Callable[[], Any] = self._call_afresh
        if self.library.shares_memory and not self.overwrites:
            direct = functools.partial(self.function, *map(self.library.wrap, self.arrays))
        if self.outputs.ndim == 0 and self.outputs.itemsize <= 8:
            return direct
        return lambda: np.copyto(self.outputs, self.library.unwrap(direct()), casting="no")


@overload
def reveal(
    function: Function,
    n: int | None = ...,
    dtype: object = ...,
    op: str = ...,
    *,
    shape: Index | None = ...,
    axis: int | None = ...,
    output: int | tuple[int, ...] | None = ...,
    framework: str | None = ...,
    device: object = ...,
    offset: int = ...,
    algorithm: str = ...,
    machine_trace: bool | str = ...,
) -> Result: ...
@overload
def reveal(
    function: Function,
    n: int | None = ...,
    dtype: object = ...,
    op: str = ...,
    *,
    shape: Index | None = ...,
    axis: int | None = ...,
    output: Literal["all"],
    framework: str | None = ...,
    device: object = ...,
    offset: int = ...,
    algorithm: str = ...,
    machine_trace: bool | str = ...,
) -> Groups: ...
def reveal(
    function: Function,
    n: int | None = None,
    dtype: object = "float32",
    op: str = "sum",
    *,
    shape: Index | None = None,
    axis: int | None = None,
    output: int | tuple[int, ...] | Literal["all"] | None = None,
    framework: str | None = None,
    device: object = None,
    offset: int = 0,
    algorithm: str = "auto",
    machine_trace: bool | str = False,
) -> Result | Groups:
    """Probe a function, and return a model that gives its exact bits.

    Args:
        function: Takes one array for op="sum", and two for "dot", "gemv" and "gemm".
        n: The number of terms. Default 32, or the length of the axis.
        dtype: The inputs' type, as a name or as any framework's type.
        shape: For gemv and gemm, the output's shape. With an axis, the input's.
        axis: The axis that a sum runs along. It is passed on if the function takes one.
        output: Which output to reveal; default the first. "all" groups them by result.
        framework: "numpy", "torch" or "jax". By default, the one that the function names.
        device: Where the framework puts the inputs. Default its own choice.
        offset: Start the inputs this many elements past a 64-byte boundary.
        algorithm: "auto", or the paper's "fprev", "refined", "basic", "modified" or "naive".
        machine_trace: Also step through the function's x86-64 instructions, as a second
            witness. True has no limit, and "auto" stops after about a second.

    Raises:
        NoTreeError: The function has no fixed tree. Its own exceptions pass through.
    """
    if not callable(function):
        raise TypeError(f"the first argument has to be a function, not {type(function).__name__}")
    if not 0 <= offset <= 4096 or (isinstance(output, str) and output != "all"):
        raise ValueError("offset is from 0 to 4096, and output is an index or 'all'")
    shapes, own = shapes_for(op, n, shape, axis), type_name(dtype)
    position = None if output == "all" else shapes.position(output)
    library = _frameworks.choose(framework, function, dtype, device)
    problem = functools.partial(_core.Problem, shapes.n, op != "sum", own)
    problem(own, shapes.size, shapes.stride)  # Refuses a size before it is allocated.

    # Probes overflow on purpose.
    with np.errstate(all="ignore"):
        kernel = _Kernel(_with_axis(function, axis), library, shapes, own, offset)
        chosen = problem(kernel.result, shapes.size, shapes.stride)
        chosen.name(
            _name(function) + ("" if axis is None else f" along axis {axis} of {shapes.inputs[0]}"),
            f"{library.title} {library.module.__version__}",
            "" if str(library.device).lower().startswith(("none", "cpu")) else str(library.device),
            offset,
        )
        x, y = kernel.memory[0], kernel.memory[-1]
        if not isinstance(machine_trace, str):
            machine_trace = "always" if machine_trace else "off"
        return wrap(chosen.run(kernel.call(), x, y, kernel.out, position, algorithm, machine_trace))

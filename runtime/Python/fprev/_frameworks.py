"""Hands NumPy's memory to each framework, and reads its results back."""

import functools
import importlib
import inspect
from collections.abc import Callable, Iterator
from typing import Any

import ml_dtypes
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# The runtime's name for each type, and the frameworks'.
NAMES = {
    "f64": "float64",
    "f32": "float32",
    "f16": "float16",
    "bf16": "bfloat16",
    "e4m3": "float8_e4m3fn",
    "e5m2": "float8_e5m2",
}


def type_name(dtype: object) -> str:
    """Return the runtime's name for a type of any framework, or for its name."""
    name = dtype if isinstance(dtype, str) else getattr(dtype, "__name__", str(dtype))
    name = name.removeprefix("torch.")
    name = {"float": "float64", "double": "float64", "half": "float16"}.get(name, name)
    for own, theirs in NAMES.items():
        if name in (own, theirs):
            return own
    raise ValueError(f"the type {name} is not one of {', '.join(NAMES.values())}")


def numpy_type(own: str) -> np.dtype[Any]:
    return np.dtype(getattr(ml_dtypes, NAMES[own], NAMES[own]))


class Framework:
    """NumPy itself, and the base of the others."""

    title = "NumPy"
    # Whether an array from `wrap` follows later changes to its memory.
    shares_memory = True

    def __init__(self, device: Any, module: str = "numpy") -> None:
        try:
            self.module: Any = importlib.import_module(module)
        except ModuleNotFoundError as missing:
            message = f"{self.title} is missing; run: pip install {module}"
            raise ModuleNotFoundError(message, name=module) from missing
        if module == "numpy" and device not in (None, "cpu"):
            raise ValueError("NumPy has only the CPU; give framework='torch' or 'jax'")
        self.device = device

    def wrap(self, array: Array) -> Any:
        return array

    def unwrap(self, result: Any) -> Array:
        return np.asarray(result)


class Torch(Framework):
    title = "PyTorch"

    def __init__(self, device: Any) -> None:
        super().__init__(device, "torch")
        self.device = self.module.empty(0, device=device).device
        self.shares_memory = self.device.type == "cpu"

    def wrap(self, array: Array) -> Any:
        # PyTorch does not know NumPy's small types, so the bits go as integers.
        bits = self.module.from_numpy(array.view(f"i{array.itemsize}"))
        return bits.view(getattr(self.module, array.dtype.name)).to(self.device)

    def unwrap(self, result: Any) -> Array:
        if not self.module.is_tensor(result):
            return np.asarray(result)
        bits = result.detach().cpu().view(getattr(self.module, f"int{8 * result.element_size()}"))
        return np.asarray(bits.numpy()).view(numpy_type(type_name(result.dtype)))


class Jax(Framework):
    title = "JAX"
    shares_memory = False

    def __init__(self, device: Any) -> None:
        super().__init__(device, "jax")
        if device is None or isinstance(device, str):
            platform, _, index = (device or "").partition(":")
            self.device = self.module.devices(platform or None)[int(index or 0)]

    def wrap(self, array: Array) -> Any:
        placed = self.module.device_put(array, self.device)
        if placed.dtype != array.dtype:
            raise ValueError("for float64, call jax.config.update('jax_enable_x64', True) first")
        return placed


FRAMEWORKS: dict[str, Callable[[Any], Framework]] = {"numpy": Framework, "torch": Torch, "jax": Jax}


def _clues(function: object, dtype: object, device: object) -> Iterator[object]:
    yield from (dtype, device)
    while isinstance(function, functools.partial):
        function = function.func
    yield from (function, getattr(function, "__objclass__", None), *type(function).__mro__)
    if inspect.isfunction(function):
        used = inspect.getclosurevars(function)
        yield from (*used.nonlocals.values(), *used.globals.values())


def choose(name: str | None, function: object, dtype: object, device: object) -> Framework:
    """Return the named framework, or else the first that the arguments mention."""
    for clue in () if name else _clues(function, dtype, device):
        home = clue.__name__ if inspect.ismodule(clue) else getattr(clue, "__module__", None)
        package = str(home or type(clue).__module__).split(".")[0].removesuffix("lib")
        if package in ("torch", "jax"):
            name = package
            break
    if (name or "numpy") not in FRAMEWORKS:
        raise ValueError(f"framework: '{name}' is not one of {', '.join(FRAMEWORKS)}")
    return FRAMEWORKS[name or "numpy"](device)

"""Reveals the order in which a floating-point reduction adds its terms.

>>> import fprev, numpy as np
>>> fprev.reveal(np.sum, n=8, dtype="float32").expr
'(((0+1)+(2+3))+((4+5)+(6+7)))'
"""

from . import _core
from ._core import NoTreeError, RunError
from ._paper import AccumImpl, basic_fprev, fprev, naive_sol
from ._results import Diff, Group, Groups, Result, diff, load, loads
from ._reveal import reveal

__version__ = _core.version
__all__ = [
    "AccumImpl",
    "Diff",
    "Group",
    "Groups",
    "NoTreeError",
    "Result",
    "RunError",
    "basic_fprev",
    "diff",
    "fprev",
    "load",
    "loads",
    "naive_sol",
    "reveal",
]

# ruff: noqa: F821 - lit provides `config` and `lit_config`.
"""The installed guarantee tests: lit -Dcc=COMPILER THIS_DIRECTORY"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    config: Any
    lit_config: Any

here = Path(__file__).resolve().parent
config.name = "fprev-guarantees"
config.test_source_root = str(here)
lit_config.load_config(config, str(here.parent / "fprev.cfg.py"))

# ruff: noqa: F821 - lit provides `config` and `lit_config`.

import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    config: Any
    lit_config: Any

config.name = "my-compiler"
config.test_source_root = str(Path(__file__).parent)

tool = shutil.which("fprev-cc") or lit_config.fatal("fprev-cc is not on the PATH")
prefix = Path(tool).resolve().parents[1]
lit_config.load_config(config, str(prefix / "share/fprev/lit/fprev.cfg.py"))

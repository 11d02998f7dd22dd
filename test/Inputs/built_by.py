"""Fails unless building the TARGETS in BUILD makes every binary that is installed in PREFIX."""

import subprocess
import sys
from pathlib import Path

build, prefix, *targets = sys.argv[1:]
commands = subprocess.check_output(["ninja", "-C", build, "-t", "commands", *targets], text=True)
binaries = [
    str(path.relative_to(prefix))
    for path in Path(prefix).rglob("*")
    if path.is_file() and not path.is_symlink() and path.read_bytes().startswith(b"\x7fELF")
]
assert "lib/fprev/FPRevTrace.so" in binaries, binaries
missing = [name for name in binaries if f"-o {name} " not in commands]
assert not missing, f"{targets} do not build {missing}"

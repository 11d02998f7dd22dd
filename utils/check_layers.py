#!/usr/bin/env python3
"""Fails if a file includes a header of a layer that its own layer may not use.

The layers are declared in the CMake files; see cmake/Layers.cmake.
"""

import argparse
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

INSTALLED = Path("runtime/include/fprev")
SOURCE_ROOTS = ["runtime", "lib", "tools"]
SEARCH_PATH = ["runtime/include", *SOURCE_ROOTS]
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


@dataclass
class Layers:
    """What each layer may use, and the layer of each installed header."""

    visible: dict[Path, set[Path]]
    owners: dict[Path, Path]

    @staticmethod
    def read(listing: Path) -> "Layers":
        layers = Layers({}, {})
        for line in listing.read_text().splitlines():
            folder, headers, visible = line.split(":")
            layers.visible[Path(folder)] = {Path(each) for each in visible.split(";")}
            for header in filter(None, headers.split(";")):
                layers.owners[INSTALLED / header] = Path(folder)
        return layers

    def of(self, file: Path) -> Path | None:
        return file.parent if file.parent in self.visible else self.owners.get(file)


def resolve(root: Path, file: Path, name: str) -> Path | None:
    """The file of this project that an #include names, if any."""
    for folder in [file.parent, *map(Path, SEARCH_PATH)]:
        if (root / folder / name).is_file():
            return (root / folder / name).resolve().relative_to(root)
    return None


def find_faults(root: Path, layers: Layers, file: Path) -> Iterator[str]:
    layer = layers.of(file)
    if layer is None:
        yield f"{file}: error: it belongs to no layer"
        return
    for number, line in enumerate((root / file).read_text().splitlines(), 1):
        if not (match := INCLUDE.match(line)):
            continue
        where = f"{file}:{number}: error:"
        header = resolve(root, file, match[1])
        if header is None:
            if file.parts[0] == "runtime" and match[1].startswith(("llvm/", "clang/")):
                yield f"{where} the runtime may not use LLVM, and includes {match[1]}"
        elif layers.of(header) not in layers.visible[layer]:
            yield f"{where} {layer} may not use {layers.of(header)}, and includes {match[1]}"
        elif file.is_relative_to(INSTALLED) and not header.is_relative_to(INSTALLED):
            yield f"{where} an installed header includes {match[1]}, which is not installed"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="the top of the source tree")
    parser.add_argument("layers", type=Path, help="layers.txt in a build directory")
    arguments = parser.parse_args()
    root = arguments.source.resolve()
    layers = Layers.read(arguments.layers)
    faults = [
        fault
        for top in SOURCE_ROOTS
        for file in sorted((root / top).rglob("*"))
        if file.suffix in (".h", ".cpp")
        for fault in find_faults(root, layers, file.relative_to(root))
    ]
    for fault in faults:
        print(fault, file=sys.stderr)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())

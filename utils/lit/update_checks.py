#!/usr/bin/env python3
"""usage: fprev-update-checks [lit options] TEST...

Runs tests with lit, and rewrites their check lines to match what fprev-cc prints
now. Only files that contain the word fprev-snapshot are changed, and none is if a
command fails. Each RUN line has to name at most one check prefix.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

MARKER = "fprev-snapshot"


def record(directory: str, arguments: list[str]) -> None:
    """Stand in for FileCheck, and keep its input."""
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("file")
    parser.add_argument("--check-prefix", "-check-prefix", "--check-prefixes", default="CHECK")
    options, _ = parser.parse_known_args(arguments)
    with tempfile.NamedTemporaryFile("w", dir=directory, delete=False) as note:
        json.dump([options.file, options.check_prefix, sys.stdin.read()], note)


def worth_checking(output: str) -> list[str]:
    """Of the text format, keep the lines that change only with the bits."""
    fields = r"^(?:order|arithmetic|result \w+|  order|  using) .*(?:\n {12}.*)*"
    return "\n".join(re.findall(fields, output, re.MULTILINE) or [output]).splitlines()


def rewrite(lines: list[str], prefix: str, expected: list[str]) -> list[str]:
    """Replace the prefix's check lines, or add them after its RUN line."""
    name = re.escape(prefix)
    check = re.compile(rf"\s*(?://|#|;)?\s*{name}(?:-[A-Z]+)?:")
    old = [index for index, line in enumerate(lines) if check.match(line)]
    user = "FileCheck" if prefix == "CHECK" else rf"check-prefix(es)?[= ]{name}(\s|$)"
    runs = [index for index, line in enumerate(lines) if re.search(f"RUN:.*{user}", line)]
    if not old and not runs:
        raise SystemExit(f"error: no place for the prefix {prefix}; write one '{prefix}:' line")
    model = lines[(old or runs)[0]]
    comment = re.split(rf"{name}|RUN:", model)[0]
    ending = "\r\n" if model.endswith("\r\n") else "\n"
    place = old[0] if old else runs[-1] + 1
    kept = [line for index, line in enumerate(lines) if index not in old]
    return [
        *kept[:place],
        *(f"{comment}{prefix}: {text}{ending}" for text in expected),
        *kept[place:],
    ]


def update(notes: list[list[str]]) -> None:
    texts: dict[Path, list[str]] = {}
    seen: dict[tuple[Path, str], list[str]] = {}
    for name, prefix, output in sorted(notes):
        path, expected = Path(name).resolve(), worth_checking(output)
        original = path.read_bytes().decode(errors="surrogateescape")
        if MARKER not in original:
            continue
        if "," in prefix or not expected:
            raise SystemExit(f"error: {path}: {prefix} needs to be one prefix, with some output")
        if seen.setdefault((path, prefix), expected) != expected:
            raise SystemExit(f"error: {path}: the RUN lines that share {prefix} now differ")
        lines = texts.get(path) or (original.removesuffix("\n") + "\n").splitlines(keepends=True)
        texts[path] = rewrite(lines, prefix, expected)
    if not texts:
        raise SystemExit(f"error: no test that ran contains the word {MARKER}")
    for path, lines in texts.items():
        data = "".join(lines).encode(errors="surrogateescape")
        if data != path.read_bytes():
            staging = path.with_name(path.name + ".new")
            staging.write_bytes(data)
            shutil.copymode(path, staging)
            staging.replace(path)
            print(f"updated {path}")


def main(arguments: list[str]) -> None:
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return
    if arguments[0] == "--record":
        record(arguments[1], arguments[2:])
        return
    tools = Path(__file__).resolve().parents[1] / "share/fprev/lit/llvm-tools-dir.txt"
    lit = shutil.which("lit", path=tools.read_text().strip()) or shutil.which("lit")
    if not lit:
        raise SystemExit("error: lit was not found; on Debian, install llvm-22-tools")
    with tempfile.TemporaryDirectory() as directory:
        command = [lit, "--succinct", "--verbose", f"-Dfprev_record={directory}", *arguments]
        if subprocess.run(command, check=False).returncode:
            raise SystemExit("error: a command failed, so nothing was updated")
        update([json.loads(note.read_text()) for note in Path(directory).iterdir()])


if __name__ == "__main__":
    main(sys.argv[1:])

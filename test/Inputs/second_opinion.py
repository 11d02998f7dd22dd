"""second_opinion.py FILE ARGUMENTS...: runs fprev-cc, and checks its tree.

FILE defines reveal(subtree_size, n) and expr(tree): the paper's Algorithm 4. It
applies to plain sums and dot products of floats, which its masks suit.
"""

import json
import runpy
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import Harness


def applies(result):
    steps = [step for kind in result["arithmetic"] for step in kind.values()]
    return (
        result["type"] == "f32"
        and result["result"]["type"] in ("f32", "f64")
        and result["term"] in ("x", "x*y")
        and not result["finish"]
        and result["origin"]["shape"] == [1, 1]
        # Its masks are huge values.
        and not any(text.startswith("for huge") for text in result["conditions"])
        and result["n"] <= 2000
        and all(step is not True and step["rounding"] == "nearest-even" for step in steps)
        and all(step["type"] in ("f32", "f64", "f80") for step in steps)
    )


def other_opinion(paper, path, result):
    n = result["n"]
    kernel = Harness(path, n)
    ones = struct.pack("f", 1) * n
    form = "f" if result["result"]["type"] == "f32" else "d"

    def subtree_size(i, j):
        x = bytearray(ones)
        struct.pack_into("f", x, 4 * i, paper["MASK"])
        struct.pack_into("f", x, 4 * j, -paper["MASK"])
        return n - int(struct.unpack_from(form, kernel(bytes(x), ones))[0])

    sys.setrecursionlimit(10 * n + 1000)
    return paper["expr"](paper["reveal"](subtree_size, n))


def main(paper, *arguments):
    # Each option that bears on the result is kept; the last --format wins.
    with tempfile.TemporaryDirectory() as directory:
        path, saved = Path(directory, "kernel.so"), Path(directory, "result.json")
        command = ["fprev-cc", *arguments, "--format=json", "-o", path]
        with saved.open("wb") as output:
            subprocess.run(command, stdout=output, check=True)
        formats = [word for word in arguments if word.startswith("--format=")]
        subprocess.run(["fprev", "show", saved, *formats], check=True)
        result = json.loads(saved.read_bytes())
        moved = result["origin"]["offset"] or result["origin"]["run_with"]
        if result["evidence"]["source"] == "probes" and not moved and applies(result):
            other = other_opinion(runpy.run_path(paper), path, result)
            assert other == result["expr"], f"the second opinion is {other}"


if __name__ == "__main__":
    main(*sys.argv[1:])

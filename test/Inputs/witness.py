"""witness.py DIFF.json A.so B.so N: runs both kernels on the input that diff gave."""

import json
import struct
import sys
from pathlib import Path

from harness import Harness

report, first, second, count = sys.argv[1:]
witness = json.loads(Path(report).read_text())["witness"]
n = int(count)
x, y = [0.0] * n, [0.0] * n
for term in witness["terms"]:
    x[term["index"]], y[term["index"]] = term["x"], term.get("y", 0)
inputs = [struct.pack(f"{n}f", *values) for values in (x, y)]
values = [
    struct.unpack_from("f", Harness(Path(path).resolve(), n)(*inputs))[0]
    for path in (first, second)
]
assert values == [witness["a"], witness["b"]], f"the kernels give {values}"
assert values[0] != values[1]
assert len(witness["terms"]) <= 3

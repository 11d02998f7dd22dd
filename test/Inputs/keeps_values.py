"""Fails unless `fprev show --format=json` gives back every value in each stored file."""

import json
import subprocess
import sys


def check(old, new, where):
    if isinstance(old, dict):
        for key, value in old.items():
            check(value, new[key], f"{where}.{key}")
    elif isinstance(old, list):
        for index, pair in enumerate(zip(old, new, strict=True)):
            check(*pair, f"{where}[{index}]")
    else:
        assert old == new, f"{where} was {old!r}, and is {new!r}"


for path in sys.argv[1:]:
    with open(path) as file:
        shown = subprocess.check_output(["fprev", "show", path, "--format=json"])
        check(json.load(file), json.loads(shown), path)

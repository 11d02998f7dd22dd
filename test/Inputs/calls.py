"""calls.py MOST COMMAND...: runs a command that reveals, and bounds its calls.

It runs twice, with one job and with three. The results have to be equal.
"""

import json
import subprocess
import sys

most, *command = sys.argv[1:]
first, second = (
    json.loads(subprocess.check_output([*command, "--format=json", jobs]))
    for jobs in ("-j1", "-j3")
)
assert first == second, "the result depends on the jobs"
assert first["calls"] <= int(most), f"{first['calls']} calls"
print(first["order"], json.dumps(first["evidence"]))

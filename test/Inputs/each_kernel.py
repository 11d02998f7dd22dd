"""each_kernel.py SOURCE OBJECT... -- OPTIONS...: runs the CASE lines of a source.

`CASE NAME OPTIONS[, exit CODE]: TEXT | TEXT...` reveals each object with KERNEL=NAME.
The output has to hold each text, in order; line breaks count as spaces, and @NEXT
stands for the number of the line that follows.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

source, *words = sys.argv[1:]
objects, common = words[: words.index("--")], words[words.index("--") + 1 :]
cases = 0
failures = []
for number, line in enumerate(Path(source).read_text().splitlines(), 1):
    if not (case := re.search(r"// CASE (\w+)(.*?)(?:, exit (\d))?: (.*)", line)):
        continue
    cases += 1
    name, options, code, texts = case.groups()
    texts = texts.replace("@NEXT", str(number + 1)).split(" | ")
    pattern = ".*".join(re.escape(" ".join(text.split())) for text in texts)
    for path in objects:
        done = subprocess.run(
            ["fprev", "reveal", path, *common, *options.split()],
            env={**os.environ, "KERNEL": name},
            capture_output=True,
            text=True,
            check=False,
        )
        output = done.stdout + done.stderr
        if done.returncode != int(code or 0) or not re.search(pattern, " ".join(output.split())):
            failures.append(f"{source}:{number}: {path} exited with {done.returncode}:\n{output}")
assert cases, "no CASE line"
sys.exit("\n".join(failures) or 0)

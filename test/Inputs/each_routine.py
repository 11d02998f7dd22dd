"""each_routine.py LIBRARY[:CORE]...: counts the machine trace's verdicts on every routine.

Any other verdict than `agree` gets a line of its own. A core is OpenBLAS's.
"""

import json
import os
import subprocess
import sys
from collections import Counter

verdicts = Counter()
for choice in sys.argv[1:]:
    library, _, core = choice.partition(":")
    for routine in ("dot", "asum", "nrm2", "gemv", "gemm"):
        for name in (f"s{routine}", f"d{routine}"):
            command = ["fprev", "reveal", f"--blas={library}", f"--routine={name}", "-n45"]
            command += ["--format=json", *(["--shape=20x20"] if routine == "gemm" else [])]
            environment = {**os.environ, **({"OPENBLAS_CORETYPE": core} if core else {})}
            done = subprocess.run(
                command, env=environment, capture_output=True, text=True, check=False
            )
            check = json.loads(done.stdout)["crosscheck"] if done.stdout else {"machine": "refused"}
            verdicts[check["machine"]] += 1
            if check["machine"] != "agree":
                reason = check.get("machine_reason", done.stderr.strip())
                print(f"{choice} {name} {check['machine']}: {reason}")
print(verdicts["agree"], "agree")

"""exits.py CODE COMMAND...: runs a command that has to end with CODE.

Its standard error is passed on as standard output. With code 2 or 3, the command
must print nothing else.
"""

import subprocess
import sys

code = int(sys.argv[1])
done = subprocess.run(sys.argv[2:], capture_output=True, check=False)
sys.stdout.buffer.write(done.stdout + done.stderr)
assert done.returncode == code, f"exit code {done.returncode}, not {code}: {done.stderr}"
assert code < 2 or not done.stdout, "a refusal printed a result"

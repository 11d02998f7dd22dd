"""apart.py COMPILER SOURCE PLAIN_CALL CALL FLAGS...: checks --call against a file compiled apart.

The replica of CALL has to give the bits of PLAIN_CALL, which is made from another
file that sees only the header SOURCE.h.
"""

import subprocess
import sys
from pathlib import Path

MAIN = """
#include "%s"
#include <stdlib.h>
#include <string.h>
%s float fprev_replica(const float *);
int main(void) {
  enum { n = 64 };
  float x[n];
  for (int run = 0; run < 200; ++run) {
    for (int i = 0; i < n; ++i) x[i] = rand() * 0x1p-30f - 1;
    float apart = %s, replica = fprev_replica(x);
    if (memcmp(&apart, &replica, sizeof(float))) return 1;
  }
}
"""


def run(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def main(compiler, source, plain_call, call, *flags):
    path = Path(source)
    options = [f"--cc={compiler}", f"--call={call}", "-n", "64", "--method=probe", "--reveal"]
    Path("replica.c").write_text(run("fprev-cc", source, *flags, *options, "--format=c"))
    linkage = "" if path.suffix == ".c" else 'extern "C"'
    caller = f"main{path.suffix}"
    Path(caller).write_text(MAIN % (path.with_suffix(".h"), linkage, plain_call))
    run(compiler, "-c", source, *flags, "-fno-lto", "-DAPART", "-o", "apart.o")
    run(compiler, caller, "replica.c", "apart.o", "-lm", "-o", "compare")
    run("./compare")


if __name__ == "__main__":
    main(*sys.argv[1:])

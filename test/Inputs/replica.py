"""replica.py PREFIX ARGUMENTS...: checks a kernel's C replica against the kernel.

Prints the replica, and fails unless each compiler's build of it gives the
kernel's bits on fresh inputs.
"""

import json
import random
import shutil
import subprocess
import sys
from pathlib import Path

from harness import Harness

# The bytes, fraction bits and exponent bias of each type.
LAYOUTS = {
    "e5m2": (1, 2, 15),
    "e4m3": (1, 3, 7),
    "bf16": (2, 7, 127),
    "f16": (2, 10, 15),
    "f32": (4, 23, 127),
    "f64": (8, 52, 1023),
    "f80": (10, 64, 16383),
}
ADAPTER = """
const char fprev_harness_description[] = "{}";
void fprev_harness_call(void *x, void *y, void *out, long n, long rows, long cols) {
  (void)y, (void)n, (void)rows, (void)cols;
  *(__typeof__(fprev_replica(%s)) *)out = fprev_replica(%s);
}
"""


def fresh_input(rng, name, n, tiny):
    size, fraction, bias = LAYOUTS[name]
    spread = rng.randint(1, min(bias - 2, 30))
    exponents = range(3) if tiny else range(bias - 1 - spread, bias - 1)
    values = (
        rng.getrandbits(1) << (8 * size - 1)
        | rng.choice(exponents) << fraction
        | rng.getrandbits(fraction)
        for _ in range(n)
    )
    return b"".join(value.to_bytes(size, "little") for value in values)


def run(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def main(prefix, *arguments):
    saved = Path(f"{prefix}.json")
    saved.write_text(run("fprev-cc", *arguments, "--reveal", "--format=json", "-o", f"{prefix}.so"))
    result = json.loads(saved.read_text())
    replica = run("fprev", "show", saved, "--format=c")
    print(replica)

    inputs = "x, y" if "y" in result["term"] else "x"
    Path(f"{prefix}.c").write_text(replica + ADAPTER % (inputs, inputs))
    kernels = [Harness(f"{prefix}.so", result["n"])]
    for compiler in filter(shutil.which, ("clang", "gcc")):
        flags = ["-O2", "-march=native", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-lm"]
        if compiler == "clang":
            flags.append("--rtlib=compiler-rt")
        run(compiler, f"{prefix}.c", *flags, "-o", f"{prefix}.{compiler}.so")
        kernels.append(Harness(f"{prefix}.{compiler}.so", result["n"]))

    rng = random.Random(1)
    size = LAYOUTS[result["result"]["type"]][0]
    for case in range(200):
        x = fresh_input(rng, result["type"], result["n"], tiny=case % 10 == 0)
        y = fresh_input(rng, result["type"], result["n"], tiny=False)
        outputs = [kernel(x, y)[:size] for kernel in kernels]
        # The sign of a zero that comes from underflow is outside the model.
        magnitudes = [int.from_bytes(out, "little") % (1 << (8 * size - 1)) for out in outputs]
        assert len(set(outputs)) == 1 or not any(magnitudes), f"case {case}: {outputs}"


if __name__ == "__main__":
    main(*sys.argv[1:])

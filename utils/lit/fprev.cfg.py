# ruff: noqa: F821 - lit provides `config` and `lit_config`.
"""A lit configuration for tests of reductions. Load it from your own lit.cfg.py.

Parameters: -Dcc=COMPILER, -Dflags='MORE OPTIONS', -Doutput=DIRECTORY.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

import lit.formats

if TYPE_CHECKING:
    config: Any
    lit_config: Any

here = Path(__file__).resolve().parent
tools = [str(here.parents[2] / "bin"), (here / "llvm-tools-dir.txt").read_text().strip()]
config.environment["PATH"] = os.pathsep.join([*tools, config.environment["PATH"]])
for variable in ("HOME", "XDG_CACHE_HOME", "QEMU_LD_PREFIX", "CUDA_PATH", "CUDA_HOME"):
    if variable in os.environ:
        config.environment.setdefault(variable, os.environ[variable])

config.test_format = lit.formats.ShTest()
config.suffixes = [".c", ".cpp", ".cu", ".ll", ".test"]
if not config.test_exec_root:
    output = Path(lit_config.params.get("output", "lit-output"))
    config.test_exec_root = str(output.resolve() / config.name)

options = shlex.split(lit_config.params.get("flags", ""))
if compiler := lit_config.params.get("cc"):
    # Tests run in other directories.
    options.append(f"--cc={os.path.abspath(compiler) if os.sep in compiler else compiler}")


def attempt(*arguments: str) -> subprocess.CompletedProcess[str]:
    with tempfile.TemporaryDirectory() as directory:
        source = Path(directory, "pair.c")
        source.write_text("float pair(const float x[2]) { return x[0] + x[1]; }\n")
        command = ["fprev-cc", str(source), "--reveal", "--method=probe", "--format=json"]
        return subprocess.run(
            [*command, *arguments],
            env=config.environment,
            capture_output=True,
            text=True,
            check=False,
        )


def names(done: subprocess.CompletedProcess[str]) -> tuple[str, str, str]:
    """Return the compiler's family, its major version, and the target's CPU."""
    origin = json.loads(done.stdout)["origin"]
    family, version = origin["compiler"].split()[:2]
    return family, version.split(".")[0], origin["target"].split("-")[0]


# Features are found by trying the compiler and the host.
chosen = attempt(*options)
if chosen.returncode:
    lit_config.fatal(f"fprev-cc cannot reveal a trivial kernel:\n{chosen.stderr}")
family, major, target = names(chosen)
features = config.available_features
features.update({f"cc-{family}", f"cc-{family}-{major}", f"target-{target}"})
if target == "x86_64":
    host = set(Path("/proc/cpuinfo").read_text().split())
    features.update({"avx2", "fma", "f16c", "avx512f"} & host)
if attempt(*options, "-fopenmp").returncode == 0:
    features.add("openmp")
if attempt(*options, "-O2", "-flto").returncode == 0:
    features.add("lto")
if (gcc := attempt("--cc=gcc")).returncode == 0:
    features.update({"gcc", f"gcc-{names(gcc)[1]}"})
for cpu in ("aarch64", "riscv64"):
    if shutil.which(f"qemu-{cpu}") and shutil.which(f"{cpu}-linux-gnu-g++"):
        features.add(cpu)
    config.substitutions.append((f"%{cpu}", f"--target={cpu}-linux-gnu --run-with=qemu-{cpu}"))
nvcc = shutil.which("nvcc")
cuda = Path(
    os.environ.get("CUDA_PATH")
    or os.environ.get("CUDA_HOME")
    or (Path(nvcc).resolve().parents[1] if nvcc else "/usr/local/cuda")
)
if (cuda / "include/cuda_runtime.h").exists():
    features.update({"cuda", "nvcc"} if nvcc else {"cuda"})
if shutil.which("nvidia-smi"):
    devices = subprocess.run(["nvidia-smi", "-L"], capture_output=True, check=False)
    features.update({"gpu"} if devices.stdout.startswith(b"GPU") else ())

reveal = shlex.join([*getattr(config, "fprev_reveal", ["fprev-cc"]), "--reveal", *options])
config.substitutions += [
    ("%fprev_cc", shlex.join(["fprev-cc", *options])),
    ("%reveal", reveal),
    ("%expr", f"{reveal} --format=expr"),
    ("%cuda", shlex.quote(str(cuda))),
    ("%fma", "-mfma" if "fma" in features else ""),
    ("%levels", " ".join(f"--sweep=-O{level}" for level in "0123s")),
]
if record := lit_config.params.get("fprev_record"):
    recorder = [sys.executable, str(Path(tools[0], "fprev-update-checks")), "--record", record]
    config.substitutions.insert(0, (r"\bFileCheck\b", shlex.join(recorder)))

# ruff: noqa: F821 - lit provides `config` and `lit_config`.

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import lit.formats

config.name = "fprev-cc"
config.test_format = lit.formats.ShTest()
config.suffixes = [".c", ".cpp", ".ll", ".test"]
config.excludes = ["Inputs", "Unit"]

build = Path(config.build_dir)
inputs = Path(config.test_source_root) / "Inputs"
tools = [build / "bin", Path(config.llvm_tools_dir), Path(config.cmake).parent]
config.environment["PATH"] = os.pathsep.join([*map(str, tools), config.environment["PATH"]])
config.environment["PYTHONDONTWRITEBYTECODE"] = "1"


def script(name, *arguments):
    return shlex.join([sys.executable, str(inputs / name), *map(str, arguments)])


reveal = "fprev-cc"
if config.second_opinion:
    reveal = script("second_opinion.py", config.second_opinion)
eigen = "/usr/include/eigen3"
config.substitutions += [
    ("%reveal", f"{reveal} --reveal"),
    ("%expr", f"{reveal} --reveal --format=expr"),
    ("%exits", script("exits.py")),
    ("%replica", script("replica.py")),
    ("%opt", shlex.join(["opt", f"-load-pass-plugin={build}/lib/fprev/FPRevTrace.so"])),
    ("%python", shlex.quote(sys.executable)),
    ("%inputs", shlex.quote(str(inputs))),
    ("%examples", shlex.quote(str(Path(config.test_source_root).parent / "examples"))),
    ("%build", shlex.quote(str(build))),
    ("%eigen", eigen),
]

# Features are found by trying the host.
config.available_features.update(
    {"avx2", "fma", "f16c", "avx512f"} & set(Path("/proc/cpuinfo").read_text().split())
)
config.available_features.update(
    tool for tool in ("dot", "gcc", "dpkg-deb") if shutil.which(tool)
)
if Path(eigen).is_dir():
    config.available_features.add("eigen")
openmp = [f"{config.llvm_tools_dir}/clang", "-fopenmp", "-shared", "-xc", os.devnull]
if subprocess.run([*openmp, "-o", os.devnull], capture_output=True, check=False).returncode == 0:
    config.available_features.add("openmp")

# ruff: noqa: F821 - lit provides `config` and `lit_config`.

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

config.name = "fprev-cc"
config.excludes = ["Fuzz", "Generated", "Inputs", "Python", "Unit"]

build = Path(config.build_dir)
inputs = Path(config.test_source_root) / "Inputs"
config.environment["PATH"] = f"{Path(config.cmake).parent}:{config.environment['PATH']}"
config.environment["PYTHONDONTWRITEBYTECODE"] = "1"
config.environment["XDG_CACHE_HOME"] = str(build / "cache")


def script(name, *arguments):
    return [sys.executable, str(inputs / name), *map(str, arguments)]


if config.second_opinion:
    config.fprev_reveal = script("second_opinion.py", config.second_opinion)
lit_config.load_config(config, str(build / "share/fprev/lit/fprev.cfg.py"))

eigen = "/usr/include/eigen3"
config.substitutions += [
    ("%exits", shlex.join(script("exits.py"))),
    ("%replica", shlex.join(script("replica.py"))),
    ("%opt", shlex.join(["opt", f"-load-pass-plugin={build}/lib/fprev/FPRevTrace.so"])),
    ("%python", shlex.quote(sys.executable)),
    ("%inputs", shlex.quote(str(inputs))),
    ("%examples", shlex.quote(str(Path(config.test_source_root).parent / "examples"))),
    ("%build", shlex.quote(str(build))),
    ("%eigen", eigen),
]
config.available_features.update(
    tool for tool in ("dot", "dpkg-deb", "clang-14") if shutil.which(tool)
)
for library in ("openblas", "blis", "reference"):
    command = [build / "bin/fprev", "reveal", f"--blas={library}", "--routine=sdot"]
    if b"cannot load" not in subprocess.run(command, capture_output=True, check=False).stderr:
        config.available_features.add(library)
if (build / "build.ninja").exists():
    config.available_features.add("ninja")
if len(os.sched_getaffinity(0)) >= 2:
    config.available_features.add("cores-2")
if launcher := shutil.which("mpirun.openmpi"):
    config.available_features.add("openmpi")
    config.substitutions.append(("%mpirun", f"{launcher} --allow-run-as-root --oversubscribe"))
if Path(eigen).is_dir():
    config.available_features.add("eigen")

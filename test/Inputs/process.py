"""process.py SCENARIO DIRECTORY COMMAND...: watches how a run starts and ends."""

import os
import pty
import signal
import subprocess
import sys
import time
from pathlib import Path


def processes_using(directory):
    """The workers and compilers that name a file in the directory."""
    found = []
    for entry in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            if f"{directory}/fprev-".encode() in entry.read_bytes():
                found.append(entry.read_bytes())
        except OSError:
            continue
    return found


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def main(scenario, directory, *command):
    Path(directory).mkdir(parents=True)
    terminal, attached = pty.openpty()
    tool = subprocess.Popen(
        command,
        env={**os.environ, "TMPDIR": directory},
        stdout=subprocess.PIPE,
        stderr=attached,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    if scenario == "progress":
        seen = b""
        while b" left" not in seen:
            seen += os.read(terminal, 1000)
        print(seen.decode().replace("\r", "\n"))
    elif scenario != "finish":
        wanted = b"clang" if scenario == "compiling" else b"fprev-worker"
        wait_until(lambda: any(wanted in line for line in processes_using(directory)))

    stop = {"finish": 0, "kill": signal.SIGKILL, "term": signal.SIGTERM}.get(
        scenario, signal.SIGINT
    )
    tool.send_signal(stop)
    output = tool.communicate()[0]
    if stop:
        assert tool.returncode == -stop and not output
    # Nothing can tidy up after SIGKILL, but the worker still has to go.
    wait_until(lambda: not processes_using(directory))
    assert scenario == "kill" or not os.listdir(directory)


if __name__ == "__main__":
    main(*sys.argv[1:])

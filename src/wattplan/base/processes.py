"""Starts further Python processes that import what this one does."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

CAN_START = bool(sys.executable) and not hasattr(sys, "frozen")


def python_process(*arguments: str, stderr: int | None = None, **variables: str) -> "subprocess.Popen[bytes]":
    """With pipes for its input and output. It has a session of its own, so that Ctrl-C reaches only this process."""
    # With -P it imports nothing from the working folder, unless this process does so for the package itself.
    others = (entry for entry in map(os.path.abspath, sys.path) if entry != os.getcwd())
    environment = {**os.environ, **variables, "PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), *others])}
    command, pipe = [sys.executable, "-P", *arguments], subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=stderr, env=environment, start_new_session=True)


def end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with suppress(OSError):
        process.__exit__(None, None, None)  # closes the pipes
    process.wait()

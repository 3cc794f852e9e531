"""Starts further Python processes that import what this one does."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

CAN_START = bool(sys.executable) and not hasattr(sys, "frozen")


def python_process(
    *arguments: str,
    stderr: int | None = None,
    variables: dict[str, str] | None = None,
    takes_users_objects: bool = False,
) -> "subprocess.Popen[bytes]":
    """With pipes for its input and output. It has a session of its own, so that Ctrl-C reaches only this process."""
    # With -P it imports nothing from the working folder, unless that has the package itself or the objects' classes.
    others = (entry for entry in map(os.path.abspath, sys.path) if takes_users_objects or entry != os.getcwd())
    path = os.pathsep.join([str(Path(__file__).parents[2]), *others])
    environment = {**os.environ, **(variables or {}), "PYTHONPATH": path}
    command, pipe = [sys.executable, "-P", *arguments], subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=stderr, env=environment, start_new_session=True)


def end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    with suppress(OSError):
        process.__exit__(None, None, None)  # closes the pipes
    process.wait()

"""Runs HiGHS in a process of its own, which unlike a thread can be ended at any point."""

import pickle
import subprocess
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from wattplan.base.processes import end, python_process
from wattplan.engine.core.control import POLL_SECONDS, Worker
from wattplan.engine.milp import highs


def solve(
    model: highs.Model,
    options: dict[str, Any],
    start: np.ndarray | None,
    report: highs.Report,
    is_over: Callable[[], bool],
) -> None:
    """As `highs.solve`."""
    process = python_process(highs.__file__, stderr=subprocess.DEVNULL)
    try:
        talk = Worker(lambda: _talk(process, (model, options, start), report))
        while not talk.done.wait(POLL_SECONDS):
            if is_over():
                process.kill()
    finally:
        end(process)
    if not talk.result() and not is_over():
        raise MemoryError  # nothing else is known to end it


def _talk(process: "subprocess.Popen[bytes]", task: object, report: highs.Report) -> bool:
    """Whether the process has said its last word."""
    assert process.stdin and process.stdout
    news = ""
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        pickle.dump(task, process.stdin)
        process.stdin.flush()
        while news != "completed":
            news, value = pickle.load(process.stdout)
            report(news, value)
    return news == "completed"

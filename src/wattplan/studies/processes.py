"""Worker processes on this computer. Each runs this module, and takes pickled calls from its standard input.

The pools of `multiprocessing` will not do: the death of one worker fails the calls of all, and each worker runs the
user's script again unless that guards against it.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from wattplan.base.processes import end, python_process

ATTEMPTS = 2  # the first death may have had nothing to do with the call


class Processes:
    """Each thread has a process of its own, and replaces it if it dies."""

    def __init__(self, count: int) -> None:
        self._count, self._threads = count, ThreadPoolExecutor(count, "wattplan")
        self._own: dict[int, subprocess.Popen[bytes]] = {}
        self._lock, self._closed = threading.Lock(), False

    def room(self) -> int:
        return 2 * self._count

    def submit(self, work: Callable[[Any], Any], task: Any) -> Future[Any]:
        return self._threads.submit(self._call, pickle.dumps((work, task)))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._own.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._own.values():
            end(process)

    def _call(self, call: bytes) -> Any:
        for _ in range(ATTEMPTS):
            process = self._process()
            assert process.stdin and process.stdout
            try:
                process.stdin.write(call)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                end(process)
        raise ChildProcessError(f"its worker process died {ATTEMPTS} times (status {process.returncode})")

    def _process(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise ChildProcessError("the study has ended")
            thread = threading.get_ident()
            if thread not in self._own or self._own[thread].returncode is not None:
                self._own[thread] = python_process("-m", __name__, takes_users_objects=True)
            return self._own[thread]


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)  # what a library prints must not get between the answers
    with suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        while True:
            work, task = pickle.load(sys.stdin.buffer)
            pickle.dump(work(task), answers)


if __name__ == "__main__":
    _serve()

"""Runs a search in threads, while the caller's thread watches the clock and listens for Ctrl-C."""

import threading
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import numpy as np

from wattplan.engine.kernels.jit import clock

T = TypeVar("T")

POLL_SECONDS = 0.05
GRACE_SECONDS = 0.5


class Control:
    """What all parts of one search share. Kernels read `flag`, since they see neither clocks nor signals."""

    def __init__(self, time_limit: float, threads: int = 2) -> None:
        self.began = clock()
        self.time_limit = time_limit
        self.threads = threads
        self.flag = np.zeros(1, np.bool_)
        self.interrupted = self.short_of_memory = False

    @property
    def stopped(self) -> bool:
        return bool(self.flag[0])

    @property
    def seconds(self) -> float:
        return clock() - self.began

    @property
    def remaining(self) -> float:
        return self.time_limit - self.seconds

    def shielded(self, work: Callable[[], None]) -> None:
        """Runs short work in the caller's thread."""
        try:
            work()
        except KeyboardInterrupt:
            self.interrupted = self.flag[0] = True

    def supervise(self, work: Callable[[], None], tick: Callable[[], None], stop: threading.Event | None) -> None:
        """Runs `work` until it ends, time is up or the user stops it. Work that is slow to stop is left behind."""
        task = Worker(work)
        try:
            while not task.done.wait(min(POLL_SECONDS, max(self.remaining, 0.01))) and self.remaining > 0:
                if stop is not None and stop.is_set():
                    raise KeyboardInterrupt
                tick()
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            self.flag[0] = True
        if task.done.wait(GRACE_SECONDS):
            task.result()

    def together(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        """Runs jobs that share nothing that changes, so the number of threads never alters a result."""
        if self.threads < 2:
            return [job() for job in jobs]
        tasks = [Worker(job) for job in jobs[1:]]
        try:
            first = jobs[0]()
        finally:
            for task in tasks:
                task.done.wait()
        return [first, *(task.result() for task in tasks)]


class Worker(threading.Thread, Generic[T]):
    """Does a job in a thread of its own, from the moment that it is made."""

    def __init__(self, job: Callable[[], T]) -> None:
        super().__init__(name="wattplan", daemon=False)
        self.job, self.done = job, threading.Event()
        self.error: BaseException | None = None
        try:
            self.start()
        except RuntimeError:  # there is no memory for its stack
            raise MemoryError from None

    def run(self) -> None:
        try:
            self.value = self.job()
        except BaseException as error:
            self.error = error
        finally:
            self.done.set()

    def result(self) -> T:
        self.done.wait()
        if self.error:
            raise self.error
        return self.value

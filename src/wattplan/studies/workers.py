"""Runs a study's tasks: in this process, on this computer's cores, or on a cluster."""

import functools
import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from wattplan.base import limits
from wattplan.base.errors import InputError, collect_warnings
from wattplan.base.text import quoted
from wattplan.engine.kernels import jit
from wattplan.engine.kernels.ahead import ONE_MACHINE
from wattplan.studies.cluster import Cluster
from wattplan.studies.processes import Processes

T = TypeVar("T")
R = TypeVar("R")

Counter = Callable[[int, int], None]  # is told how many steps are done, of how many
POLL_SECONDS = 0.5


class Lost(NamedTuple):
    """A task that gave no answer. This is never saved, so that a rerun tries it again."""

    reason: str


@dataclass(frozen=True)
class Crew:
    """`workers` processes, by default one for each core and with 0 none; or the workers of a Dask `scheduler`."""

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        count = self.workers
        if count is not None and (not isinstance(count, int) or not 0 <= count <= limits.WORKERS):
            raise InputError(f"workers: {quoted(count)} cannot be used; give a number from 0 to {limits.WORKERS:,}")
        if self.scheduler is not None and not str(self.scheduler).strip():
            raise InputError("scheduler: the address is empty; give one, or leave it out to use this computer")
        if count is not None and self.scheduler:
            raise InputError("a scheduler brings its own workers; give either workers or a scheduler")

    def run(self, work: Callable[[T], R], tasks: Iterable[T], finish: Callable[[T, R | Lost], Iterable[T]]) -> None:
        """`finish` gets the answer to each task once, and returns the tasks that follow from it.

        `tasks` is read only as workers come free, and none is started where there is nothing to do.
        """
        fresh = iter(tasks)
        if (first := next(fresh, None)) is None:
            return
        waiting, guarded = deque([first]), functools.partial(_guarded, work)
        running: dict[Future[Any], T] = {}
        with closing(self._pool()) as pool:
            while True:
                while pool.room() > len(running) and (task := waiting.popleft() if waiting else next(fresh, None)):
                    running[pool.submit(guarded, task)] = task
                if not running:
                    return
                for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                    waiting += finish(running.pop(future), _answer(future))

    def _pool(self) -> "Cluster | Processes | _Here":
        if self.scheduler:
            return Cluster(self.scheduler)
        if self.workers == 0:
            return _Here()
        jit.prepare(*ONE_MACHINE)  # else every worker would compile the same kernels
        return Processes(self.workers or _cores())


class _Here:
    def room(self) -> int:
        return 1

    def submit(self, work: Callable[[Any], Any], task: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(work(task))
        return future

    def close(self) -> None:
        pass


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _guarded(work: Callable[[T], R], task: T) -> R | Lost:
    try:
        with collect_warnings():
            return work(task)
    except Exception as error:  # one task's fault must not cost the results of all others
        return Lost(f"failed unexpectedly ({type(error).__name__}: {error})")


def _answer(future: Future[Any]) -> Any:
    try:
        error = future.exception()
    except CancelledError:
        return Lost("was cancelled on the cluster; run this again")
    if error is None:
        return future.result()
    return Lost(f"was not solved: {error}; check the workers' memory and their wattplan, and run this again")

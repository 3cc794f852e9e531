"""What every search offers: a best plan and a bound that get better step by step."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from itertools import takewhile
from typing import NamedTuple, TypeVar

from wattplan.engine.core.control import Control, Worker
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.supply import Supply, supply_of
from wattplan.engine.graph.tolerance import tolerance_of
from wattplan.engine.rules import rules_of
from wattplan.model import Problem, Schedule

R = TypeVar("R", bound=Rule)


class Task(NamedTuple):
    control: Control
    keep_order: bool = False
    start_from: Schedule | None = None
    method: str = "auto"


class Setting(NamedTuple):
    """A problem, and the rules in force in it."""

    problem: Problem
    supply: Supply
    rules: list[Rule]

    @classmethod
    def of(cls, problem: Problem, in_order: bool = False) -> "Setting":
        supply = supply_of(problem)
        return cls(problem, supply, rules_of(problem, supply, in_order))

    def rule(self, kind: type[R]) -> R | None:
        return next((rule for rule in self.rules if isinstance(rule, kind)), None)

    def only(self, *kept: type[Rule]) -> bool:
        """Whether all rules that have rows are among these. Any path keeps the others."""
        return all(isinstance(rule, kept) for rule in self.rules if rule.has_rows)


class Search(ABC):
    """`cost` and `bound` include the nudges of `Tolerance`. A proof without a plan shows that there is none."""

    def __init__(self, setting: Setting, task: Task) -> None:
        self.setting, self.task, self.control = setting, task, task.control
        self.problem, self.supply, self.rules = setting
        self.tolerance = tolerance_of(*setting)
        self.cost, self.bound = math.inf, -self.tolerance.ceiling
        self.method = "shortest path"
        self.back_to_back: float | None = None  # the cost of running each job as early as it can
        self.exhausted, self._lock = False, threading.RLock()
        self._stages: Iterator[None] | None = None
        self._is_left = False

    @abstractmethod
    def stages(self) -> Iterator[None]:
        """The search, with a pause after each piece of work. The first piece is quick, and finds a plan if it can."""

    @abstractmethod
    def schedule(self) -> Schedule | None:
        """The best plan. It may be asked for from another thread at any time."""

    def back_to_back_plan(self) -> Schedule | None:
        return None

    @property
    def begins_quickly(self) -> bool:
        """Whether the first piece of work is sure to be too short for anyone to want to stop it."""
        return False

    @property
    def cutoff(self) -> float:
        """Only plans under this are of interest."""
        return self.tolerance.cutoff(self.cost) if self.cost < math.inf else self.tolerance.ceiling

    @property
    def lower_bound(self) -> float:
        """The bound on real costs."""
        return self.tolerance.true_bound(min(self.bound, self.cost))

    @property
    def proved(self) -> bool:
        return self.bound >= self.cutoff

    @property
    def finished(self) -> bool:
        return self.proved or self.exhausted or self.control.stopped

    @property
    def is_over(self) -> bool:
        """For work in another thread, which also ends when the stages that began it are left."""
        return self.finished or self._is_left

    def side_by_side(self, own: Iterator[None], other: Iterator[None]) -> Iterator[None]:
        """Goes through `own`, while another thread goes through `other`."""
        worker = Worker(lambda: sum(1 for _ in takewhile(lambda _: not self.is_over, other)))
        try:
            for _ in own:
                if worker.error:
                    worker.result()
                yield
        finally:
            self._is_left = True

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)

    def step(self) -> None:
        """A search that runs out of memory ends, and keeps its best plan and bound."""
        self._stages = self._stages or self.stages()
        try:
            next(self._stages)
        except StopIteration:
            self.exhausted = True
        except MemoryError:
            self.exhausted = self.control.short_of_memory = True
        if self.finished:
            self.close()

    def close(self) -> None:
        """The stages refer back to the search, and would hold its arrays and threads until the next collection."""
        self._stages = iter(())

    def run(
        self,
        tick: Callable[[], None] = lambda: None,
        stop: threading.Event | None = None,
        until: Callable[[], bool] = lambda: False,
    ) -> None:
        """Searches until it is finished or has enough, time is up or the user stops it; `tick` is called meanwhile."""

        def work() -> None:
            self.step()
            while not (self.finished or until()):
                self.step()
            self.close()

        if self.begins_quickly:  # most such problems are then solved, and a thread would cost more than they do
            self.control.shielded(self.step)
        if not (self.finished or until()):
            self.control.supervise(work, tick, stop)


class NoPlan(Search):
    def stages(self) -> Iterator[None]:
        self.raise_bound(self.cutoff)
        yield

    def schedule(self) -> None:
        return None

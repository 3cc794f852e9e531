"""What every search offers: a best plan and a bound that get better step by step."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

from wattplan.engine.control import Control
from wattplan.engine.costs import supply_of
from wattplan.engine.tolerance import tolerance_of
from wattplan.model import Problem, Schedule


class Search(ABC):
    """`cost` and `bound` include the nudges of `Tolerance`. A proof without a plan shows that there is none."""

    def __init__(self, problem: Problem, control: Control, keep_order: bool, start_from: Schedule | None) -> None:
        self.problem, self.control = problem, control
        self.keep_order, self.start_from = keep_order, start_from
        self.supply = supply_of(problem)
        self.tolerance = tolerance_of(problem, self.supply)
        self.cost, self.bound = math.inf, -math.inf
        self.method = "network"
        self.exhausted = False

    @abstractmethod
    def stages(self) -> Iterator[None]:
        """The search, with a pause after each piece of work. The first piece is quick, and finds a plan if it can."""

    @abstractmethod
    def schedule(self) -> Schedule | None:
        """The best plan. It may be asked for from another thread at any time."""

    @abstractmethod
    def back_to_back(self) -> float | None:
        """The cost of running each job as early as it can, if that was found to make a plan."""

    @property
    def cutoff(self) -> float:
        """Only plans under this are of interest."""
        return self.tolerance.cutoff(self.cost) if self.cost < math.inf else self.tolerance.ceiling

    @property
    def proved(self) -> bool:
        return self.bound >= self.cutoff

    @property
    def finished(self) -> bool:
        return self.proved or self.exhausted or self.control.stopped

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    @cached_property
    def _stages(self) -> Iterator[None]:
        return self.stages()

    def step(self) -> None:
        try:
            next(self._stages)
        except (StopIteration, MemoryError):
            self.exhausted = True

    def run(self) -> None:
        while not self.finished:
            self.step()

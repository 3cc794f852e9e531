"""A demand charge on one machine, by branching on the peak: under a cap on it, the charge is out of the problem."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from wattplan.engine.core.search import Search, Setting, Task
from wattplan.model import Problem, Schedule

STEP = 4e-9  # kW: two peaks closer than this are one


@dataclass
class _Range:
    """The plans whose peak lies from `low` to `high`."""

    low: float
    high: float
    energy: float  # a bound on their cost without the charge
    search: Search | None = None
    peak: float = math.nan  # of the search's best plan
    priced: float = math.inf  # the cost of that plan when its peak was taken


class PeakSearch(Search):
    def __init__(self, setting: Setting, task: Task, capped: Callable[[Problem], Search]) -> None:
        super().__init__(setting, task)
        self.capped = capped
        self.best: Schedule | None = None

    def schedule(self) -> Schedule | None:
        return self.best

    def stages(self) -> Iterator[None]:
        site = self.problem.site
        self.paid = max(site.peak_so_far, float(self.supply.base.max()))
        ranges = [_Range(self.paid, math.inf, -self.tolerance.ceiling)]
        while ranges:
            lowest = min(ranges, key=self._bound)
            ranges.remove(lowest)
            ranges = [part for part in ranges + self._advance(lowest) if self._bound(part) < self.cutoff]
            self.raise_bound(min(map(self._bound, ranges), default=self.cutoff))
            yield

    def _charge(self, peak: float) -> float:
        return self.problem.site.demand_charge * max(peak - self.paid, 0)

    def _bound(self, part: _Range) -> float:
        return part.energy + self._charge(part.low)

    def _peak(self, schedule: Schedule) -> float:
        drawn = self.supply.base.copy()
        for span in schedule.timeline:
            drawn[span.start : span.end] += span.power
        return float(drawn.max())

    def _advance(self, part: _Range) -> list[_Range]:
        """Takes one step in a range, and splits it once its width matters more than its search's gap."""
        search = part.search = part.search or self._search_under(part.high)
        search.step()
        self.method, part.energy = search.method, max(part.energy, search.lower_bound)
        if search.cost < part.priced and (schedule := search.schedule()):
            part.priced, part.peak = search.cost, self._peak(schedule)
            if search.cost + self._charge(part.peak) < self.cutoff:
                self.best, self.cost = schedule, search.cost + self._charge(part.peak)
        if self.back_to_back is None and search.back_to_back is not None and (plan := search.back_to_back_plan()):
            self.back_to_back = search.back_to_back + self._charge(self._peak(plan))
        width = part.peak - part.low
        if width > STEP and (search.finished or self.problem.site.demand_charge * width > search.cost - part.energy):
            middle = part.low + width / 2
            lower = [_Range(part.low, middle, part.energy), _Range(middle, part.peak - STEP, part.energy)]
            return [*lower, replace(part, low=part.peak)] if width > 4 * STEP else [replace(part, low=part.peak)]
        self.exhausted = search.exhausted and not search.proved
        return [] if search.proved else [part]

    def _search_under(self, cap: float) -> Search:
        site = self.problem.site
        limit = (
            np.minimum(site.per_slot("power_limit", self.problem.slots), cap) if cap < math.inf else site.power_limit
        )
        return self.capped(self.problem.changed(site=replace(site, power_limit=limit, demand_charge=0.0)))

"""The search for plants with rates and stocks, or with a battery."""

import math
import time
from collections.abc import Iterator
from itertools import combinations

from wattplan.engine.core.control import POLL_SECONDS
from wattplan.engine.core.search import Setting, Task
from wattplan.engine.graph.rows import Tally
from wattplan.engine.milp.proofs import solve_flow
from wattplan.engine.rules import PowerLimit
from wattplan.engine.shop.search import FEW_ARCS, ShopSearch
from wattplan.engine.shop.windows import Windows
from wattplan.engine.stocks.covers import Covers
from wattplan.engine.stocks.placing import Chooser, placing
from wattplan.engine.stocks.planner import Planner
from wattplan.engine.stocks.relaxation import Guide, Relaxation
from wattplan.engine.stocks.slots import Slots, shared, slots_of

FEW_KINDS = 8  # of job; among more, a beam loses its way
CORE_ARCS = 6000  # on more, HiGHS seldom gets the bound past the linear programme's
FIRST_WIDTH = 3000  # of a beam for a bound; one stock seldom has more levels in all states
BOUND_SHARE = 0.4  # of the time, at most


class StockSearch(ShopSearch):
    """One worker looks for plans, while the other raises the bound and then tries for a proof."""

    layout = None  # the annealing knows neither rates nor the battery
    planner: Planner | None = None

    def __init__(self, setting: Setting, task: Task, choose: Chooser) -> None:
        covers = [Covers(setting.problem, setting.supply)] if setting.rule(PowerLimit) else []
        super().__init__(setting._replace(rules=[*setting.rules, *covers]), task)
        self.choose, self.guides = choose, list[Guide]()

    def stages(self) -> Iterator[None]:
        self.method = "integer programme"
        self.begin()
        yield
        if self.usable.sum() <= FEW_ARCS and solve_flow(self, self.rows, self.usable, math.inf, 1.0):
            return
        self.method = "dynamic program"
        if len(self.network.kinds.all) <= FEW_KINDS and (slots := self._slots(self.rows.tallies)):
            self.planner = planner = Planner(self, slots)
            yield from self._priced(slots, planner.pricing())
            if self.path is not None and (len(self.problem.machines) == 1 or self.problem.slots < 100):
                self._bound_by_beam(planner, FIRST_WIDTH)
            yield
        yield from self.side_by_side(self._plans(0), self._proofs())

    def _slots(self, tallies: list[Tally]) -> Slots | None:
        slots = slots_of(self.rows, self.usable, tallies)
        if slots and not slots.is_possible:
            self.raise_bound(self.cutoff)
            return None
        return slots

    def _priced(self, slots: Slots, guides: Iterator[Guide]) -> Iterator[None]:
        for guide in guides:
            self.raise_bound(min(guide.bound, self.cutoff))
            self.guides[:] = [guide] if guide.gap < 0.3 * abs(guide.bound) else []
            yield
        if guide.gap < math.inf:
            through = slots.through(guide.costs)
            self.arc_bounds = through - through.min() + guide.bound

    def _bound_by_beam(self, planner: Planner, width: int, only: tuple[int, ...] | None = None) -> bool:
        """Tells whether a wider beam would give no more."""
        path, bound, is_final = planner.beams.bound(planner.guide, width, only)
        self.offer(path)
        self.raise_bound(min(bound, self.cutoff))
        return is_final

    def _proofs(self) -> Iterator[None]:
        """The integer programme takes over if it has a chance. Until then this worker looks for plans too."""
        if self.planner:
            yield from self._wider_beams(self.planner)
        elif slots := self._slots(shared(self.rows)):
            yield from self._priced(slots, Relaxation(slots).solving(self.control.flag))
        if self.arc_bounds is None or not (self.planner or len(shared(self.rows)) + 1 >= len(self.rows.tallies)):
            yield from self._proving()  # the linear programme was too large, or left rows out
        plans = self._plans(1)
        while self.path is not None and self.core.sum() > CORE_ARCS:
            yield next(plans)
        cutoff = self.cutoff
        solve_flow(self, self.rows, self.core, cutoff, start=self.path)

    def _wider_beams(self, planner: Planner) -> Iterator[None]:
        """They heed all stocks, or on one machine also one or two of them."""
        until, width = self.control.seconds + BOUND_SHARE * self.control.remaining, FIRST_WIDTH
        stocks = planner.slots.stocks
        parts: list[tuple[int, ...] | None] = [None]
        if len(self.problem.machines) == 1 and not self.problem.jobs:
            parts += [part for size in (1, 2) for part in combinations(stocks, size)][:6]
        elif self.core.sum() <= FEW_ARCS or len(stocks) > 2 or self.rows.columns:
            return
        while parts and width < (widest := planner.beams.widest(len(self.problem.machines))):
            width = min(5 * width, widest)
            for only in parts[:]:
                if self.control.seconds > until or self._bound_by_beam(planner, width, only):
                    parts.remove(only)
                yield

    def _plans(self, seed: int) -> Iterator[None]:
        """The method that has had the least of its share of time goes next. A gain pays back half of that time."""
        shares = {placing(self, self.choose, self.guides): 8} if self.problem.jobs and not seed else {}
        shares |= {self.planner.improving(seed): 8} if self.planner else {}
        shares |= {self._by_windows(seed): 4 if self.problem.jobs else 2}
        spent = dict.fromkeys(shares, 0.0)
        while True:
            method, began, cost = (
                min(spent, key=lambda each: spent[each] / shares[each]),
                self.control.seconds,
                self.cost,
            )
            if next(method, "ended"):
                spent[method] = math.inf
            spent[method] = (spent[method] + self.control.seconds - began) / (2 if self.cost < cost else 1)
            yield

    def _by_windows(self, seed: int) -> Iterator[None]:
        windows = Windows(self, seed)
        if self.path is None and self.problem.jobs:
            yield from self.first_plan()
        while True:
            time.sleep(POLL_SECONDS) if self.path is None else windows.improve(self.path, self.core)
            yield

"""Plans by beams: over all machines under the linear programme's prices, and over a few beside the best plan."""

import math
from collections.abc import Iterator

import numpy as np

from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Ints
from wattplan.engine.milp.search import RowSearch
from wattplan.engine.stocks.beams import Aim, Beams
from wattplan.engine.stocks.relaxation import Guide, Relaxation
from wattplan.engine.stocks.slots import Slots

FIRST_WIDTH = 100  # two weeks of four machines then take a tenth of a second
GROWTH = 1.12  # of the width, in each pass
MOST_LABELS = 12_000_000  # in a pass for a plan, which takes two seconds; many passes find more than a wider one
PULL = 0.03  # a weaker one lets the levels stray into dead ends, and a stronger one overrules the prices
SAFE_PULL = 10.0  # for any plan at all


class Planner:
    guide: Guide

    def __init__(self, search: RowSearch, slots: Slots) -> None:
        self.search, self.slots, self.beams = search, slots, Beams(search, slots)
        self.closest = ints([])  # while there is no plan: the path that breaks the bounds least

    def pricing(self) -> Iterator[Guide]:
        """Solves the linear programme, in half of the time at most. If that is slow, plans are made on the way."""
        control = self.search.control
        planned, until = -math.inf, control.seconds + control.remaining / 2
        for guide in Relaxation(self.slots).solving(control.flag):
            self.guide = guide
            yield guide
            if control.seconds > until:
                break
            if control.seconds > planned + (0.5 if self.search.path is None else 3):
                yield from self._first_plan(SAFE_PULL if self.search.path is None else 10 * PULL)
                planned = control.seconds
        yield from self._first_plan(PULL)
        yield from self._first_plan(SAFE_PULL) if self.search.path is None else ()

    def _first_plan(self, pull: float) -> Iterator[Guide]:
        """A beam of all machines. If it breaks a bound, each machine in turn tries to mend that."""
        path = self.beams.plan(self.guide, self._ideal(), self.beams.everyone, FIRST_WIDTH, pull)
        for machine in [*self.beams.everyone, *self.beams.everyone[::-1]] if len(path) else ():
            if self._offer(path) < math.inf:
                break
            yield self.guide
            path = self.beams.plan(self.guide, self._aim_at(path), ints([machine]), 3 * FIRST_WIDTH, pull / 10)
        else:
            self._offer(path)
        yield self.guide

    def improving(self, seed: int) -> Iterator[None]:
        """Ever wider beams, with all else drawn by lot."""
        rng, width, everyone = np.random.default_rng(seed), float(FIRST_WIDTH), self.beams.everyone
        while True:
            path = self.closest if self.search.path is None else self.search.path
            path = path if self.slots.keep[path].all() else ints([])
            size = rng.choice([1, 2, 2, len(everyone), len(everyone)]) if len(path) else len(everyone)
            machines, aim = np.sort(rng.permutation(everyone)[:size]), self._ideal()
            if len(path):
                aim = self._aim_at(path) if size < len(everyone) or rng.random() < 0.5 else aim._replace(path=path)
            width = min(GROWTH * width, MOST_LABELS / self.slots.network.span)
            pull, grains = PULL * 10 ** rng.uniform(-1.5, 0.5), rng.choice([4, 20, 200, 200])
            found = self.beams.plan(self.guide, aim, machines, int(width / len(machines)) + 1, pull, grains)
            if not np.array_equal(found, path):
                self._offer(found)
            yield

    def _offer(self, path: Ints) -> float:
        self.closest = path if len(path) else self.closest
        return self.search.offer(path)

    def _ideal(self) -> Aim:
        """Before the programme has come near, the levels are kept midway between their bounds."""
        lower, upper = self.slots.narrowed(self.beams.everyone, 0 * self.guide.prices)
        amounts = self.slots.amounts(self.guide.flow)
        is_near = (amounts > lower - self.beams.unit).all() and (amounts < upper + self.beams.unit).all()
        return Aim(amounts if is_near else (lower + upper) / 2, self.guide.columns, ints([]))

    def _aim_at(self, path: Ints) -> Aim:
        amounts = self.slots.amounts_of(path)
        _, _, values = self.search._values.get(id(path), (0, path, {}))
        return Aim(amounts, self.guide.columns | {columns.name: own for columns, own in values.items()}, path)

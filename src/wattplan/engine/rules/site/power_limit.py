"""In no slot does the site draw more from the grid than its limit."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from wattplan.engine.graph.arcs import Arcs, sums_of
from wattplan.engine.graph.limits import Easing, Limit
from wattplan.engine.graph.rows import Rows
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.supply import POWER_SLACK, Supply, grain_of
from wattplan.model import Problem

NOTCH = 0.1  # kW


class PowerLimit(Rule):
    keys = ("site.power_limit",)

    def __init__(self, problem: Problem, supply: Supply) -> None:
        super().__init__(problem, supply)
        self.battery = problem.site.battery.power if problem.site.battery else 0.0
        self.room = supply.room + self.battery
        self.has_rows = len(problem.machines) > 1 or self.battery > 0
        self._least = float(self.room.min())
        self._too_much = lru_cache(64)(lambda power: sums_of(power > self.room))

    @property
    def binds(self) -> bool:
        return self.supply.most_power + 2 * self.battery > self._least

    def couples(self) -> Iterable[Iterable[int | str]]:
        return [self.machines]

    def price(self, arcs: Arcs) -> None:
        for piece in set(arcs.step.pieces):
            if piece.power > self._least:
                arcs.bar(self._too_much(piece.power), piece.__eq__)

    def rows(self, rows: Rows) -> None:
        room = np.minimum(self.room, self.supply.most_power + 1)
        # Rounded down to a multiple of what all powers are multiples of, it gives a tighter bound.
        grain = grain_of(np.array([power for own in self.supply.powers.values() for power in own]))
        rows.power.upper = np.minimum(np.floor(room / grain) * grain + POWER_SLACK, room) if grain else room
        if self.battery:
            rows.add("limit", rows.load(), self.supply.room)

    def limits(self) -> Iterator[Limit]:
        site = self.problem.site
        if site.power_limit is not None:
            limit = site.per_slot("power_limit", self.problem.slots)
            low, high = limit.min(), limit.max()
            easing = Easing(
                round((self.supply.most_power + self.battery + max(self.supply.base.max(), 0)) / NOTCH) + 1,
                lambda draft, notches: draft.change_site(power_limit=limit + notches * NOTCH),
                lambda notches: f"raise the power limit by {notches * NOTCH:g} kW",
            )
            text = f"the site may draw {low:g} kW" + ("" if low == high else f" to {high:g} kW")
            yield Limit(text, None, lambda draft: draft.change_site(power_limit=None), by_degrees=easing)

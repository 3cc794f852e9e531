"""Rows that every plan keeps anyway, but a fractional one does not: some machines cannot all work at once."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from wattplan.engine.graph.rows import Part, Rows
from wattplan.engine.graph.rule import Rule

MOST_SETS = 5000  # that are looked at; a site with more has many small machines, and fractions gain it little
MOST_COVERS = 6  # each has a row for every slot


class Covers(Rule):
    """If each machine of a cover draws its power or more, the site is over its limit, by what a battery must give."""

    has_rows = True

    def _covers(self) -> Iterator[dict[int, float]]:
        """Powers by machine. Without a battery, a cover that holds a smaller one tells nothing new."""
        levels = [sorted({0.0, *(rate.power for rate in machine.rates)}) for machine in self.problem.machines]
        room, battery = float(np.median(self.supply.room)), self.problem.site.battery
        for powers in sorted(product(*levels), key=sum) if math.prod(map(len, levels)) <= MOST_SETS else ():
            cover = {at: power for at, power in enumerate(powers) if power}
            drops = [power - levels[at][levels[at].index(power) - 1] for at, power in cover.items()]
            if len(cover) > 1 and 0 < sum(powers) - room <= min(drops) + (battery.power if battery else 0):
                yield cover

    def rows(self, rows: Rows) -> None:
        network = rows.network
        for cover, _ in zip(self._covers(), range(MOST_COVERS), strict=False):
            working, excess = rows.tally("working"), sum(cover.values()) - self.supply.room
            for at, step in enumerate(network.steps):
                for piece, begin, end in step.stretches():
                    working.add(at, begin, end, piece.power >= cover.get(int(network.step_machine[at]), math.inf))
            if self.problem.site.battery:
                slots = np.flatnonzero(excess > 0)
                given = [Part(part.of, -1, slots) for part in rows.more_load if part.weight == -1]
                rows.add("cover", [Part(working, excess[slots], slots), *given], excess[slots] * (len(cover) - 1))
            else:
                working.upper = len(cover) - (excess > 0.0) * 1.0

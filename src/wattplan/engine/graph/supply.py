"""What power costs in each slot, and how much of it there is."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.jit import Floats
from wattplan.model import Problem

POWER_SLACK = 5e-10  # kW over a limit that count as rounding; the checker allows a little more


class Supply(NamedTuple):
    """One kW for one slot costs `own` up to the `surplus`, and `bought` beyond it."""

    bought: Floats
    own: Floats
    surplus: Floats
    room: Floats  # the most that the machines may draw
    base: Floats  # what the site draws without them
    powers: dict[str, list[float]]  # every power that each machine can draw

    @property
    def most_power(self) -> float:
        return sum(map(max, self.powers.values()))


def supply_of(problem: Problem) -> Supply:
    site, slots = problem.site, problem.slots
    base = site.per_slot("load", slots) - site.per_slot("generation", slots)
    carbon = site.per_slot("carbon", slots) * (site.carbon_price * 1e-6 * problem.hours)
    bought, own = problem.prices * problem.price_factor + carbon, site.per_slot("feed_in", slots) * problem.price_factor
    room = site.per_slot("power_limit", slots) - base + POWER_SLACK
    return Supply(bought, own, np.maximum(-base, 0), room, base, _powers(problem))


def _powers(problem: Problem) -> dict[str, list[float]]:
    powers = {}
    for machine in problem.machines:
        modes = [(m, m.start_up, m.shut_down, m.to_idle, m.from_idle, *m.warm_starts) for m in machine.modes]
        parts = *(part for mode in modes for part in mode), *machine.changeovers, *machine.history, *machine.rates
        powers[machine.name] = [machine.idle_power, *(part.power for part in parts if part)]
    for ways in {id(ways): ways for ways in problem.ways}.values():
        for way in ways:
            powers[way.machine] += way.power if isinstance(way.power, tuple) else [way.power]
    return powers


def grain_of(values: Floats) -> float:
    """The largest number of five decimals of which all values are whole multiples; 0 if there is none."""
    units = np.rint(values * 1e5)
    if np.abs(units).max() > 1e15 or np.any(np.abs(units - values * 1e5) > 1e-14 * np.abs(units)):
        return 0.0
    return int(np.gcd.reduce(units.astype(np.int64))) / 1e5

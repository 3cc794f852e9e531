"""Improves plans by cycles of annealing, each from a plan's jobs and from hot to cold."""

import math
from collections.abc import Callable, Iterator
from itertools import chain, count, pairwise, takewhile
from typing import NamedTuple

import numpy as np

from wattplan.engine import rules
from wattplan.engine.core.search import Setting
from wattplan.engine.kernels.jit import Flags, Ints, Records
from wattplan.engine.kernels.shop import anneal
from wattplan.engine.shop.layout import Layout
from wattplan.engine.shop.repertoire import Repertoire

KEPT = (
    *(rules.Links, rules.Waits, rules.Parts, rules.Resources, rules.Skips, rules.SameMachine, rules.Makespan),
    *(rules.PowerLimit, rules.DemandCharge, rules.Generation, rules.Stocks),
    *(rules.Lines, rules.GivenOrder),  # by moves that leave the order alone
    rules.Storage,  # it is planned for each finished plan
)
MOST_CELLS = 20_000_000  # of the bridges' tables: 400 MB
HOT, COLD = 0.8, 0.02  # of what a job's place can change in its cost: hotter is a random walk, and colder is frozen
MILD, STERN = 0.5, 1.5  # the fine for a job's overdraft in one slot, in that unit; under it plans end up infeasible
LATE = 0.6  # from this share of a cycle on, the fine rises until plans keep the limits
PEAK_SLOTS = 30, 10  # the stand-in for the peak is the load of this rank, at first and at last
KICK, KICKED = 4.0, 0.15  # a surcharge that drives jobs out of a place, and the share of a cycle for which it holds
MOST_MOVES = 6000  # for each job: a longer cycle gains less than another one does
SLICE = 20_000  # moves between two looks at the clock, or a few hundredths of a second
REPORTS = 12  # of its best plan in one cycle, at most, since each has to be made into a path and checked


def keeps(setting: Setting) -> bool:
    return setting.only(*KEPT) and not setting.rule(rules.Rates) and bool(setting.problem.jobs)


def fits(layout: Layout) -> bool:
    return 0 < len(layout.bridging.unlike) * layout.network.span <= MOST_CELLS


def slice_of(layout: Layout) -> int:
    return min(SLICE, 20 * len(layout.choices.jobs) + 100)


class Cycle(NamedTuple):
    progress: Callable[[int], float]  # from 0 to 1, by the moves made
    begin: float = 0.0  # how far into the cooling
    kicks: bool = False
    repairs: bool = False  # the fine rises from the start


class Annealer:
    is_usable = True  # not if some gap needs more moves than a bridge has

    def __init__(self, layout: Layout, stop: Flags, seed: int) -> None:
        self.layout, self.stop, self.rng = layout, stop, np.random.default_rng(seed)
        self.unit, self.repertoire = _unit(layout), Repertoire(layout)

    def run(self, runs: Ints, cycle: Cycle) -> Iterator[Ints | None]:
        """Pauses after each slice, now and then with its best plan."""
        shop = self.shop = self.layout.shop(runs, self.repertoire.moves, self.repertoire.draws)
        account, told, sternness = shop.account[0], np.inf, 1.0
        account.best, account.fine = np.inf, 1e3 * self.unit
        anneal.settle(shop)
        self.is_usable = account.cost < np.inf
        shares = self._shares(cycle)
        if cycle.kicks and self.is_usable:
            yield from self._kick(takewhile(lambda pair: pair[0] < cycle.begin + KICKED, shares))
        for last, share in shares:
            kept = self._slice(shop, share, sternness)
            if cycle.repairs or share > LATE:  # by a factor of e in a 40th of the cycle, or in less for a repair
                pace = min((150 if cycle.repairs else 40) * (share - last), 1)
                sternness = min(max(sternness * math.exp(pace if kept < 0.1 else -pace / 2), 1), 1e4)
            is_due = account.best < told and (told == np.inf or int(last * REPORTS) < int(share * REPORTS))
            told = account.best if is_due else told
            yield self.layout.path(shop.best) if is_due else None
        if account.best < told:
            yield self.layout.path(shop.best)

    def _shares(self, cycle: Cycle) -> Iterator[tuple[float, float]]:
        """How far the cooling was at the last slice, and is now."""
        shares = (cycle.begin + (1 - cycle.begin) * cycle.progress(made) for made in count(0, slice_of(self.layout)))
        return pairwise(chain([cycle.begin], takewhile(lambda share: share < 1 and self.is_usable, shares)))

    def _slice(self, shop: anneal.Shop, share: float, sternness: float) -> float:
        account, heat = shop.account[0], self.unit * _between(HOT, COLD, share)
        account.fine = self.unit * _between(MILD, STERN, share) * sternness
        account.peak_fine = shop.loads.peak_price / _between(*PEAK_SLOTS, share)
        anneal.settle(shop)
        self.repertoire.redraw()
        return anneal.anneal(shop, slice_of(self.layout), heat, int(self.rng.integers(2**31)), self.stop)

    def _kick(self, shares: Iterator[tuple[float, float]]) -> Iterator[None]:
        """Empties a machine, or a stretch of time. Single moves never do, since only the last one saves a start."""
        shop, choices = self.shop, self.layout.choices
        surcharge, places = (
            KICK * self.unit * self._shunned(shop.trial.plan[: len(choices.jobs)]),
            choices.places.copy(),
        )
        places["cost"] += surcharge
        self.layout.recost(shop.trial.plan, surcharge)
        for _, share in shares:
            self._slice(shop._replace(choices=choices._replace(places=places)), share, 1.0)
            yield
        self.layout.recost(shop.trial.plan, -surcharge)
        shop.account[0].best = np.inf

    def _shunned(self, plan: Records) -> Flags:
        """The places around a job: on its machine if it has a choice of those, and otherwise on all."""
        jobs, ways, _, places = self.layout.choices[:4]
        job = plan[self.rng.integers(len(plan))]
        is_flexible = jobs[job.job].ways > 1 and self.rng.random() < 0.8
        reach = self.layout.usual_slots * self.rng.choice((4, 12, 100) if is_flexible else (1, 2, 4))
        machines = np.repeat(ways["machine"], ways["last"] - ways["first"] + 1)
        return np.asarray((np.abs(places["end"] - job.end) <= reach) & ((machines == job.machine) | (not is_flexible)))


def _unit(layout: Layout) -> float:
    """What a job's place can change in its cost: by the prices, or else by what flat prices leave to decide."""
    (_, ways, _, places), loads = layout.choices[:4], layout.loads
    some = (places["cost"][way.place :][: way.last - way.first + 1] for way in ways[:: len(ways) // 200 + 1])
    spread = float(np.mean([np.std(costs[costs < np.inf]) for costs in some] or [0]))
    power, sun = (1 / loads.strictness[0], float(np.abs(loads.over).mean())) if len(loads.load) else (0.0, 0.0)
    others = layout.usual_slots * (layout.choices.makespan_price + 0.3 * power * sun), 0.02 * loads.peak_price * power
    return max(spread, *others) or 1.0


def _between(first: float, last: float, share: float) -> float:
    return float(first * (last / first) ** share)

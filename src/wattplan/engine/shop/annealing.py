"""Improves plans by cycles of annealing, each from a plan's jobs and from hot to cold."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from wattplan.engine.core.search import Setting
from wattplan.engine.kernels import anneal, moves
from wattplan.engine.kernels.jit import Flags, Ints, Records
from wattplan.engine.rules import (
    DemandCharge,
    Generation,
    GivenOrder,
    Lines,
    Links,
    Makespan,
    Parts,
    PowerLimit,
    Rates,
    Resources,
    SameMachine,
    Skips,
    Stocks,
    Storage,
    Waits,
)
from wattplan.engine.shop.layout import Layout

# The battery is left to the plans' completion.
KEPT = (
    Links,
    Waits,
    Parts,
    Resources,
    Skips,
    SameMachine,
    Makespan,
    PowerLimit,
    DemandCharge,
    Generation,
    Stocks,
    Storage,
)
ORDERS = Lines, GivenOrder  # kept by moves that leave the order alone
MOST_CELLS = 20_000_000  # of the bridges' tables: 400 MB
HOT, COLD = 0.8, 0.02  # of what a job's place can change in its cost: hotter is a random walk, and colder is frozen
MILD, STERN = 0.5, 1.5  # the fine for a job's overdraft in one slot, in that unit; under it plans end up infeasible
LATE = 0.6  # from this share of a cycle on, the fine rises until plans keep the limits
PEAK_SLOTS = 30, 10  # the stand-in for the peak is the load of this rank, at first and at last
BUDGETS = 12, 80  # jobs that a move may push: few are quick, and many are needed where time is tight
MOST_MOVES = 12_000  # for each job: a longer cycle gains less than another one does
SLICE = 20_000  # moves between two looks at the clock, or a few hundredths of a second


def keeps(setting: Setting) -> bool:
    return setting.only(*KEPT, *ORDERS) and not setting.rule(Rates) and bool(setting.problem.jobs)


def fits(layout: Layout) -> bool:
    return 0 < len(layout.bridging.unlike) * layout.network.span <= MOST_CELLS


def slice_of(layout: Layout) -> int:
    return min(SLICE, 20 * len(layout.choices.jobs) + 100)


class Annealer:
    is_usable = True

    def __init__(self, layout: Layout, stop: Flags, seed: int) -> None:
        self.layout, self.stop, self.rng = layout, stop, np.random.default_rng(seed)
        costs, ways = layout.choices.places["cost"], layout.choices.ways
        own = (costs[way.place : way.place + way.last - way.first + 1] for way in ways[:: len(ways) // 200 + 1])
        spreads = [float(np.std(each[each < np.inf])) for each in own]
        lengths = float(np.mean(ways["slots"])) if len(ways) else 1.0
        loads = layout.loads
        power = 1 / loads.strictness[0] if len(loads.load) else 0.0
        others = lengths * (
            layout.choices.makespan_price + 0.3 * power * float(np.abs(loads.over).mean() if power else 0)
        )
        self.unit = max(float(np.mean(spreads or [0])), others, 0.02 * loads.peak_price * power) or 1.0

        self.moves, self.draws = _moves(layout, lengths), np.zeros(1024, np.int32)

    def _redraw(self) -> None:
        """Each move gets time by how much it has lately changed the cost for its effort, and a little in any case."""
        moves = self.moves
        yields = moves["gain"] / (moves["effort"] + 1) + 1e-300
        shares = np.cumsum((yields / yields.max()) ** 0.5 + 0.05)
        self.draws[:] = np.searchsorted(shares, (np.arange(len(self.draws)) + 0.5) * shares[-1] / len(self.draws))
        moves["gain"] *= 0.9
        moves["effort"] *= 0.9

    def cycle(
        self, runs: Ints, progress: Callable[[int], float], is_repair: bool = False, begin: float = 0.0
    ) -> Iterator[Ints | None]:
        """Pauses after each slice, now and then with its best plan. `progress` goes from 0 to 1 with the moves."""
        shop, made, told, sternness = self.layout.shop(runs, self.moves, self.draws), 0, np.inf, 1.0
        account, size = shop.account[0], slice_of(self.layout)
        account.best, account.fine = np.inf, 1e3 * self.unit
        anneal.settle(shop)
        self.is_usable = account.cost < np.inf  # not if some gap needs more moves than a bridge has
        while self.is_usable and (share := begin + (1 - begin) * progress(made)) < 1:
            heat = self.unit * _between(HOT, COLD, share)
            account.fine = self.unit * _between(MILD, STERN, share) * sternness
            account.peak_fine = shop.loads.peak_price / _between(*PEAK_SLOTS, share)
            anneal.settle(shop)
            self._redraw()
            kept = anneal.anneal(shop, size, heat, int(self.rng.integers(2**31)), self.stop)
            step = begin + (1 - begin) * progress(made := made + size) - share
            # Late in the cycle the fine rises until plans are kept.
            if is_repair:
                sternness = min(sternness * math.exp(min(150 * step, 1)), 1e4)
            elif share > LATE:
                sternness = min(max(sternness * math.exp(min(40 * step, 1) * (1 if kept < 0.1 else -0.5)), 1), 1e4)
            is_due = account.best < told and (
                int(share * 12) != int((share + step) * 12) or share + step >= 1 or told == np.inf
            )
            told = account.best if is_due else told
            yield self.layout.path(shop.best) if is_due else None
        self.least = account.best  # by its own accounts
        if account.best < told:
            yield self.layout.path(shop.best)


def _moves(layout: Layout, length: float) -> Records:
    choices, far = layout.choices, [int(length * 4**power) + 1 for power in range(3)]
    sorts = [
        (sort, reach) for sort in (moves.SLIDE, moves.SLIDE_BLOCK) for reach in (1, int(length / 3) + 2, 2 * far[0])
    ]
    sorts += [(moves.SWAP, reach) for reach in (1, 4, 16, 0)] + [(moves.REINSERT, reach) for reach in (*far, 0)]
    own = [(*sort, False) for sort in sorts] + [(moves.REBRIDGE, 0, False)] * bool(len(layout.loads.load))
    own += [(moves.LEAVE_OUT, 0, False)] * bool(choices.jobs["is_optional"].any())
    if len(choices.links):
        own += [(sort, reach, True) for sort, reach in sorts if sort in (moves.SWAP, moves.REINSERT)]
        own += [(moves.SWAP_CHAINS, reach, leaps) for reach in (1, 4, 0) for leaps in (False, True)]
    if layout.setting.rule(Lines) or layout.setting.rule(GivenOrder):
        own = [move for move in own if move[0] in (moves.SLIDE, moves.SLIDE_BLOCK, moves.REBRIDGE)]
        own += [(moves.SWAP_CHAINS, 1, False)] * _is_flow_shop(layout)
    return np.array([(*move, budget, 0, 0) for move in own for budget in BUDGETS], moves.MOVE)


def _is_flow_shop(layout: Layout) -> bool:
    """Whether all chains of jobs take one route, on which two neighbours can change places throughout."""
    network, (jobs, ways, links) = layout.network, layout.choices[:3]
    if layout.setting.rule(GivenOrder) or (jobs["ways"] != 1).any() or jobs["is_optional"].any() or not len(links):
        return False
    machine = ways["machine"][jobs["first_way"]][layout.first_job % len(jobs)]
    hops = Counter((machine[link.earlier], machine[link.later]) for link in network.kinds.links)
    return len(hops) == len(set(ways["machine"])) - 1 and set(hops.values()) == set(np.bincount(ways["machine"])) - {0}


def _between(first: float, last: float, share: float) -> float:
    return float(first * (last / first) ** share)

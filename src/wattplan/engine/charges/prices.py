"""A bound: jobs and counts of charges have prices, a charge takes the jobs that pay most, a machine its best path.

The prices climb by Shor's r-algorithm. All other rows are left out, so the bound is weaker where they bind.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from wattplan.engine.charges.counts import Count, Counting, states_of
from wattplan.engine.charges.hull import Hull
from wattplan.engine.graph.supply import grain_of
from wattplan.engine.kernels.charges import counters, knapsacks
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Floats, IntTable
from wattplan.engine.milp.flow import ranges

ROOM = 400  # the most units in a knapsack. Sizes are rounded down to them, which loses a fraction of a per cent
MOST_ITEMS = 200_000  # in all knapsacks, for about 30 ms. Beyond it, neighbouring starts share one
MOST_CELLS = 12_000_000  # arcs × states of a path that counts charges, for about 10 ms
LEVEL, LEVEL_ROUNDS = 5e-4, 3  # a bound that gains less than this share in so many rounds is level
MOST_PRICES = 4000  # the algorithm holds their number squared. More jobs keep their first prices
ROUND = 50  # turns between two looks for broken counts
SHRINK, LONGER, SHORTER = 0.6, 1.2, 0.95  # of space at a ridge, and of the step: the algorithm's usual figures
NEW, MOST_COUNTS = 12, 200  # in a round and in all: each count is one more price to settle
MEMORY = 0.01  # the last path's share in the mean of paths, in which broken counts are sought


class Point(NamedTuple):
    bound: float
    prices: Floats  # of the jobs, and then of the counts
    missing: Floats  # by how much the path misses each
    cells: np.ndarray
    places: IntTable  # each job's machine and start in one of the path's charges; machine -1 for none


class Prices:
    def __init__(self, hull: Hull) -> None:
        self.hull, self.network, self.floor = hull, hull.network, hull.floor()
        self.counting, self.jobs = Counting(hull.orders, hull.network), len(hull.table)
        self._make_sacks()
        self.taken, self.counted = np.zeros(len(self.sacks.job), np.bool_), list[Count]()
        self.counter = self.counting.counter(self.counted)
        self._set_counts([])
        self.best = self.last = self.at(self._first_prices())
        self.place, self.space, self.step = self.best.prices, np.eye(min(self.jobs, MOST_PRICES)), 0.3 * hull.unit
        self.flow = np.zeros(self.counting.size)

    def _make_sacks(self) -> None:
        """A sack for each stretch of a step's starts in which the same jobs fit, at the same costs."""
        hull, network, parts, count = self.hull, self.network, [], 0
        steps = [network.steps[at] for at in self.counting.steps]
        most = max(MOST_ITEMS // max(sum(len(hull.shapes[step.kind - 1].jobs) for step in steps), 1), 1)
        sack_of = np.zeros((len(steps), network.span), np.int64)
        for at, step in enumerate(steps):
            way, jobs, leaders = hull.shapes[step.kind - 1]
            jobs = [*leaders, *sorted(set(jobs) - set(leaders))]
            own, start = hull.table[jobs], np.arange(step.first, int(step.last) + 1)[:, None]
            stays = (start == own["planned_start"]) & np.isin(own["planned_machine"], (-1, hull.number[way.machine]))
            costs = own["late_cost"] * np.maximum(start + step.slots - own["due"], 0) + own["move_cost"] * ~stays
            costs[(start < own["release"]) | (start > np.minimum(own["latest"], own["deadline"] - step.slots))] = np.inf
            edges = np.flatnonzero(np.append(True, (costs[1:] != costs[:-1]).any(axis=1)))
            edges = edges[:: -(-len(edges) // most)]
            costs = np.minimum.reduceat(costs, edges) - own["saving"]
            sack_of[at, start[:, 0]] = count + np.searchsorted(edges, np.arange(len(start)), "right") - 1
            (room, sizes), (sack, item) = self._sizes(way.machine, jobs), np.nonzero(costs < np.inf)
            items = np.array(jobs)[item], sizes[item], costs[sack, item], item < len(leaders)
            parts.append((np.bincount(sack, minlength=len(edges)), np.full(len(edges), room), *items))
            count += len(edges)
        parts.append((np.zeros(1, np.int64), np.ones(1), *(np.zeros(0, np.bool_),) * 4))  # so that there is one
        lengths, rooms, job, size, cost, leads = map(np.concatenate, zip(*parts, strict=True))
        self.sacks = knapsacks.Sacks(
            ints([0, *np.cumsum(lengths)]), ints(rooms), ints(job), ints(size), cost * 1.0, leads
        )
        self.sack_of = sack_of.ravel()[self.counting.cells]

    def _sizes(self, machine: str, jobs: list[int]) -> tuple[int, np.ndarray]:
        if (capacity := self.hull.orders.capacity.get(machine)) is None:
            return 1, np.ones(len(jobs))
        sizes = np.array([self.hull.orders.size(job, machine) for job in jobs])
        unit = max(grain_of(sizes), capacity / ROOM)
        room = int(capacity / unit + 1e-6)
        return room, np.minimum(np.floor(sizes / unit + 1e-12), room)

    def _first_prices(self) -> Floats:
        """Each job's share of its cheapest charge."""
        sacks, cheapest, prices = self.sacks, np.full(len(self.sacks.room), np.inf), np.full(self.jobs, np.inf)
        np.minimum.at(cheapest, self.sack_of, self.network.dag.cost[self.counting.arcs])
        sack = np.repeat(np.arange(len(cheapest)), np.diff(sacks.first))
        np.minimum.at(prices, sacks.job, sacks.cost + cheapest[sack] * np.maximum(sacks.size / sacks.room[sack], 1e-3))
        self.has_place = prices < np.inf
        return np.where(self.has_place & ((prices < 0) | (self.sign == 0)), prices, 0)

    def _set_counts(self, counts: list[Count]) -> None:
        self.counts, self.ranges = counts, self.counting.ranges(counts)
        self.wanted = np.append(np.ones(self.jobs), [count.least for count in counts])
        self.sign = np.append(self.hull.table["is_required"] - 1.0, np.ones(len(counts)))  # of each price; 0 for any

    def _constant(self, prices: Floats) -> float:
        """Less a margin for rounding, which matters only for huge prices."""
        return float(prices @ self.wanted - 1e-12 * np.abs(prices) @ self.wanted)

    def at(self, prices: Floats) -> Point:
        counting, sacks, cost = self.counting, self.sacks, self.network.dag.cost.copy()
        earned = knapsacks.fill(sacks, prices, self.taken)[self.sack_of]
        cost[counting.arcs] -= earned + counting.gains(self.ranges, prices[self.jobs :])
        path = counters.shortest(self.network.dag._replace(cost=cost), *self.counter)
        runs = np.searchsorted(counting.arcs, self.network.runs(path))
        sack, cells, (numbers, low, high, weights) = self.sack_of[runs], np.sort(counting.cells[runs]), self.ranges
        items = ranges(sacks.first[sack], sacks.first[sack + 1] - sacks.first[sack])
        counted = weights * (np.searchsorted(cells, high) - np.searchsorted(cells, low))
        held = (
            np.bincount(sacks.job[items], self.taken[items], self.jobs),
            np.bincount(numbers, counted, len(self.counts)),
        )
        places, arcs = np.full((self.jobs, 2), -1, np.int32), counting.arcs[runs]
        where = np.repeat(
            [self.network.machine_of(arcs), self.network.starts(arcs)], np.diff(sacks.first)[sack], axis=1
        )
        places[sacks.job[items][self.taken[items]]] = where.T[self.taken[items]]
        is_possible = len(path) and self.has_place[self.hull.table["is_required"]].all()
        bound = self.floor + self._constant(prices) + float(cost[path].sum()) if is_possible else math.inf
        return Point(bound, prices, self.wanted - np.concatenate(held), cells, places)

    def climb(self) -> Iterator[None]:
        """Until the bound is level."""
        bounds = [-math.inf] * LEVEL_ROUNDS
        yield
        while self.best.bound < math.inf and len(self.place) <= MOST_PRICES:
            reach = yield from self._round()
            bounds.append(self.best.bound)
            gain = bounds[-1] - bounds[-1 - LEVEL_ROUNDS]
            if reach < 0.01 * self.hull.unit and gain <= LEVEL * abs(bounds[-1]):
                return
            self._add_counts()

    def _round(self) -> Generator[None, None, float]:
        """Each turn goes uphill while it can, and then shrinks space across the ridge that it has met.

        Returns the length of the last step.
        """
        for _ in range(ROUND):
            slope, steps = self._slope(), 0
            seen = slope @ self.space
            direction = self.space @ seen / max(float(np.linalg.norm(seen)), 1e-100)
            while not steps or (steps < ROUND and self._slope() @ direction > 0):
                self.place = self.place + self.step * direction
                self.last = self.at(np.where(self.sign, self.sign * np.abs(self.place), self.place))
                self.best = max(self.best, self.last, key=lambda point: point.bound)
                self.flow *= 1 - MEMORY
                self.flow[self.last.cells] += MEMORY
                self.step, steps = self.step * (LONGER if steps > 1 else 1), steps + 1
                yield
            self.step *= SHORTER if steps == 1 else 1
            ridge = (self._slope() - slope) @ self.space
            self.space -= np.outer(self.space @ ridge, ridge * (SHRINK / max(float(ridge @ ridge), 1e-200)))
        return self.step * float(np.linalg.norm(direction))

    def count_in_paths(self) -> bool:
        """From now on each path has the charges that each family needs, if such paths are quick enough to find.

        Until then only their mean does, so that two paths can share a start-up that every plan pays in full.
        """
        totals, most = self.counting.totals(), MOST_CELLS / max(len(self.counter[0]), 8 * self.network.last)
        if not 1 < states_of(totals) <= most:
            return False
        self.counted, self.counter = totals, self.counting.counter(totals)
        self.best = self.last = self.at(self.best.prices)
        self.place, self.space, self.step = self.best.prices, np.eye(len(self.space)), 0.1 * self.hull.unit
        return True

    def _slope(self) -> Floats:
        """A price that must keep its sign is mirrored at 0."""
        return np.asarray(self.last.missing * np.where(self.sign, self.sign * np.where(self.place < 0, -1, 1), 1))

    def _add_counts(self) -> None:
        new = [count for count in self.counting.broken(self.flow) if count not in self.counts][:NEW]
        new = new[: MOST_COUNTS - len(self.counts)]
        width = np.linalg.norm(self.space) / np.sqrt(len(self.space))
        self._set_counts(self.counts + new)
        self.space = np.pad(self.space / width, (0, len(new)))
        self.space[len(self.place) :, len(self.place) :] = np.eye(len(new))
        self.step, self.place = self.step * width, np.pad(self.place, (0, len(new)))
        self.best = self.best._replace(prices=np.pad(self.best.prices, (0, len(new))))
        self.last = self.at(np.pad(self.last.prices, (0, len(new))))

    @property
    def binding(self) -> list[Count]:
        """The counts that have a price."""
        return [self.counts[at] for at in np.flatnonzero(self.best.prices[self.jobs :] > 1e-4 * self.hull.unit)]

    def arc_bounds(self, counting: Counting) -> Floats:
        """For each arc of a network whose steps are sets of jobs, a bound on the plans that use it."""
        network, prices = counting.network, self.best.prices
        of_kind = np.array([0, *(prices[kind.jobs].min() for kind in network.kinds.all)])
        cost = network.dag.cost - np.array([of_kind[step.kinds].sum() for step in network.steps])[network.step_of]
        cost[counting.arcs] -= counting.gains(counting.ranges(self.counts), prices[self.jobs :])
        constant = self._constant(np.append(of_kind[network.kinds.of_job], prices[self.jobs :]))
        return (
            counters.through(network.dag._replace(cost=cost), *counting.counter(self.counted)) + self.floor + constant
        )

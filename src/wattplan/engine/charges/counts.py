"""Charges come whole: the jobs that must run within a stretch of time need their sizes' sum, rounded up to charges."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wattplan.engine.charges.orders import Orders
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.rows import Part, Rows
from wattplan.engine.graph.steps import Edge
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Floats, Ints, IntTable

MOST_TIMES, MOST_LENGTHS = 40, 6  # that are tried as the limits of a count, for each family
SHAVED = 1 - 1e-9  # so that rounding in a sum of sizes never asks for one more charge
BROKEN = 0.05  # of a charge: a count that is missed by less is not worth a price


class Count(NamedTuple):
    """The charges of a family that lie from `begin` to `end` and last `slots` or more weigh at least `least`."""

    family: str | None
    slots: int
    begin: int
    end: int
    weights: tuple[float, ...]  # of a charge on each machine
    least: int


class Counting:
    """A network's runs are numbered as cells: the step's place among `steps`, times the span, plus the start."""

    def __init__(self, orders: Orders, network: Network) -> None:
        self.orders, self.network = orders, network
        self.steps = np.flatnonzero(network.layout.kind)
        self.arcs = ints(np.flatnonzero(network.dag.kind))
        self.cells = np.searchsorted(self.steps, network.step_of[self.arcs]) * network.span + network.starts(self.arcs)
        self.size = len(self.steps) * network.span
        self.machine, self.slots = network.step_machine[self.steps], network.step_slots[self.steps]
        self.capacities = np.array([machine.capacity or 0 for machine in orders.problem.machines])
        self.families = defaultdict(list)
        for at in np.flatnonzero(self.capacities[self.machine]).tolist():
            self.families[network.kinds.all[network.steps[self.steps[at]].kind - 1].job.family].append(at)

    def ranges(self, counts: Sequence[Count]) -> tuple[np.ndarray, np.ndarray, np.ndarray, Floats]:
        """For each range of cells in a count: that count, its first cell, the one after its last, and their weight."""
        parts = [np.zeros((4, 0))]
        for number, count in enumerate(counts):
            at = np.array(self.families[count.family], np.int64)
            at = at[(self.slots[at] >= count.slots) & (self.slots[at] <= count.end - count.begin)]
            low, high = at * self.network.span + count.begin, at * self.network.span + count.end - self.slots[at] + 1
            parts.append(np.array([0 * at + number, low, high, np.array(count.weights)[self.machine[at]]]))
        numbers, low, high, weights = np.concatenate(parts, axis=1)
        return numbers.astype(np.int64), low.astype(np.int64), high.astype(np.int64), weights

    def gains(self, ranges: tuple[np.ndarray, ...], prices: Floats) -> Floats:
        """What each of `arcs` earns at these prices of the counts."""
        numbers, low, high, weights = ranges
        each = prices[numbers] * weights
        changes = np.bincount(np.append(low, high), np.append(each, -each), self.size + 1)
        return np.asarray(np.cumsum(changes)[self.cells])

    def broken(self, flow: Floats) -> list[Count]:
        """The worst come first."""
        return [count for _, count in sorted(self._broken(flow), key=lambda pair: -pair[0])]

    def _broken(self, flow: Floats) -> Iterator[tuple[float, Count]]:
        """For each family, length and capacity, the count that a flow through the cells misses most."""
        used = np.flatnonzero(flow > 1e-4)
        for family, own in self.families.items():
            release, deadline, work, size = self._needs(family)
            cells = used[np.isin(used // self.network.span, own)]
            step, start = np.divmod(cells, self.network.span)
            begins, ends = _some(release, MOST_TIMES)[:, None], -_some(-deadline, MOST_TIMES)[:, None]
            for slots in _some(work, MOST_LENGTHS):
                sizes = ((release >= begins) * size * (work >= slots)) @ (deadline <= ends).T
                inside = (start >= begins) * flow[cells] * (self.slots[step] >= slots)
                ending = (start + self.slots[step] <= ends).T
                there = [(inside * (self.capacities[self.machine[step]] == each)) @ ending for each in self._sizes]
                for capacity in self._sizes:
                    charges = sizes / capacity * SHAVED
                    weights = _rounded(self._sizes[:, None, None] / capacity, charges)
                    missed = (np.ceil(charges) - (weights * there).sum(axis=0)) / weights.max(axis=0)
                    at = np.unravel_index(np.argmax(missed), missed.shape)
                    if missed[at] > BROKEN:
                        each = tuple(_rounded(self.capacities / capacity, charges[at]).tolist())
                        yield (
                            missed[at],
                            Count(
                                family,
                                int(slots),
                                int(begins[at[0], 0]),
                                int(ends[at[1], 0]),
                                each,
                                math.ceil(charges[at]),
                            ),
                        )

    def _needs(self, family: str | None) -> Floats:
        """The release, latest end, least length and least size of the family's jobs that must be in a charge."""
        orders, longest = self.orders, self.slots[self.families[family]].max()
        needs = [
            (kind.release, min(kind.deadline, kind.latest + longest), kind.work, min(orders.size(job, f) for f in own))
            for job, (kind, own) in enumerate(zip(orders.kinds.all, orders.fired, strict=True))
            if kind.job.family == family and not kind.is_optional and 0 < len(own) == len(orders.ways[job])
        ]
        return np.array(needs, np.float64).reshape(-1, 4).T

    def totals(self) -> list[Count]:
        """The charges that each family needs."""
        ones, horizon = (1.0,) * len(self.capacities), self.network.span - 1
        needs = {family: self._needs(family)[3].sum() / self.capacities.max() for family in self.families}
        return [Count(family, 0, 0, horizon, ones, math.ceil(n * SHAVED)) for family, n in needs.items() if n]

    def counter(self, counts: list[Count]) -> tuple[Ints, IntTable]:
        """The arcs' tags and the states that follow, for paths that keep counts in which no charge weighs over 1."""
        states, stride, masks = np.arange(states_of(counts)), 1, np.zeros(len(self.network.step_of), np.int64)
        rises = np.zeros((len(counts), len(states)), np.int64)
        for bit, count in enumerate(counts):
            ranges = self.ranges([count._replace(weights=(1.0,) * len(count.weights))])
            masks[self.arcs] += (self.gains(ranges, np.ones(1)) > 0) << bit
            rises[bit] = stride * (states // stride % (count.least + 1) < count.least)
            stride *= count.least + 1
        unlike, tags = np.unique(np.append(0, masks), return_inverse=True)
        return ints(tags[1:]), ints(states + (unlike[:, None] >> np.arange(len(counts)) & 1) @ rises)

    @property
    def _sizes(self) -> Floats:
        return np.unique(self.capacities[self.capacities > 0])

    def add_rows(self, rows: Rows, counts: Sequence[Count]) -> None:
        """For the integer programme: a tally of the starts of like charges, and a row for each count."""
        alike, parts = defaultdict(list), []
        for family, own in self.families.items():
            for at in own:
                alike[family, self.machine[at], self.slots[at]].append(self.steps[at])
        for (family, machine, slots), steps in alike.items() if counts else ():
            tally = rows.tally("charges", upper=1, lower=0)
            for step in steps:
                tally.add(step, Edge(0), Edge(1))
            parts += [
                Part(tally, -count.weights[machine], np.arange(count.begin, count.end - slots + 1), number)
                for number, count in enumerate(counts)
                if count.family == family and count.slots <= slots <= count.end - count.begin
            ]
        rows.add("count", parts, -np.array([count.least for count in counts], np.float64))


def states_of(counts: Sequence[Count]) -> int:
    """Of a counter for all these."""
    return math.prod(count.least + 1 for count in counts)


def _some(values: Floats, most: int) -> Floats:
    unlike = np.unique(values)
    return unlike[:: len(unlike) // most + 1]


def _rounded(weights: Floats, least: Floats) -> Floats:
    """Mixed-integer rounding: whole numbers that reach `least` by these weights reach its ceiling by the new."""
    return np.floor(weights) + np.minimum(weights % 1 / np.maximum(least % 1, 1e-9), 1)

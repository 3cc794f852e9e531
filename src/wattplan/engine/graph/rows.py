"""What a path alone does not keep: tallies over arcs, a few columns, and rows over both.

A tally has an entry for each slot, or for each of anything else. Each arc adds a weight to a range of entries, and each
entry has bounds. Where bounds are not enough, a row joins entries and columns.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wattplan.base import limits
from wattplan.engine.graph.kinds import Link
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.steps import Edge
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Floats, Ints
from wattplan.engine.kernels.tallies import TERM, Terms, add_up

FOR_EVER = Edge(2**30, 0)


@dataclass(eq=False)
class Tally:
    name: str
    lower: Floats
    upper: Floats
    running: bool = False  # all its terms last for ever
    is_timed: bool = True  # its entries are slots
    slack: float = 0.0  # for rounding. It stays out of the bounds, where HiGHS would mistake it for a tolerance
    link: Link | None = None  # the link that it stands for; a method may keep that in its own way
    terms: list[tuple[int, int, int, int, int, float]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.upper)

    def add(self, step: int, begin: Edge, end: Edge = FOR_EVER, weight: float = 1.0) -> None:
        if weight:
            self.terms.append((step, *begin, *end, weight))

    @property
    def is_capacity(self) -> bool:
        """Whether it is held only while something runs, and has only an upper bound."""
        return not self.running and bool(np.isneginf(self.lower).all())


@dataclass(eq=False)
class Columns:
    """Values from 0 to `upper`. Given all else, `fill` tells their best; without it a programme has to."""

    name: str
    cost: Floats
    upper: Floats
    fill: Callable[["Values"], ArrayLike] | None = None
    whole: bool = False

    def __len__(self) -> int:
        return len(self.cost)


Values = dict[Tally | Columns, Floats]


class Part(NamedTuple):
    """Adds `weight` times the entries or columns `at` to the rows `row` of a block; by default each to its own."""

    of: Tally | Columns
    weight: ArrayLike = 1.0
    at: ArrayLike | None = None
    row: ArrayLike | None = None


class Block(NamedTuple):
    """Rows: each sum of the parts is at most `limit`, or with `exact` equal to it."""

    name: str
    parts: Sequence[Part]
    limit: Floats
    exact: bool = False
    priced: bool = True  # rows that bind only for whole values do nothing for a bound

    def entries(self) -> Iterator[tuple[Tally | Columns, Ints, Ints, Floats]]:
        """For each part: what it is of, the rows, the places and the weights."""
        each = np.arange(len(self.limit))
        for of, weight, at, row in self.parts:
            rows, places, weights = np.broadcast_arrays(
                each if row is None else row, each if at is None else at, weight
            )
            yield of, ints(rows), ints(places), np.asarray(weights, np.float64)


class Rows:
    """The rules add to it as it is made. The first tally counts the jobs of each kind."""

    def __init__(self, network: Network) -> None:
        self.network, self.slots, self.constant = network, network.problem.slots, 0.0
        self.tallies, self.columns, self.blocks = list[Tally](), list[Columns](), list[Block]()
        self.more_load: list[Part] = []  # what counts as load, beside the machines
        self._size = len(network.dag.tail)
        wanted = network.kinds.demand.jobs.astype(np.float64)
        optional = np.array([False, *(kind.is_optional for kind in network.kinds.all)])
        self.jobs = self.tally("jobs", wanted, np.where(optional, 0, wanted), len(wanted))
        for at, step in enumerate(network.steps):
            for kind in step.kinds:
                self.jobs.add(at, Edge(kind, 0), Edge(kind + 1, 0))
        for rule in network.rules:
            if rule.has_rows:
                rule.rows(self)

    def tally(
        self, name: str, upper: ArrayLike = np.inf, lower: ArrayLike = -np.inf, size: int = 0, running: bool = False
    ) -> Tally:
        """By default it has an entry for each slot, and a running one for each boundary of slots."""
        is_timed, size = not size, size or self.slots + running
        self._size += size
        what = "arcs and rows (slots × the ways to run jobs, parts and links between jobs)"
        limits.within(self._size, limits.COUPLED_ARCS, what, "plan a shorter period")
        self.tallies.append(Tally(name, _spread(lower, size), _spread(upper, size), running, is_timed))
        return self.tallies[-1]

    def add_columns(
        self, name: str, cost: Floats, upper: ArrayLike, fill: Callable[[Values], ArrayLike] | None, whole: bool = False
    ) -> Columns:
        self.columns.append(Columns(name, cost, _spread(upper, len(cost)), fill, whole))
        return self.columns[-1]

    def add(self, name: str, parts: Sequence[Part], limit: Floats, exact: bool = False, priced: bool = True) -> None:
        if len(limit):
            self.blocks.append(Block(name, parts, limit, exact, priced))

    @cached_property
    def power(self) -> Tally:
        """What the machines draw."""
        power = self.tally("power")
        for at, step in enumerate(self.network.steps):
            for piece, begin, end in step.stretches():
                power.add(at, begin, end, piece.power)
        return power

    def load(self, weight: ArrayLike = 1.0, slots: ArrayLike | None = None) -> list[Part]:
        """The load of some slots, as parts of a row for each."""
        return [Part(part.of, np.multiply(part.weight, weight), slots) for part in (Part(self.power), *self.more_load)]

    def reprice_load(self, prices: Floats) -> None:
        """Adds to what the columns pay that count as load."""
        for part in self.more_load:
            if isinstance(part.of, Columns):
                part.of.cost += np.multiply(part.weight, prices)

    def load_in(self, values: Values) -> Floats:
        return np.asarray(np.sum([np.multiply(part.weight, values[part.of]) for part in self.load()], axis=0))

    def terms(self, tallies: Sequence[Tally]) -> Terms:
        return terms_of(tallies, len(self.network.steps))

    @cached_property
    def all_terms(self) -> Terms:
        return self.terms(self.tallies)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """Of all tallies' entries, with their slack."""
        lower = np.concatenate([tally.lower - tally.slack for tally in self.tallies])
        return lower, np.concatenate([tally.upper + tally.slack for tally in self.tallies])

    def tallied(self, path: Ints) -> Values | None:
        """The tallies of a path; None if one is out of its bounds."""
        (lower, upper), network = self.bounds, self.network
        sums = np.zeros(len(upper))
        add_up(self.all_terms, network.step_of[path], network.start_of[path], 1.0, sums)
        if (sums > upper).any() or (sums < lower).any():
            return None
        ends = np.cumsum([len(tally) for tally in self.tallies]).tolist()
        return {tally: sums[end - len(tally) : end] for tally, end in zip(self.tallies, ends, strict=True)}


def terms_of(tallies: Sequence[Tally], steps: int, first: int = 0) -> Terms:
    """The steps' terms in some tallies, whose entries follow each other from `first` on."""
    ends = first + np.cumsum([len(tally) for tally in tallies], dtype=np.int64)
    counts = [len(tally.terms) for tally in tallies]
    table = np.array([term for tally in tallies for term in tally.terms], np.float64).reshape(-1, 6)
    (step, low, low_slope, high, high_slope, weight), terms = table.T, np.zeros(len(table), TERM)
    terms["end"], base = np.repeat(ends, counts), np.repeat(np.append(first, ends)[:-1], counts)
    terms["low"], terms["high"], terms["weight"] = base + low, base + high, weight
    terms["low_slope"], terms["high_slope"] = low_slope, high_slope
    order = np.argsort(step, kind="stable")
    return Terms(ints(np.searchsorted(step[order], np.arange(steps + 1))), terms[order])


def _spread(values: ArrayLike, size: int) -> Floats:
    return np.broadcast_to(np.asarray(values, np.float64), size)

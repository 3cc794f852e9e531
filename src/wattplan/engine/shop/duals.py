"""A lower bound from a price on each row: any prices give one, and a smoothed ascent finds good ones."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy

import numpy as np

from wattplan.engine.graph.arcs import sums_of
from wattplan.engine.graph.kinds import demand_of
from wattplan.engine.graph.rows import Block, Columns, Part, Rows, Tally
from wattplan.engine.kernels import paths
from wattplan.engine.kernels.data import Reduced
from wattplan.engine.kernels.jit import Floats, Records
from wattplan.engine.kernels.shop import bfgs, pricing

REMEMBERED = 20  # steps; more make an iteration dearer than they make it better
POWER_PACE = 10  # with the jobs out of its way, the price of power can move this much faster
_NO_JOBS = demand_of([0], [0], [[]])


class Duals:
    """Prices for the bounds of some tallies, and for the rules' rows. The graph counts in just these tallies.

    If there are `chains`, a path goes through them as well.
    """

    def __init__(
        self, rows: Rows, tallies: Sequence[Tally], graph: pricing.Priced, chains: pricing.Chains | None = None
    ) -> None:
        self.rows, self.graph, self.chains = rows, graph, chains
        self._terms = np.append(graph.terms.terms, chains.terms.terms) if chains else graph.terms.terms
        sizes = np.cumsum([0, *map(len, tallies), *map(len, rows.columns)]).tolist()
        self.place: dict[Tally | Columns, int] = dict(zip([*tallies, *rows.columns], sizes, strict=False))
        self.entries, self.width = sizes[len(tallies)], sizes[-1]
        self.cost = np.concatenate([[], *(columns.cost for columns in rows.columns)])
        self.upper = np.concatenate([[], *(columns.upper for columns in rows.columns)])
        blocks = [block for tally in tallies for block in _bounds(tally)] + [
            each for each in rows.blocks if each.priced
        ]
        self._set_rows(blocks)
        self.values = np.zeros(len(self.limit))
        self.chain_flow = np.empty(len(chains.costs) if chains else 0)
        self._nodes = np.empty(chains.nodes if chains else 0)

    def _set_rows(self, blocks: list[Block]) -> None:
        firsts = np.cumsum([0, *(len(block.limit) for block in blocks)])
        self.blocks = list(zip(blocks, firsts.tolist(), strict=False))
        parts = [
            (first + row, self.place[of] + at, weight)
            for block, first in self.blocks
            for of, row, at, weight in block.entries()
        ]
        none = np.zeros(0, np.int64)
        self.row, self.at, self.weight = map(np.concatenate, zip((none, none, np.zeros(0)), *parts, strict=True))
        self.limit = np.concatenate([[], *(block.limit for block in blocks)])
        self.least = np.repeat([-np.inf if block.exact else 0 for block in blocks], np.diff(firsts))
        self.most = np.full(len(self.limit), np.inf)
        # A column that only relieves one row caps that row's price.
        column, uses = self.at - self.entries, np.bincount(self.at, minlength=self.width)[self.at]
        own = np.flatnonzero((column >= 0) & (uses == 1) & (self.weight < 0) & (self.least[self.row] == 0))
        np.minimum.at(self.most, self.row[own], np.maximum(self.cost[column[own]], 0) / -self.weight[own])
        self.upper[column[own][self.cost[column[own]] >= 0]] = 0
        # A column in many rows bends the bound for all of them, and is smoothed more.
        self.breadth = np.maximum(np.bincount(self.at, minlength=self.width)[self.entries :], 1)
        sizes = np.concatenate([_sizes(self._terms, self.entries), self.upper])
        squares = np.bincount(self.row, (self.weight * sizes[self.at]) ** 2, len(self.limit))
        self.pace = 1 / np.where(squares > 0, squares, 1)

    def shift(self, power: Tally | None, lanes: dict[Tally, float], prices: Floats) -> None:
        """Takes each lane's usual power, times its rows, off the load. The lanes' rows are 0, so no plan sees that.

        But a price on power then moves the machines and not the jobs, which would all run to the cheapest slot.
        """
        own = (
            np.flatnonzero((self.at >= self.place[power]) & (self.at < self.place[power] + len(power)))
            if power
            else np.zeros(0, np.int64)
        )
        self.pace[self.row[own]] *= POWER_PACE
        for lane, usual in lanes.items():
            first = next(first for block, first in self.blocks if block.parts[0].of is lane)
            self.values[first : first + len(lane)] = usual * (np.median(prices) - prices)
            if power:
                more = self.row[own], self.at[own] - self.place[power] + self.place[lane], -usual * self.weight[own]
                self.row, self.at, self.weight = map(np.append, (self.row, self.at, self.weight), more)

    def on(self, graph: pricing.Priced, values: Floats) -> "Duals":
        """A copy for another graph of the same tallies."""
        other = copy(self)
        other.graph, other.values = graph, values
        return other

    def prices(self, values: Floats) -> Floats:
        """Of each entry and each column."""
        return np.bincount(self.at, self.weight * values[self.row], self.width).astype(np.float64)

    def of(self, name: str, tally: Tally) -> Floats:
        """The prices of the rows so named that have this tally's entries, by entry."""
        prices = np.zeros(len(tally))
        for block, first in self.blocks:
            for of, row, at, _ in block.entries() if block.name == name else ():
                if of is tally:
                    prices[at] = self.values[first + row]
        return prices

    def reduced(self, graph: pricing.Priced | None = None) -> Reduced:
        """A graph of all the paths, under the present prices. Its bound is a true one."""
        prices, graph = self.prices(self.values), graph or self.graph
        costs = pricing.charged(graph, sums_of(prices[: self.entries]))
        reduced = paths.reduce(
            graph.dag._replace(cost=costs, kind=np.zeros_like(graph.dag.kind)), _NO_JOBS, np.zeros(1)
        )
        columns = float(self.upper @ np.minimum(self.cost + prices[self.entries :], 0))
        return reduced._replace(
            rewards=self.rows.constant + columns - float(self.values @ self.limit) - self._rounding()
        )

    def bound(self, rounding: float) -> float:
        """A true bound, since smoothing only lowers a minimum. It smooths by no more than `rounding`."""
        return self.smoothed(self.values, rounding)[0] - self._rounding()

    def _rounding(self) -> float:
        sums, weights = sums_of(self.prices(self.values)[: self.entries]), np.abs(self._terms["weight"])
        charges = np.abs(sums).max() * weights.max(initial=0) * np.sqrt(len(self.graph.dag.first))
        return 4e-16 * float(charges + np.abs(self.values * self.limit).sum())

    def smoothed(self, values: Floats, heat: float) -> tuple[float, Floats]:
        """A little under the bound at these prices, and its slope."""
        prices, changes = self.prices(values), np.empty(self.entries + 1)
        sums, self.flow = sums_of(prices[: self.entries]), np.empty(len(self.graph.step_of))
        value = pricing.smooth_path(self.graph, sums, heat, self.flow, changes)
        if self.chains:
            value += pricing.smooth_chains(self.chains, sums, heat, self.chain_flow, self._nodes, changes)
        gains, width = -self.upper * (self.cost + prices[self.entries :]), heat * self.breadth
        shares = np.clip(0.5 + gains / (2 * width), 0, 1)
        value += float(np.sum(width * shares * (shares - 1) - shares * gains))
        used = np.concatenate([np.cumsum(changes[:-1]), self.upper * shares])
        slope = np.bincount(self.row, self.weight * used[self.at], len(values)) - self.limit
        return value + self.rows.constant - float(np.sum(values * self.limit)), slope

    def climb(self, heat: float, steps: int, goal: Callable[[], float]) -> Iterator[None]:
        """Raises the smoothed bound by quasi-Newton steps, with a pause after each, until it stalls or is enough."""
        memory = bfgs.Memory(*np.empty((2, REMEMBERED, len(self.values))))
        (value, slope), count, stalls = self.smoothed(self.values, heat), 0, 0
        for _ in range(steps):
            held = np.where(slope < 0, self.values <= self.least, self.values >= self.most)
            way = bfgs.direction(memory, count, slope, 1.0 - held, self.pace, heat / 4)
            for length in 0.3 ** np.arange(6):
                trial = np.clip(self.values + length * way, self.least, self.most)
                higher, new_slope = self.smoothed(trial, heat)
                if higher > value:
                    break
            else:
                if not count:
                    return
                count = 0
                continue
            memory.steps[count % REMEMBERED], memory.falls[count % REMEMBERED] = trial - self.values, slope - new_slope
            stalls = stalls + 1 if higher - value < 0.003 * heat else 0
            self.values, value, slope, count = trial, higher, new_slope, count + 1
            if stalls > 3 or value >= goal():
                return
            yield


def _bounds(tally: Tally) -> Iterator[Block]:
    exact = tally.lower == tally.upper
    for name, sign, bound in ("exact", 1, tally.upper), ("upper", 1, tally.upper), ("lower", -1, tally.lower):
        if len(at := np.flatnonzero(np.isfinite(bound) & (exact == (name == "exact")))):
            yield Block(name, [Part(tally, sign, at)], sign * bound[at], name == "exact")


def _sizes(terms: Records, entries: int) -> Floats:
    """For each entry, about how much an arc adds to it and its neighbours, which tells how its price should move."""
    ends, tally = np.unique(np.append(terms["end"], entries), return_inverse=True)
    lengths = np.where(terms["high"] > entries, 100, 1)  # a term that lasts for ever meets the prices of many entries
    squares = np.bincount(tally[:-1], lengths * terms["weight"] ** 2, len(ends))
    sizes = np.sqrt(squares / np.maximum(np.bincount(tally[:-1], minlength=len(ends)), 1))
    return np.repeat(sizes, np.diff(ends, prepend=0))

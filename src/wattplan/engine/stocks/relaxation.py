"""The linear programme of a plant: a bound, a price for each amount at each time, and levels to aim at."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wattplan.engine.graph.rows import Columns, Tally
from wattplan.engine.kernels.jit import Flags, Floats
from wattplan.engine.milp.flow import ranges
from wattplan.engine.stocks.interior import Interior
from wattplan.engine.stocks.slots import Slots

NEAR = 5e-5  # of the bound: prices this near to the best are good enough
MOST_CELLS = 40_000_000  # of the factor: 320 MB, and seconds for each step


class Guide(NamedTuple):
    """Any plan costs `bound` and more: its arcs' `costs` beyond the least, and each price times the way to its edge."""

    bound: float
    gap: float  # about how much the bound may still rise
    costs: Floats
    flow: Floats
    prices: Floats  # by boundary and amount
    columns: dict[str, Floats]  # the values of the rules' columns, by name
    blocks: dict[str, Floats]  # the prices of their rows


class Relaxation:
    """Columns: the arcs, the tallies' entries, the rules' columns, and a slack for each of their rows.

    Rows: the nodes, the change from each entry to the next, which few arcs bear on, and the rules' rows.
    """

    def __init__(self, slots: Slots) -> None:
        self.slots, rows, network = slots, slots.rows, slots.network
        self.arcs, self.tallies = np.flatnonzero(slots.keep), slots.tallies + [rows.jobs] * (slots.kinds > 0)
        self.entries, self.right, self.time = list[tuple[np.ndarray, ...]](), np.zeros(0), np.zeros(0)
        self.cost, self.low, self.high = network.dag.cost[self.arcs], 0.0 * self.arcs, np.ones(len(self.arcs))
        self.place, self.block_rows = dict[Tally | Columns, np.ndarray](), dict[str, np.ndarray]()
        self.tally_rows: dict[Tally, np.ndarray] = {}
        self._add_nodes()
        self._add_tallies()
        for columns in rows.columns:
            self.place[columns] = self._columns(columns.cost, 0 * columns.cost, columns.upper)
        self._add_blocks()
        self.row, self.column, self.value = map(np.concatenate, zip(*self.entries, strict=True))

    def _columns(self, cost: Floats, low: Floats, high: Floats) -> np.ndarray:
        self.cost, self.low, self.high = (
            np.append(self.cost, cost),
            np.append(self.low, low),
            np.append(self.high, high),
        )
        return np.arange(len(self.cost) - len(cost), len(self.cost))

    def _rows(self, right: Floats, time: np.ndarray) -> np.ndarray:
        self.right, self.time = np.append(self.right, right), np.append(self.time, time)
        return np.arange(len(self.right) - len(right), len(self.right))

    def _add(self, row: np.ndarray, column: np.ndarray, value: Floats | float) -> None:
        self.entries.append(tuple(np.broadcast_arrays(row, column, value)))

    def _add_nodes(self) -> None:
        """A sink needs no row, since all that leaves the source gets there."""
        network, each = self.slots.network, np.arange(len(self.arcs))
        nodes, tails = np.unique(network.dag.tail[self.arcs], return_inverse=True)
        self._rows(1.0 * (nodes % network.block == 0), (nodes % network.block - 1) // network.states)
        heads, self.nodes = network.dag.head[self.arcs], len(nodes)
        inner = heads % network.block > 0
        self._add(tails, each, 1.0)
        self._add(np.searchsorted(nodes, heads[inner]), each[inner], -1.0)

    def _add_tallies(self) -> None:
        slots, network = self.slots, self.slots.network
        for at, tally in enumerate(self.tallies):
            own = (slice(len(tally)), at) if tally.is_timed else (-1, slice(at, None))
            self.place[tally] = columns = self._columns(np.zeros(len(tally)), slots.lower[own], slots.upper[own])
            rows = self._rows(0.0 * columns, np.arange(len(tally)) if tally.is_timed else 0 * columns + network.span)
            self.tally_rows[tally] = rows
            self._add(rows, columns, -1.0)
            self._add(rows[1:], columns[:-1], 1.0)
        (first, terms), steps = slots.rows.terms(self.tallies), network.step_of[self.arcs]
        counts = np.diff(first)[steps]
        column, term = np.repeat(np.arange(len(steps)), counts), terms[ranges(first[steps], counts)]
        for edge, sign in ("low", 1), ("high", -1):
            entry = term[edge] + term[f"{edge}_slope"] * network.start_of[self.arcs][column]
            inside = entry < term["end"]
            self._add(self.nodes + entry[inside], column[inside], sign * term["weight"][inside])

    def _shorten(self, rows: np.ndarray, adds: Floats) -> None:
        """Adds multiples of the nodes' rows, so that a long run's end counts only when the machine leaves that run.

        That changes only the nodes' prices, which are not used, and keeps the rows near the diagonal.
        """
        slots, network, dag = self.slots, self.slots.network, self.slots.network.dag
        long, level = self.arcs[slots.lengths[self.arcs] > 1], np.zeros(network.last + 1)
        level[dag.head[long]] = adds[slots.first_adds[long] + slots.lengths[long] - 1]
        for nodes, times, sign in (dag.tail, network.start_of, -1), (dag.head, network.ends(dag.origin), 1):
            own = np.flatnonzero((level[nodes[self.arcs]] != 0) & (times[self.arcs] < len(rows)))
            self._add(rows[times[self.arcs[own]]], own, sign * level[nodes[self.arcs[own]]])

    def _add_blocks(self) -> None:
        """A row's time is that of its entries, or else that of the rows with which it shares a column."""
        times, entries = np.full(len(self.cost), -1.0), sum(map(len, self.tallies))
        times[len(self.arcs) :][:entries] = self.time[self.nodes :]
        blocks = [b for b in self.slots.rows.blocks if b.priced and all(part.of in self.place for part in b.parts)]
        parts = []
        for block in blocks:
            self.block_rows[block.name] = rows = self._rows(block.limit, np.full(len(block.limit), -1))
            own = [(row, self.place[of][at], weight, len(of) > 1) for of, row, at, weight in block.entries()]
            room = block.limit.copy()
            for row, column, weight, is_timed in own:
                self._add(rows[row], column, weight)
                np.subtract.at(room, row, np.minimum(weight * self.low[column], weight * self.high[column]))
                parts += [(rows[row], column)] * (is_timed or len(rows) == 1)
            if not block.exact:
                self._add(rows, self._columns(0 * room, 0 * room, np.maximum(room, 0)), 1.0)
        for row, column in parts * 3:
            self.time[row] = np.where(self.time[row] < 0, times[column], self.time[row])
            times[column] = np.where(times[column] < 0, self.time[row], times[column])
        self.time[self.nodes :][self.time[self.nodes :] < 0] = self.slots.network.span

    def solving(self, stop: Flags) -> Iterator[Guide]:
        """Ever better guides. A programme that is too large gives only the first, which has no prices."""
        yield (best := self._guide(np.full(len(self.cost), 0.5), 0 * self.right, np.inf))
        for at, tally in enumerate(self.slots.tallies):
            if not tally.running:
                self._shorten(self.tally_rows[tally], self.slots.early[:, at])
        row, column, value = map(np.concatenate, zip(*self.entries, strict=True))
        rank, width = np.argsort(np.argsort(self.time, kind="stable")), self.high - self.low
        right, wide = np.empty(len(rank)), np.zeros(len(width), np.bool_)
        right[rank] = self.right - np.bincount(self.row, self.value * self.low[self.column], len(rank))
        wide[[self.place[columns][0] for columns in self.slots.rows.columns if len(columns) == 1]] = True
        interior = Interior(rank[row], column, value * width[column], right, wide)
        for x, y, gap in interior.steps(self.cost * width, stop) if interior.cells <= MOST_CELLS else ():
            guide = self._guide(x, y[rank], gap)
            yield (best := guide if guide.bound + gap >= best.bound else best)  # else rounding has spoilt the step
            if gap < NEAR * abs(guide.bound) + 1e-9 * (np.abs(self.cost).max() or 1e-3):
                return

    def _guide(self, x: Floats, y: Floats, gap: float) -> Guide:
        """The bound is that of the cheapest path under the prices `y`, so it is true however rough they are."""
        slots, dag, count = self.slots, self.slots.network.dag, len(self.arcs)
        y[: self.nodes] = 0
        paid = self.value * y[self.row]
        reduced, values = self.cost - np.bincount(self.column, paid, len(x)), self.low + x * (self.high - self.low)
        costs, flow, prices = np.full(len(dag.cost), np.inf), np.zeros(len(dag.cost)), np.zeros(slots.lower.shape)
        costs[self.arcs], flow[self.arcs] = reduced[:count], x[:count]
        parts = np.append(np.minimum(reduced * self.low, reduced * self.high)[count:], y * self.right)
        rounding = 1e-15 * float(np.sum(np.abs(paid) * np.maximum(-self.low, self.high)[self.column]))
        bound = slots.cheapest(costs).finish[0] + parts.sum() + slots.rows.constant - rounding
        for at, tally in enumerate(self.tallies):
            own = (slice(len(tally)), at) if tally.is_timed else (-1, slice(at, None))
            prices[own] = np.diff(y[self.tally_rows[tally]], append=0)
        columns = {each.name: values[self.place[each]] for each in slots.rows.columns}
        return Guide(bound, gap, costs, flow, prices, columns, {name: y[at] for name, at in self.block_rows.items()})

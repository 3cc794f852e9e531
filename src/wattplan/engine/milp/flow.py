"""The integer programme: a unit of flow through each machine's graph, under the rules' rows."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wattplan.engine.graph.rows import Columns, Rows, Tally
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Floats, Ints
from wattplan.engine.milp.programme import Programme


def like_machines(rows: Rows) -> list[list[int]]:
    """The machines in groups whose arcs are the same, cost the same and count the same."""
    network, (first, terms) = rows.network, rows.all_terms
    groups = defaultdict(list)
    for at, (low, high) in enumerate(pairwise(network.first_step)):
        arcs = slice(*network.dag.first[[at * network.block, (at + 1) * network.block]])
        ends = network.dag.tail[arcs] - at * network.block, network.dag.head[arcs] - at * network.block
        counted = (
            np.diff(first[low : high + 1]),
            *(terms[field][first[low] : first[high]] for field in terms.dtype.names or ()),
        )
        arrays: tuple[np.ndarray, ...] = *ends, network.step_of[arcs] - low, network.dag.cost[arcs], *counted
        groups[tuple(array.tobytes() for array in arrays)].append(at)
    return list(groups.values())


def add_rows(programme: Programme, rows: Rows, places: dict[Tally | Columns, int]) -> None:
    """Adds the rules' columns and rows. `places` has the first column of each tally in a row, and gains theirs."""
    for columns in rows.columns:
        places[columns] = programme.columns(columns.name, columns.cost, 0, columns.upper, columns.whole)
    for block in rows.blocks:
        first = programme.rows(block.name, block.limit if block.exact else -np.inf, block.limit)
        for of, row, at, weight in block.entries():
            programme.add(first + row, places[of] + at, weight)


def tallies_in_rows(rows: Rows) -> dict[Tally, None]:
    return {part.of: None for block in rows.blocks for part in block.parts if isinstance(part.of, Tally)}


class FlowModel:
    """Like machines may share the first one's graph, which then carries a unit of flow for each of them."""

    def __init__(self, rows: Rows, arcs: Ints, merged: bool = True) -> None:
        self.rows, self.network = rows, rows.network
        network, machines = self.network, len(self.network.machines)
        self.groups = like_machines(rows) if merged and machines > 1 else [[at] for at in range(machines)]
        copies, self.shift = np.zeros(machines), np.zeros(machines, np.int32)
        firsts = network.dag.first[:: network.block][:machines]
        for group in self.groups:
            copies[group[0]], self.shift[group] = len(group), firsts[group] - firsts[group[0]]
        self.arcs = arcs = np.unique(arcs - self.shift[network.machine_of(arcs)])
        self.programme = Programme(rows.constant)
        costs = network.dag.cost[arcs] - network.nudges[network.step_of[arcs]]
        self.programme.columns("arc", costs, 0, copies[network.machine_of(arcs)], whole=True)
        self._add_flow(copies)
        add_rows(self.programme, rows, self._add_tallies())

    def _add_flow(self, copies: Floats) -> None:
        network, count = self.network, len(self.arcs)
        hubs = np.arange(len(copies) + 1) * network.block
        ends = np.concatenate([network.dag.tail[self.arcs], network.dag.head[self.arcs], hubs])
        nodes, rows = np.unique(ends, return_inverse=True)
        net = np.zeros(len(nodes))
        net[rows[2 * count :]] = -np.diff(copies, prepend=0, append=0)
        first = self.programme.rows("node", net, net)
        self.programme.add(first + rows[:count], np.arange(count), -1)
        self.programme.add(first + rows[count : 2 * count], np.arange(count), 1)

    def _add_tallies(self) -> dict[Tally | Columns, int]:
        shares, tallies, in_rows = self._shares(), self.rows.tallies, tallies_in_rows(self.rows)
        bases = np.cumsum([0, *map(len, tallies)])
        cuts, places = np.searchsorted(shares.low, bases), dict[Tally | Columns, int]()
        for at, tally in enumerate(tallies):
            column, low, high, weight = (array[cuts[at] : cuts[at + 1]] for array in shares)
            own = _Shares(column, low - bases[at], high - bases[at], weight)
            if tally.running:
                self._add_running(tally, own)
            elif tally in in_rows:
                places[tally] = self.programme.columns(tally.name, np.zeros(len(tally)), tally.lower, tally.upper)
                each = np.arange(len(tally))
                self.programme.add(
                    self._add_sums(tally.name, own, 0, np.zeros(len(each))) + each, places[tally] + each, -1
                )
            else:
                self._add_sums(tally.name, own, tally.lower, tally.upper)
        return places

    def _shares(self) -> "_Shares":
        (first, terms), steps = self.rows.all_terms, self.network.step_of[self.arcs]
        counts = np.diff(first)[steps]
        column, term = np.repeat(np.arange(len(steps)), counts), terms[ranges(first[steps], counts)]
        start = self.network.start_of[self.arcs][column]
        low, high = (np.minimum(term[edge] + term[f"{edge}_slope"] * start, term["end"]) for edge in ("low", "high"))
        order = np.flatnonzero(low < high)
        order = order[np.argsort(low[order], kind="stable")]
        return _Shares(column[order], low[order], high[order], term["weight"][order])

    def _add_sums(self, name: str, own: "_Shares", lower: Floats | float, upper: Floats) -> int:
        first, lengths = self.programme.rows(name, lower, upper), own.high - own.low
        self.programme.add(
            first + ranges(own.low, lengths), np.repeat(own.column, lengths), np.repeat(own.weight, lengths)
        )
        return first

    def _add_running(self, tally: Tally, own: "_Shares") -> None:
        """A column for each entry at which the tally can change, which is the one before plus that change."""
        changes, place = np.unique(np.append(0, own.low), return_inverse=True)
        each, programme = np.arange(len(changes)), self.programme
        lower, upper = np.maximum.reduceat(tally.lower, changes), np.minimum.reduceat(tally.upper, changes)
        levels = programme.columns(tally.name, np.zeros(len(each)), lower, upper) + each
        first = programme.rows(tally.name, 0, np.zeros(len(each)))
        programme.add(first + each, levels, -1)
        programme.add(first + each[1:], levels[:-1], 1)
        programme.add(first + place[1:], own.column, own.weight)

    def flow_of(self, path: Ints) -> Floats:
        """The arcs' columns for a path, all of whose arcs the model has."""
        places = np.searchsorted(self.arcs, path - self.shift[self.network.machine_of(path)])
        return np.bincount(places, minlength=len(self.arcs)).astype(np.float64)

    def path(self, values: Floats) -> Ints:
        """Takes a flow apart into a path for each machine."""
        network, flow = self.network, np.rint(values[: len(self.arcs)]).astype(np.int64)
        leaving: dict[int, list[int]] = {}
        for arc in np.repeat(self.arcs, np.maximum(flow, 0)).tolist():
            leaving.setdefault(int(network.dag.tail[arc]), []).append(arc)
        path = []
        for group in self.groups:
            for machine in group:
                node = group[0] * network.block
                while node < (group[0] + 1) * network.block:
                    arc = leaving[node].pop()
                    node = int(network.dag.head[arc])
                    path.append(arc + self.shift[machine])
        return ints(sorted(path))


class _Shares(NamedTuple):
    """The arc of each `column` adds a weight to the entries from `low` up to `high`. Sorted by `low`."""

    column: np.ndarray
    low: np.ndarray
    high: np.ndarray
    weight: np.ndarray


def ranges(firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Ranges of numbers, one after another."""
    return np.asarray(np.repeat(firsts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum()))

"""The integer programme: a unit of flow through each machine's graph, under the rows that couple them."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from wattplan.engine.graph.network import Network
from wattplan.engine.graph.rows import Coupling, linear_supply
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Floats, Ints
from wattplan.engine.milp.programme import Programme
from wattplan.model import Problem


def like_machines(problem: Problem) -> list[list[int]]:
    """The machines in groups that differ only in name."""
    offers: dict[str, list[object]] = {machine.name: [] for machine in problem.machines}
    for at, ways in enumerate({id(ways): ways for ways in problem.ways}.values()):
        for way in ways:
            offers[way.machine].append((at, way[1:]))
    for job in problem.jobs:
        if job.move_cost and job.planned_machine in offers:
            offers[job.planned_machine].append(job.name)
    groups: dict[object, list[int]] = {}
    for at, machine in enumerate(problem.machines):
        groups.setdefault((replace(machine, name="any"), tuple(offers[machine.name])), []).append(at)
    return list(groups.values())


class FlowModel:
    """Like machines share the first one's graph, which then carries a unit of flow for each of them."""

    def __init__(self, coupling: Coupling, arcs: Ints, keep_order: bool = False) -> None:
        self.coupling, self.network = coupling, coupling.network
        network, problem = self.network, self.network.problem
        self.groups = [[at] for at in range(len(network.machines))] if keep_order else like_machines(problem)
        copies = np.zeros(len(network.machines))
        copies[[group[0] for group in self.groups]] = [len(group) for group in self.groups]
        self.arcs = arcs = arcs[copies[network.machine_of(arcs)] > 0]
        self.kind, self.start = network.dag.kind[arcs], network.starts(arcs)
        self.programme = Programme()
        costs = network.dag.cost[arcs] - network.nudges[network.step_of[arcs]]
        self.programme.columns("arc", costs, 0, copies[network.machine_of(arcs)], whole=True)
        self._add_flow(copies)
        self._add_jobs_and_parts()
        self._add_links()
        self._add_site()
        if keep_order:
            self._add_order()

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

    def _add_jobs_and_parts(self) -> None:
        coupling, runs = self.coupling, np.flatnonzero(self.kind)
        jobs = self.network.kinds.demand.jobs[1:]
        self.programme.add(self.programme.rows("jobs", jobs, jobs) + self.kind[runs] - 1, runs, 1)
        self._add_shared("part", coupling.part_row, -np.inf, np.ones(coupling.link_row - coupling.part_row))

    def _add_shared(self, name: str, row: int, lower: ArrayLike, upper: Floats) -> int:
        """Rows that hold the same sums as some rows of the coupling."""
        terms = self.coupling.terms(self.arcs)
        column = np.repeat(np.arange(len(self.arcs)), np.diff(terms.first))
        chosen = (terms.low >= row) & (terms.low < row + len(upper))
        lengths = (terms.high - terms.low)[chosen]
        rows = np.repeat(terms.low[chosen] - row - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
        first = self.programme.rows(name, lower, upper)
        self.programme.add(first + rows, np.repeat(column[chosen], lengths), np.repeat(terms.weight[chosen], lengths))
        return first

    def _add_links(self) -> None:
        """A token waits from the end of the earlier job to the start of the later one."""
        programme, slots, ends = self.programme, np.arange(self.coupling.slots), self.network.ends(self.arcs)
        for earlier, later in zip(self.coupling.earlier, self.coupling.later, strict=True):
            first = programme.rows("link", 0, np.zeros(len(slots) + 1))
            waits = programme.columns("wait", np.zeros(len(slots)), 0, 1) + slots
            programme.add(first + slots, waits, -1)
            programme.add(first + slots + 1, waits, 1)
            programme.add(first + ends[self.kind == earlier], np.flatnonzero(self.kind == earlier), 1)
            programme.add(first + self.start[self.kind == later], np.flatnonzero(self.kind == later), -1)

    def _add_site(self) -> None:
        coupling, programme, supply = self.coupling, self.programme, self.coupling.supply
        site, slots = self.network.problem.site, np.arange(coupling.slots)
        if not coupling.has_power_rows:
            return
        lowest = linear_supply(supply).bought
        room = coupling.rows.limit[coupling.power_row : coupling.surplus_row] if coupling.has_limit else np.inf
        load = programme.columns("load", supply.bought - lowest, 0, np.minimum(room, coupling.most_power)) + slots
        programme.add(self._add_shared("power", coupling.power_row, 0, np.zeros(len(slots))) + slots, load, -1)
        if site.demand_charge:
            paid = max(site.peak_so_far, float(supply.base.max()))
            first = programme.rows("peak", -np.inf, paid - supply.base)
            programme.add(first + slots, load, 1)
            programme.add(first + slots, programme.columns("peak", np.array([site.demand_charge]), 0, np.inf), -1)
        sunny = np.flatnonzero(supply.surplus)
        self._add_own_power(load[sunny], supply.surplus[sunny], (supply.own - supply.bought)[sunny])

    def _add_own_power(self, load: np.ndarray, surplus: Floats, extra: Floats) -> None:
        """own = min(load, surplus). Where own power is the dearer, a switch stops the model from shunning it."""
        programme, each = self.programme, np.arange(len(load))
        own = programme.columns("own", extra, 0, surplus) + each
        first = programme.rows("own", -np.inf, np.zeros(len(load)))
        programme.add(first + each, own, 1)
        programme.add(first + each, load, -1)
        dear, each = extra > 0, np.arange(np.count_nonzero(extra > 0))
        buying = programme.columns("buying", np.zeros(len(each)), 0, 1, whole=True) + each
        full, all_own = (programme.rows(name, 0, np.full(len(each), np.inf)) + each for name in ("full", "all_own"))
        programme.add(full, own[dear], 1)
        programme.add(full, buying, -surplus[dear])
        programme.add(all_own, own[dear], 1)
        programme.add(all_own, load[dear], -1)
        programme.add(all_own, buying, self.coupling.most_power)

    def _add_order(self) -> None:
        """On each machine a mark never falls, and passes each job's number in the slot where that job starts."""
        programme, slots, top = self.programme, np.arange(self.coupling.slots), self.coupling.kinds
        for machine in range(len(self.network.machines)):
            runs = np.flatnonzero((self.network.machine_of(self.arcs) == machine) & (self.kind > 0))
            marks = programme.columns("mark", np.zeros(len(slots) + 1), 0, top) + slots
            rising, passed = (
                programme.rows(name, 0, np.full(len(slots), np.inf)) + slots for name in ("rising", "passed")
            )
            ahead = programme.rows("ahead", -np.inf, np.full(len(slots), top)) + slots
            for rows, columns, weight in (
                (rising, marks, -1),
                (rising, marks + 1, 1),
                (passed, marks + 1, 1),
                (ahead, marks, 1),
            ):
                programme.add(rows, columns, weight)
            programme.add(passed[self.start[runs]], runs, -self.kind[runs])
            programme.add(ahead[self.start[runs]], runs, top - self.kind[runs])

    def path(self, values: Floats) -> Ints:
        """Takes a flow apart into a path for each machine."""
        network, flow = self.network, np.rint(values[: len(self.arcs)]).astype(np.int64)
        leaving: dict[int, list[int]] = {}
        for arc in np.repeat(self.arcs, np.maximum(flow, 0)).tolist():
            leaving.setdefault(int(network.dag.tail[arc]), []).append(arc)
        path = []
        for group in self.groups:
            for machine in group:
                node, shift = group[0] * network.block, _first_arc(network, machine) - _first_arc(network, group[0])
                while node < (group[0] + 1) * network.block:
                    arc = leaving[node].pop()
                    node = int(network.dag.head[arc])
                    path.append(arc + shift)
        return ints(sorted(path))


def _first_arc(network: Network, machine: int) -> int:
    return int(network.dag.first[machine * network.block])

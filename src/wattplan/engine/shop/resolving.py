"""Improves a plan of coupled machines by solving one machine again, with the others pinned."""

import numpy as np

from wattplan.engine.core.relaxation import solve_small
from wattplan.engine.graph.kinds import demand_of, earlier_kinds
from wattplan.engine.graph.rows import Coupling
from wattplan.engine.graph.tolerance import Tolerance
from wattplan.engine.kernels import dispatch
from wattplan.engine.kernels.data import Dag, dag_of, ints
from wattplan.engine.kernels.jit import Flags, Ints


class Resolver:
    """Keeps count of its effort, and of the rewards that served each kind last."""

    def __init__(self, coupling: Coupling, tolerance: Tolerance, stop: Flags) -> None:
        self.coupling, self.network, self.tolerance, self.stop = coupling, coupling.network, tolerance, stop
        self.before = earlier_kinds(self.network.kinds.demand)
        self.rewards, self.effort = np.zeros(coupling.kinds), 0.0

    def descend(self, path: Ints) -> Ints:
        """Goes round the machines until none finds anything cheaper."""
        count, quiet = len(self.network.machines), 0
        for turn in range(12 * count):
            found = self.machine(path, turn % count)
            path, quiet = (found, 1) if len(found) else (path, quiet + 1)
            if quiet == count or self.stop[0]:
                break
        return path

    def machine(self, path: Ints, machine: int) -> Ints:
        """A cheaper path that differs on one machine; no arcs if none is found."""
        network, coupling = self.network, self.coupling
        own = network.machine_of(path) == machine
        counts = np.bincount(network.dag.kind[path[own]], minlength=coupling.kinds)
        counts[0] = 0
        kinds = ints(np.append(0, np.flatnonzero(counts)))
        numbers = np.zeros(coupling.kinds, np.int32)
        numbers[kinds] = np.arange(len(kinds))
        small = self._graph(path[~own], machine, numbers)
        before = [[int(numbers[other]) for other in self.before[kind] if counts[other]] for kind in kinds]
        demand = demand_of(counts[kinds], network.kinds.demand.work[kinds], before)
        cutoff = self.tolerance.cutoff(float(small.cost[np.searchsorted(small.origin, path[own])].sum()))
        found, rewards = solve_small(small, demand, self.rewards[kinds], cutoff, 5 * len(kinds), 24, self.stop)
        self.rewards[kinds] = rewards
        self.effort += 600_000 + found.effort + 100 * len(network.dag.tail) / len(network.machines)
        return np.sort(np.append(path[~own], small.origin[found.path])) if len(found.path) else found.path

    def _graph(self, others: Ints, machine: int, numbers: Ints) -> Dag:
        """The machine's arcs that the other machines leave room for, at what they add to the cost."""
        network, coupling, dag = self.network, self.coupling, self.network.dag
        source, runs = machine * network.block, network.runs(others)
        start, end = np.full(coupling.kinds, network.span), np.zeros(coupling.kinds, np.int32)
        start[dag.kind[runs]], end[dag.kind[runs]] = network.starts(runs), network.ends(runs)
        release, deadline = np.zeros(coupling.kinds, np.int32), np.full(coupling.kinds, network.span)
        np.maximum.at(release, coupling.later, end[coupling.earlier])
        np.minimum.at(deadline, coupling.earlier, start[coupling.later])
        arcs = dag.origin[dag.first[source] : dag.first[source + network.block]]
        arcs = arcs[(numbers[dag.kind[arcs]] > 0) | (dag.kind[arcs] == 0)]
        arcs = arcs[
            (network.starts(arcs) >= release[dag.kind[arcs]]) & (network.ends(arcs) <= deadline[dag.kind[arcs]])
        ]
        cost = dag.cost[arcs] + dispatch.excesses(coupling.all_terms, coupling.room(others), arcs)
        arcs, cost = arcs[cost < np.inf], cost[cost < np.inf]
        return dag_of(
            network.block + 1, dag.tail[arcs] - source, dag.head[arcs] - source, numbers[dag.kind[arcs]], cost, arcs
        )

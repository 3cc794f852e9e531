"""How the tree bounds, refines and splits the plans of coupled machines."""

import numpy as np

from wattplan.engine.core import splits
from wattplan.engine.core.relaxation import bound_of, counted, through
from wattplan.engine.core.tree import Ledger, Node, Relaxed
from wattplan.engine.graph.dispatching import Dispatcher, Wishes
from wattplan.engine.graph.tolerance import Tolerance
from wattplan.engine.kernels import coupled, paths
from wattplan.engine.kernels.data import Dag, Reduced, ints, part_of
from wattplan.engine.kernels.jit import Flags, Floats, Ints
from wattplan.engine.shop.resolving import Resolver

ROOT_ARCS = 1_000_000
NODE_ARCS = 60_000
PASSES = 200


class ShopRules:
    def __init__(self, dispatcher: Dispatcher, tolerance: Tolerance, stop: Flags) -> None:
        self.dispatcher, self.coupling, self.network = dispatcher, dispatcher.coupling, dispatcher.network
        self.demand, self.tolerance, self.stop = self.network.kinds.demand, tolerance, stop
        self.facts = splits.facts_of(self.network)
        self.starts, self.ends = (
            self.network.starts(self.network.dag.origin),
            self.network.ends(self.network.dag.origin),
        )

    def charged(self, dag: Dag, duals: Floats) -> Dag:
        return dag._replace(cost=dag.cost + coupled.charges_of(self.coupling.all_terms, duals)[dag.origin])

    def reduced(self, dag: Dag, duals: Floats) -> Reduced:
        reduced = paths.reduce(self.charged(dag, duals), self.demand, np.zeros(self.coupling.kinds))
        rounding = 4e-16 * np.abs(duals).sum() * (1 + self.coupling.most_power * self.coupling.has_power_rows)
        return reduced._replace(
            rewards=-float((duals * self.coupling.rows.limit).sum() + rounding * self.tolerance.jobs**0.5)
        )

    def relax(self, dag: Dag, node: Node, ledger: Ledger, passes: int = PASSES) -> Relaxed:
        keep = self.in_time(dag)
        part, duals = part_of(dag, keep), node.duals.copy()
        alive = np.zeros(len(self.starts), np.bool_)
        alive[part.origin] = True
        terms, places = self.coupling.terms(ints(np.flatnonzero(alive))), ints(np.cumsum(alive) - 1)
        flow, slot_cost = np.zeros(len(part.tail)), self.tolerance.scale / self.network.problem.slots
        aims = np.array([ledger.cutoff, 0.1 * min(ledger.cutoff - node.bound, slot_cost * self.tolerance.jobs)])
        rows = self.coupling.rows
        coupled.volume(part._replace(origin=places[part.origin]), terms, rows, duals, flow, passes, aims, self.stop)
        ledger.effort -= (
            1e6 + 30 * len(alive) + (passes + 40) * (2 * len(part.tail) + 2 * len(terms.low) + 5 * len(duals))
        )
        reduced, flows, bounds = self.reduced(part, duals), np.zeros(len(keep)), np.full(len(keep), np.inf)
        flows[keep], bounds[keep] = flow, through(part, reduced)
        return Relaxed(bound_of(reduced), duals, flows, bounds)

    def in_time(self, dag: Dag) -> Flags:
        """The arcs that leave time for the jobs before and after theirs."""
        coupling, keep = self.coupling, np.ones(len(dag.tail), np.bool_)
        if not len(coupling.earlier):
            return keep
        alive = np.zeros(len(self.starts), np.bool_)
        alive[dag.origin[dag.kind > 0]] = True
        arcs = np.flatnonzero(alive)
        while True:
            kind, start, end = self.network.dag.kind[arcs], self.starts[arcs], self.ends[arcs]
            first_end, last_start = (
                np.full(coupling.kinds, self.network.span, np.int32),
                np.zeros(coupling.kinds, np.int32),
            )
            release, deadline = last_start.copy(), first_end.copy()
            np.minimum.at(first_end, kind, end)
            np.maximum.at(last_start, kind, start)
            np.maximum.at(release, coupling.later, first_end[coupling.earlier])
            np.minimum.at(deadline, coupling.earlier, last_start[coupling.later])
            fits = (start >= release[kind]) & (end <= deadline[kind])
            if fits.all():
                return np.asarray(alive[dag.origin] | (dag.kind == 0))
            alive[arcs[~fits]], arcs = False, arcs[fits]

    def attempt(self, dag: Dag, node: Node, flow: Floats, ledger: Ledger) -> float:
        relaxed = dag.origin[paths.shortest(self.charged(dag, node.duals), np.zeros(self.coupling.kinds))]
        self.note(relaxed, ledger)
        if node.bound < ledger.cutoff and len(self.dispatcher.kind):
            self.round_off(dag, flow, ledger)
        return node.bound

    def note(self, path: Ints, ledger: Ledger) -> float:
        cost = self.coupling.cost(path) if len(path) else np.inf
        if cost < ledger.cutoff:
            ledger.plans.append(path)
            ledger.cutoff = self.tolerance.cutoff(cost)
        return cost

    def round_off(self, dag: Dag, flow: Floats, ledger: Ledger) -> None:
        """Dispatches the jobs where a flow has them, and improves the plan if it is near the best."""
        wishes, resolver = self._wishes(dag, flow), Resolver(self.coupling, self.tolerance, self.stop)
        for lead in 0, 4, 16, self.network.span:
            path = self.dispatcher.plan(wishes._replace(start=ints(wishes.start - lead))).path
            ledger.effort -= 1e5 * len(wishes.rank)
            if len(path) or self.stop[0]:
                break
        if self.note(path, ledger) < np.inf:
            self.note(resolver.descend(path), ledger)
        ledger.effort -= resolver.effort

    def _wishes(self, dag: Dag, flow: Floats) -> Wishes:
        """The median place of each job on the long line of all machines; like jobs share out their kind's flow."""
        shares = np.bincount(dag.origin, flow, len(self.starts)) + 1e-12
        index, kinds = self.network.by_kind, self.dispatcher.kind
        piled = np.append(0, np.cumsum(shares[index.arc]))
        low, high = piled[index.first[kinds]], piled[index.first[kinds + 1]]
        place = (np.arange(len(kinds)) - np.searchsorted(kinds, kinds) + 0.5) / self.demand.jobs[kinds]
        arcs = index.arc[
            np.clip(
                np.searchsorted(piled, low + place * (high - low)) - 1, index.first[kinds], index.first[kinds + 1] - 1
            )
        ]
        return Wishes((self.starts[arcs] + self.ends[arcs]) / 2, 0.0, self.starts[arcs], self.network.step_of[arcs])

    def refine(self, dag: Dag, node: Node, ledger: Ledger) -> tuple[Dag, int] | None:
        return self.count_kinds(dag, node, ledger)

    def count_kinds(self, dag: Dag, node: Node, ledger: Ledger, tied_only: bool = False) -> tuple[Dag, int] | None:
        """Counts the jobs of one kind after another along the paths, for as long as the graph stays small.

        Once a machine's jobs are all counted, its paths are true plans of that machine. Bit 0 stands for all work.
        """
        most, marks = ROOT_ARCS if node.depth < 2 else NODE_ARCS, node.refined
        flexible = self.dispatcher.runs_on.sum(axis=1) > 1
        for kind in range(0 if flexible[1:].any() else 1, self.coupling.kinds):
            if marks >> kind & 1 or (tied_only and (flexible[kind] or not kind)):
                continue
            work = ints(np.arange(self.coupling.kinds) == kind) if kind else self.demand.work
            if 1.5 * len(dag.tail) > most or self.stop[0]:
                break
            ledger.effort -= 300_000 + 150 * len(dag.tail) + 10 * len(self.starts)
            total = int(work @ self.demand.jobs)
            found = counted(dag, work, total, self.reduced(dag, node.duals), ledger.cutoff, most, self.stop)
            if found is None:
                break
            dag, marks = found, marks | 1 << kind
        return None if marks == node.refined else (dag, marks)

    def splits(self, dag: Dag, node: Node, flow: Floats) -> list[splits.Split]:
        return splits.candidates(dag, self.demand, self.facts.of(dag), flow, 1)

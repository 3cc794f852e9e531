"""How the tree bounds, refines and splits the plans of one machine."""

from functools import cached_property

import numpy as np

from wattplan.engine.core import splits
from wattplan.engine.core.relaxation import (
    beam,
    bound_of,
    counted,
    mean_flow,
    new_ascent,
    through,
    written_dag,
)
from wattplan.engine.core.tree import Ledger, Node, Relaxed
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.tolerance import Tolerance
from wattplan.engine.kernels import paths, timing
from wattplan.engine.kernels.data import Dag, empty_dag, ints, total_work
from wattplan.engine.kernels.jit import Flags, Floats, Table
from wattplan.engine.kernels.machine import pairs

PAIRED, COUNTED = 1, 2  # the bits of `Node.refined`
PAIRED_ARCS = 400_000  # a larger refined graph costs more to bound than its split does
FAMILY_ARCS = 1_500_000  # the same with changeovers, where it pays more
COUNTED_ARCS = 100_000
PASSES = 3  # for each kind: a child starts from its parent's rewards, and needs few
WIDTH = 8  # of the beam at each node


class MachineBranching:
    def __init__(self, network: Network, tolerance: Tolerance, stop: Flags) -> None:
        self.network, self.demand, self.tolerance, self.stop = network, network.kinds.demand, tolerance, stop
        self.facts = splits.facts_of(network)
        self.has_families = bool(self.facts.family.any())

    def relax(self, dag: Dag, node: Node, ledger: Ledger) -> Relaxed:
        demand, kinds = self.demand, len(node.duals)
        reduced = paths.reduce(dag, demand, node.duals)
        step = 0.2 * min(ledger.cutoff - node.bound, 20 * self.tolerance.scale / self.network.problem.slots)
        ascent = new_ascent(dag, demand, node.duals, step)
        if bound_of(reduced) < ledger.cutoff:
            paths.ascend(dag, demand, ascent, PASSES * kinds + 20, ledger.cutoff, self.stop)
            reduced = paths.reduce(dag, demand, ascent.best)
        ledger.effort -= 200_000 + (ascent.state[0].paths + 30) * (2.7 * len(dag.tail) + kinds**2)
        return Relaxed(bound_of(reduced), ascent.best, mean_flow(ascent), through(dag, reduced))

    def attempt(self, dag: Dag, node: Node, flow: Floats, ledger: Ledger) -> float:
        reduced = paths.reduce(dag, self.demand, node.duals)
        found = beam(dag, self.demand, reduced, ledger.cutoff, WIDTH, 2_000_000, self.stop)
        ledger.effort -= found.effort
        if len(found.path):
            ledger.plans.append(timing.connect(self.network.dag, self.network.runs(dag.origin[found.path])))
            ledger.cutoff = min(ledger.cutoff, self.tolerance.cutoff(float(dag.cost[found.path].sum())))
        return found.bound

    def refine(self, dag: Dag, node: Node, ledger: Ledger) -> tuple[Dag, int] | None:
        if not node.refined & PAIRED and (paired := self.paired(dag, self._most_paired(dag, node, ledger))):
            return paired, node.refined | PAIRED
        if not node.refined & COUNTED and 3 * len(dag.tail) < COUNTED_ARCS:
            reduced, work = paths.reduce(dag, self.demand, node.duals), self.demand.work
            ledger.effort -= 20 * COUNTED_ARCS
            found = counted(dag, work, total_work(self.demand), reduced, ledger.cutoff, COUNTED_ARCS, self.stop)
            return (found, node.refined | COUNTED) if found else None
        return None

    def _most_paired(self, dag: Dag, node: Node, ledger: Ledger) -> int:
        if self.has_families:  # there a path avoids changeovers by repeating one job
            return FAMILY_ARCS
        # While the gap is wide it lies in the machine's states, which are quicker to split in a small graph.
        job_cost = np.abs(dag.cost[dag.kind > 0]).mean() if dag.kind.any() else 0
        return PAIRED_ARCS if ledger.cutoff - node.bound < 0.25 * job_cost else PAIRED_ARCS // 8

    def splits(self, dag: Dag, node: Node, flow: Floats) -> list[splits.Split]:
        return splits.candidates(dag, self.demand, self.facts.of(dag), flow, 2 if node.depth < 4 else 1)

    def paired(self, dag: Dag, most: int) -> Dag | None:
        facts, out = self.facts.of(dag), empty_dag(most)
        tie = 1e-13 * self.tolerance.scale / self.tolerance.starts
        swaps = pairs.Swaps(facts.start, facts.end, self._costs, ints(self._groups), tie)
        count = pairs.pair_up(dag, self.demand, swaps, out)
        return written_dag(out, count) if count >= 0 else None

    @cached_property
    def _costs(self) -> Table:
        dag = self.network.dag
        costs = np.full((len(self.demand.jobs), self.network.span * len(self.network.machines)), np.inf)
        costs[dag.kind, self.facts.start] = dag.cost
        return costs

    @cached_property
    def _groups(self) -> list[int]:
        """Jobs of one family swap, unless they have several ways to run or an order to keep."""
        linked = set(self.demand.before.tolist())
        tails = dict(zip(self.network.layout.kind.tolist(), self.network.step_tail + 1, strict=True))
        kinds = enumerate(self.network.kinds.all, 1)
        own = [[self.network.steps[at].slots for at in steps] for steps in self.network.steps_of_kind]
        return [
            0,
            *(
                tails[at] if own[at] == [kind.work] and not kind.job.after and at not in linked else 0
                for at, kind in kinds
            ),
        ]

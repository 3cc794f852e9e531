"""How the tree bounds, refines and splits the plans of one machine."""

from functools import cached_property

import numpy as np

from wattplan.engine import splits
from wattplan.engine.kernels import pairs, paths, timing
from wattplan.engine.kernels.data import Dag, ints, total_work
from wattplan.engine.kernels.jit import Flags, Floats, Table
from wattplan.engine.network import Network
from wattplan.engine.relaxation import beam, bound_of, counted, empty_dag, mean_flow, new_ascent, through, written_dag
from wattplan.engine.tolerance import Tolerance
from wattplan.engine.tree import Ledger, Node, Relaxed

import os

PAIRED, COUNTED = 1, 2
PAIRED_ARCS = int(os.environ.get("PA", 100_000))
COUNTED_ARCS = int(os.environ.get("CA", 100_000))
PASSES = int(os.environ.get("PS", 4))
WIDTH = int(os.environ.get("WI", 8))
CANDS = int(os.environ.get("NC", 1))


class MachineRules:
    def __init__(self, network: Network, tolerance: Tolerance, stop: Flags) -> None:
        self.network, self.demand, self.tolerance, self.stop = network, network.kinds.demand, tolerance, stop
        self.facts = splits.facts_of(network)

    def relax(self, dag: Dag, node: Node, ledger: Ledger) -> Relaxed:
        demand, kinds = self.demand, len(node.duals)
        reduced = paths.reduce(dag, demand, node.duals)
        step = 0.2 * min(ledger.cutoff - node.bound, 20 * self.tolerance.scale / self.network.problem.slots)
        ascent = new_ascent(dag, demand, node.duals, step)
        if bound_of(reduced) < ledger.cutoff:
            paths.ascend(dag, demand, ascent, PASSES * kinds + 20, ledger.cutoff, self.stop)
            reduced = paths.reduce(dag, demand, ascent.best)
        ledger.effort -= 200_000 + (ascent.figures[3] + 30) * (2 * len(dag.tail) + kinds**2)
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
        if not node.refined & PAIRED and (paired := self.paired(dag)):
            return paired, node.refined | PAIRED
        if not node.refined & COUNTED and 3 * len(dag.tail) < COUNTED_ARCS:
            reduced, work = paths.reduce(dag, self.demand, node.duals), self.demand.work
            ledger.effort -= 20 * COUNTED_ARCS
            found = counted(dag, work, total_work(self.demand), reduced, ledger.cutoff, COUNTED_ARCS, self.stop)
            return (found, node.refined | COUNTED) if found else None
        return None

    def splits(self, dag: Dag, node: Node, flow: Floats) -> list[splits.Split]:
        return splits.candidates(dag, self.demand, self.facts.of(dag), flow, 2 if node.depth < 4 else CANDS)

    def paired(self, dag: Dag) -> Dag | None:
        facts, out = self.facts.of(dag), empty_dag(PAIRED_ARCS)
        tie = 1e-13 * self.tolerance.scale / self.tolerance.jobs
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
        """Jobs of one family swap, unless they have a choice of speeds or an order to keep."""
        linked = set(self.demand.before.tolist())
        tails = {step.kind: step.tail + 1 for step in self.network.steps}
        kinds = enumerate(self.network.kinds.all, 1)
        return [0, *(0 if len(kind.ways) > 1 or kind.job.after or at in linked else tails[at] for at, kind in kinds)]

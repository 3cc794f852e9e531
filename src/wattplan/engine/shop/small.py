"""Small shops are proved by a label search over all machines at once, or by a tree. Neither reads a clock."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from operator import mul

import numpy as np

from wattplan.engine.core import splits, tree
from wattplan.engine.core.control import Control
from wattplan.engine.core.relaxation import Beam, bound_of, counted, through
from wattplan.engine.core.rounds import RoundSearch
from wattplan.engine.core.search import Setting
from wattplan.engine.core.tree import Ledger, Node, Relaxed
from wattplan.engine.graph.rows import Rows
from wattplan.engine.kernels import jit, paths
from wattplan.engine.kernels.data import Dag, ints, part_of
from wattplan.engine.kernels.jit import Floats, Ints
from wattplan.engine.kernels.shop.pricing import Priced
from wattplan.engine.milp.columns import completed
from wattplan.engine.rules import Generation, Links, Parts, Pauses, PowerLimit
from wattplan.engine.shop.annealing import MOST_MOVES, Annealer, Cycle, slice_of
from wattplan.engine.shop.duals import Duals
from wattplan.engine.shop.joint_beam import joint_beam, widest
from wattplan.engine.shop.search import ShopSearch

MOST_JOBS = 30  # with more, neither ends in a minute, and the general search has the better bound
ROOT_ARCS = 1_000_000  # the ascent on a larger graph takes longer than the labels that it saves
NODE_ARCS = 60_000
STEPS = 25  # of the ascent, at each temperature
FIRST_MOVES = 100  # for each job, in the first cycle of the annealing: enough to drop most arcs by
MOVE_EFFORT = 2500  # of one move of the annealing


class SmallShopSearch(ShopSearch, RoundSearch):
    slices: Iterator[Ints | None]

    @property
    def beam_share(self) -> float:
        """The labels end sooner where all jobs can be counted, and the tree where machines are to be chosen."""
        return 20.0 if all(self.branching.is_tied[1:]) else 0.2

    @staticmethod
    def keeps(setting: Setting) -> bool:
        jobs = len(setting.problem.jobs)
        return 0 < jobs <= MOST_JOBS and setting.only(Links, Parts, PowerLimit, Generation) and not setting.rule(Pauses)

    def stages(self) -> Iterator[None]:
        self.method = "branch and bound"
        self.begin()
        yield
        jit.prepare("shop.pricing", "shop.bfgs", "shop.joint", "shop.anneal")
        self.branching, self.slices = ShopBranching(self), self._slices()
        self.root = tree.root_of(part_of(self.network.dag, self.usable), None, self.branching.duals.values, self.bound)
        self.improve(ledger := Ledger(self.cutoff, 2 * FIRST_MOVES * MOVE_EFFORT * len(self.problem.jobs)))
        self.take([ledger])
        yield from self._climbing(3 * self.first_heat(), 4)
        # Counting the jobs that are tied to a machine leaves the machines' graphs apart, as the labels need them.
        if found := self.branching.count_kinds(self.root.base, self.root, Ledger(self.cutoff, 0), tied_only=True):
            self.root.base, self.root.refined = found
            yield from self._climbing(self.first_heat() / 2, 4)
        for _ in self.first_beams():
            yield
        if self.path is None:
            yield from self.first_plan()
        root = tree.root_of(self._core(), None, self.root.duals, self.root.bound)
        for _ in self.rounds(self.branching, replace(root, refined=self.root.refined)):
            yield

    def close(self) -> None:
        super().close()
        self.slices = iter(())

    def _climbing(self, heat: float, turns: int) -> Iterator[None]:
        for turn in range(turns):
            root, ledger = self.root, Ledger(self.cutoff, 0)
            relaxed = self.branching.relax(root.base, root, ledger, [heat * 0.3**turn])
            root.base, root.duals, root.bound = (
                part_of(root.base, relaxed.bounds < self.cutoff),
                relaxed.duals,
                relaxed.bound,
            )
            self.raise_bound(min(relaxed.bound, self.cutoff))
            yield

    def _core(self) -> Dag:
        dag = self.root.base
        return part_of(dag, through(dag, self.branching.on(dag, self.root).reduced()) < self.cutoff)

    def beam(self, width: int) -> Beam | None:
        if width > widest(self.network):
            return None
        dag = self._core()
        dag = part_of(dag, through(dag, self.branching.on(dag, self.root).reduced()) < np.inf)
        duals = self.branching.on(dag, self.root)
        if bound_of(reduced := duals.reduced()) >= self.cutoff:
            return Beam(ints([]), self.cutoff, 0)
        return joint_beam(self.setting, duals, dag, reduced, self.cutoff, width, self.control.flag)

    def improve(self, ledger: Ledger) -> None:
        while ledger.effort > 0 and self.path is not None and self.layout and not self.control.stopped:
            ledger.effort -= MOVE_EFFORT * slice_of(self.layout)
            if (path := next(self.slices, None)) is not None:
                ledger.plans.append(path)

    def _slices(self) -> Iterator[Ints | None]:
        """Cycles of the annealing, each from the best plan and twice as long as the last, counted in moves."""
        moves, annealer = FIRST_MOVES, self.layout and Annealer(self.layout, self.control.flag, 0)
        while annealer and self.path is not None:
            cycle = Cycle(partial(mul, 1 / moves / len(self.problem.jobs)), kicks=moves > 8 * FIRST_MOVES)
            yield from annealer.run(self.network.runs(self.path), cycle)
            yield None
            moves = min(2 * moves, MOST_MOVES)


class ShopBranching:
    """How the tree bounds, refines and splits the plans of coupled machines."""

    def __init__(self, search: SmallShopSearch) -> None:
        self.rows, self.network, self.stop = search.rows, search.network, search.control.flag
        self.tolerance, self.cost_of, self.heat = (
            search.tolerance,
            partial(_cost_of, search.rows, search.control),
            search.first_heat(),
        )
        self.facts, self.demand = splits.facts_of(self.network), self.network.kinds.demand
        self.duals = Duals(self.rows, self.rows.tallies, self._priced(self.network.dag))
        self.is_tied = [
            len(set(self.network.step_machine[steps].tolist())) == 1 for steps in self.network.steps_of_kind
        ]

    def _priced(self, dag: Dag) -> Priced:
        return Priced(dag, self.rows.all_terms, self.network.step_of[dag.origin], self.network.start_of[dag.origin])

    def on(self, dag: Dag, node: Node) -> Duals:
        return self.duals.on(self._priced(dag), node.duals)

    def relax(self, dag: Dag, node: Node, ledger: Ledger, heats: Sequence[float] = ()) -> Relaxed:
        duals, steps = self.on(dag, node), 0
        if bound_of(duals.reduced()) >= ledger.cutoff:
            return Relaxed(np.inf, node.duals, np.zeros(len(dag.tail)), np.full(len(dag.tail), np.inf))
        gap = min(self.heat, (ledger.cutoff - node.bound) / self.tolerance.starts)
        for heat in heats or (gap / 2, gap / 8):
            steps += sum(1 for _ in duals.climb(heat, STEPS, lambda: -np.inf if self.stop[0] else ledger.cutoff))
        ledger.effort -= (steps + 10) * (100_000 + 20 * len(dag.tail) + 50 * len(node.duals))
        reduced = duals.reduced()
        return Relaxed(bound_of(reduced), duals.values, duals.flow, through(dag, reduced))

    def attempt(self, dag: Dag, node: Node, flow: Floats, ledger: Ledger) -> float:
        charged = dag._replace(cost=self.on(dag, node).reduced().cost)
        path = dag.origin[paths.shortest(charged, np.zeros(len(self.demand.jobs)))]
        if len(path) and (cost := self.cost_of(path)) < ledger.cutoff:
            ledger.plans.append(path)
            ledger.cutoff = self.tolerance.cutoff(cost)
        return node.bound

    def refine(self, dag: Dag, node: Node, ledger: Ledger) -> tuple[Dag, int] | None:
        return self.count_kinds(dag, node, ledger)

    def count_kinds(self, dag: Dag, node: Node, ledger: Ledger, tied_only: bool = False) -> tuple[Dag, int] | None:
        """Counts the jobs of one kind after another along the paths, for as long as the graph stays small.

        Once a machine's jobs are all counted, its paths are true plans of that machine. Bit 0 stands for all work.
        """
        most, marks = ROOT_ARCS if tied_only else NODE_ARCS, node.refined
        for kind in range(all(self.is_tied[1:]), len(self.is_tied)):
            if marks >> kind & 1 or (tied_only and not (kind and self.is_tied[kind])):
                continue
            if 1.5 * len(dag.tail) > most or self.stop[0]:
                break
            work = ints(np.arange(len(self.is_tied)) == kind) if kind else self.demand.work
            ledger.effort -= 300_000 + 150 * len(dag.tail)
            reduced = self.on(dag, node).reduced()
            found = counted(dag, work, int(work @ self.demand.jobs), reduced, ledger.cutoff, most, self.stop)
            if found is None:
                break
            dag, marks = found, marks | 1 << kind
        return None if marks == node.refined else (dag, marks)

    def splits(self, dag: Dag, node: Node, flow: Floats) -> list[splits.Split]:
        return splits.candidates(dag, self.demand, self.facts.of(dag), flow, 1)


def _cost_of(rows: Rows, control: Control, path: Ints) -> float:
    return completed(rows, path, control)[0]

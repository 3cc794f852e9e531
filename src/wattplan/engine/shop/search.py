"""The search for machines that are coupled in time: by precedence, parts, a power limit or own generation."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice

import numpy as np

from wattplan.engine.core import tree
from wattplan.engine.core.relaxation import Beam, bound_of, through
from wattplan.engine.core.rewards import first_rewards, price_work
from wattplan.engine.core.rounds import PathSearch
from wattplan.engine.graph.dispatching import Dispatcher
from wattplan.engine.graph.rows import coupling_of
from wattplan.engine.kernels.data import Dag, ints, part_of
from wattplan.engine.kernels.jit import Ints
from wattplan.engine.milp.proofs import solve_flow
from wattplan.engine.shop.annealing import Annealer
from wattplan.engine.shop.joint_beam import joint_beam, widest
from wattplan.engine.shop.rules import ShopRules


class ShopSearch(PathSearch):
    @property
    def beam_share(self) -> float:
        return 1.0 if len(self.problem.jobs) <= 30 else 0.2

    def cost_of(self, path: Ints) -> float:
        return self.coupling.cost(path)

    def stages(self) -> Iterator[None]:
        self.method = "branch and bound"
        self._begin()
        yield
        self.rules = ShopRules(self.dispatcher, self.tolerance, self.control.flag)
        yield from self._find_rewards()
        yield from self._find_duals((200, 600))
        # Counting the jobs that are tied to a machine leaves the machines' graphs apart, as the beam needs them.
        ledger = tree.Ledger(self.cutoff, 0)
        if counted := self.rules.count_kinds(self._core(), self.root, ledger, tied_only=True):
            self.root.base, self.root.refined = counted
            yield from self._find_duals((200, 200))
        for _ in self.first_beams():
            yield
        root = tree.root_of(self._core(), None, self.root.duals, self.root.bound)
        for _ in self.rounds(self.rules, replace(root, refined=self.root.refined)):
            yield

    def _begin(self) -> None:
        self.coupling = coupling_of(self.problem, self.supply, self.tolerance.nudge, self.task.keep_order)
        self.network, self.dispatcher = self.coupling.network, Dispatcher(self.coupling)
        if not np.diff(self.network.by_kind.first).all():  # a job fits nowhere
            return self.raise_bound(self.cutoff)
        self.rng, self.urgency = np.random.default_rng(0), self.dispatcher.latest[self.dispatcher.kind].astype(float)
        if self.task.start_from is not None:
            self.offer(self.network.path_of(self.task.start_from))
        self.offer_back_to_back(self.dispatcher.back_to_back(self.task.keep_order))

    def _first_plan(self, tries: int) -> Ints:
        """Dispatches the most urgent jobs first. One that finds no place, and those before it, get more urgent."""
        dispatcher, work, path = self.dispatcher, float(self.network.kinds.demand.work.mean()), ints([])
        for _ in range(tries):
            rank = self.urgency + self.rng.normal(0, work, len(self.urgency))
            path, stuck = dispatcher.plan(dispatcher.at_once(rank, self.rng.choice((0.3, 1, 3, 10, 30))))
            if stuck is None or self.control.stopped:
                break
            kinds = [dispatcher.kind[stuck]]
            for kind in kinds:
                kinds += [other for other in dispatcher.before[kind] if other not in kinds]
            self.urgency[np.isin(dispatcher.kind, kinds)] -= work + 0.1 * self.problem.slots * self.rng.random()
        return path

    def _find_rewards(self) -> Iterator[None]:
        """The rewards of the machines as if nothing coupled them are quick to find, and a good start."""
        dag, demand, stop = self.network.dag, self.network.kinds.demand, self.control.flag
        self.root = root = tree.root_of(dag, None, np.zeros(self.coupling.size), self.bound)
        if self.path is None:
            self.offer_back_to_back(self._first_plan(20))
        priced = price_work(self.network, self.tolerance, stop)
        if priced is None:
            self.raise_bound(self.cutoff)
            yield
            return
        start = first_rewards(self.network, priced, self.supply.bought, self.tolerance, stop)
        for rewards in islice(self.rising_rewards(start), 3):
            if rewards.bound > root.bound:
                root.bound, root.duals[: len(demand.jobs)] = rewards.bound, -rewards.values
            self.raise_bound(rewards.bound)
            yield

    def _find_duals(self, passes: tuple[int, ...]) -> Iterator[None]:
        for count in passes:
            root, dag, ledger = self.root, self._core(), tree.Ledger(self.cutoff, 0)
            effort = count * (8 * len(dag.tail) + 5 * len(root.duals))
            relaxed = self.beside_improver(partial(self.rules.relax, dag, root, ledger, count), effort)
            root.base, root.duals, root.bound = part_of(dag, relaxed.bounds < self.cutoff), relaxed.duals, relaxed.bound
            self.raise_bound(min(relaxed.bound, self.cutoff))
            yield
            self.rules.round_off(dag, relaxed.flow, ledger)
            self.take([ledger])
            yield

    def _core(self) -> Dag:
        dag = self.root.base
        return part_of(dag, through(dag, self.rules.reduced(dag, self.root.duals)) < self.cutoff)

    def beam(self, width: int) -> Beam | None:
        dag, duals = self._core(), self.root.duals
        if width > widest(self.coupling):
            return None
        reduced = self.rules.reduced(dag, duals)
        if bound_of(reduced) >= self.cutoff:
            return Beam(ints([]), self.cutoff, 0)
        dag = part_of(dag, through(dag, reduced) < np.inf)
        reduced = self.rules.reduced(dag, duals)
        return joint_beam(self.coupling, dag, duals, reduced, self.cutoff, width, self.control.flag)

    def improve(self, ledger: tree.Ledger) -> None:
        if self.path is None:
            return ledger.plans.append(self._first_plan(10))
        if self.problem.jobs:
            self.rules.note(self.annealer.run(self.path, ledger.effort), ledger)

    @cached_property
    def annealer(self) -> Annealer:
        return Annealer(self.coupling, self.control.flag)


class FlowSearch(ShopSearch):
    """The whole problem as an integer programme. The back-to-back plan stands in until that has found one."""

    def cost_of(self, path: Ints) -> float:
        network, site = self.network, self.problem.site
        for own in network.split(path).values() if self.task.keep_order else ():
            if np.any(np.diff(network.dag.kind[network.runs(own)]) < 0):
                return math.inf
        paid = max(site.peak_so_far, float(self.supply.base.max()))
        peak = float((self.coupling.load(path) + self.supply.base).max()) if site.demand_charge else 0.0
        return self.coupling.cost(path) + site.demand_charge * max(peak - paid, 0)

    def stages(self) -> Iterator[None]:
        self.method = "integer programme"
        self._begin()
        yield
        solve_flow(self, self.coupling, np.ones(len(self.network.dag.tail), np.bool_), math.inf, self.task.keep_order)

"""The search for machines that are coupled in time: by precedence, parts, a power limit or own generation."""

import math
from collections.abc import Iterator

import numpy as np

from wattplan.engine import tree
from itertools import islice
from wattplan.engine.blocks import price_work
from wattplan.engine.relaxation import bound_of
from wattplan.engine.rewards import rising_rewards
from wattplan.engine.kernels.data import ints
from wattplan.engine.dispatching import Dispatcher
from wattplan.engine.kernels.jit import Floats, Ints
from wattplan.engine.milp import solve_flow
from wattplan.engine.rounds import PathSearch, Work
from wattplan.engine.rows import coupling_of
from wattplan.engine.shop_rules import ShopRules

import os
STRETCH_EFFORT = float(os.environ.get("LE", 1e8))


class ShopSearch(PathSearch):
    def cost_of(self, path: Ints) -> float:
        return self.coupling.cost(path)

    def stages(self) -> Iterator[None]:
        self.method = "branch and bound"
        self._begin()
        yield
        self.rules = ShopRules(self.dispatcher, self.tolerance, self.control.flag)
        yield from self._find_duals()
        root = tree.root_of(self.network.dag, np.ones(len(self.network.dag.tail), np.bool_), self.duals, self.bound)
        for _ in self.rounds(self.rules, root, self._improvement):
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

    def _find_plan(self, tries: int) -> None:
        """Dispatches the most urgent jobs first. One that finds no place, and those before it, get more urgent."""
        dispatcher, work = self.dispatcher, float(self.network.kinds.demand.work.mean())
        for _ in range(tries):
            if self.path is not None or self.control.stopped:
                return
            rank = self.urgency + self.rng.normal(0, work, len(self.urgency))
            path, stuck = dispatcher.plan(dispatcher.at_once(rank, self.rng.choice((0.3, 1, 3, 10, 30))))
            self.offer_back_to_back(path)
            kinds = [] if stuck is None else [dispatcher.kind[stuck]]
            for kind in kinds:
                kinds += [other for other in dispatcher.before[kind] if other not in kinds]
            self.urgency[np.isin(dispatcher.kind, kinds)] -= work + 0.1 * self.problem.slots * self.rng.random()

    def _find_duals(self) -> Iterator[None]:
        """First the rewards of the machines as if nothing coupled them, which are quick to find; then all rows."""
        dag, demand, stop = self.network.dag, self.network.kinds.demand, self.control.flag
        root = tree.root_of(dag, np.ones(0, np.bool_), np.zeros(self.coupling.size), self.bound)
        self._find_plan(10)
        priced = price_work(self.network, self.tolerance, stop)
        self.raise_bound(bound_of(priced.reduced) if priced else self.cutoff)
        yield
        plan = ints([]) if self.path is None else self.path
        for rewards in islice(rising_rewards(dag, demand, priced.rewards, plan, lambda: self.cutoff, stop), 3) if priced else ():
            if rewards.bound > root.bound:
                root.bound, root.duals[: len(demand.jobs)] = rewards.bound, -rewards.values
            self.raise_bound(rewards.bound)
            yield
        for passes in 100, 300, 600:
            self._find_plan(10)
            ledger = tree.Ledger(self.cutoff, 0)
            relaxed = self.rules.relax(dag, root, ledger, passes)
            self.duals, root.duals, root.bound = relaxed.duals, relaxed.duals, relaxed.bound
            self.raise_bound(relaxed.bound)
            yield
            self.rules.round_off(dag, relaxed.flow, ledger)
            for path in ledger.plans:
                self.offer(path)
            yield

    def _improvement(self) -> Work | None:
        self._find_plan(5)
        best = self.path

        def improve(ledger: tree.Ledger) -> list[tree.Node]:
            while best is not None and ledger.effort > 0 and not self.control.stopped:
                self._solve_stretch(ledger.plans[-1] if ledger.plans else best, ledger)
            return []

        return None if best is None or not self.problem.jobs else improve

    def _solve_stretch(self, path: Ints, ledger: tree.Ledger) -> None:
        """Runs a small tree on the plans in which a few jobs go anywhere, and the others stay or shift a little."""
        network, starts, rng = self.network, self.rules.starts, self.rng
        dag, runs = network.dag, network.runs(path)
        distance = np.abs(starts[runs] - starts[rng.choice(runs)]) * rng.random(len(runs)) ** rng.choice((0.3, 3))
        free, reach = runs[np.argsort(distance)[: rng.integers(4, 11)]], int(rng.choice((0, 2, 6)))
        pinned = np.zeros((len(network.steps), network.span), np.bool_)
        for shift in range(-reach, reach + 1):
            pinned[network.step_of[runs], np.clip(starts[runs] + shift, 0, network.span - 1)] = True
        keep = (dag.kind == 0) | np.isin(dag.kind, dag.kind[free]) | pinned[network.step_of, starts]
        own = tree.Ledger(ledger.cutoff, STRETCH_EFFORT, ledger.plans)
        tree.explore([tree.root_of(dag, keep, self.duals, min(self.bound, ledger.cutoff - 1e-6 * self.tolerance.scale))], own, self.rules)
        ledger.cutoff, ledger.effort = own.cutoff, ledger.effort - (STRETCH_EFFORT - own.effort)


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

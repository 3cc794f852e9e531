"""The search for one machine, or for several that share only their jobs: the stages, until a plan meets a bound."""

import math
from collections.abc import Iterator

import numpy as np

from wattplan.engine import blocks, sequence, tree
from wattplan.engine.branching import MachineRules
from wattplan.engine.closed_forms import closed_form
from wattplan.engine.dispatching import Dispatcher
from wattplan.engine.flow import like_machines
from wattplan.engine.milp import growing_cores
from wattplan.engine.rows import Coupling
from wattplan.engine.improve import Improver
from wattplan.engine.kernels import paths, timing
from wattplan.engine.kernels.data import ints, part_of
from wattplan.engine.kernels.jit import Floats, Ints
from wattplan.engine.kinds import kinds_of
from wattplan.engine.network import Network
from wattplan.engine.relaxation import beam, bound_of, most_labels, through
from wattplan.engine.rewards import Rewards, rising_rewards
from wattplan.engine.rounds import ROUND_EFFORT, PathSearch, Work

import os
FEW_KINDS = 25  # with these on like machines, the tree would try each plan once for each machine
BEAM_CELLS = 10_000_000
BEAM_SHARE = float(os.environ.get("BS", 0.1))


class MachineSearch(PathSearch):
    @property
    def begins_quickly(self) -> bool:
        return self.problem.slots <= 3000 and len(self.problem.jobs) <= 300 and len(self.problem.machines) == 1

    def stages(self) -> Iterator[None]:
        problem, stop = self.problem, self.control.flag
        self.network = Network(problem, kinds_of(problem), self.supply, self.tolerance.nudge)
        self.demand = self.network.kinds.demand
        self._first_plans()
        priced = None if self.proved else blocks.price_work(self.network, self.tolerance, stop)
        if priced is None:
            return self.raise_bound(self.cutoff)
        self.raise_bound(bound_of(priced.reduced))
        if self.task.keep_order or not problem.jobs:
            return self._in_given_order()
        if blocks.are_alike(self.network):
            yield from self._pack_blocks(priced)
        yield
        self.method = "label search"
        yield from self._find_rewards(priced.rewards)
        if len(self.demand.jobs) <= FEW_KINDS and len(like_machines(problem)) < len(problem.machines):
            self.method = "integer programme"
            yield from growing_cores(self, self.coupling, self._through())
        yield from self._prove()

    def _first_plans(self) -> None:
        network, given = self.network, self.network.kinds.of_job
        if self.task.start_from is not None:
            self._offer_earlier_plan(network.path_of(self.task.start_from))
        if form := closed_form(self.problem):
            self.method, lows = form.name, network.nodes(ints([form.starts[0]] * len(given)))
            self.offer(timing.connect(network.dag, timing.earliest(network.dag, given, lows)))
            self.raise_bound(self.cutoff)
        if len(network.machines) > 1:
            self.coupling = Coupling(network, self.supply)
            self.offer_back_to_back(Dispatcher(self.coupling).back_to_back())
        if self.earliest is None and sequence.keeps_precedence(self.demand, given):
            self._offer_earliest(given)
        if self.earliest is None and not self.task.keep_order:
            self._offer_earliest(sequence.by_deadline(network))

    def _offer_earlier_plan(self, path: Ints) -> None:
        order = self.network.dag.kind[self.network.runs(path)]
        in_order = not self.task.keep_order or np.array_equal(order, self.network.kinds.of_job)
        if len(path) and in_order and sequence.keeps_precedence(self.demand, order):
            self.offer(path)

    def _offer_earliest(self, order: Ints) -> None:
        self.offer_back_to_back(sequence.earliest_path(self.network, order))

    def _in_given_order(self) -> None:
        self.method, given = "fixed order", self.network.kinds.of_job
        if sequence.keeps_precedence(self.demand, given):
            self.offer(sequence.timed_path(self.network, given, self.control.flag))
        if not self.control.stopped:
            self.raise_bound(self.cutoff)

    def _pack_blocks(self, priced: blocks.PricedWork) -> Iterator[None]:
        self.method = "block packing"
        for bound, relaxed in blocks.cheapest_blocks(self.network, priced, self.tolerance, self.control.flag):
            self.raise_bound(bound)
            if len(relaxed):
                self.offer(blocks.packed_path(self.network, relaxed, self.control.flag))
            yield

    def _find_rewards(self, start: Floats) -> Iterator[None]:
        dag, stop = self.network.dag, self.control.flag
        if not np.diff(self.network.by_kind.first)[1:].all():  # a job fits nowhere
            self.raise_bound(self.cutoff)
            yield
        self.orders = sequence.fitting_orders(self.network, stop)
        for _ in range(2):
            self._find_order()
        self._retime()
        self.rewards, plan = Rewards(start, -math.inf, start), ints([]) if self.path is None else self.path
        for turn, rewards in enumerate(rising_rewards(dag, self.demand, start, plan, lambda: self.cutoff, stop)):
            self.rewards = max(self.rewards, rewards, key=lambda found: found.bound)
            self.raise_bound(rewards.bound)
            if turn % 3 == 0 and not self.finished:
                self._beam(4)
            yield

    def _prove(self) -> Iterator[None]:
        width, spent = 16, 0.0
        while width <= 256 and spent < ROUND_EFFORT:
            spent, width = spent + self._beam(width), 4 * width
            yield
        self.method, self.improver = "branch and bound", Improver(self.demand, self.control.flag)
        rules = MachineRules(self.network, self.tolerance, self.control.flag)
        root = tree.root_of(self.network.dag, self._through() < self.cutoff, self.rewards.values, self.rewards.bound)
        for turn, gained in enumerate(self.rounds(rules, root, self._improvement), 1):
            if gained:
                self._retime()
            self._find_order()
            affordable = width * len(self.network.dag.first) < 10 * most_labels(self.demand)
            if affordable and 3 * spent < BEAM_SHARE * turn * ROUND_EFFORT and not self.finished:
                spent, width = spent + self._beam(width), 4 * width
            yield

    def _improvement(self) -> Work | None:
        if self.path is None:
            return None
        if self.cost < self.improver.focused:
            self.improver.focus(self.network.dag, self.rewards.values, self.path)

        def walk(ledger: tree.Ledger) -> list[tree.Node]:
            ledger.plans.append(self.improver.walk(ledger.effort, float(os.environ.get("SL", 0.2)) * (self.cost - self.bound)))
            return []

        return walk

    def _find_order(self) -> None:
        if self.path is None and (order := next(self.orders, None)) is not None:
            self._offer_earliest(order)

    def _retime(self) -> None:
        if self.path is not None:
            network, runs = self.network, self.network.runs(self.path)
            near = network.positions(runs), sequence.affordable_reach(network)
            self.offer(sequence.timed_path(network, network.dag.kind[runs], self.control.flag, *near))

    def _through(self) -> Floats:
        return through(self.network.dag, paths.reduce(self.network.dag, self.demand, self.rewards.values))

    def _beam(self, width: int) -> float:
        keep, rewards = self._through() < self.cutoff, self.rewards
        core = part_of(self.network.dag, keep)
        reduced = paths.reduce(core, self.demand, rewards.values)
        found = beam(core, self.demand, reduced, self.cutoff, width, BEAM_CELLS, self.control.flag, rewards.flow[keep])
        if self.offer(core.origin[found.path]):
            self._retime()
        self.raise_bound(min(found.bound, self.cutoff))
        return found.effort + 30 * len(keep)

"""The search for one machine, or for several that share only their jobs: the stages, until a plan meets a bound."""

from collections.abc import Iterator

import numpy as np

from wattplan.engine.core import tree
from wattplan.engine.core.dispatching import Dispatcher
from wattplan.engine.core.relaxation import Beam, beam, bound_of, most_labels, through
from wattplan.engine.core.rounds import RoundSearch
from wattplan.engine.core.search import Setting
from wattplan.engine.core.tree import Ledger
from wattplan.engine.graph.kinds import kinds_of
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.plans import path_of
from wattplan.engine.graph.rows import Rows
from wattplan.engine.kernels import paths, timing
from wattplan.engine.kernels.data import ints, part_of
from wattplan.engine.kernels.jit import Floats, Ints
from wattplan.engine.machine import blocks, sequence
from wattplan.engine.machine.branching import MachineBranching
from wattplan.engine.machine.closed_forms import closed_form
from wattplan.engine.machine.improve import Improver
from wattplan.engine.machine.rewards import PricedWork, Rewards, first_rewards, price_work, rising_rewards, turn_effort
from wattplan.engine.milp.flow import like_machines
from wattplan.engine.milp.proofs import growing_cores
from wattplan.engine.rules.jobs.links import Links

MOST_CELLS = 25_000_000  # kinds × slots, for which it has tables; the general search needs only the jobs' windows
FEW_KINDS = 25  # with these on like machines, the tree would try each plan once for each machine
FEW_JOBS = 36
MANY_ARCS = 300_000  # the ascent on these takes long enough for a plan to be wanted first
BEAM_CELLS = 10_000_000  # a larger table takes longer to fill than the beam that it guides


class MachineSearch(RoundSearch):
    @staticmethod
    def keeps(setting: Setting) -> bool:
        """On one machine a link is only an order, which the labels keep."""
        problem = setting.problem
        if not (setting.only(Links) if len(problem.machines) == 1 else setting.only()):
            return False
        if len(problem.jobs) * problem.slots <= MOST_CELLS:
            return True
        kinds = kinds_of(problem, [trait for rule in setting.rules for trait in rule.traits()])
        return len(kinds.all) * problem.slots <= MOST_CELLS

    @property
    def beam_share(self) -> float:
        """With few jobs there are few sets of them, and the labels end sooner than the tree."""
        return 3.0 if len(self.problem.jobs) <= FEW_JOBS else 0.15

    @property
    def begins_quickly(self) -> bool:
        return self.problem.slots <= 3000 and len(self.problem.jobs) <= 300 and len(self.problem.machines) == 1

    def stages(self) -> Iterator[None]:
        problem, stop = self.problem, self.control.flag
        self.network = Network(problem, self.rules, self.tolerance.nudge)
        self.demand = self.network.kinds.demand
        self._first_plans()
        has_blocks = bool(problem.jobs) and blocks.keeps(self.network)
        dag = blocks.with_basic_lengths(self.network) if has_blocks else self.network.dag
        priced = None if self.proved else price_work(dag, self.demand, self.tolerance, stop)
        if priced is None:
            return self.raise_bound(self.cutoff)
        self.raise_bound(bound_of(priced.reduced))
        if self.task.keep_order or not problem.jobs:
            return self._in_given_order()
        if has_blocks:
            yield from self._pack_blocks(priced)
        yield
        self.method = "label search"
        yield from self._find_rewards(first_rewards(self.network, priced, self.supply.bought, self.tolerance, stop))
        several = len(problem.machines)
        if several > 1 and len(self.demand.jobs) <= FEW_KINDS and len(like_machines(self.rows)) < several:
            self.method = "integer programme"
            yield from growing_cores(self, self.rows, self._through())
        yield from self._prove()

    def _first_plans(self) -> None:
        network, given = self.network, self.network.kinds.of_job
        if self.task.start_from is not None:
            self._offer_earlier_plan(path_of(network, self.task.start_from))
        if form := closed_form(self.problem):
            self.method, lows = form.name, network.nodes(ints([form.starts[0]] * len(given)))
            self.offer(timing.connect(network.dag, timing.earliest(network.dag, given, lows)))
            self.raise_bound(self.cutoff)
        if len(network.machines) > 1:
            self.rows = Rows(network)
            self.offer_back_to_back(Dispatcher(self.rows).back_to_back())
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

    def _pack_blocks(self, priced: PricedWork) -> Iterator[None]:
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
            if self.path is None:
                self.offer_back_to_back(self._fitted_path())
        self._retime()
        flow = np.bincount(paths.shortest(dag, start), minlength=len(dag.tail)).astype(np.float64)
        self.rewards = Rewards(start, bound_of(paths.reduce(dag, self.demand, start)), flow)
        self.raise_bound(self.rewards.bound)
        if len(dag.tail) > MANY_ARCS and not blocks.keeps(self.network):  # the ascent will take a while
            self._narrow_beam()
        yield
        self.improver = Improver(self.demand, stop)
        for turn, rewards in enumerate(self._rising_rewards(start)):
            self.rewards = max(self.rewards, rewards, key=lambda found: found.bound)
            self.raise_bound(rewards.bound)
            if turn % 3 == 0:
                self._narrow_beam()
            yield

    def _rising_rewards(self, start: Floats) -> Iterator[Rewards]:
        dag, demand = self.network.dag, self.network.kinds.demand
        plan = ints([]) if self.path is None else self.path
        turns = rising_rewards(dag, demand, start, plan, lambda: self.cutoff, self.control.flag)
        while rewards := self.beside_improver(lambda: next(turns, None), turn_effort(dag, demand)):
            yield rewards

    def _narrow_beam(self) -> None:
        if not self.finished and (found := self.beam(4)):
            self.take([Ledger(self.cutoff, 0, [found.path], found.bound)])
            self._retime()

    def _prove(self) -> Iterator[None]:
        yield from self._retiming(self.first_beams())
        self.method, self.improver = "branch and bound", Improver(self.demand, self.control.flag)
        branching = MachineBranching(self.network, self.tolerance, self.control.flag)
        root = tree.root_of(self.network.dag, self._through() < self.cutoff, self.rewards.values, self.rewards.bound)
        yield from self._retiming(self.rounds(branching, root))

    def _retiming(self, gains: Iterator[bool]) -> Iterator[None]:
        for gained in gains:
            if gained:
                self._retime()
            yield

    def improve(self, ledger: Ledger) -> None:
        if self.path is None:
            return ledger.plans.append(self._fitted_path())
        if self.cost < self.improver.focused:
            self.improver.focus(self.network.dag, self.rewards.values, self.path)
        ledger.plans.append(self.improver.walk(ledger.effort, 0.2 * (self.cost - self.bound)))

    def _fitted_path(self) -> Ints:
        order = next(self.orders, None)
        return ints([]) if order is None else sequence.earliest_path(self.network, order)

    def _retime(self) -> None:
        if self.path is not None:
            network, runs = self.network, self.network.runs(self.path)
            near = network.positions(runs), sequence.affordable_reach(network)
            self.offer(sequence.timed_path(network, network.dag.kind[runs], self.control.flag, *near))

    def _through(self) -> Floats:
        return through(self.network.dag, paths.reduce(self.network.dag, self.demand, self.rewards.values))

    def beam(self, width: int) -> Beam | None:
        keep, rewards = self._through() < self.cutoff, self.rewards
        core = part_of(self.network.dag, keep)
        if width > 16 and width * len(core.first) > 20 * most_labels(self.demand):
            return None
        reduced = paths.reduce(core, self.demand, rewards.values)
        cells = min(BEAM_CELLS, 15 * BEAM_CELLS * len(core.first) // (len(core.tail) + 1))  # each arc adds a whole row
        found = beam(core, self.demand, reduced, self.cutoff, width, cells, self.control.flag, rewards.flow[keep])
        return Beam(core.origin[found.path], found.bound, found.effort + 30 * len(keep))

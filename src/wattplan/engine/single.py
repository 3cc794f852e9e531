"""The search for one machine: the stages in order, until a plan meets a bound."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from wattplan.engine import blocks, closed_forms, sequence, tree
from wattplan.engine.branching import MachineRules
from wattplan.engine.improve import Improver
from wattplan.engine.kernels import paths, timing
from wattplan.engine.kernels.data import ints, part_of
from wattplan.engine.kernels.jit import Floats, Ints
from wattplan.engine.kinds import kinds_of
from wattplan.engine.network import Network, schedule_of
from wattplan.engine.relaxation import beam, bound_of, most_labels, through
from wattplan.engine.rewards import Rewards, rising_rewards
from wattplan.engine.search import Search
from wattplan.model import Schedule

ROUND_EFFORT = 1e8
BEAM_CELLS = 10_000_000


class MachineSearch(Search):
    path: Ints | None = None
    reference: float | None = None

    def schedule(self) -> Schedule | None:
        if self.path is None:
            return None
        return schedule_of(self.network.kinds, self.problem, [(self.network, self.network.machine.name, self.path)])

    def back_to_back(self) -> float | None:
        return self.reference

    def offer(self, path: Ints) -> bool:
        cost = float(self.network.dag.cost[path].sum()) if len(path) else math.inf
        better = cost < self.cutoff or (cost < self.cost - self.tolerance.nudge / 2 and self.start_from is None)
        if better:
            self.path, self.cost = path, cost
        return better

    def stages(self) -> Iterator[None]:
        problem, stop = self.problem, self.control.flag
        self.network = network = Network(
            problem, problem.machines[0], kinds_of(problem), self.supply, self.tolerance.nudge
        )
        self.demand = network.kinds.demand
        self._first_plans()
        priced = None if self.proved else blocks.price_work(network, self.tolerance, stop)
        self.raise_bound(bound_of(priced.reduced) if priced else self.cutoff)
        if priced is None or not np.bincount(network.dag.kind, minlength=len(self.demand.jobs))[1:].all():
            return self.raise_bound(self.cutoff)
        if self.keep_order or not problem.jobs:
            return self._in_given_order()
        if blocks.are_alike(network):
            self._pack_blocks(priced)
        yield
        yield from self._search(priced.rewards)

    def _first_plans(self) -> None:
        network, given = self.network, self.network.kinds.of_job
        if self.start_from is not None:
            self.offer(self._path_of(self.start_from))
        if form := closed_forms.closed_form(self.problem):
            self.method, lows = form.name, network.nodes(ints([form.starts[0]] * len(given)))
            self.offer(timing.connect(network.dag, timing.earliest(network.dag, given, lows)))
            self.raise_bound(self.cutoff)
        if not (sequence.keeps_precedence(self.demand, given) and self._offer_earliest(given)) and not self.keep_order:
            self._offer_earliest(sequence.by_deadline(network))

    def _offer_earliest(self, order: Ints) -> bool:
        path = sequence.earliest_path(self.network, order)
        if len(path) and self.reference is None:
            self.reference = float(self.network.real_costs(path).sum())
        self.offer(path)
        return len(path) > 0

    def _path_of(self, schedule: Schedule) -> Ints:
        """The path of an earlier plan, if that is still a plan."""
        network, numbers = self.network, {job.name: at for at, job in enumerate(self.problem.jobs)}
        placed = sorted((job for job in schedule.jobs if job.name in numbers), key=lambda job: job.start)
        jobs = [numbers[job.name] for job in placed]
        order = network.kinds.of_job[jobs]
        runs = [network.run_of(kind, job) for kind, job in zip(order, placed, strict=True)]
        whole = (jobs if self.keep_order else sorted(jobs)) == list(range(len(numbers))) and None not in runs
        return (
            timing.connect(network.dag, ints(runs))
            if whole and sequence.keeps_precedence(self.demand, order)
            else ints([])
        )

    def _in_given_order(self) -> None:
        given = self.network.kinds.of_job
        self.method = "fixed order"
        if sequence.keeps_precedence(self.demand, given):
            self.offer(sequence.timed_path(self.network, given, self.control.flag))
        if not self.control.stopped:
            self.raise_bound(self.cutoff)

    def _pack_blocks(self, priced: blocks.PricedWork) -> None:
        self.method = "block packing"
        bound, relaxed = blocks.cheapest_blocks(self.network, priced, self.tolerance, self.control.flag)
        self.raise_bound(bound)
        if len(relaxed):
            self.offer(blocks.packed_path(self.network, relaxed, self.control.flag))

    def _polish(self) -> None:
        if self.path is not None:
            network, runs = self.network, self.network.runs(self.path)
            near = network.starts(runs), sequence.affordable_reach(network)
            self.offer(sequence.timed_path(network, network.dag.kind[runs], self.control.flag, *near))

    def _search(self, start: Floats) -> Iterator[None]:
        self.method = "label search"
        self.orders = sequence.fitting_orders(self.network, self.control.flag)
        for _ in range(3):
            self._find_order()
        self._polish()
        yield
        self.rewards = Rewards(start, -math.inf, start)
        plan = ints([]) if self.path is None else self.path
        for turn, rewards in enumerate(
            rising_rewards(self.network.dag, self.demand, start, plan, self.cutoff, self.control.flag)
        ):
            self.raise_bound(rewards.bound)
            if rewards.bound > self.rewards.bound:
                self.rewards = rewards
            if turn % 3 == 0 and not self.finished:
                self._widen(4)
            yield
        yield from self._rounds()

    def _find_order(self) -> None:
        if self.path is None and (order := next(self.orders, None)) is not None:
            self._offer_earliest(order)

    def _widen(self, width: int) -> float:
        found = self._beam(width, self.cutoff)
        self._take([found[0]], found[1])
        return found[2]

    def _beam(self, width: int, cutoff: float) -> tuple[Ints, float, float]:
        dag, rewards = self.network.dag, self.rewards
        keep = through(dag, paths.reduce(dag, self.demand, rewards.values)) < cutoff
        core = part_of(dag, keep)
        reduced = paths.reduce(core, self.demand, rewards.values)
        found = beam(core, self.demand, reduced, cutoff, width, BEAM_CELLS, self.control.flag, rewards.flow[keep])
        return core.origin[found.path], found.bound, found.effort + 30 * len(dag.tail)

    def _take(self, found: list[Ints], bound: float) -> bool:
        better = any([self.offer(path) for path in found])
        self.raise_bound(min(bound, self.cutoff))
        if better and not self.proved:
            self._polish()
        return better

    def _rounds(self) -> Iterator[None]:
        import os

        network, stop = self.network, self.control.flag
        width, beam_effort, spent = 16, 0.0, 0.0
        while width <= 256 and beam_effort < 1e8:
            beam_effort += self._widen(width)
            width *= 4
            yield
        rules = MachineRules(network, self.tolerance, stop)
        improver, focused = Improver(self.demand, 0, stop), math.inf
        nodes = [tree.root_of(network.dag, self.rewards.values, self.rewards.bound)]
        keep = through(network.dag, paths.reduce(network.dag, self.demand, self.rewards.values)) < self.cutoff
        nodes[0].keep = np.packbits(keep)
        turn = last_gain = 0
        while True:
            turn += 1
            self._find_order()
            if self.path is not None and self.cost < focused:
                improver.focus(network.dag, self.rewards.values, self.cost, self.path)
                focused = self.cost
            walking = self.path is not None and (turn < 2 * last_gain + 10 or turn % 3 == 0 or len(nodes) < 2)
            nodes.sort()
            shares = [nodes] if walking else [nodes[0::2], nodes[1::2]]
            ledgers = [tree.Ledger(self.cutoff, ROUND_EFFORT) for _ in shares]
            jobs: list[Callable] = [
                partial(tree.explore, share, rules, ledger) for share, ledger in zip(shares, ledgers)
            ]
            if walking:
                jobs.append(
                    partial(improver.walk, ROUND_EFFORT, float(os.environ.get("SL", 0.2)) * (self.cost - self.bound))
                )
            results = self.control.together(jobs)
            found = [results.pop()] if walking else []
            nodes = [node for share in results for node in share]
            found += [timing.connect(network.dag, runs) for ledger in ledgers for runs in ledger.plans]
            if self._take(found, min(nodes).bound if nodes else math.inf):
                last_gain = turn
            if (
                beam_effort < float(os.environ.get("BS", 0.1)) * turn * ROUND_EFFORT
                and width * len(network.dag.first) < 40 * most_labels(self.demand)
                and not self.finished
            ):
                beam_effort += self._widen(width)
                width *= 4
            self.info = turn, len(nodes), last_gain, width
            yield

"""Builds a plan for coupled machines job by job, each as early as the others let it, or at a wished time."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.graph.kinds import earlier_kinds
from wattplan.engine.graph.rows import Coupling
from wattplan.engine.kernels import dispatch
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Floats, Ints


class Wishes(NamedTuple):
    """For each job, in the order of the kinds. Of the jobs that could go next, the lowest rank does."""

    rank: Floats
    haste: float  # the weight, in the rank, of the slot at which a job could start
    start: Ints
    step: Ints  # -1 for whichever ends first


class Dispatched(NamedTuple):
    path: Ints
    stuck: int | None = None  # the job that found no place


class Dispatcher:
    """Each machine has a fixed beginning and a loose end, which leads to its final state and holds its power too."""

    def __init__(self, coupling: Coupling) -> None:
        self.coupling, self.network = coupling, coupling.network
        demand, steps = self.network.kinds.demand, self.network.steps
        self.kind = np.repeat(np.arange(len(demand.jobs)), demand.jobs)
        self.job = np.array([job for kind in self.network.kinds.all for job in kind.jobs], np.int64)
        self.before = earlier_kinds(demand)
        self.machine = np.repeat(np.arange(len(self.network.machines)), np.diff(self.network.first_step))
        self.steps: list[list[int]] = [[] for _ in demand.jobs]
        for at, step in enumerate(steps):
            self.steps[step.kind].append(at)
        self.release = np.array([0, *(kind.release for kind in self.network.kinds.all)])
        self.latest = np.array([0, *(kind.deadline for kind in self.network.kinds.all)]) - demand.work
        self.runs_on = np.zeros((len(demand.jobs), len(self.network.machines)), np.bool_)
        self.runs_on[[step.kind for step in steps], self.machine] = True

    def at_once(self, rank: Floats, haste: float) -> Wishes:
        return Wishes(rank, haste, np.zeros(len(rank), np.int32), np.full(len(rank), -1, np.int32))

    def back_to_back(self, strictly_in_order: bool = False) -> Ints:
        """Whichever job can start first goes next; of several, the one given first."""
        return self.plan(self.at_once(self.job / (len(self.job) + 1), 0.0 if strictly_in_order else 1.0)).path

    def plan(self, wishes: Wishes) -> Dispatched:
        shop, coupling = _Floor(self), self.coupling
        ready, waits = self.release.copy(), np.array([len(earlier) for earlier in self.before])
        todo = np.ones(len(self.kind), np.bool_)
        for _ in range(len(todo)):
            jobs = np.flatnonzero(todo & (waits[self.kind] == 0))
            kinds = self.kind[jobs]
            free = np.where(self.runs_on[kinds], shop.free, np.inf).min(axis=1)
            soonest = np.maximum(np.maximum(ready[kinds], free), shop.part_free[coupling.part_of[kinds]])
            job = int(jobs[np.argmin(wishes.rank[jobs] + wishes.haste * soonest)])
            kind, todo[job] = self.kind[job], False
            wished = [wishes.step[job]] if wishes.step[job] >= 0 else self.steps[kind]
            end = shop.add(wished, max(ready[kind], wishes.start[job])) or shop.add(self.steps[kind], ready[kind])
            if not end:
                return Dispatched(ints([]), job)
            later = coupling.later[coupling.earlier == kind]
            ready[later], waits[later] = np.maximum(ready[later], end), waits[later] - 1
            if coupling.part_of[kind] >= 0:
                shop.part_free[coupling.part_of[kind]] = end
        return Dispatched(shop.path())


class _Floor:
    def __init__(self, dispatcher: Dispatcher) -> None:
        self.coupling, self.network, self.machine = dispatcher.coupling, dispatcher.network, dispatcher.machine
        count = len(self.network.machines)
        self.room = self.coupling.room(ints([]))
        self.free, self.part_free = np.zeros(count), np.zeros(self.coupling.parts + 1)
        self.node = [at * self.network.block for at in range(count)]
        self.fixed: list[list[Ints]] = [[] for _ in range(count)]
        self.loose = [ints([])] * count
        for at in range(count):
            self.loose[at] = self._extension(at, -1, 0)
            self._use(self.loose[at], -1.0)

    def _use(self, arcs: Ints, sign: float) -> None:
        dispatch.usage(self.coupling.all_terms, arcs, sign, self.room.left)

    def _extension(self, machine: int, step: int, start: int) -> Ints:
        network = self.network
        source = machine * network.block
        ends = ints(
            [self.node[machine], source + 1 + min(start, network.span) * network.states, source + network.block]
        )
        self._use(self.loose[machine], 1.0)
        arcs = dispatch.append(network.dag, self.coupling.all_terms, self.room, ends, step, network.step_of)
        self._use(self.loose[machine], -1.0)
        return arcs

    def add(self, steps: list[int], start: int) -> int:
        """Appends the step that ends first, and returns its end; 0 if none fits."""
        network, best = self.network, None
        hopes = sorted((max(self.free[self.machine[step]], start) + network.step_slots[step], step) for step in steps)
        for hope, step in hopes:
            if best and best[0] <= hope:
                break
            arcs = self._extension(int(self.machine[step]), int(step), int(start))
            cut = int(np.argmax(network.dag.kind[arcs])) + 1 if len(arcs) else 0
            if cut and (end := int(network.ends(arcs[cut - 1 : cut])[0])) < (best[0] if best else np.inf):
                best = end, int(self.machine[step]), arcs, cut
        if best is None:
            return 0
        end, machine, arcs, cut = best
        self._use(self.loose[machine], 1.0)
        self._use(arcs, -1.0)
        self.fixed[machine].append(arcs[:cut])
        self.loose[machine], self.node[machine], self.free[machine] = arcs[cut:], network.dag.head[arcs[cut - 1]], end
        return end

    def path(self) -> Ints:
        if not all(len(arcs) for arcs in self.loose):
            return ints([])
        return np.concatenate(
            [arcs for fixed, loose in zip(self.fixed, self.loose, strict=True) for arcs in (*fixed, loose)]
        )

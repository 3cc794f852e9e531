"""Builds a plan job by job, each as early as the others let it. It heeds capacities and links, but no other rows."""

from bisect import bisect
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from wattplan.engine.graph.rows import Rows
from wattplan.engine.kernels import dispatch
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Floats, Ints
from wattplan.engine.kernels.tallies import add_up

REACH = 300  # slots within which a job is first tried, so that its time does not grow with the horizon


class Wishes(NamedTuple):
    """For each job, what is tried first."""

    step: Ints
    start: Ints


class Dispatcher:
    def __init__(self, rows: Rows) -> None:
        self.network = network = rows.network
        demand, kinds = network.kinds.demand, network.kinds.all
        self.capacities = [tally for tally in rows.tallies if tally.is_capacity and np.isfinite(tally.upper).any()]
        self.terms = rows.terms(self.capacities)
        self.kind = np.repeat(np.arange(len(demand.jobs)), demand.jobs)
        self.job = np.array([job for kind in kinds for job in kind.jobs], np.int64)
        self.ways = [self._ways(steps) for steps in network.steps_of_kind]
        self.runs_on = np.zeros((len(demand.jobs), len(network.machines)), np.bool_)
        self.runs_on[network.layout.kind, network.step_machine] = True
        parts = {part: at for at, part in enumerate(dict.fromkeys([None, *(kind.job.part for kind in kinds)]))}
        self.part = ints([0, *(parts[kind.job.part] for kind in kinds)])
        self.following = defaultdict(list)
        for link in network.kinds.links:
            self.following[link.earlier].append(link)

    def _ways(self, steps: list[int]) -> list[list[int]]:
        """The steps in which a job runs alone, grouped by its ways."""
        ways = defaultdict(list)
        for at in steps:
            if not self.network.steps[at].riders:
                ways[self.network.steps[at].way].append(at)
        return list(ways.values())

    def back_to_back(self, strictly_in_order: bool = False) -> Ints:
        """Whichever job can start first goes next; of several, the one given first."""
        return self.plan(self.job / (len(self.job) + 1), 0.0 if strictly_in_order else 1.0)

    def by_urgency(self) -> Ints:
        """Jobs that may be left out come last."""
        kinds, slots = self.network.kinds.all, self.network.problem.slots
        latest = [0, *(min(kind.deadline - kind.work, kind.latest) + 2 * slots * kind.is_optional for kind in kinds)]
        return self.plan(np.array(latest, np.float64)[self.kind], 1.0)

    def plan(self, rank: Floats, haste: float, wishes: Wishes | None = None) -> Ints:
        """Of the jobs that could go next, that with the lowest rank + haste × its soonest start does."""
        floor, kinds = _Floor(self), self.network.kinds
        ready, part_free = np.array([0, *(kind.release for kind in kinds.all)]), np.zeros(self.part.max() + 1)
        waits, todo = np.diff(kinds.demand.first_before), np.ones(len(self.kind), np.bool_)
        while len(jobs := np.flatnonzero(todo & (waits[self.kind] == 0))):
            own = self.kind[jobs]
            free = np.where(self.runs_on[own], floor.free, self.network.span).min(axis=1)
            soonest = np.maximum(np.maximum(ready[own], free), part_free[self.part[own]])
            job = int(jobs[np.argmin(rank[jobs] + haste * soonest)])
            kind, todo[job] = self.kind[job], False
            end = floor.add([[wishes.step[job]]], int(max(ready[kind], wishes.start[job]))) if wishes else 0
            end = end or floor.add(self.ways[kind], int(ready[kind]))
            if not end and not kinds.all[kind - 1].is_optional:
                return ints([])
            for link in self.following[kind] if end else ():
                ready[link.later] = max(ready[link.later], end + link.least)
                waits[link.later] -= 1
            if end and self.part[kind]:
                part_free[self.part[kind]] = end
        return floor.path()


class _Floor:
    """Each machine has a fixed beginning and a loose end, which leads to its final state and holds its power too."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self.network = network = dispatcher.network
        count, left = len(network.machines), np.concatenate([[], *(tally.upper for tally in dispatcher.capacities)])
        self.room = dispatch.Room(dispatcher.terms, network.step_of, network.start_of, left)
        self.free, self.node = np.zeros(count), [at * network.block for at in range(count)]
        self.fixed: list[list[Ints]] = [[] for _ in range(count)]
        self.loose = [ints([])] * count
        for at in range(count):
            self.loose[at] = self._extension(at, [], 0)[0]
            self._use(self.loose[at], -1.0)

    def _use(self, arcs: Ints, sign: float) -> None:
        if len(self.room.left):
            add_up(self.room.terms, self.network.step_of[arcs], self.network.start_of[arcs], sign, self.room.left)

    def _extension(self, machine: int, steps: list[int], start: int) -> tuple[Ints, int]:
        """Arcs that take one of the steps, and how many of the loose end's they replace."""
        network, source, loose = self.network, machine * self.network.block, self.loose[machine]
        soonest, wanted = source + 1 + min(start, network.span) * network.states, np.zeros(len(network.steps), np.bool_)
        wanted[steps] = True
        near = max(soonest, self.node[machine]) + REACH * network.states
        for count in dict.fromkeys((bisect(loose, near, key=network.dag.tail.__getitem__), len(loose))):
            end = int(network.dag.tail[loose[count]]) if count < len(loose) else source + network.block
            self._use(loose[:count], 1.0)
            arcs = dispatch.append(network.dag, self.room, self.node[machine], soonest, end, wanted)
            self._use(loose[:count], -1.0)
            if len(arcs):
                break
        return arcs, count

    def add(self, ways: list[list[int]], start: int) -> int:
        """Appends the way that ends first, and returns its end; 0 if none fits."""
        network, best = self.network, None
        hopes = [
            (max(self.free[network.step_machine[way[0]]], start) + network.step_slots[way[0]], way) for way in ways
        ]
        for hope, steps in sorted(hopes):
            if best and best[0] <= hope:
                break
            arcs, count = self._extension(machine := int(network.step_machine[steps[0]]), steps, start)
            cut = int(np.argmax(network.dag.kind[arcs])) + 1 if len(arcs) else 0
            if cut and (end := int(network.ends(arcs[cut - 1 : cut])[0])) < (best[0] if best else np.inf):
                best = end, machine, arcs, cut, count
        if best is None:
            return 0
        end, machine, arcs, cut, count = best
        self._use(self.loose[machine][:count], 1.0)
        self._use(arcs, -1.0)
        self.fixed[machine].append(arcs[:cut])
        self.loose[machine], self.free[machine] = np.append(arcs[cut:], self.loose[machine][count:]), end
        self.node[machine] = int(network.dag.head[arcs[cut - 1]])
        return end

    def path(self) -> Ints:
        if not all(len(arcs) for arcs in self.loose):
            return ints([])
        return np.concatenate(
            [arcs for fixed, loose in zip(self.fixed, self.loose, strict=True) for arcs in (*fixed, loose)]
        )

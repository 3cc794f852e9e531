"""Improves a plan by solving a few stretches of time again, with the rest pinned."""

import numpy as np

from wattplan.engine.core.relaxation import solve_small, through
from wattplan.engine.graph.kinds import demand_of, earlier_kinds
from wattplan.engine.kernels import paths, timing
from wattplan.engine.kernels.data import Dag, Demand, ints, part_of
from wattplan.engine.kernels.jit import Flags, Floats, Ints
from wattplan.engine.kernels.machine import stretches

CALL_EFFORT = 500_000  # effort counts nanoseconds roughly, but never reads a clock, so that runs repeat


class Improver:
    """A walk from plan to plan in a core of the network: the arcs that a plan as good as the best could use."""

    def __init__(self, demand: Demand, stop: Flags) -> None:
        self.demand, self.stop = demand, stop
        self.before = earlier_kinds(demand)
        self.rng = np.random.default_rng(0)
        self.failures, self.focused = 0, np.inf

    def focus(self, dag: Dag, rewards: Floats, path: Ints) -> None:
        """Starts the walk anew from the best plan."""
        self.focused = self.least = float(dag.cost[path].sum())
        reduced = paths.reduce(dag, self.demand, rewards)
        bounds = through(dag, reduced)
        keep = bounds <= self.focused
        keep[path] = True
        self.dag, self.bounds = part_of(dag, keep), bounds[keep]
        self.rewards = rewards
        self.by_kind = timing.by_kind(self.dag, len(rewards))
        self.path = ints(np.searchsorted(self.dag.origin, path))

    def walk(self, effort: float, slack: float) -> Ints:
        """The best path met. When it is stuck, the walk accepts plans up to `slack` dearer than that one."""
        best = self.path
        lowest = cost = float(self.dag.cost[best].sum())
        while effort > 0 and not self.stop[0]:
            kick = self.failures > len(self.demand.jobs) // 2 and self.rng.random() < 0.3
            allowance = max(self.least + slack * self.rng.random() - cost, 0.0) if kick else 0.0
            effort -= CALL_EFFORT + self._resolve(cost, allowance)
            cost, self.failures = float(self.dag.cost[self.path].sum()), self.failures + 1
            if cost < lowest:
                best, lowest = self.path, cost
            if cost < self.least - 1e-11 * abs(cost):
                self.least, self.failures = cost, 0
        return self.dag.origin[best]

    def _resolve(self, cost: float, allowance: float) -> float:
        """Solves one choice of stretches, and returns the effort. With an allowance, one run has to move."""
        dag, path = self.dag, self.path
        runs = path[dag.kind[path] > 0]
        free = self._chosen(runs)
        edges = np.diff(free.astype(np.int8), prepend=0, append=0)
        begins = ints(np.append(0, dag.head[runs])[edges == 1])
        ends = ints(np.append(dag.tail[runs], len(dag.first) - 2)[edges == -1])
        kinds, demand, small = self._subproblem(runs, free, begins, ends)
        stretch = np.searchsorted(begins, dag.tail[path], "right") - 1
        inside = (stretch >= 0) & (dag.tail[path] < ends[stretch])
        cutoff = float(dag.cost[path[inside]].sum()) + allowance - 1e-11 * abs(cost)
        if allowance:
            small = part_of(small, small.origin != self.rng.choice(runs[free]))
        passes, width = 3 * len(kinds) * (self.rng.random() < 0.7), int(self.rng.choice((8, 24, 64)))
        found, _ = solve_small(small, demand, self.rewards[kinds], cutoff, passes, width, self.stop)
        if len(found.path):
            self.path = np.sort(np.append(path[~inside], small.origin[found.path]))
        return found.effort

    def _chosen(self, runs: Ints) -> Flags:
        """Stretches of runs, most of them around a place that suits a job from another of them."""
        rng, dag, count = self.rng, self.dag, len(runs)
        pieces = int(rng.choice((1, 2, 2, 3, 4, 6)))
        length = max(2, int(rng.integers(12, 32)) // pieces)
        free, centre = np.zeros(count, np.bool_), int(rng.integers(count))
        for _ in range(pieces):
            first = max(0, min(count - length, centre - int(rng.integers(length))))
            free[first : first + length] = True
            kind = dag.kind[runs[min(first + int(rng.integers(length)), count - 1)]]
            arcs = self.by_kind.arc[rng.integers(self.by_kind.first[kind], self.by_kind.first[kind + 1], size=4)]
            suited = dag.tail[arcs[np.argmin(self.bounds[arcs])]]
            centre = int(rng.integers(count) if rng.random() < 0.3 else np.searchsorted(dag.tail[runs], suited))
        return free

    def _subproblem(self, runs: Ints, free: Flags, begins: Ints, ends: Ints) -> tuple[Ints, Demand, Dag]:
        dag, size = self.dag, len(self.demand.jobs)
        counts = np.bincount(dag.kind[runs[free]], minlength=size)
        kinds = ints(np.append(0, np.flatnonzero(counts)))
        numbers = np.full(size, -1, np.int32)
        numbers[kinds] = np.arange(len(kinds))
        earliest, latest = np.zeros(size, np.int32), np.full(size, len(dag.first), np.int32)
        before: list[list[int]] = [[] for _ in kinds]
        if len(self.demand.before):
            run_of = np.zeros(size, np.int32)
            run_of[dag.kind[runs]] = runs
            earlier, later = self.demand.before, np.repeat(np.arange(size), np.diff(self.demand.first_before))
            np.maximum.at(earliest, later, np.where(counts[earlier], 0, dag.head[run_of[earlier]]))
            np.minimum.at(latest, earlier, np.where(counts[later], len(dag.first), dag.tail[run_of[later]]))
            before = [[int(numbers[other]) for other in self.before[kind] if counts[other]] for kind in kinds]
        demand = demand_of(counts[kinds], self.demand.work[kinds], before)
        return kinds, demand, stretches.cut_out(dag, begins, ends, numbers, earliest, latest)

"""The problem as intervals for CP-SAT, without its costs and without what machines draw between jobs.

Every plan is a solution, so where there is no solution there is no plan. A solution is usually a plan, or near one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from wattplan.engine.graph.rows import Rows, Tally
from wattplan.engine.graph.steps import Edge
from wattplan.engine.graph.supply import grain_of
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Flags, Ints

UNITS = 10**7  # into which the largest figure of a capacity is divided, since CP-SAT takes whole numbers only


class JobTimes(NamedTuple):
    runs: Any
    start: Any
    end: Any
    machine: Any
    steps: dict[int, Any]  # whether it takes each


class Intervals:
    def __init__(self, rows: Rows, usable: Flags) -> None:
        from ortools.sat.python import cp_model

        self.network = network = rows.network
        self.sat: Any = cp_model.CpModel()
        self._domain: Any = cp_model.Domain.from_values
        self._usable, self._shared = usable, dict[int, Any]()
        self.jobs = [
            [self._job(number, kind.is_optional) for _ in kind.jobs] for number, kind in enumerate(network.kinds.all, 1)
        ]
        self.takers: dict[int, list[JobTimes]] = defaultdict(list)  # the jobs that may lead each step
        for number, own in enumerate(self.jobs, 1):
            for job in own:
                for at in job.steps:
                    self.takers[at] += [job] * (network.steps[at].kind == number)
            for one, other in pairwise(own):
                self.sat.add(one.start <= other.start)
        self._add_machines()
        for tally in rows.tallies[1:]:
            if tally.is_capacity and tally.is_timed and np.isfinite(tally.upper).all():
                self._add_capacity(tally)
        for rule in network.rules:
            rule.constrain(self)

    def job(self, kind: int) -> JobTimes:
        """The first job of a kind."""
        return self.jobs[kind - 1][0]

    def on(self, kind: int, machine: int) -> Any:
        there, steps = self.sat.new_bool_var(""), self.job(kind).steps
        self.sat.add(there == sum(taken for at, taken in steps.items() if self.network.step_machine[at] == machine))
        return there

    def _job(self, kind: int, is_optional: bool) -> JobTimes:
        network, sat = self.network, self.sat
        start, end, machine = (
            sat.new_int_var(0, most, "") for most in (network.span, network.span, len(network.machines))
        )
        runs, steps = sat.new_bool_var(""), {}
        for at in network.steps_of_kind[kind]:
            step, arcs = network.steps[at], network.arcs_of(at)
            starts = step.first + np.flatnonzero((arcs >= 0) & self._usable[arcs])
            taken = steps[at] = sat.new_bool_var("")
            if step.riders:
                taken_too, start_too = self._shared.setdefault(at, (taken, start))
                sat.add(taken == taken_too)
                sat.add(start == start_too).only_enforce_if(taken)
            sat.add_linear_expression_in_domain(start, self._domain(starts.tolist())).only_enforce_if(taken)
            sat.add(end == start + step.slots).only_enforce_if(taken)
            sat.add(machine == int(network.step_machine[at])).only_enforce_if(taken)
        sat.add_exactly_one(~runs, *steps.values())
        if not is_optional:
            sat.add(runs == 1)
            sat.add(end >= start + network.kinds.all[kind - 1].work)
        return JobTimes(runs, start, end, machine, steps)

    def _intervals(self, at: int, begin: Edge, end: Edge) -> Iterator[Any]:
        for job in self.takers[at]:
            low, high = (edge.offset + edge.slope * job.start for edge in (begin, end))
            size = end.offset - begin.offset + (end.slope - begin.slope) * job.start
            yield self.sat.new_optional_interval_var(low, size, high, job.steps[at], "")

    def _add_machines(self) -> None:
        steps = self.network.steps
        for low, high in pairwise(self.network.first_step):
            self.sat.add_no_overlap(
                each for at in range(low, high) for each in self._intervals(at, Edge(0), Edge(steps[at].slots))
            )

    def _add_capacity(self, tally: Tally) -> None:
        """Weights are rounded down, so that no plan is lost. What a slot lacks of the highest capacity is taken up."""
        terms = [term for term in tally.terms if self.network.steps[term[0]].kind]
        figures = np.array([term[-1] for term in terms] + [1.0])
        unit = max(grain_of(figures), max(float(tally.upper.max()), figures.max()) / UNITS)
        room = np.maximum(tally.upper / unit + 1e-6, 0).astype(np.int64)
        held = [
            (interval, int(weight / unit + 1e-9))
            for at, low, low_slope, high, high_slope, weight in terms
            for interval in self._intervals(at, Edge(low, low_slope), Edge(high, high_slope))
        ]
        for low, high in pairwise(np.flatnonzero(np.diff(room, prepend=-1, append=-1)).tolist()):
            if lacking := int(room.max() - room[low]):
                held.append((self.sat.new_fixed_size_interval_var(low, high - low, ""), lacking))
        if held:
            self.sat.add_cumulative(*zip(*held, strict=True), int(room.max()))

    def keep_gaps(self, machine: int) -> None:
        """Two jobs on a machine are no closer than the shortest way from the one's end to the other's start."""
        network = self.network
        gaps, own = network.gaps(machine), range(*network.first_step[machine : machine + 2])
        takers = [(at, job) for at in own for job in self.takers[at]]
        for (one, first), (other, second) in combinations(takers, 2):
            there, back = (
                int(gaps[network.step_head[a], network.step_tail[b]]) for a, b in ((one, other), (other, one))
            )
            if first is not second and (there or back):
                in_order, both = self.sat.new_bool_var(""), (first.steps[one], second.steps[other])
                self.sat.add(first.end + there <= second.start).only_enforce_if(in_order, *both)
                self.sat.add(second.end + back <= first.start).only_enforce_if(~in_order, *both)

    def runs(self, value: Callable[[Any], int]) -> Ints:
        """The arcs of a solution's jobs."""
        taken = [(at, value(job.start)) for at, jobs in self.takers.items() for job in jobs if value(job.steps[at])]
        return np.sort(self.network.arcs(*ints(taken).reshape(-1, 2).T))

"""The machines' state graphs, as the rules make them, unrolled over time."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from wattplan.base import limits
from wattplan.engine.graph.arcs import Arcs
from wattplan.engine.graph.kinds import kinds_of
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.states import StateGraph, numbered, state_graph
from wattplan.engine.graph.steps import SINK, SOURCE, Step, job_pieces
from wattplan.engine.kernels import timing
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Floats, Ints
from wattplan.engine.kernels.unroll import Steps, unroll
from wattplan.model import Machine, Problem, Way


class Network:
    """The graphs of some machines, one after another: a path goes through the whole horizon of each in turn.

    A position is a slot on that long line of time. Each machine has `block` nodes: its source, then `states` for each
    slot from 0 to T. Its sink is the next machine's source. A step has arcs only from its first to its last start.
    """

    def __init__(self, problem: Problem, rules: Sequence[Rule], nudge: float = 0.0) -> None:
        self.problem, self.machines, self.rules = problem, problem.machines, rules
        self.kinds = kinds_of(problem, [trait for rule in rules for trait in rule.traits()])
        for rule in rules:
            rule.narrow(self.kinds)
        self._pricers = [rule.price for rule in rules if type(rule).price is not Rule.price]
        own = self._all_steps()
        self.steps = [step for steps, _ in own for step in steps]
        self.first_step = [0, *accumulate(len(steps) for steps, _ in own)]
        self.step_machine = ints([at for at, (steps, _) in enumerate(own) for _ in steps])
        self.step_tail, self.step_head = ints([ends for _, machine in own for ends in machine]).reshape(-1, 2).T
        self.step_slots = ints([step.slots for step in self.steps])
        self.nudges = np.array([nudge * (step.starts > 0) for step in self.steps])
        self.states = int(max(self.step_tail.max(initial=0), self.step_head.max(initial=0))) + 1
        self.span = problem.slots + 1
        self.block = self.span * self.states + 1
        self.last = self.block * len(self.machines)
        self.layout = self._layout()
        self.dag, self.step_of, self.start_of, self.arc_at = unroll(self.layout, self._costs(), self.last + 1)

    def _all_steps(self) -> list[tuple[list[Step], list[tuple[int, int]]]]:
        """For each machine its steps, moves first, and the numbers of their tails and heads."""
        offers: dict[str, list[tuple[int, Way]]] = {machine.name: [] for machine in self.machines}
        for at, kind in enumerate(self.kinds.all, 1):
            for way in kind.ways:
                offers[way.machine].append((at, way))
        own, size = [], 0
        for machine in self.machines:
            steps = self._steps(machine, offers[machine.name])
            number = numbered(steps)
            own.append((steps, [(number[step.tail], number[step.head]) for step in steps]))
            size += sum(int(step.last) - step.first + 1 for step in steps)
            check_size(size)
        return own

    def _steps(self, machine: Machine, offers: list[tuple[int, Way]]) -> list[Step]:
        problem, kinds = self.problem, self.kinds.all
        families = list(dict.fromkeys(kinds[at - 1].job.family for at, _ in offers))
        graph = state_graph(machine, families, problem.rules, problem.slots)
        for rule in self.rules:
            rule.shape(graph)
        graph.moves = [step for step in map(self._in_time, graph.moves) if step.first <= step.last]
        runs = [
            Step(*graph.job_ends[kinds[at - 1].job.family], way.duration, job_pieces(way), at, way)
            for at, way in offers
        ]
        for rule in self.rules:
            runs = rule.runs(graph, self.kinds, runs, self._priced)
        runs = [step for step in map(self._in_time, runs) if step.first <= step.last]
        return sorted(graph.moves + runs, key=lambda step: (step.kind, step.slots))

    def _in_time(self, step: Step) -> Step:
        """The step with its starts cut to the horizon, and to the times of its jobs."""
        first, last = step.first, min(step.last, self.problem.slots - step.slots)
        if step.head == SINK:
            first = max(first, self.problem.slots - step.slots)
        if step.tail == SOURCE:
            last = min(last, 0)
        for kind in (self.kinds.all[at - 1] for at in step.kinds):
            first, last = max(first, kind.release), min(last, kind.latest, kind.deadline - step.slots)
        return step._replace(first=first, last=last)

    def _layout(self) -> Steps:
        first = ints([step.first for step in self.steps])
        place = ints([0, *accumulate(int(step.last) - step.first + 1 for step in self.steps)])
        source = self.step_machine * self.block + 1
        inner = self.step_head >= 0
        head = source + np.where(inner, self.step_slots * self.states + self.step_head, self.block - 1)
        stride, kind = np.full(len(first), self.states, np.int32), ints([step.kind for step in self.steps])
        return Steps(ints(source + self.step_tail), ints(head), stride, stride * inner, kind, first, place)

    def _costs(self) -> Floats:
        place = self.layout.place.tolist()
        costs = np.zeros(place[-1])
        for at, (step, machine) in enumerate(zip(self.steps, self.step_machine.tolist(), strict=True)):
            own = self._price(self.machines[machine], step, costs[place[at] : place[at + 1]])
            if step.starts:
                own += self.nudges[at]
        return costs

    def _priced(self, graph: StateGraph, step: Step) -> Floats:
        return self._price(graph.machine, step, np.zeros(int(step.last) - step.first + 1))

    def _price(self, machine: Machine, step: Step, costs: Floats) -> Floats:
        arcs = Arcs(machine, step, [self.kinds.all[at - 1].job for at in step.kinds], costs)
        for price in self._pricers:
            price(arcs)
        return costs

    @cached_property
    def by_kind(self) -> timing.ByKind:
        return timing.by_kind(self.dag, len(self.kinds.all) + 1)

    @cached_property
    def steps_of_kind(self) -> list[list[int]]:
        """Entry 0 has the moves."""
        steps: list[list[int]] = [[] for _ in self.kinds.demand.jobs]
        for at, step in enumerate(self.steps):
            for kind in step.kinds or [0]:
                steps[kind].append(at)
        return steps

    def arcs_of(self, step: int) -> Ints:
        """A step's arc for each of its starts; -1 for none."""
        return self.arc_at[self.layout.place[step] : self.layout.place[step + 1]]

    def costs_of(self, step: int) -> Floats:
        """A step's cost for each start from 0 to T; endless where it has no arc."""
        costs, arcs = np.full(self.span, np.inf), self.arcs_of(step)
        costs[self.steps[step].first + np.flatnonzero(arcs >= 0)] = self.dag.cost[arcs[arcs >= 0]]
        return costs

    def arcs(self, steps: Ints, starts: Ints) -> Ints:
        return self.arc_at[self.layout.place[steps] + starts - self.layout.first[steps]]

    def gaps(self, machine: int) -> np.ndarray:
        """The fewest slots from each state of a machine to each other, by any steps."""
        own, gaps = slice(*self.first_step[machine : machine + 2]), np.full((self.states + 1,) * 2, self.span)
        np.minimum.at(gaps, (self.step_tail[own], self.step_head[own]), self.step_slots[own])
        np.fill_diagonal(gaps, 0)
        for state in range(self.states):
            np.minimum(gaps, gaps[:, state, None] + gaps[state], out=gaps)
        return gaps

    def machine_of(self, arcs: Ints) -> Ints:
        return self.step_machine[self.step_of[arcs]]

    def starts(self, arcs: Ints) -> Ints:
        return self.start_of[arcs]

    def ends(self, arcs: Ints) -> Ints:
        return self.start_of[arcs] + self.step_slots[self.step_of[arcs]]

    def positions(self, arcs: Ints) -> Ints:
        return self.start_of[arcs] + self.span * self.machine_of(arcs)

    def nodes(self, positions: Ints) -> Ints:
        """The first node at each position."""
        inside = np.minimum(np.maximum(positions, 0), self.span * len(self.machines))
        return ints(inside * self.states + inside // self.span + 1)

    def runs(self, path: Ints) -> Ints:
        return path[self.dag.kind[path] > 0]

    def split(self, path: Ints) -> dict[str, Ints]:
        """Each machine's part of a path."""
        cuts = np.searchsorted(path, self.dag.first[:: self.block][: len(self.machines) + 1]).tolist()
        return {machine.name: path[cuts[at] : cuts[at + 1]] for at, machine in enumerate(self.machines)}


def check_size(arcs: int) -> None:
    what = "arcs (the machines' moves and the ways to run unlike jobs, each times the slots in which it may start)"
    limits.within(arcs, limits.ARCS, what, "use longer slots, plan a shorter period, or give the jobs windows")

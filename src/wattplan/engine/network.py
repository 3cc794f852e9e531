"""A machine's state graph unrolled over time, and the way from its paths back to plans."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wattplan.base import limits
from wattplan.engine.costs import ArcCosts, Supply, job_pieces
from wattplan.engine.kernels import timing
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Floats, Ints
from wattplan.engine.kernels.unroll import Steps, unroll
from wattplan.engine.kinds import Kinds
from wattplan.engine.states import SINK, Move, Piece, state_graph
from wattplan.model import Machine, Placement, Problem, Schedule, Span, Way


class Step(NamedTuple):
    """An arc of the state graph: a move, or one way to run a kind of job."""

    tail: int
    kind: int
    slots: int
    head: int
    pieces: tuple[Piece, ...]
    source: Move | Way


class Network:
    def __init__(self, problem: Problem, machine: Machine, kinds: Kinds, supply: Supply, nudge: float) -> None:
        self.problem, self.machine, self.kinds = problem, machine, kinds
        self.states, self.steps = _steps(problem, machine, kinds)
        check_size(problem, len(self.steps))
        costs, table = ArcCosts(machine, supply), np.full((len(self.steps), problem.slots + 1), np.inf)
        for row, step in zip(table, self.steps, strict=True):
            if isinstance(step.source, Move):
                costs.write_move(row, step.source)
            else:
                costs.write_job(row, kinds.all[step.kind - 1], step.source)
        tail, kind, self.step_slots, head = np.array([step[:4] for step in self.steps], np.int32).T.copy()
        self.nudges = np.array([nudge * getattr(step.source, "is_start", 0) for step in self.steps], np.float64)
        steps = Steps(tail, head, self.step_slots, kind, self.nudges)
        self.dag, self.step_of = unroll(steps, table, self.states)
        self.last = len(self.dag.first) - 2

    @cached_property
    def by_kind(self) -> timing.ByKind:
        return timing.by_kind(self.dag, len(self.kinds.all) + 1)

    def starts(self, arcs: Ints) -> Ints:
        return np.maximum(self.dag.tail[arcs] - 1, 0) // self.states

    def ends(self, arcs: Ints) -> Ints:
        return self.starts(arcs) + self.step_slots[self.step_of[arcs]]

    def nodes(self, slots: Ints) -> Ints:
        """The first node of each slot."""
        return ints(np.clip(slots, 0, self.problem.slots + 1) * self.states + 1)

    def runs(self, path: Ints) -> Ints:
        return path[self.dag.kind[path] > 0]

    def real_costs(self, arcs: Ints) -> Floats:
        return self.dag.cost[arcs] - self.nudges[self.step_of[arcs]]

    def run_of(self, kind: int, placed: Placement) -> int | None:
        """The arc that runs a job as placed."""
        if not 0 <= placed.start < self.problem.slots:
            return None
        first, last = self.dag.first[self.nodes(ints([placed.start, placed.start + 1]))]
        for arc in (first + np.flatnonzero(self.dag.kind[first:last] == kind)).tolist():
            way = self.steps[self.step_of[arc]].source
            fits = placed.end in (None, placed.start + self.steps[self.step_of[arc]].slots)
            if fits and isinstance(way, Way) and placed.option in (None, way.option):
                return int(arc)
        return None

    def stretches(self, path: Ints) -> Iterator[tuple[Step, int, int]]:
        """The steps of a path that take time, each with its start and how often it is repeated."""
        steps = self.step_of[path]
        path, steps = path[self.step_slots[steps] > 0], steps[self.step_slots[steps] > 0]
        firsts = np.flatnonzero(np.concatenate(([True], (steps[1:] != steps[:-1]) | (self.dag.kind[path[1:]] > 0))))
        repeats = np.diff(firsts, append=len(path))
        chosen = [self.steps[step] for step in steps[firsts].tolist()]
        return zip(chosen, self.starts(path[firsts]).tolist(), repeats.tolist(), strict=True)


def check_size(problem: Problem, steps: int) -> None:
    what = "arcs (slots × unlike jobs, their options and the machines' moves)"
    limits.within(steps * problem.slots, limits.ARCS, what, "use longer slots, or plan a shorter period")


def _steps(problem: Problem, machine: Machine, kinds: Kinds) -> tuple[int, list[Step]]:
    ways = [(at, way) for at, kind in enumerate(kinds.all, 1) for way in kind.ways if way.machine == machine.name]
    family = {at: kinds.all[at - 1].job.family if machine.changeovers else None for at, _ in ways}
    families = list(dict.fromkeys(family.values()))
    check_size(problem, len(ways) + len(families) ** 2)
    graph, most = state_graph(machine, families, problem.rules), problem.slots + 1
    number = graph.numbers()
    steps = [
        Step(
            number[move.tail],
            0,
            min(move.slots, most),
            -1 if move.head == SINK else number[move.head],
            move.pieces,
            move,
        )
        for move in graph.moves
    ]
    for at, way in ways:
        tail, head = graph.job_ends[family[at]]
        steps.append(Step(number[tail], at, min(way.duration, most), number[head], job_pieces(way), way))
    return len(number) - 2, sorted(steps, key=lambda step: step[:3])


def schedule_of(kinds: Kinds, problem: Problem, paths: Sequence[tuple[Network, str, Ints]]) -> Schedule:
    """The plan of one path for each named machine. Like jobs take their places in the order given."""
    stretches = [list(network.stretches(path)) for network, _, path in paths]
    runs = [(start, at, step) for at, own in enumerate(stretches) for step, start, _ in own if step.kind]
    if len(paths) > 1:
        runs.sort(key=lambda run: run[:2])
    waiting = [iter(kind.jobs) for kind in kinds.all]
    jobs, names = [], {}
    for start, at, step in runs:
        name = names[at, start] = problem.jobs[next(waiting[step.kind - 1])].name
        jobs.append(Placement(name, paths[at][1], start, start + step.slots, getattr(step.source, "option", None)))
    timeline: list[Span] = []
    for at, own in enumerate(stretches):
        machine = paths[at][1]
        for step, start, repeats in own:
            job = names[at, start] if step.kind else None
            for state, slots, power, mode in step.pieces * (repeats if len(step.pieces) > 1 else 1):
                end = start + slots * (1 if len(step.pieces) > 1 else repeats)
                if state == "off" and start and timeline[-1].state == "off" and timeline[-1].mode == mode:
                    start = timeline.pop().start
                timeline.append(Span(machine, state, start, end, power, mode, job))
                start = end
    return Schedule(jobs, timeline)

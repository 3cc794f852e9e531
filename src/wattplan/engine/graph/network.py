"""State graphs unrolled over time, and the way from their paths back to plans."""

from functools import cached_property, lru_cache
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from wattplan.base import limits
from wattplan.engine.graph.costs import ArcCosts, Supply, job_pieces
from wattplan.engine.graph.kinds import Kinds
from wattplan.engine.graph.states import Move, Piece, state_graph
from wattplan.engine.kernels import timing
from wattplan.engine.kernels.data import Dag, ints
from wattplan.engine.kernels.jit import Ints
from wattplan.engine.kernels.unroll import Steps, unroll
from wattplan.model import Machine, Placement, Problem, Schedule, Way


class Step(NamedTuple):
    """An arc of a state graph: a move, or one way to run a kind of job."""

    tail: int
    kind: int
    slots: int
    head: int
    pieces: tuple[Piece, ...]
    way: Way | None = None
    move: Move | None = None


class Network:
    """The graphs of some machines, one after another: a path goes through the whole horizon of each in turn.

    A position is a slot on that long line of time. Each machine has `block` nodes: its source, then `states` for each
    slot from 0 to T. Its sink is the next machine's source.
    """

    def __init__(self, problem: Problem, kinds: Kinds, supply: Supply, nudge: float) -> None:
        machines = problem.machines
        self.problem, self.machines, self.kinds = problem, machines, kinds
        steps, self.steps = [], list[Step]()
        for machine in machines:
            steps.append(_steps(problem, machine, kinds))
            self.steps += steps[-1]
            _check_size(problem, len(self.steps))
        self.states = max(max(step.tail, step.head) for step in self.steps) + 1
        self.span = problem.slots + 1
        self.block = self.span * self.states + 1
        self.last = self.block * len(machines)
        self.step_slots = ints([step.slots for step in self.steps])
        self.nudges = np.array([nudge if step.move and step.move.starts else 0.0 for step in self.steps])
        self.first_step = [0, *accumulate(map(len, steps))]
        self.dag, self.step_of = _joined([self._unrolled(at, supply) for at in range(len(machines))], self.first_step)

    def _unrolled(self, at: int, supply: Supply) -> tuple[Dag, Ints]:
        own = slice(self.first_step[at], self.first_step[at + 1])
        steps, costs = self.steps[own], ArcCosts(self.machines[at], supply)
        table = np.full((len(steps), self.span), np.inf)
        for row, step in zip(table, steps, strict=True):
            if step.move:
                costs.write_move(row, step.move)
            elif step.way:
                costs.write_job(row, self.kinds.all[step.kind - 1], step.way)
        tail, kind, slots, head = np.array([step[:4] for step in steps], np.int32).T.copy()
        return unroll(Steps(tail, head, slots, kind, self.nudges[own]), table, self.states)

    @cached_property
    def by_kind(self) -> timing.ByKind:
        return timing.by_kind(self.dag, len(self.kinds.all) + 1)

    def machine_of(self, arcs: Ints) -> Ints:
        return self.dag.tail[arcs] // self.block

    def starts(self, arcs: Ints) -> Ints:
        return np.maximum(self.dag.tail[arcs] % self.block - 1, 0) // self.states

    def ends(self, arcs: Ints) -> Ints:
        return self.starts(arcs) + self.step_slots[self.step_of[arcs]]

    def positions(self, arcs: Ints) -> Ints:
        return self.starts(arcs) + self.span * self.machine_of(arcs)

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

    def path_of(self, schedule: Schedule) -> Ints:
        """The cheapest path with the jobs as placed. No arcs, here as everywhere, mean that there is none."""
        placed = {job.name: job for job in schedule.jobs}
        kinds = zip(self.problem.jobs, self.kinds.of_job.tolist(), strict=True)
        runs = [self._run_of(kind, placed[job.name]) if job.name in placed else -1 for job, kind in kinds]
        return ints([]) if -1 in runs else timing.connect(self.dag, ints(sorted(runs)))

    def _run_of(self, kind: int, placed: Placement) -> int:
        for at, machine in enumerate(self.machines):
            if placed.machine in (None, machine.name) and 0 <= placed.start < self.problem.slots:
                first, last = self.dag.first[self.nodes(ints([0, 1]) + at * self.span + placed.start)]
                for arc in (first + np.flatnonzero(self.dag.kind[first:last] == kind)).tolist():
                    way = self.steps[self.step_of[arc]].way
                    if (
                        way
                        and placed.end in (None, placed.start + way.duration)
                        and placed.option in (None, way.option)
                    ):
                        return int(arc)
        return -1


def _check_size(problem: Problem, steps: int) -> None:
    what = "arcs (slots × the machines' moves and the ways to run unlike jobs)"
    limits.within(steps * problem.slots, limits.ARCS, what, "use longer slots, or plan a shorter period")


def _steps(problem: Problem, machine: Machine, kinds: Kinds) -> list[Step]:
    ways = [(at, way) for at, kind in enumerate(kinds.all, 1) for way in kind.ways if way.machine == machine.name]
    family = {at: kinds.all[at - 1].job.family if machine.changeovers else None for at, _ in ways}
    families = list(dict.fromkeys(family.values()))
    _check_size(problem, len(ways) + len(families) ** 2)
    moves, job_ends = _numbered(machine, tuple(families), problem.rules, problem.slots)
    steps = list(moves)
    for at, way in ways:
        tail, head = job_ends[family[at]]
        steps.append(Step(tail, at, min(way.duration, limits.SLOTS + 1), head, job_pieces(way), way))
    return sorted(steps, key=itemgetter(0, 1, 2))


@lru_cache(64)
def _numbered(
    machine: Machine, families: tuple[str | None, ...], rules: str, horizon: int
) -> tuple[list[Step], dict[str | None, tuple[int, int]]]:
    """A machine's moves, and where its jobs begin and end. Studies solve the same machine many times."""
    graph = state_graph(machine, families, rules, horizon)
    number = graph.numbers()
    moves = [
        Step(number[move.tail], 0, min(move.slots, limits.SLOTS + 1), number[move.head], move.pieces, move=move)
        for move in graph.moves
    ]
    return moves, {family: (number[tail], number[head]) for family, (tail, head) in graph.job_ends.items()}


def _joined(parts: list[tuple[Dag, Ints]], first_step: list[int]) -> tuple[Dag, Ints]:
    if len(parts) == 1:
        return parts[0]
    dags, block = [dag for dag, _ in parts], len(parts[0][0].first) - 2
    arcs = [0, *accumulate(len(dag.tail) for dag in dags)]
    joined = Dag(
        np.concatenate([dag.first[:-2] + arcs[at] for at, dag in enumerate(dags)] + [ints([arcs[-1]] * 2)]),
        np.concatenate([dag.tail + at * block for at, dag in enumerate(dags)]),
        np.concatenate([dag.head + at * block for at, dag in enumerate(dags)]),
        np.concatenate([dag.kind for dag in dags]),
        np.concatenate([dag.cost for dag in dags]),
        np.arange(arcs[-1], dtype=np.int32),
    )
    return joined, np.concatenate([steps + first_step[at] for at, (_, steps) in enumerate(parts)])

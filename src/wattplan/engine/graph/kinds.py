"""Sorts the jobs into kinds. Jobs of one kind can take each other's places."""

import graphlib
from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Demand, ints
from wattplan.engine.kernels.jit import Ints
from wattplan.model import Job, Problem, Way


class Kind(NamedTuple):
    jobs: list[int]  # positions in the problem, in the order given
    job: Job  # the first of them
    ways: tuple[Way, ...]
    release: int  # this and the deadline allow for pins, and for the jobs before and after
    deadline: int


class Kinds(NamedTuple):
    """Kind k of a graph is `all[k - 1]`."""

    all: list[Kind]
    of_job: Ints
    demand: Demand


def kinds_of(problem: Problem, apart: bool = False) -> Kinds:
    """With `apart`, each job is a kind of its own."""
    linked = {name for job in problem.jobs if job.after for name in (job.name, *job.after)}
    families = any(machine.changeovers for machine in problem.machines)
    numbers: dict[object, int] = {}
    kinds: list[Kind] = []
    of_job = []
    for at, (job, ways) in enumerate(zip(problem.jobs, problem.ways, strict=True)):
        alike = ways, job.release, job.deadline, job.due, job.late_cost, job.start, job.part, families and job.family
        number = numbers.setdefault(at if apart or job.name in linked or job.move_cost else alike, len(kinds))
        if number == len(kinds):
            kinds.append(Kind([], job, ways, *_window(job, ways, problem.slots)))
        kinds[number].jobs.append(at)
        of_job.append(number + 1)
    work = [0, *(min(min(way.duration for way in kind.ways), problem.slots + 1) for kind in kinds)]
    named = {kind.job.name: number for number, kind in enumerate(kinds, 1)}
    before = [[], *([named[name] for name in kind.job.after] for kind in kinds)]
    if linked:
        _narrow(kinds, before, work)
    return Kinds(kinds, ints(of_job), demand_of([0, *(len(kind.jobs) for kind in kinds)], work, before))


def demand_of(jobs: object, work: object, before: list[list[int]]) -> Demand:
    first = np.cumsum([0, *map(len, before)])
    return Demand(ints(jobs), ints(work), ints(first), ints([kind for kinds in before for kind in kinds]))


def earlier_kinds(demand: Demand) -> list[list[int]]:
    first, before = demand.first_before.tolist(), demand.before.tolist()
    return [before[first[kind] : first[kind + 1]] for kind in range(len(demand.jobs))]


def _window(job: Job, ways: tuple[Way, ...], slots: int) -> tuple[int, int]:
    release, deadline = max(job.release or 0, 0), slots if job.deadline is None else min(job.deadline, slots)
    if job.start is not None:
        return max(release, job.start), min(deadline, job.start + max(way.duration for way in ways))
    return release, deadline


def _narrow(kinds: list[Kind], before: list[list[int]], work: list[int]) -> None:
    order = [kind for kind in graphlib.TopologicalSorter(dict(enumerate(before))).static_order() if kind]
    for later in order:
        for earlier in before[later]:
            release = max(kinds[later - 1].release, kinds[earlier - 1].release + work[earlier])
            kinds[later - 1] = kinds[later - 1]._replace(release=release)
    for later in reversed(order):
        for earlier in before[later]:
            deadline = min(kinds[earlier - 1].deadline, kinds[later - 1].deadline - work[later])
            kinds[earlier - 1] = kinds[earlier - 1]._replace(deadline=deadline)

"""Sorts the jobs into kinds. Jobs of one kind can take each other's places."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Demand, ints
from wattplan.engine.kernels.jit import Ints
from wattplan.model import Job, Problem, Way


@dataclass(slots=True)
class Kind:
    jobs: list[int]  # positions in the problem, in the order given
    job: Job  # the first of them
    ways: tuple[Way, ...]
    work: int  # the fewest slots that it takes
    release: int  # the rules narrow this, the latest start and the deadline
    latest: int
    deadline: int

    @property
    def is_optional(self) -> bool:
        return self.job.skip_cost is not None


class Link(NamedTuple):
    """The least and the most slots from the end of one kind's job to the start of another's."""

    earlier: int
    later: int
    least: int = 0
    most: int | None = None


class Kinds(NamedTuple):
    """Kind k of a graph is `all[k - 1]`."""

    all: list[Kind]
    of_job: Ints
    demand: Demand
    links: list[Link]

    def named(self) -> dict[str, int]:
        """The kinds by their first jobs' names."""
        return {kind.job.name: number for number, kind in enumerate(self.all, 1)}


def kinds_of(problem: Problem, traits: Iterable[Iterable[Hashable]]) -> Kinds:
    """Each of the `traits` has a value for each job. Jobs are alike if all these and their ways are."""
    distinct: dict[tuple[Way, ...], int] = {}  # many jobs share one tuple of ways, which is slow to hash
    shared = {key: distinct.setdefault(ways, key) for key, ways in {id(ways): ways for ways in problem.ways}.items()}
    members, slots = defaultdict(list), problem.slots
    for at, alike in enumerate(zip(map(shared.get, map(id, problem.ways)), *traits, strict=True)):
        members[alike].append(at)
    kinds, of_job = list[Kind](), np.zeros(len(problem.jobs), np.int32)
    for own in members.values():
        ways = problem.ways[own[0]]
        kinds.append(
            Kind(own, problem.jobs[own[0]], ways, min(*(way.duration for way in ways), slots + 1), 0, slots, slots)
        )
        of_job[own] = len(kinds)
    links = _links(kinds, slots)
    before: list[list[int]] = [[] for _ in range(len(kinds) + 1)]
    for link in links:
        before[link.later].append(link.earlier)
    jobs, work_of = [0, *(len(kind.jobs) for kind in kinds)], [0, *(kind.work for kind in kinds)]
    return Kinds(kinds, of_job, demand_of(jobs, work_of, before), links)


def _links(kinds: list[Kind], slots: int) -> list[Link]:
    """A wait past the horizon is as good as any longer one."""
    named, links = {kind.job.name: number for number, kind in enumerate(kinds, 1)}, []
    for later, kind in enumerate(kinds, 1):
        waits = {wait.job: wait for wait in kind.job.waits}
        for name in kind.job.after:
            least, most = (waits[name].min_wait, waits[name].max_wait) if name in waits else (0, None)
            links.append(Link(named[name], later, min(least, slots), None if most is None or most >= slots else most))
    return links


def demand_of(jobs: object, work: object, before: list[list[int]]) -> Demand:
    first = np.cumsum([0, *map(len, before)])
    return Demand(ints(jobs), ints(work), ints(first), ints([kind for kinds in before for kind in kinds]))


def earlier_kinds(demand: Demand) -> list[list[int]]:
    first, before = demand.first_before.tolist(), demand.before.tolist()
    return [before[first[kind] : first[kind + 1]] for kind in range(len(demand.jobs))]

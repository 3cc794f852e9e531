"""What jobs that have begun ask of those that have not. Once a job has left the horizon, its links become times."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

from wattplan.base.errors import warn
from wattplan.base.text import listed, quoted
from wattplan.checker.runs import pieces_of
from wattplan.files.plans.begun import Begun
from wattplan.model import Job, Line, Machine, Option, Problem, Schedule, Way
from wattplan.model.knowledge import OVER


class Links(NamedTuple):
    problem: Problem
    earlier: Schedule
    begun: Mapping[str, Begun]
    jobs: Mapping[str, Job]  # with all their links, also to jobs that the problem has lost
    left: set[str]  # the jobs of the new problem
    now: int


def waiting_jobs(links: Links, reported_ends: Mapping[str, int]) -> list[Job]:
    """The jobs that have not begun. They start at `now` or later, and name no job that is gone."""
    problem, begun = links.problem, links.begun
    ends = {**reported_ends, **{name: run.end for name, run in begun.items()}}
    machines, homes, ahead = {each.name: each for each in problem.machines}, _homes(links), _ahead_on_lines(links)
    held = {links.jobs[name].part: run.end for name, run in begun.items() if run.start < 0 < run.end and run.pauses}
    starts, jobs = {placed.name: placed.start for placed in links.earlier.jobs}, []
    for listed_job, ways in zip(problem.jobs, problem.ways, strict=True):
        if listed_job.name in begun:
            continue
        job = links.jobs[listed_job.name]
        release = max(job.release or 0, links.now, held.get(job.part, 0) if job.part else 0)
        job = replace(job, release=release or None, after=[*job.after, *ahead.get(job.name, ())])
        if job.name in homes:
            job, ways = _on_machine(job, ways, homes[job.name], problem.slots)
        if job.waits:
            job = _after_waits(job, ends, links, [(machines[way.machine], way) for way in ways], starts.get(job.name))
        jobs.append(within(job, links.left))
    return jobs


def within(job: Job, names: set[str]) -> Job:
    gone = [name for name in (*job.after, job.same_machine_as) if name is not None and name not in names]
    return job.without(gone) if gone else job


def reported_ends(problem: Problem) -> dict[str, int]:
    return {each.job.name: each.end for each in problem.reports if each.status in OVER and each.end is not None}


def _homes(links: Links) -> dict[str, str]:
    """The machine of each job that has to share one with a job that has begun."""
    pairs = [(job.name, job.same_machine_as) for job in links.jobs.values() if job.same_machine_as]
    return {
        one: links.begun[other].way.machine
        for pair in pairs
        for one, other in permutations(pair)
        if other in links.begun and (other == pair[0] or other not in links.left)
    }


def _on_machine(job: Job, ways: tuple[Way, ...], home: str, slots: int) -> tuple[Job, tuple[Way, ...]]:
    here = tuple(way for way in ways if way.machine == home)
    if not here and job.skip_cost is not None:
        return replace(job, release=slots), ways
    if not here:
        warn(f"job {quoted(job.name)} cannot share {quoted(home)} with the job that has run there; that is passed over")
    if len(here) in (0, len(ways)):
        return job, ways
    options = [Option(home, way.duration, way.power) for way in here if job.options]
    return replace(job, machine=home, options=options), here


def _after_waits(
    job: Job, ends: Mapping[str, int], links: Links, ways: Sequence[tuple[Machine, Way]], planned: int | None
) -> Job:
    waits, release, limits = [], job.release or 0, []
    for wait in job.waits:
        end = ends.get(wait.job)
        if end is not None and wait.max_wait is not None and end + wait.max_wait < links.now and job.skip_cost is None:
            warn(f"job {quoted(job.name)} has waited too long after {quoted(wait.job)}; its max_wait is passed over")
            wait = replace(wait, max_wait=None)
        if end is not None and wait.job not in links.left:
            release = max(release, end + wait.min_wait)
            limits += [] if wait.max_wait is None else [end + wait.max_wait]
        waits.append(wait)
    job = replace(job, waits=waits, release=release or None)
    return _starting_by(job, min(limits), ways, planned) if limits else job


def _starting_by(job: Job, latest: int, ways: Sequence[tuple[Machine, Way]], planned: int | None) -> Job:
    """A deadline says just that, unless the job's length is open. Then it keeps its start, or has the earliest one."""
    ends = {pieces_of(machine, job, _last_open(machine, job, latest), way.duration)[-1][1] for machine, way in ways}
    is_exact = len(ends) == 1 and not any(machine.capacity for machine, _ in ways)
    first = job.release or 0
    start = first if first == latest else None if is_exact else planned
    if start is not None and first <= start <= latest and job.start is None:
        return replace(job, start=start)
    if job.start is not None and job.start <= latest:
        return job
    return replace(job, deadline=min(ends) if job.deadline is None else min(job.deadline, *ends))


def _last_open(machine: Machine, job: Job, slot: int) -> int:
    for closes, opens in sorted(machine.closed, reverse=True) if job.pauses else ():
        slot = closes - 1 if closes <= slot < opens else slot
    return slot


def _ahead_on_lines(links: Links) -> dict[str, list[str]]:
    """For each job, those that it has to follow because their part was ahead of its own before the horizon."""
    problem, begun = links.problem, links.begun
    if not problem.lines:
        return {}
    places = {job.name: {way.machine for way in ways} for job, ways in zip(problem.jobs, problem.ways, strict=True)}
    places |= {name: {run.way.machine} for name, run in begun.items()}
    charged = {machine.name for machine in problem.machines if machine.capacity}
    ahead, loose = defaultdict(list), dict[str, None]()
    for line in problem.lines:
        for first, second, machine in _in_order(links, line, places):
            if first.skip_cost is None and places[first.name] == places[second.name] == {machine} - charged:
                ahead[second.name].append(first.name)
            else:
                loose[first.name] = None
    if loose:
        warn(f"these jobs may be overtaken on their line, as their lead lies before the horizon: {listed(loose)}")
    return ahead


def _in_order(links: Links, line: Line, places: Mapping[str, set[str]]) -> Iterator[tuple[Job, Job, str]]:
    """Pairs of waiting jobs that may meet on a machine of the line, with the one of the leading part first."""
    jobs, begun = [job for job in links.jobs.values() if job.part and job.name in places], links.begun
    leads: dict[tuple[str | None, str | None], set[str]] = defaultdict(set)
    for job in jobs:
        if (run := begun.get(job.name)) and run.start < 0 and run.way.machine in line.machines:
            for other in jobs:
                is_later = other.name not in begun or begun[other.name].start > run.start
                if other.part != job.part and is_later and places[other.name] == {run.way.machine}:
                    leads[job.part, other.part].add(run.way.machine)
    waiting: dict[str | None, list[Job]] = defaultdict(list)
    for job in jobs:
        waiting[job.part] += [job] * (job.name not in begun)
    for (part, behind), seen_on in leads.items():
        for machine in (name for name in line.machines if seen_on - {name} and (behind, part) not in leads):
            firsts, seconds = ([job for job in waiting[p] if machine in places[job.name]] for p in (part, behind))
            yield from ((first, second, machine) for first in firsts for second in seconds)

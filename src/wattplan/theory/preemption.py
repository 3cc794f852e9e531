"""The preemptive problem of Lemma 7: a job may be interrupted after any slot. Each slot of work becomes a job."""

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.checker import check
from wattplan.model import Job, Option, Placement, Problem, Progress, Schedule, Span, Way
from wattplan.model.values import one
from wattplan.solver import solve
from wattplan.theory.notation import NotGiven


class Preemptive(NamedTuple):
    """As the result of `solve`, but `pieces` has an entry for each unbroken stretch of a job."""

    status: str
    cost: float | None
    lower_bound: float | None
    pieces: tuple[Placement, ...]
    timeline: tuple[Span, ...]
    kept_whole: tuple[str, ...]  # the jobs that could not be cut into slots
    interrupted: bool


def solve_preemptive(
    problem: Problem,
    *,
    time_limit: float = 60,
    start_from: Schedule | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Preemptive:
    """The cheapest plan if a job may be interrupted, and may go on with any of its machines or options.

    `start_from` is a plan without interruptions, which is kept unless a cheaper one is found.
    """
    jobs = list(zip(one(problem, Problem, "problem").jobs, problem.ways, strict=True))
    whole = dict.fromkeys(job.name for job, ways in jobs if not _is_divisible(problem, job, ways))
    if (count := sum(1 if job.name in whole else ways[0].duration for job, ways in jobs)) > limits.JOBS:
        reason = f"its {count:,} slots of work are more than the limit of {limits.JOBS:,}"
        raise NotGiven("the preemptive optimum", reason)
    awaited = {name for job in problem.jobs for name in job.after}
    owners, parts = {}, []
    for job, ways in jobs:
        after, group = [_part_name(name, 0) for name in job.after], job.part and f"part {job.part}"
        waits = [replace(wait, job=_part_name(wait.job, 0)) for wait in job.waits]
        partner = job.same_machine_as and _part_name(job.same_machine_as, 0)
        last = replace(job, name=_part_name(job.name, 0), after=after, part=group, waits=waits, same_machine_as=partner)
        for part in [last] if job.name in whole else _parts(job.name, last, ways, job.name in awaited):
            owners[part.name] = job.name
            parts.append(part)
    first = None if start_from is None else Schedule(list(_cut_plan(problem, start_from, whole)))
    found = solve(problem.changed(jobs=parts), time_limit=time_limit, start_from=first, progress=progress)
    timeline = _joined([span._replace(job=span.job and owners[span.job]) for span in found.timeline])
    figures = found.status, found.cost, found.lower_bound
    return Preemptive(*figures, _pieces(timeline), timeline, tuple(whole), found.interrupted)


def _is_divisible(problem: Problem, job: Job, ways: tuple[Way, ...]) -> bool:
    """Not if a rule bears on it as a whole, a slot is no fixed share of it, or a changeover would fall within it."""
    is_bound = job.move_cost or job.waits or job.takes or job.makes or job.pauses or job.skip_cost is not None
    if is_bound or problem.lines or any(machine.capacity for machine in problem.machines):
        return False
    changes = (machine.changeover(job.family, job.family) for machine in problem.machines)
    has_one_length = len({way.duration for way in ways}) == 1
    return job.start is None and has_one_length and not any(change and change.duration for change in changes)


def _part_name(job: str, left: int) -> str:
    """By the slots of the job that are left after it, so that every job ends with its part 0."""
    return f"{left} {job}"


def _parts(name: str, job: Job, ways: tuple[Way, ...], is_awaited: bool) -> Iterator[Job]:
    # Parts that can take each other's places are left without an order, which makes the search much shorter.
    in_order = is_awaited or job.late_cost > 0 or any(isinstance(way.power, tuple) for way in ways)
    if len({way.machine for way in ways}) > 1 and ways[0].duration > 1:
        job = replace(job, part=job.part or f"job {name}")  # so that it runs on one machine at a time
    after = job.after
    for slot in range(ways[0].duration):
        left = ways[0].duration - slot - 1
        options = [Option(way.machine, 1, _power(way, slot)) for way in ways]
        run = {"machine": None, "options": options} if len(ways) > 1 else vars(options[0]) | {"options": ()}
        due, late_cost = (None, 0) if left else (job.due, job.late_cost)
        yield replace(job, name=_part_name(name, left), due=due, late_cost=late_cost, after=after, **run)
        after = [_part_name(name, left)] if in_order else after


def _power(way: Way, slot: int) -> float:
    return way.power[slot] if isinstance(way.power, tuple) else way.power


def _cut_plan(problem: Problem, plan: Schedule, whole: Container[str]) -> Iterator[Placement]:
    verdict = check(problem, one(plan, Schedule, "start_from"))
    if verdict.schedule is None:
        raise InputError(f"start_from: {verdict.faults[0]}; give a plan that keeps the rules")
    ways_of = {job.name: ways for job, ways in zip(problem.jobs, problem.ways, strict=True)}
    for placed in verdict.schedule.jobs:
        name, machine, start, _, option = placed
        if name in whole:
            yield placed._replace(name=_part_name(name, 0))
            continue
        ways = ways_of[name]
        choice = [(way.machine, way.option) for way in ways].index((machine or "", option)) if len(ways) > 1 else None
        for left, slot in enumerate(reversed(range(start, start + ways[0].duration))):
            yield Placement(_part_name(name, left), machine, slot, slot + 1, choice)


def _joined(spans: Sequence[Span]) -> tuple[Span, ...]:
    joined: list[Span] = []
    for span in spans:
        if joined and span.job and joined[-1] == span._replace(start=joined[-1].start, end=span.start):
            span = span._replace(start=joined.pop().start)
        joined.append(span)
    return tuple(joined)


def _pieces(timeline: Sequence[Span]) -> tuple[Placement, ...]:
    work = _joined([span._replace(power=0) for span in timeline])  # a step of a power profile is no interruption
    pieces = [Placement(span.job, span.machine, span.start, span.end) for span in work if span.job]
    return tuple(sorted(pieces, key=lambda piece: piece.start))

"""The preemptive problem of Lemma 7: a job may be interrupted after any slot. Each slot of work becomes a job."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from wattplan.base import limits
from wattplan.base.text import quoted
from wattplan.model import Job, Option, Placement, Problem, Progress, Span, Way
from wattplan.model.values import one
from wattplan.solver import solve
from wattplan.theory.notation import NotGiven

RESULT = "the preemptive problem"


class Preemptive(NamedTuple):
    """As the result of `solve`, but `pieces` has an entry for each unbroken stretch of a job."""

    status: str
    cost: float | None
    lower_bound: float | None
    pieces: tuple[Placement, ...]
    timeline: tuple[Span, ...]
    interrupted: bool


def solve_preemptive(
    problem: Problem, *, time_limit: float = 60, progress: Callable[[Progress], None] | None = None
) -> Preemptive:
    """The cheapest plan if jobs may be interrupted, and may go on on any of their machines. Pinned jobs stay whole."""
    _check_divisible(one(problem, Problem, "problem"))
    awaited = {name for job in problem.jobs for name in job.after}
    owners, parts = {}, []
    for job, ways in zip(problem.jobs, problem.ways, strict=True):
        for part in _parts(job, ways, job.name in awaited):
            owners[part.name] = job.name
            parts.append(part)
    shared = {key: getattr(problem, key) for key in ("site", "clock", "unit", "rules")}
    found = solve(Problem(problem.prices, problem.machines, parts, **shared), time_limit=time_limit, progress=progress)
    timeline = _joined([span._replace(job=span.job and owners[span.job]) for span in found.timeline])
    return Preemptive(found.status, found.cost, found.lower_bound, _pieces(timeline), timeline, found.interrupted)


def _check_divisible(problem: Problem) -> None:
    free = [(job, ways) for job, ways in zip(problem.jobs, problem.ways, strict=True) if job.start is None]
    for job, ways in free:
        if len({way.duration for way in ways}) > 1:
            reason = f"job {quoted(job.name)} has options of unequal length, so a slot is no fixed share of it"
            raise NotGiven(RESULT, reason)
    for family in sorted({job.family for job, ways in free if job.family and ways[0].duration > 1}):
        if any((change := machine.changeover(family, family)) and change.duration for machine in problem.machines):
            raise NotGiven(RESULT, f"the changeover within family {quoted(family)} would fall inside a job")
    parts = len(problem.jobs) + sum(ways[0].duration - 1 for _, ways in free)
    if parts > limits.JOBS:
        raise NotGiven(RESULT, f"its {parts:,} slots of work are more than the limit of {limits.JOBS:,}")


def _parts(job: Job, ways: tuple[Way, ...], is_awaited: bool) -> Iterator[Job]:
    """Parts are named by the slots of the job that are left after them, so a job ends with its part 0."""
    after = [f"0 {name}" for name in job.after]
    if job.start is not None:
        yield replace(job, name=f"0 {job.name}", after=after)
        return
    # Parts that can take each other's places are left without an order, which makes the search much shorter.
    varies = len({way.machine for way in ways}) > 1 or any(isinstance(way.power, tuple) for way in ways)
    in_order = varies or is_awaited or job.late_cost > 0
    for slot in range(ways[0].duration):
        left = ways[0].duration - slot - 1
        options = [
            Option(way.machine, 1, way.power[slot] if isinstance(way.power, tuple) else way.power) for way in ways
        ]
        due, late_cost = (None, 0) if left else (job.due, job.late_cost)
        run = {"machine": None, "options": options} if len(ways) > 1 else vars(options[0]) | {"options": ()}
        yield replace(job, name=f"{left} {job.name}", due=due, late_cost=late_cost, after=after, **run)
        after = [f"{left} {job.name}"] if in_order else after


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

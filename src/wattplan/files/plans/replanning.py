"""A new plan while the old one runs. Slot numbers are the new problem's, so the old plan may begin below 0."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import InputError, warn
from wattplan.base.text import listed, quoted
from wattplan.files.plans.past import completed, families_of, initial_state, shifted
from wattplan.files.plans.reading import read_plan
from wattplan.files.problems.jobs import fixed
from wattplan.files.typed import fields
from wattplan.files.typed.faults import step
from wattplan.files.typed.horizon import Horizon
from wattplan.model import Changeover, Job, Machine, Outcome, Placement, Problem, Schedule, Site, Span, Way
from wattplan.model.values import Ranges, one

_CHANGING = "(changing over)"  # the family that a machine is set up for, part-way through a changeover


def replan(problem: Problem, plan: Schedule | Outcome | str | os.PathLike[str], now: int | str | datetime) -> Problem:
    """The problem in which all that `plan` has begun before `now` stays, and all else starts later.

    `now` is a slot or a time. Jobs that ended before the horizon are left out.
    Solve it with `start_from=carried_over(replanned, schedule)`.
    """
    now = _slot_of(one(problem, Problem, "problem"), now)
    schedule = completed(problem, schedule_for(problem, plan))
    begun = _begun(problem, schedule, now)
    done = {name for name, (placed, way) in begun.items() if placed.start + way.duration <= 0}
    known, families = {job.name: job for job in problem.jobs}, families_of(problem, schedule)
    removed = [name for name in begun if name not in known and name not in done]
    if removed:
        warn(f"these jobs have begun, and so were put back from the earlier plan: {listed(removed)}")
    known |= {name: Job(name, 1, family=families.get(name)) for name in removed}
    # What has begun comes first, so that the order of the list can still be kept.
    jobs = [_kept(known[name], *begun[name]) for name in begun if name not in done]
    jobs += [_waiting(job, now, done) for job in problem.jobs if job.name not in begun]
    machines = [_machine(machine, schedule, families, now) for machine in problem.machines]
    return problem.changed(machines=machines, jobs=jobs, site=_site(problem, machines))


def carried_over(replanned: Problem, schedule: Schedule) -> Schedule:
    """A plan in the terms of the problem that `replan` has made, to start from or to compare with."""
    jobs, kept = {job.name: job for job in replanned.jobs}, []
    for placed in schedule.jobs:
        job = jobs.get(placed.name)
        if job is not None and job.start == max(placed.start, 0) and not job.options:
            kept.append(Placement(job.name, job.machine or placed.machine, job.start, job.start + (job.duration or 0)))
        elif job is not None:
            kept.append(placed)
    ends = {job.name: job.end for job in kept}
    spans = _clipped(schedule.timeline, replanned.slots)
    is_whole = sum(span.end - span.start for span in spans) == replanned.slots * len(replanned.machines)
    is_same = {span.job: span.end for span in spans if span.state == "on"} == ends
    return Schedule(tuple(kept), tuple(spans) if is_whole and is_same else ())


def schedule_for(problem: Problem, plan: Schedule | Outcome | str | os.PathLike[str]) -> Schedule:
    if isinstance(plan, str | os.PathLike):
        return read_plan(plan, problem, any_horizon=True)
    if not isinstance(plan, Outcome):
        return one(plan, Schedule, "plan")
    if plan.schedule is None:
        raise InputError(f"plan: this result is {plan.status} and holds no plan; give one that does")
    old, new = plan.problem.clock, problem.clock
    offset = new.position(old.start) if old and old.start and new and new.start else 0
    if offset % 1 or plan.problem.hours != problem.hours:
        raise InputError("plan: its slots do not fall on the problem's; keep the slot, and start on one of them")
    return shifted(plan.schedule, int(offset))


def _slot_of(problem: Problem, now: int | str | datetime) -> int:
    """The slot that is under way has begun, so a time inside it counts as its end."""
    if isinstance(now, str) and re.fullmatch("[0-9]{1,7}", now):
        now = int(now)
    horizon = Horizon(problem.slots, problem.clock, problem.clock.zone if problem.clock else None)
    with step("now"):
        typed = fields.time(datetime.now(UTC) if now == "now" else now)
    slot = math.ceil(horizon.position(typed, "now"))
    if not 0 <= slot <= problem.slots:
        ends = f"{problem.when(0)} to {problem.when(problem.slots)}"
        raise InputError(f"now: {problem.when(slot)} lies outside the horizon, {ends}; give a time within it")
    return slot


def _clipped(timeline: Sequence[Span], end: int) -> list[Span]:
    inside = (span for span in timeline if max(span.start, 0) < min(span.end, end))
    return [span._replace(start=max(span.start, 0), end=min(span.end, end)) for span in inside]


def _begun(problem: Problem, schedule: Schedule, now: int) -> dict[str, tuple[Placement, Way]]:
    """The jobs that have begun, or whose changeover has, and the way in which each runs."""
    changing = {
        (span.machine, span.end) for span in schedule.timeline if span.state == "changeover" and span.start < now
    }
    spans: dict[str | None, list[Span]] = defaultdict(list)
    for span in sorted(schedule.timeline, key=lambda span: span.start):
        spans[span.job].append(span)
    ways = {job.name: ways for job, ways in zip(problem.jobs, problem.ways, strict=True)}
    machines = {machine.name for machine in problem.machines}
    begun = {}
    for placed in sorted(schedule.jobs, key=lambda placed: placed.start):
        if placed.start < now or (placed.machine, placed.start) in changing:
            if placed.machine not in machines:
                fault = f"job {quoted(placed.name)} has begun on {quoted(placed.machine)}, which is not in the problem"
                raise InputError(f"{fault}; put that machine back")
            begun[placed.name] = placed, _way(placed, spans[placed.name], ways.get(placed.name, ()), now)
    return begun


def _way(placed: Placement, spans: list[Span], ways: tuple[Way, ...], now: int) -> Way:
    """What has run is a fact. A job that is still running takes its new duration, if the order list has one."""
    lengths = [span.end - span.start for span in spans]
    if min(lengths) < 1 or sum(lengths) > limits.SLOTS:
        raise InputError(f"job {quoted(placed.name)} has no usable length in the earlier plan's timeline; mend it")
    powers = np.repeat([span.power for span in spans], lengths).tolist()
    here = [way for way in ways if way.machine == placed.machine and placed.option in (None, way.option)]
    if len(here) == 1 and placed.start + min(len(powers), here[0].duration) >= now and placed.start + len(powers) > 0:
        past = max(now - placed.start, 0)
        powers = powers[:past] + np.full(min(here[0].duration, limits.SLOTS), here[0].power).tolist()[past:]
    return Way(placed.machine or "", len(powers), tuple(powers) if len(set(powers)) > 1 else powers[0], None)


def _kept(job: Job, placed: Placement, way: Way) -> Job:
    if job.deadline is not None and placed.start + way.duration > job.deadline:
        warn(f"job {quoted(job.name)} has begun too late for its deadline, which is passed over")
        job = replace(job, deadline=None)
    return fixed(job, way, placed.start)


def _waiting(job: Job, now: int, done: set[str]) -> Job:
    release = max(job.release or 0, now) or None
    return replace(job, release=release, after=[name for name in job.after if name not in done])


def _machine(machine: Machine, schedule: Schedule, families: dict[str, str | None], now: int) -> Machine:
    own = sorted((span for span in schedule.timeline if span.machine == machine.name), key=lambda span: span.start)
    worked = [span.job for span in own if span.start < 0 and span.job]
    initial = initial_state(machine, own, families.get(worked[-1]) if worked else machine.initial.family)
    changeovers = list(machine.changeovers)
    last = next((span for span in reversed(own) if span.start < 0), None)
    if last and last.state == "changeover" and last.end > 0:
        following = next((span.job for span in own if span.start == last.end), None)
        changeovers.append(Changeover(_CHANGING, families.get(following or ""), last.end, last.power))
        initial = replace(initial, family=_CHANGING)
    elif last and ((last.state == "on" and _runs_on(own, last)) or (last.state == "changeover" and last.end == 0)):
        initial = replace(initial, family=None)  # no changeover comes before the job that is pinned to slot 0
    return replace(
        machine,
        initial=initial,
        changeovers=changeovers,
        history=_clipped(own, now),
        closed=_from(machine.closed, now),
        maintenance=_from(machine.maintenance, now),
    )


def _runs_on(own: list[Span], last: Span) -> bool:
    return any(span.job == last.job and span.end > 0 for span in own)


def _from(ranges: Ranges, now: int) -> Ranges:
    """What was closed in the past no longer matters, and must not contradict what happened."""
    return [(max(first, now), last) for first, last in ranges if last > now]


def _site(problem: Problem, machines: list[Machine]) -> Site:
    """A limit that has been lowered since does not hold for the past."""
    site = problem.site
    if site.power_limit is None:
        return site
    drawn, limit = np.zeros(problem.slots), site.per_slot("power_limit", problem.slots)
    for span in (span for machine in machines for span in machine.history):
        drawn[span.start : span.end] += span.power
    drawn += (site.per_slot("load", problem.slots) - site.per_slot("generation", problem.slots)) * (drawn > 0)
    return replace(site, power_limit=np.maximum(limit, drawn)) if np.any(drawn > limit) else site

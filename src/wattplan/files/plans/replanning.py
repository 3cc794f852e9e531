"""A new plan while the old one runs. Slot numbers are the new problem's, so the old plan may begin below 0."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from wattplan.base import disk
from wattplan.base.errors import InputError, warn
from wattplan.base.text import listed, quoted
from wattplan.files.plans.actual import as_it_happened, latest_report
from wattplan.files.plans.begun import Begun, begun_jobs
from wattplan.files.plans.earlier import Earlier, past_of, peaks_before, with_past, with_peaks
from wattplan.files.plans.past import completed, families_of, initial_state, lane_until, shifted
from wattplan.files.plans.reading import read_earlier
from wattplan.files.problems.document import Document, Opener
from wattplan.files.problems.jobs import fixed
from wattplan.files.problems.schema.jobs import linked_job
from wattplan.files.typed import fields
from wattplan.files.typed.faults import step
from wattplan.files.typed.horizon import Horizon
from wattplan.model import Changeover, Job, Machine, Outcome, Placement, Problem, Schedule, Site, Span
from wattplan.model.outcome import peaks_of
from wattplan.model.replanning import Basis, Peak, Replanned, basis_of
from wattplan.model.values import Ranges, one

_CHANGING = "(changing over)"  # the family that a machine is set up for, part-way through a changeover

Plan = Schedule | Outcome | str | os.PathLike[str]
Length = int | str | timedelta


def replan(problem: Problem, plan: Plan, now: int | str | datetime, *, freeze: Length | None = None) -> Problem:
    """The problem in which all that `plan` has begun before `now` stays, and all else starts later.

    `now` is a slot or a time. Jobs that ended before the horizon are left out. For the duration `freeze` after `now`,
    `solve` moves no job unless it must.
    """
    return going_on(one(problem, Problem, "problem"), earlier_for(problem, plan), now, freeze, {})


def as_reported(problem: Problem, now: datetime | None = None) -> Problem:
    """For a first plan: the problem in which the reported jobs have run, and all others start later."""
    slot = latest_report(problem) if now is None else _slot_of(problem, now)
    if not problem.reports and not slot:
        return problem
    later = going_on(problem, Earlier(Schedule(())), slot, None, {})
    return problem.changed(machines=later.machines, jobs=later.jobs, site=later.site, reports=())


def continued(
    document: Document,
    lay_out: Callable[[Document], Problem],
    plan: Plan,
    now: int | str | datetime,
    freeze: Length | None = None,
    opener: Opener = disk.read_bytes,
) -> Replanned:
    """`replan` for a document, whose jobs may still come after ones that only the plan knows."""
    unlinked, links = _without_loose_links(document)
    problem = lay_out(unlinked)
    if isinstance(plan, str | os.PathLike):
        earlier = read_earlier(plan, problem, date_order=document.keys.date_order, opener=opener)
    else:
        earlier = earlier_for(problem, plan)
    planned = {job.name for job in earlier.schedule.jobs}
    if not all(planned.issuperset(names) for names in links.values()):
        lay_out(document)  # names the link that leads nowhere
    return going_on(problem, earlier, now, freeze, links)


def _without_loose_links(document: Document) -> tuple[Document, dict[str, list[str]]]:
    """A job may still come `after` one that was cancelled or is done. Returns those links apart, by the job."""
    named = {job.name or f"J{at}": job for at, job in enumerate(document.keys.jobs, 1)}
    links = {
        name: loose
        for name, job in named.items()
        if (loose := [each for each in map(linked_job, job.after) if each not in named])
    }
    jobs = [
        job.model_copy(update={"after": [n for n in job.after if linked_job(n) in named]}) for job in document.keys.jobs
    ]
    return replace(document, keys=document.keys.model_copy(update={"jobs": jobs})), links


def going_on(
    problem: Problem,
    earlier: Earlier,
    now: int | str | datetime,
    freeze: Length | None,
    links: Mapping[str, Sequence[str]],
) -> Replanned:
    """`links` has, for some jobs, jobs of the earlier plan that they come after though the problem has lost them."""
    now = _slot_of(problem, now)
    planned = completed(problem, earlier.schedule) if any(earlier.schedule) else earlier.schedule
    families = families_of(problem, planned) | {job.name: job.family for job, *_ in problem.reports}
    reported = {job.name for job, *_ in problem.reports}
    problem, schedule, not_run = as_it_happened(problem, planned, now)
    known = {job.name: job for job in problem.jobs}
    begun, timeline = begun_jobs(problem, schedule, families, now)
    done = {name for name, run in begun.items() if run.end <= 0}
    linked = dict.fromkeys(name for names in links.values() for name in names)
    past, peaks = past_of(timeline, {*known, *linked}), peaks_before(problem, earlier._replace(schedule=schedule))
    if removed := [name for name in begun if name not in known and name not in done]:
        warn(f"these jobs have begun, and so were put back from the earlier plan: {listed(removed)}")
    if cancelled := [name for name in linked if name not in begun]:
        warn(f"these jobs are gone, so no job waits for them any more: {listed(cancelled)}")
    known |= {name: Job(name, 1, family=families.get(name)) for name in removed}
    left = known.keys() - done
    after = {name: [each for each in (*job.after, *links.get(name, ())) if each in left] for name, job in known.items()}
    # What has begun comes first, so that the order of the list can still be kept.
    jobs = [_kept(known[name], run, after[name] * (run.start >= now)) for name, run in begun.items() if name in left]
    jobs += [_waiting(job, now, after[job.name]) for job in problem.jobs if job.name not in begun]
    machines = [_machine(machine, timeline, families, now) for machine in problem.machines]
    options = {name: run.way.option for name, run in begun.items()}
    options |= {job.name: job.option for job in schedule.jobs if job.name in reported and job.name in begun}
    basis = Basis(
        schedule._replace(jobs=(*schedule.jobs, *not_run)), now, now + _slots_in(problem, freeze), options, past, peaks
    )
    later = problem.changed(machines=machines, jobs=jobs, site=_site(problem, machines))
    return Replanned.of(with_peaks(later, peaks), basis)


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


def earlier_for(problem: Problem, plan: Plan) -> Earlier:
    """A plan to go on from, in the problem's slots."""
    if isinstance(plan, str | os.PathLike):
        return read_earlier(plan, problem)
    if not isinstance(plan, Outcome):
        return Earlier(one(plan, Schedule, "plan"))
    offset, basis = _offset(problem, plan), basis_of(plan.problem)
    schedule = with_past(Schedule(plan.jobs, plan.timeline), basis.past if basis else ())
    return Earlier(shifted(schedule, offset), [Peak(slot + offset, power) for slot, power in peaks_of(plan)])


def schedule_for(problem: Problem, plan: Schedule | Outcome) -> Schedule:
    if not isinstance(plan, Outcome):
        return one(plan, Schedule, "plan")
    return shifted(Schedule(plan.jobs, plan.timeline), _offset(problem, plan))


def _offset(problem: Problem, plan: Outcome) -> int:
    """The problem's slot at which the plan begins."""
    if plan.schedule is None:
        raise InputError(f"plan: this result is {plan.status} and holds no plan; give one that does")
    old, new = plan.problem.clock, problem.clock
    offset = new.position(old.start) if old and old.start and new and new.start else 0
    if offset % 1 or plan.problem.hours != problem.hours:
        raise InputError("plan: its slots do not fall on the problem's; keep the slot, and start on one of them")
    return int(offset)


def _horizon(problem: Problem) -> Horizon:
    return Horizon(problem.slots, problem.clock, problem.clock.zone if problem.clock else None)


def _slots_in(problem: Problem, freeze: Length | None) -> int:
    if isinstance(freeze, str) and re.fullmatch("[0-9]{1,7}", freeze):
        freeze = int(freeze)
    with step("freeze"):
        typed = fields.duration(0 if freeze is None else freeze)
    return min(math.ceil(_horizon(problem).exact_slots(typed, "freeze")), problem.slots)


def _slot_of(problem: Problem, now: int | str | datetime) -> int:
    """The slot that is under way has begun, so a time inside it counts as its end."""
    if isinstance(now, str) and re.fullmatch("[0-9]{1,7}", now):
        now = int(now)
    with step("now"):
        typed = fields.time(datetime.now(UTC) if now == "now" else now)
    slot = math.ceil(_horizon(problem).position(typed, "now"))
    if not 0 <= slot <= problem.slots:
        ends = f"{problem.when(0)} to {problem.when(problem.slots)}"
        raise InputError(f"now: {problem.when(slot)} lies outside the horizon, {ends}; give a time within it")
    return slot


def _clipped(timeline: Sequence[Span], end: int) -> list[Span]:
    inside = (span for span in timeline if max(span.start, 0) < min(span.end, end))
    return [span._replace(start=max(span.start, 0), end=min(span.end, end)) for span in inside]


def _kept(job: Job, run: Begun, after: list[str]) -> Job:
    if job.deadline is not None and run.end > job.deadline:
        warn(f"job {quoted(job.name)} has begun too late for its deadline, which is passed over")
        job = replace(job, deadline=None)
    return replace(fixed(job, run.way, run.start), after=after)


def _waiting(job: Job, now: int, after: list[str]) -> Job:
    return replace(job, release=max(job.release or 0, now) or None, after=after)


def _machine(machine: Machine, timeline: list[Span], families: dict[str, str | None], now: int) -> Machine:
    own = lane_until(machine, timeline, now)
    worked = [span.job for span in own if span.start < 0 and span.job]
    initial = initial_state(machine, own, families.get(worked[-1]) if worked else machine.initial.family)
    changeovers = [change for change in machine.changeovers if change.source != _CHANGING]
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

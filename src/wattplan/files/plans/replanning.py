"""A new plan while the old one runs. Slot numbers are the new problem's, so the old plan may begin below 0."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from wattplan.base import disk
from wattplan.base.errors import InputError, warn
from wattplan.base.text import listed, quoted
from wattplan.checker.runs import pieces_of
from wattplan.files.plans.actual import as_it_happened, latest_report
from wattplan.files.plans.begun import begun_jobs
from wattplan.files.plans.carried.charges import with_charges_kept
from wattplan.files.plans.carried.links import Links, reported_ends, waiting_jobs, within
from wattplan.files.plans.carried.machines import clipped, kept_job, machine_so_far, within_limit
from wattplan.files.plans.carried.stores import Measured, measured_levels, opening_levels, stores_of, with_stores
from wattplan.files.plans.earlier import Earlier, courses_of, past_of, peaks_before, with_past, with_peaks
from wattplan.files.plans.past import completed, families_of, shifted
from wattplan.files.plans.reading import read_earlier
from wattplan.files.problems.document import Document, Opener
from wattplan.files.problems.jobs import job_of, linked_jobs, with_links
from wattplan.files.problems.schema.jobs import JobKeys, linked_job
from wattplan.files.problems.strays import settled
from wattplan.files.typed import fields
from wattplan.files.typed.faults import step
from wattplan.files.typed.horizon import Horizon
from wattplan.model import Job, Outcome, Placement, Problem, Schedule
from wattplan.model.outcome import peaks_of
from wattplan.model.replanning import Basis, Peak, Replanned, basis_of
from wattplan.model.values import one

Plan = Schedule | Outcome | str | os.PathLike[str]
Length = int | str | timedelta


def replan(
    problem: Problem,
    plan: Plan,
    now: int | str | datetime,
    *,
    freeze: Length | None = None,
    levels: Measured | None = None,
) -> Problem:
    """The problem in which all that `plan` has begun before `now` stays, and all else starts later.

    `now` is a slot or a time. Jobs that ended before the horizon are left out. For the duration `freeze` after `now`,
    `solve` moves no job unless it must. `levels` has what was measured at `now`, by the names of the stocks and
    "battery". Other levels follow from the plan, also where it began before the horizon.
    """
    earlier = earlier_for(one(problem, Problem, "problem"), plan)
    if not _began_before(earlier):
        earlier = earlier._replace(levels=None)
    elif isinstance(plan, Outcome) and not basis_of(plan.problem):
        _warn_of_new_initials(problem, plan.problem, levels or {})
    return going_on(problem, earlier, now, freeze, {}, levels)


def _began_before(earlier: Earlier) -> bool:
    return any(job.start < 0 for job in earlier.schedule.jobs) or any(
        span.start < 0 for span in earlier.schedule.timeline
    )


def _warn_of_new_initials(problem: Problem, old: Problem, levels: Measured) -> None:
    stated = stores_of(old)
    for key, store in stores_of(problem).items():
        if (name := key or "battery") not in levels and store.initial != stated.get(key, store).initial:
            warn(f"the earlier plan tells the level of {quoted(name)}; to use another, give it in levels")


def as_reported(problem: Problem, now: datetime | None = None, levels: Measured | None = None) -> Problem:
    """For a first plan: the problem in which the reported jobs have run, and all others start later."""
    slot = latest_report(problem) if now is None else _slot_of(problem, now)
    if not problem.reports and not slot and not levels:
        return problem
    later = going_on(problem, Earlier(Schedule(())), slot, None, {}, levels)
    parts = {key: getattr(later, key) for key in ("machines", "jobs", "site", "stocks", "resources")}
    return problem.changed(**parts, reports=())


def continued(
    document: Document,
    lay_out: Callable[[Document], Problem],
    plan: Plan,
    now: int | str | datetime,
    freeze: Length | None = None,
    opener: Opener = disk.read_bytes,
    levels: Measured | None = None,
    *,
    is_routine: bool = False,
) -> Replanned:
    """`replan` for a document, whose jobs may still come after ones that only the plan knows.

    In a routine, the document's levels are those of the first day, and never count again.
    """
    problem = lay_out(_without_loose_links(document.with_links({}))[0])
    if isinstance(plan, str | os.PathLike):
        earlier = read_earlier(plan, problem, date_order=document.keys.date_order, opener=opener)
    else:
        earlier = earlier_for(problem, plan)
    starts = {job.name: job.start for job in earlier.schedule.jobs}
    document = document.with_links(settled(document.strays, starts, {job.name or "" for job in document.keys.jobs}))
    _, loose = _without_loose_links(document)
    if not all(name in starts for keys in loose.values() for name in _named_by(keys)):
        lay_out(document)  # names the link that leads nowhere
    if not is_routine and (_begins_as_written(document, problem) or not _began_before(earlier)):
        earlier = earlier._replace(levels=None)
    horizon = _horizon(problem)
    with step(document.name):
        links = {name: job_of(keys, name, horizon) for name, keys in loose.items()}
    return going_on(problem, earlier, now, freeze, links, levels)


def _begins_as_written(document: Document, problem: Problem) -> bool:
    """Whether the levels in the document are for the very time at which the problem begins."""
    start = document.keys.start
    return bool(start and problem.has_times and not _horizon(problem).position(start, "start"))


def _named_by(keys: JobKeys) -> list[str]:
    return [*map(linked_job, keys.after), *filter(None, [keys.same_machine_as])]


def _without_loose_links(document: Document) -> tuple[Document, dict[str, JobKeys]]:
    """A job may still name one that was cancelled or is done. Returns those links apart, by the job."""
    named = [(job.name or f"J{at}", job) for at, job in enumerate(document.keys.jobs, 1)]
    known, jobs, loose = dict(named), [], {}

    def links(job: JobKeys, *, are_known: bool) -> dict[str, Any]:
        after = [link for link in job.after if (linked_job(link) in known) == are_known]
        return {
            "after": after,
            "same_machine_as": job.same_machine_as if (job.same_machine_as in known) == are_known else None,
        }

    for name, job in named:
        if any(other not in known for other in _named_by(job)):
            loose[name] = JobKeys(duration=1).model_copy(update=links(job, are_known=False))
        jobs.append(job.model_copy(update=links(job, are_known=True)) if name in loose else job)
    return replace(document, keys=document.keys.model_copy(update={"jobs": jobs})), loose


def going_on(
    problem: Problem,
    earlier: Earlier,
    now: int | str | datetime,
    freeze: Length | None,
    links: Mapping[str, Job],
    levels: Measured | None = None,
) -> Replanned:
    """`links` has, for some jobs, their links to jobs of the earlier plan that the problem has lost."""
    now, measured = _slot_of(problem, now), measured_levels(problem, levels)
    planned = completed(problem, earlier.schedule) if any(earlier.schedule) else earlier.schedule
    families = families_of(problem, planned) | {job.name: job.family for job, *_ in problem.reports}
    reported, ends, linked = {job.name for job, *_ in problem.reports}, reported_ends(problem), linked_jobs(problem)
    problem, schedule, not_run = as_it_happened(problem, planned, now)
    begun, timeline = begun_jobs(problem, schedule, families, now)
    known = {job.name: job for job in problem.jobs}
    known |= {name: with_links(job, linked[name]) for name, job in known.items() if reported}
    known |= {name: with_links(known[name], job) for name, job in links.items() if name in known}
    loose = dict.fromkeys(name for job in links.values() for name in (*job.after, job.same_machine_as) if name)
    past = past_of(schedule._replace(timeline=timeline), {*known, *loose})
    earlier = earlier._replace(schedule=planned)
    peaks = peaks_before(problem, earlier._replace(schedule=schedule))
    opening = opening_levels(problem, earlier, schedule, linked, measured)
    if removed := [name for name, run in begun.items() if name not in known and run.end > 0]:
        warn(f"these jobs have begun, and so were put back from the earlier plan: {listed(removed)}")
    if cancelled := [name for name in loose if name not in begun]:
        warn(f"these jobs are gone, so no job waits for them any more: {listed(cancelled)}")
    known |= {name: Job(name, 1, family=families.get(name)) for name in removed}
    left = {name for name in known if name not in begun or begun[name].end > 0}
    machines = [machine_so_far(machine, timeline, families, begun, now) for machine in problem.machines]
    # What has begun comes first, so that the order of the list can still be kept.
    kept = [kept_job(within(known[name], left), run, now) for name, run in begun.items() if name in left]
    jobs = kept + waiting_jobs(Links(problem, schedule, begun, known, left, now), ends)
    jobs = with_charges_kept(problem, machines, jobs, begun, now)
    options = {name: run.way.option for name, run in begun.items()}
    options |= {job.name: job.option for job in schedule.jobs if job.name in reported and job.name in begun}
    basis = Basis(
        schedule._replace(jobs=(*schedule.jobs, *not_run)), now, now + _slots_in(problem, freeze), options, past, peaks
    )
    placed = [Placement(job.name, job.machine, job.start or 0, begun[job.name].end) for job in kept]
    so_far = schedule._replace(jobs=placed, timeline=[span for machine in machines for span in machine.history])
    later = with_stores(problem.changed(machines=machines, jobs=jobs), so_far, now, opening, measured)
    return Replanned.of(with_peaks(within_limit(later), peaks), basis)


def carried_over(replanned: Problem, schedule: Schedule) -> Schedule:
    """A plan in the terms of the problem that `replan` has made, to start from or to compare with."""
    jobs, kept = {job.name: (job, ways) for job, ways in zip(replanned.jobs, replanned.ways, strict=True)}, []
    machines = {machine.name: machine for machine in replanned.machines}
    for placed in (placed for placed in schedule.jobs if placed.name in jobs):
        job, ways = jobs[placed.name]
        if job.start is not None and (job.start == placed.start or placed.start < 0) and len(ways) == 1:
            machine = machines[ways[0].machine]
            end = pieces_of(machine, job, job.start, ways[0].duration)[-1][1]
            is_waiting = machine.capacity and placed.start >= 0  # for the longest job of its charge
            kept.append(Placement(job.name, machine.name, job.start, max(end, placed.end or 0) if is_waiting else end))
        else:
            is_option = any((way.machine, way.option) == (placed.machine, placed.option) for way in ways)
            kept.append(placed if is_option or placed.machine is None else placed._replace(option=None))
    ends = {job.name: job.end for job in kept}
    spans = clipped(schedule.timeline, replanned.slots)
    is_whole = sum(span.end - span.start for span in spans) == replanned.slots * len(replanned.machines)
    worked = {span.job: span.end for span in spans if span.state == "on" and span.rate is None}
    is_same = worked.items() <= ends.items() and len(worked) == len({job[1:3] for job in kept})
    rates = {(machine.name, rate.name) for machine in replanned.machines for rate in machine.rates}
    timeline = spans if is_whole and is_same else [span for span in spans if (span.machine, span.rate) in rates]
    return Schedule(tuple(kept), tuple(timeline), battery=_battery_for(replanned, schedule.battery))


def _battery_for(problem: Problem, power: Sequence[float]) -> list[float]:
    if problem.site.battery is None:
        return []
    past = problem.site.battery.history
    return [*past, *power[len(past) :], *[0.0] * problem.slots][: problem.slots]


def earlier_for(problem: Problem, plan: Plan) -> Earlier:
    """A plan to go on from, in the problem's slots."""
    if isinstance(plan, str | os.PathLike):
        return read_earlier(plan, problem)
    if not isinstance(plan, Outcome):
        return Earlier(one(plan, Schedule, "plan"), levels={})
    offset, basis = _offset(problem, plan), basis_of(plan.problem)
    schedule = with_past(plan.schedule or Schedule(()), basis.past if basis else ())
    peaks = [Peak(slot + offset, power) for slot, power in peaks_of(plan)]
    return Earlier(shifted(schedule, offset), peaks, courses_of(plan, offset))


def schedule_for(problem: Problem, plan: Schedule | Outcome) -> Schedule:
    if not isinstance(plan, Outcome):
        return one(plan, Schedule, "plan")
    return shifted(plan.schedule or Schedule(()), _offset(problem, plan))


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

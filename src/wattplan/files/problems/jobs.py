"""A job's keys, turned into slots."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import InputError, tell
from wattplan.base.text import listed, quoted
from wattplan.files.problems.plant import of_stocks
from wattplan.files.problems.schema.jobs import JobKeys, OptionKeys, WaitKeys, linked_job
from wattplan.files.typed.amounts import amount_in
from wattplan.files.typed.horizon import Horizon
from wattplan.model import Job, Option, Problem, Wait, Way
from wattplan.model.knowledge import OVER, Report, Status
from wattplan.model.values import NOTHING, distinct


def job_of(keys: JobKeys, name: str, horizon: Horizon) -> Job:
    place = f"job {quoted(name)}"
    if keys.due is not None and keys.late_cost is None:
        remedy = "add the money for each hour of lateness, or write deadline for a time that must be kept"
        raise InputError(f"{place}: has a due date but no late_cost; {remedy}")
    options = [
        Option(option.machine, *_run(option, horizon, f"{place}, option {at}"))
        for at, option in enumerate(keys.options, 1)
    ]
    return Job(
        name,
        *_run(keys, horizon, place),
        release=horizon.time(keys.release, f"{place}, release"),
        deadline=horizon.time(keys.deadline, f"{place}, deadline", latest=True),
        due=horizon.time(keys.due, f"{place}, due", latest=True),
        late_cost=horizon.money(keys.late_cost or 0, f"{place}, late_cost") * horizon.hours,
        start=horizon.time(keys.start, f"{place}, start"),
        machine=keys.machine,
        options=options,
        after=[linked_job(link) for link in keys.after] or (),
        part=keys.part,
        family=keys.family,
        details=keys.details,
        **_plant_rules(keys, horizon, place),
    )


def _plant_rules(keys: JobKeys, horizon: Horizon, place: str) -> dict[str, Any]:
    """Only those that are given, as most jobs have none and a list may be long."""
    rules = {key: value for key in ("needs", "pauses", "same_machine_as") if (value := getattr(keys, key))}
    for key in "takes", "makes":
        if given := getattr(keys, key):
            rules[key] = of_stocks(given, horizon, f"{place}, {key}", amount_in)
    if waits := [wait_of(link, horizon, place) for link in keys.after if isinstance(link, WaitKeys)]:
        rules["waits"] = waits
    if keys.size is not None:
        rules["size"] = amount_in(keys.size, horizon.size_unit, f"{place}, size")
    if keys.skip_cost is not None:
        rules["skip_cost"] = horizon.money(keys.skip_cost, f"{place}, skip_cost")
    return rules


def wait_of(keys: WaitKeys, horizon: Horizon, place: str) -> Wait:
    place = f"{place}, after {quoted(keys.job)}"
    least = horizon.slots(keys.min_wait, f"{place}, min_wait")
    most = None if keys.max_wait is None else horizon.slots_within(keys.max_wait, f"{place}, max_wait")
    if most is not None and most < least:
        found = f"no whole number of slots is from {quoted(keys.min_wait)} to {quoted(keys.max_wait)}"
        raise InputError(f"{place}: {found}; give a longer max_wait, or use shorter slots")
    return Wait(keys.job, least, most)


def report_of(keys: JobKeys, job: Job, horizon: Horizon) -> Report | None:
    """Times go to the nearest edge of a slot."""
    place = f"job {quoted(job.name)}"
    start, end = (
        None if typed is None else horizon.position(typed, f"{place}, {key}")
        for key, typed in (("actual_start", keys.actual_start), ("actual_end", keys.actual_end))
    )
    if start is not None and end is not None and end < start:
        raise InputError(f"{place}: its actual end, {quoted(keys.actual_end)}, lies before its actual start; mend one")
    if keys.status == "waiting" and (start, end) != (None, None):
        raise InputError(f"{place}: is waiting, but has an actual time; remove one or the other")
    status: Status | None = keys.status or ("done" if end is not None else "begun" if start is not None else None)
    first, last = (None if slot is None else math.floor(slot + 0.5) for slot in (start, end))
    return status and Report(job, status, first, last)


def without_closed(jobs: list[Job], reports: list[Report]) -> tuple[list[Job], list[Report]]:
    """The jobs that are neither done nor cancelled. Their links to one that is go into its report."""
    followers: dict[str | None, list[Job]] = {report.job.name: [] for report in reports if report.status in OVER}
    if not followers:
        return jobs, reports
    distinct((job.name for job in jobs), "jobs")
    over = dict.fromkeys(job.name for job in jobs if job.name in followers)
    tell(f"these jobs are done or cancelled, and are not planned: {listed(over)}")
    for job in jobs:
        for name in {*job.after, job.same_machine_as} & over.keys():
            followers[name].append(job)
    reports = [report._replace(followers=tuple(followers.get(report.job.name, ()))) for report in reports]
    return [job.without(over) for job in jobs if job.name not in over], reports


def with_links(job: Job, other: Job) -> Job:
    """The job with the links of `other` too."""
    waits = {wait.job: wait for wait in (*other.waits, *job.waits)}
    same = job.same_machine_as or other.same_machine_as
    return replace(job, after=[*job.after, *other.after], waits=[*waits.values()], same_machine_as=same)


def linked_jobs(problem: Problem) -> dict[str, Job]:
    """All jobs by name, with those that are over and the links to them."""
    jobs = {job.name: job for job in problem.jobs}
    jobs |= {report.job.name: report.job for report in problem.reports if report.status in OVER}
    for follower in (follower for report in problem.reports for follower in report.followers):
        if follower.name in jobs:
            jobs[follower.name] = with_links(jobs[follower.name], follower)
    return jobs


def _run(keys: OptionKeys, horizon: Horizon, place: str) -> tuple[int | None, Any]:
    """The duration and the power."""
    duration = None if keys.duration is None else horizon.slots(keys.duration, place)
    if duration == 0:
        raise InputError(f"{place}, duration: {quoted(keys.duration)} is no time at all; give more, or remove the job")
    power: Any = keys.power
    if isinstance(power, list):
        if isinstance(power[0], dict):
            power = _steps(power, horizon, place)
        else:
            horizon.count_slots(f"{place} has a power for each")
        if duration not in (None, len(power)):
            lengths = f"the power profile lasts {len(power)} slots but the duration {duration}"
            raise InputError(f"{place}: {lengths}; make them agree, or leave out the duration")
    return duration, power


def _steps(steps: list[dict[str, Any]], horizon: Horizon, place: str) -> list[float]:
    """The mean power in each slot. The last step lasts until its slot ends."""
    ends = np.cumsum([horizon.exact_slots(step["duration"], f"{place}, power") for step in steps], dtype=np.float64)
    count = math.ceil(round(ends[-1], 9))
    if not 0 < count <= horizon.count:
        raise InputError(f"{place}: the power profile lasts {count:,} slots; give from 1 to the horizon's length")
    horizon.profile_slots += count
    limits.within(horizon.profile_slots, limits.CELLS, "slots of power profiles", "use longer slots")
    if count != round(ends[-1], 9):
        horizon.notes.add("the last step of a power profile was lengthened to the end of its slot", place)
    ends[-1] = count
    energy = np.cumsum(np.diff(ends, prepend=0) * [step["power"] for step in steps])
    means = np.diff(np.interp(np.arange(count + 1), [0, *ends], [0, *energy]))
    return [float(mean) for mean in means.round(9).clip(0)]


def fixed(job: Job, way: Way, start: int) -> Job:
    """A job that has begun: it has no choices left and waits for nothing. What lies before slot 0 is cut off."""
    done = max(-start, 0)
    return replace(
        job,
        duration=way.duration - done,
        power=way.power[done:] if isinstance(way.power, tuple) else way.power,
        start=start + done,
        machine=way.machine,
        options=(),
        release=None,
        after=(),
        waits=(),
        same_machine_as=None,
        skip_cost=None,
        takes=NOTHING if start < 0 else job.takes,
    )

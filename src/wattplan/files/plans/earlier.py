"""A plan together with what lay before its own horizon: the jobs that were done, and the peaks that were reached."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import warn
from wattplan.model import Outcome, Placement, Problem, Schedule, Span
from wattplan.model.replanning import Peak, month_of

_LAST_STATES = 4  # work, a shut-down, a rest and a start-up tell how long the rest was
BATTERY = ""  # among the names of stocks


class Course(NamedTuple):
    """A level at some boundaries between slots. Between them it moves evenly."""

    slots: Sequence[float]
    values: Sequence[float]


class Earlier(NamedTuple):
    schedule: Schedule
    peaks: Sequence[Peak] = ()
    levels: Mapping[str, Course] | None = None  # None where those of the problem hold


def courses_of(outcome: Outcome, offset: int = 0) -> dict[str, Course]:
    levels = outcome.levels | {BATTERY: outcome.battery_charge}
    return {key: Course(range(offset, offset + len(row)), row.tolist()) for key, row in levels.items() if len(row)}


def with_past(schedule: Schedule, past: Sequence[Span]) -> Schedule:
    """The plan as if its horizon had not cut off the jobs and states before it."""
    if not past:
        return schedule
    past = sorted(past, key=lambda span: span.start)
    jobs: dict[str, Placement] = {}
    for span in past:
        if span.job is not None:
            jobs[span.job] = jobs.get(span.job, Placement(span.job, span.machine, span.start))._replace(end=span.end)
    for job in schedule.jobs:
        begun = jobs.pop(job.name, None)
        goes_on = begun and begun.machine == job.machine and (begun.end or 0) <= job.start  # perhaps after a pause
        jobs[job.name] = job._replace(start=begun.start) if begun and goes_on else job
    cut = {span._replace(start=span.end): span for span in past}
    timeline, joined = [], set()
    for span in schedule.timeline:
        before = cut.get(span._replace(end=span.start))
        timeline.append(span._replace(start=before.start) if before else span)
        joined.add(before)
    lost = {(span.machine, span.start): span for span in reversed(past) if timeline}  # one span for a charge
    for span in filter(None, joined):
        lost.pop((span.machine, span.start), None)
    earliest = sorted(lost.values(), key=lambda span: span.start)
    return schedule._replace(jobs=tuple(jobs.values()), timeline=(*earliest, *timeline))


def past_of(schedule: Schedule, listed: Collection[str]) -> tuple[Span, ...]:
    """What a later plan has to know of the time before slot 0. It does not grow from day to day.

    That is each job that is still `listed`, a machine's last job with what led up to it, and its last few states.
    Each job of a charge has a span of its own.
    """
    lanes: dict[str, list[Span]] = defaultdict(list)
    for span in sorted((span for span in schedule.timeline if span.start < 0), key=lambda span: span.start):
        lanes[span.machine].append(span._replace(end=min(span.end, 0)))
    charges, kept = charges_in(schedule), []
    for lane in lanes.values():
        jobs = [span.job for span in lane]
        last = next(filter(None, reversed(jobs)), None)
        lead = jobs.index(last) - 1 if last else None
        for at, span in enumerate(lane):
            mates = charges.get((span.machine, span.start), [span.job]) if span.job else [None]
            is_needed = at == lead or at >= len(lane) - _LAST_STATES or (last and span.job == last)
            if is_needed or any(name in listed for name in mates):
                kept += [span._replace(job=name) for name in sorted(mates, key=lambda name: name != span.job)]
    return tuple(kept)


def charges_in(schedule: Schedule) -> dict[tuple[str | None, int], list[Any]]:
    """The names of the jobs that start together, by their machine and start."""
    together = defaultdict(list)
    for placed in schedule.jobs:
        together[placed.machine, placed.start].append(placed.name)
    return {place: names for place, names in together.items() if len(names) > 1}


def peaks_before(problem: Problem, earlier: Earlier) -> tuple[Peak, ...]:
    """The highest draw before slot 0 in the month in which the horizon begins, where a demand charge is paid on it."""
    if not problem.site.demand_charge:
        return ()
    month = month_of(problem, 0)
    peaks = earlier.peaks or _worked_out(problem, earlier.schedule.timeline)
    past = [peak for peak in peaks if -limits.SLOTS <= peak.slot < 0 and month_of(problem, peak.slot) == month]
    return (max(past, key=lambda peak: peak.power),) if past else ()


def _worked_out(problem: Problem, timeline: Sequence[Span]) -> list[Peak]:
    """For a plan that does not tell its peaks."""
    spans = [span for span in timeline if span.start < 0]
    if not spans:
        return []
    site = problem.site
    base = site.per_slot("load", problem.slots) - site.per_slot("generation", problem.slots)
    if base.min() != base.max():
        warn(
            "the earlier plan does not tell the site's other load before the horizon, so the peak until then was "
            "worked out with the lowest of the horizon; if the meter has seen more, give peak_so_far"
        )
    changes: dict[int, float] = defaultdict(float)
    for span in spans:
        changes[span.start] += span.power
        changes[min(span.end, 0)] -= span.power
    edges = sorted(changes)
    drawn = (np.cumsum([changes[edge] for edge in edges]) + base.min()).round(9).tolist()
    return [Peak(end - 1, power) for end, power in zip(edges[1:], drawn, strict=False)]


def with_peaks(problem: Problem, peaks: Sequence[Peak]) -> Problem:
    highest = max((peak.power for peak in peaks), default=0)
    if highest <= problem.site.peak_so_far:
        return problem
    return problem.changed(site=replace(problem.site, peak_so_far=highest))

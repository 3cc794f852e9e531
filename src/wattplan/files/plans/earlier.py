"""A plan together with what lay before its own horizon: the jobs that were done, and the peaks that were reached."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import warn
from wattplan.model import Placement, Problem, Schedule, Span
from wattplan.model.replanning import Peak, month_of


class Earlier(NamedTuple):
    schedule: Schedule
    peaks: Sequence[Peak] = ()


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
        jobs[job.name] = job._replace(start=begun.start) if begun and begun.end == job.start else job
    cut = {span._replace(start=span.end): span for span in past}
    timeline, joined = [], set()
    for span in schedule.timeline:
        before = cut.get(span._replace(end=span.start))
        timeline.append(span._replace(start=before.start) if before else span)
        joined.add(before)
    return Schedule(tuple(jobs.values()), (*(span for span in past if timeline and span not in joined), *timeline))


def past_of(timeline: Sequence[Span], listed: Collection[str]) -> tuple[Span, ...]:
    """What a later plan has to know of the time before slot 0. It does not grow from day to day.

    That is each job that is still `listed`, and all that a machine has done since it got ready for its last job.
    """
    lanes: dict[str, list[Span]] = defaultdict(list)
    for span in sorted((span for span in timeline if span.start < 0), key=lambda span: span.start):
        lanes[span.machine].append(span._replace(end=min(span.end, 0)))
    kept = []
    for lane in lanes.values():
        jobs = [span.job for span in lane]
        last = next(filter(None, reversed(jobs)), None)
        since = jobs.index(last) - 1 if last else len(lane) - 2
        kept += [span for at, span in enumerate(lane) if at >= since or span.job in listed]
    return tuple(kept)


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

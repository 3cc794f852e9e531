"""Begun jobs and machines as the new problem has them: pinned, and with their past as a fact."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wattplan.base.errors import InputError, warn
from wattplan.base.text import quoted
from wattplan.files.plans.begun import Begun
from wattplan.files.plans.past import initial_state, lane_until
from wattplan.files.problems.jobs import fixed
from wattplan.model import Changeover, Job, Machine, Problem, Span
from wattplan.model.values import Ranges

_CHANGING = "(changing over)"  # the family that a machine is set up for, part-way through a changeover


def clipped(timeline: Sequence[Span], end: int) -> list[Span]:
    inside = (span for span in timeline if max(span.start, 0) < min(span.end, end))
    return [span._replace(start=max(span.start, 0), end=min(span.end, end)) for span in inside]


def kept_job(job: Job, run: Begun, now: int) -> Job:
    if job.deadline is not None and run.end > job.deadline:
        warn(f"job {quoted(job.name)} has begun too late for its deadline, which is passed over")
        job = replace(job, deadline=None)
    done = sum(max(min(last, 0) - first, 0) for first, last in run.pieces)
    start = next(max(first, 0) for first, last in run.pieces if last > 0)
    rest = replace(fixed(job, run.way, -done), start=start, pauses=job.pauses or bool(run.pauses))
    return replace(rest, after=job.after, waits=job.waits) if run.start >= now else rest


def machine_so_far(
    machine: Machine, timeline: list[Span], families: dict[str, str | None], begun: Mapping[str, Begun], now: int
) -> Machine:
    own, runs = lane_until(machine, timeline, now), [run for run in begun.values() if run.way.machine == machine.name]
    worked = [span.job for span in own if span.start < 0 and span.job]
    initial = initial_state(machine, own, families.get(worked[-1]) if worked else machine.initial.family)
    changeovers = [change for change in machine.changeovers if change.source != _CHANGING]
    last = next((span for span in reversed(own) if span.start < 0), None)
    if last and last.state == "changeover" and last.end > 0:
        following = next((span.job for span in own if span.start == last.end), None)
        changeovers.append(Changeover(_CHANGING, families.get(following or ""), last.end, last.power))
        initial = replace(initial, family=_CHANGING)
    elif any(run.start < 0 < run.end for run in runs) or (last and last.state == "changeover" and last.end == 0):
        initial = replace(initial, family=None)  # no changeover comes before the job that is pinned to slot 0
    history, rates = clipped(own, now), [None, *(rate.name for rate in machine.rates)]
    for span in (span for span in history if span.rate not in rates):
        raise InputError(
            f"machine {quoted(machine.name)} has run at {quoted(span.rate)}, a rate that it no longer has; add it"
        )
    pauses = [(max(first, 0), min(last, now)) for run in runs for first, last in run.pauses]
    return replace(
        machine,
        initial=initial,
        changeovers=changeovers,
        history=history,
        closed=[*(pause for pause in pauses if pause[0] < pause[1]), *_from(machine.closed, now)],
        maintenance=_from(machine.maintenance, now),
    )


def _from(ranges: Ranges, now: int) -> Ranges:
    """What was closed in the past no longer matters, and must not contradict what happened."""
    return [(max(first, now), last) for first, last in ranges if last > now]


def within_limit(problem: Problem) -> Problem:
    """A limit that has been lowered since does not hold for the past."""
    site = problem.site
    if site.power_limit is None:
        return problem
    drawn, limit = np.zeros(problem.slots), site.per_slot("power_limit", problem.slots)
    for span in (span for machine in problem.machines for span in machine.history):
        drawn[span.start : span.end] += span.power
    is_past = drawn > 0
    if site.battery:
        drawn[: len(site.battery.history)] += site.battery.history
        is_past[: len(site.battery.history)] = True
    drawn += (site.per_slot("load", problem.slots) - site.per_slot("generation", problem.slots)) * is_past
    is_over = np.any(drawn > limit + 1e-9)
    return problem.changed(site=replace(site, power_limit=np.maximum(limit, drawn))) if is_over else problem

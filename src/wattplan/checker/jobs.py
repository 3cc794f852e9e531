"""The rules about jobs: each runs once, in a way that it can, at a time when it may."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from operator import itemgetter

import numpy as np

from wattplan.base.text import listed, quoted
from wattplan.model import Job, Placement, Problem, Schedule, Way
from wattplan.model.values import Ranges

Run = tuple[int, int, Job, Way]  # start, end, job, way


def runs_of(problem: Problem, schedule: Schedule) -> tuple[list[Run], list[str]]:
    """The placed jobs in order of their start, and what is wrong with the list."""
    waiting = {job.name: at for at, job in enumerate(problem.jobs)}
    runs, faults = [], []
    for placed in schedule.jobs:
        name, machine, start, end, option = placed
        at = waiting.pop(name, None)
        if at is None:
            known = any(job.name == name for job in problem.jobs)
            faults.append(f"job {quoted(name)} " + ("is in the plan twice" if known else "is not in the problem"))
            continue
        ways = problem.ways[at]
        way = ways[0]
        if len(ways) > 1 or way.machine != machine or start + way.duration != end or way.option != option:
            chosen = _way_of(problem, schedule, placed, ways)
            if isinstance(chosen, str):
                faults.append(f"job {quoted(name)} {chosen}")
                continue
            way = chosen
        runs.append((start, start + way.duration, problem.jobs[at], way))
    if waiting:
        faults.append(f"every job must run, but the plan leaves out {listed(waiting)}")
    runs.sort(key=itemgetter(0))
    return runs, faults


def _way_of(problem: Problem, schedule: Schedule, placed: Placement, ways: tuple[Way, ...]) -> Way | str:
    """The way that a placement means, or why there is none."""
    _, machine, start, end, option = placed
    here = [way for way in ways if machine in (None, way.machine) and option in (None, way.option)]
    if not here:
        choice = "" if option is None else f" with option {option + 1}"
        return f"cannot run on {quoted(machine or 'any machine')}{choice}"
    fitting = [way for way in here if end in (None, start + way.duration)]
    if not fitting:
        needed = " or ".join(dict.fromkeys(problem.how_long(way.duration) for way in here))
        return f"takes {needed}, but runs from {problem.when(start)} to {problem.when(end or 0)}"
    if len({way[:2] for way in fitting}) > 1:
        return "can run in several ways; give its machine, and its end or option"
    if len(fitting) == 1 or not 0 <= start <= problem.slots - fitting[0].duration:
        return fitting[0]
    drawn = np.zeros(problem.slots)
    for span in schedule.timeline:
        if span.machine == fitting[0].machine:
            drawn[span.start : span.end] = span.power
    slots = slice(start, start + fitting[0].duration)
    return min(fitting, key=lambda way: (np.any(drawn[slots] != way.power), np.sum(problem.prices[slots] * way.power)))


def job_faults(problem: Problem, runs: list[Run]) -> list[str]:
    return [*_time_faults(problem, runs), *_calendar_faults(problem, runs), *_order_faults(problem, runs)]


def _time_faults(problem: Problem, runs: list[Run]) -> Iterator[str]:
    when, slots = problem.when, problem.slots
    for start, end, job, _ in runs:
        if start < 0 or end > slots:
            horizon = f"the horizon, {when(0)} to {when(slots)}"
            yield f"job {quoted(job.name)} runs from {when(start)} to {when(end)}, outside {horizon}"
        if job.release is not None and start < job.release:
            yield f"job {quoted(job.name)} starts at {when(start)}, before its release at {when(job.release)}"
        if job.deadline is not None and end > job.deadline:
            yield f"job {quoted(job.name)} ends at {when(end)}, after its deadline at {when(job.deadline)}"
        if job.start is not None and start != job.start:
            yield f"job {quoted(job.name)} starts at {when(start)}, but is pinned to {when(job.start)}"


def overlap(ranges: Ranges, start: int, end: int) -> tuple[int, int] | None:
    return next(((first, last) for first, last in ranges if max(first, start) < min(last, end)), None)


def _calendar_faults(problem: Problem, runs: list[Run]) -> Iterator[str]:
    for machine in problem.machines:
        for what, ranges in ("is closed", machine.closed), ("is in maintenance", machine.maintenance):
            for start, end, job, way in runs if ranges else ():
                if way.machine == machine.name and (hit := overlap(ranges, start, end)):
                    span = f"{problem.when(hit[0])} to {problem.when(hit[1])}"
                    yield f"job {quoted(job.name)} runs while {quoted(machine.name)} {what}, from {span}"


def _order_faults(problem: Problem, runs: list[Run]) -> Iterator[str]:
    ends = {job.name: end for _, end, job, _ in runs}
    machines, parts = defaultdict(list), defaultdict(list)
    for run in runs:
        start, _, job, way = run
        machines[way.machine].append(run)
        if job.part is not None:
            parts[job.part].append(run)
        for name in job.after:
            if ends[name] > start:
                earlier = f"job {quoted(name)} ends at {problem.when(ends[name])}"
                yield f"job {quoted(job.name)} starts at {problem.when(start)}, before {earlier}"
    for relation, groups in ("on", machines), ("in part", parts):
        for name, group in groups.items():
            for first, second in pairwise(group):
                if first[1] > second[0]:
                    pair = f"jobs {quoted(first[2].name)} and {quoted(second[2].name)}"
                    yield f"{pair} overlap {relation} {quoted(name)} at {problem.when(second[0])}"

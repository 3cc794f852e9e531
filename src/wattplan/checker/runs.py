"""Reads a plan's placements: each job runs once in a way that it can, or is one that may be skipped."""

from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from wattplan.base.text import listed, quoted
from wattplan.model import Job, Machine, Placement, Problem, Schedule, Way
from wattplan.model.problem import index_of

Run = tuple[int, int, Job, Way]  # start, end, job, way


class Runs(NamedTuple):
    """All in order of their start."""

    all: list[Run]
    on: dict[str, list[Run]]  # by machine
    placements: tuple[Placement, ...]  # with nothing left out
    skipped: list[Job]


def runs_of(problem: Problem, schedule: Schedule) -> tuple[Runs, list[str]]:
    """The runs, and what is wrong with the list."""
    jobs, all_ways, none_pauses = problem.jobs, problem.ways, "pauses" not in index_of(problem).keys
    waiting = index_of(problem).positions.copy()
    placements = sorted(schedule.jobs, key=itemgetter(2))
    runs, faults, is_complete = list[Run](), [], True
    for placed in placements:
        name, machine, start, end, option = placed
        at = waiting.pop(name, None)
        if at is None:
            known = name in index_of(problem).positions
            faults.append(f"job {quoted(name)} " + ("is in the plan twice" if known else "is not in the problem"))
            continue
        way = all_ways[at][0]  # the usual case, in which there is nothing to work out
        if start + way.duration == end and way.machine == machine and way.option == option and none_pauses:
            runs.append((start, end, jobs[at], way))
        elif isinstance(run := _run_of(problem, schedule, placed, jobs[at], all_ways[at]), str):
            faults.append(f"job {quoted(name)} {run}")
        else:
            runs.append(run)
            is_complete = False
    skipped = [jobs[at] for at in waiting.values()]
    if firm := [job.name for job in skipped if job.skip_cost is None]:
        which = "every job without a skip_cost" if any(job.skip_cost is not None for job in jobs) else "every job"
        faults.append(f"{which} must run, but the plan leaves out {listed(firm)}")
    if not is_complete:
        runs = _with_ends_of_charges(problem, runs, {placed[0] for placed in placements if placed[3] is None})
        placements = [Placement(job.name, way.machine, start, end, way.option) for start, end, job, way in runs]
    return Runs(runs, _by_machine(problem, runs), tuple(placements), skipped), faults


def _by_machine(problem: Problem, runs: list[Run]) -> dict[str, list[Run]]:
    if len(problem.machines) == 1:
        return {problem.machines[0].name: runs}
    own: dict[str, list[Run]] = {machine.name: [] for machine in problem.machines}
    for run in runs:
        own[run[3].machine].append(run)
    return own


def pieces_of(machine: Machine, job: Job, start: int, slots: int) -> list[tuple[int, int]]:
    """The stretches in which a job does so many slots of work. Only one that pauses has several."""
    pieces = []
    for closes, opens in sorted(machine.closed) if job.pauses and not machine.capacity else ():
        if max(closes, start) < min(opens, start + slots):
            if start < closes:
                pieces.append((start, closes))
                slots -= closes - start
            start = opens
    return [*pieces, (start, start + slots)]


def charges_of(runs: list[Run]) -> list[list[Run]]:
    """One machine's runs, with those that start together in one list."""
    return [list(charge) for _, charge in groupby(runs, itemgetter(0))]


def _with_ends_of_charges(problem: Problem, runs: list[Run], unstated: set[str]) -> list[Run]:
    """A job whose end the plan leaves out ends with the longest job of its charge."""
    shared = {machine.name for machine in problem.machines if machine.capacity}
    ends: dict[tuple[str, int], int] = {}
    for start, _, _, way in runs:
        if way.machine in shared:
            ends[way.machine, start] = max(ends.get((way.machine, start), start), start + way.duration)
    return [
        (start, ends.get((way.machine, start), end) if job.name in unstated else end, job, way)
        for start, end, job, way in runs
    ]


def _run_of(problem: Problem, schedule: Schedule, placed: Placement, job: Job, ways: tuple[Way, ...]) -> Run | str:
    """The run that a placement means, or why there is none."""
    _, name, start, end, option = placed
    here = [way for way in ways if name in (None, way.machine) and option in (None, way.option)]
    if not here:
        choice = "" if option is None else f" with option {option + 1}"
        return f"cannot run on {quoted(name or 'any machine')}{choice}"
    machines = {machine.name: machine for machine in problem.machines if name in (None, machine.name)}
    pieces = {way: pieces_of(machines[way.machine], job, start, way.duration) for way in here}
    fitting = [way for way in here if end in (None, pieces[way][-1][1]) or machines[way.machine].capacity]
    if not fitting:
        needed = " or ".join(dict.fromkeys(problem.how_long(way.duration) for way in here))
        hours = " of open time" * job.pauses
        return f"takes {needed}{hours}, but runs from {problem.when(start)} to {problem.when(end or 0)}"
    if len({way[:2] for way in fitting}) > 1:
        return "can run in several ways; give its machine, and its end or option"
    way = fitting[0]
    end = pieces[way][-1][1] if end is None else end
    if len(fitting) > 1 and start >= 0 and end <= problem.slots:
        way = _way_shown(problem, schedule, fitting, [slot for piece in pieces[way] for slot in range(*piece)])
    return start, end, job, way


def _way_shown(problem: Problem, schedule: Schedule, ways: list[Way], slots: list[int]) -> Way:
    """Of ways that differ in their power alone, the one that the timeline shows, else the cheapest."""
    drawn = np.zeros(problem.slots)
    for span in schedule.timeline:
        if span.machine == ways[0].machine:
            drawn[span.start : span.end] = span.power
    return min(ways, key=lambda way: (np.any(drawn[slots] != way.power), np.sum(problem.prices[slots] * way.power)))

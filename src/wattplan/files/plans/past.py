"""What an earlier plan has done so far: its timeline, and the state in which it leaves a machine."""

from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.checker import check
from wattplan.model import Job, Machine, Placement, Problem, Schedule, Span, State


def shifted(schedule: Schedule, slots: int) -> Schedule:
    """The same plan with `slots` added to every slot number."""
    jobs = [
        job._replace(start=job.start + slots, end=None if job.end is None else job.end + slots) for job in schedule.jobs
    ]
    timeline = [span._replace(start=span.start + slots, end=span.end + slots) for span in schedule.timeline]
    return Schedule(tuple(jobs), tuple(timeline))


def completed(problem: Problem, schedule: Schedule) -> Schedule:
    """The plan with each job's machine and end, and with a timeline. Its jobs need not be the problem's any more."""
    runs = {span.job for span in schedule.timeline if span.state == "on"}
    begins = {span.machine for span in schedule.timeline if span.start <= 0}
    named = all(job.name in runs and job.machine and job.end is not None for job in schedule.jobs)
    if named and begins >= {machine.name for machine in problem.machines}:
        return schedule
    known = {job.name: job for job in problem.jobs}
    jobs = [_as_planned(placed, known.get(placed.name)) for placed in schedule.jobs]
    placements = [placed if placed.name in known else placed._replace(option=None) for placed in schedule.jobs]
    machines = [
        replace(machine, closed=(), history=(), final="any" if problem.rules == "paper" else None)
        for machine in problem.machines
    ]
    relaxed = problem.changed(machines=machines, jobs=jobs)
    verdict = check(relaxed, Schedule(placements, schedule.timeline if None in runs else ()))
    before = 0
    if verdict.schedule is None and problem.rules == "paper":
        relaxed, before = _widened(relaxed, placements)
        verdict = check(relaxed, shifted(Schedule(placements), before))
    if verdict.schedule is None:
        raise InputError(f"the earlier plan cannot have been run: {verdict.faults[0]}; mend it, or give its JSON file")
    return shifted(verdict.schedule, -before)


def _as_planned(placed: Placement, job: Job | None) -> Job:
    """The job without its limits, which may have changed since."""
    if job is not None:
        return replace(job, release=None, deadline=None, start=None, after=(), part=None)
    if placed.end is None or placed.end <= placed.start:
        raise InputError(
            f"job {quoted(placed.name)} of the earlier plan is not in the problem; give its end in the plan"
        )
    return Job(placed.name, placed.end - placed.start, machine=placed.machine)


def _widened(problem: Problem, placements: Sequence[Placement]) -> tuple[Problem, int]:
    """A horizon that holds the whole plan, and the slots added before it. There, prices are taken as their mean."""
    modes = [mode for machine in problem.machines for mode in machine.modes]
    changes = [change.duration for machine in problem.machines for change in machine.changeovers]
    lead = max(mode.start_up.duration for mode in modes) + max(changes, default=0) + 1
    longest = max((way.duration for ways in problem.ways for way in ways), default=0)
    before = max(lead - min((placed.start for placed in placements), default=lead), 0)
    after = max(max((placed.start for placed in placements), default=0) + longest - problem.slots, 0)
    limits.within(before + problem.slots + after, limits.SLOTS, "slots in both plans", "check the earlier one's dates")
    prices = np.pad(problem.prices, (before, after), constant_values=problem.prices.mean())
    machines = [
        replace(machine, maintenance=(), labour_cost=0.0, initial=State() if before else machine.initial)
        for machine in problem.machines
    ]
    return problem.changed(prices=prices, machines=machines, site=None), before


def families_of(problem: Problem, schedule: Schedule) -> dict[str, str | None]:
    """The family of each job of a plan. For one that is no longer in the problem, the plan's changeovers tell it."""
    families = {job.name: job.family for job in problem.jobs}
    changes = {(span.machine, span.end): span for span in schedule.timeline if span.state == "changeover"}
    for machine in problem.machines:
        jobs = sorted((job for job in schedule.jobs if job.machine == machine.name), key=lambda job: job.start)
        if machine.changeovers and any(job.name not in families for job in jobs):
            families |= _fitting(
                machine, [(job.name, changes.get((job.machine or "", job.start))) for job in jobs], families
            )
    return families


def _fitting(
    machine: Machine, jobs: list[tuple[str, Span | None]], known: dict[str, str | None]
) -> dict[str, str | None]:
    """The families that explain most of the changeovers seen before each job, by dynamic programming."""

    def misfit(source: str | None, target: str | None, seen: Span | None, is_first: bool) -> bool:
        change = None if is_first and source is None else machine.changeover(source, target)
        due = (change.duration, change.power) if change and change.duration else None
        return due != (seen and (seen.end - seen.start, seen.power))

    named = (family for change in machine.changeovers for family in (change.source, change.target))
    choices = list(dict.fromkeys([*known.values(), *named, "(unknown)", "(another)"]))
    best: dict[str | None, tuple[int, Any]] = {machine.initial.family: (0, None)}  # misfits, and the chain of choices
    for at, (name, seen) in enumerate(jobs):
        best = {
            target: min(
                (
                    (misfits + misfit(source, target, seen, at == 0), (name, target, chain))
                    for source, (misfits, chain) in best.items()
                ),
                key=itemgetter(0),
            )
            for target in ([known[name]] if name in known else choices)
        }
    found, chain = {}, min(best.values(), key=itemgetter(0))[1]
    while chain:
        name, found[name], chain = chain
    return found


def initial_state(machine: Machine, timeline: Sequence[Span], family: str | None) -> State:
    """The state at slot 0 of a machine whose timeline began earlier. `family` is that of its last job."""
    before = sorted(
        (span for span in timeline if span.machine == machine.name and span.start < 0), key=lambda s: s.start
    )
    if not before:
        return machine.initial
    last = before[-1]
    if last.state in ("on", "idle", "changeover"):
        return State("idle", family=family)
    mode = next((mode for mode in machine.modes if mode.name == last.mode), None)
    if mode is None and last.mode is not None:
        raise InputError(
            f"machine {quoted(machine.name)} is in the mode {quoted(last.mode)}, which it no longer has; add it"
        )
    mode = mode or machine.modes[0]
    if last.state == "start_up" or (last.state == "shut_down" and last.end > 0):
        return State(last.state, mode.name, max(last.end, 0), family)
    since = last.start if last.state == "off" else last.end
    has_come_down = len(before) > 1 or last.state == "shut_down"
    return State("off", mode.name, max(since + mode.min_stay, 0) * has_come_down, family)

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
from wattplan.model import Job, Machine, Placement, Problem, Schedule, Span, State, Way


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
    named = all(job.name in runs and job.machine and job.end is not None for job in schedule.jobs)
    if named and schedule.timeline:
        return schedule
    known = {job.name: (job, ways) for job, ways in zip(problem.jobs, problem.ways, strict=True)}
    jobs = [_as_planned(placed, *known.get(placed.name, (None, ()))) for placed in schedule.jobs]
    placements = [
        placed if job.options else placed._replace(option=None) for placed, job in zip(schedule.jobs, jobs, strict=True)
    ]
    # The plan was made for the machines' final states, unless these have changed since or the horizon has.
    for is_strict in True, False:
        machines = [
            replace(machine, closed=(), history=(), final=machine.final if is_strict else _any_final(problem))
            for machine in problem.machines
        ]
        relaxed = problem.changed(machines=machines, jobs=jobs)
        verdict, before = check(relaxed, Schedule(placements, schedule.timeline if None in runs else ())), 0
        if verdict.schedule is None and problem.rules == "paper":
            relaxed, before = _widened(relaxed, placements)
            verdict = check(relaxed, shifted(Schedule(placements), before))
        if verdict.schedule is not None:
            options = {job.name: job.option for job in schedule.jobs if job.option is not None}
            found = [job._replace(option=options.get(job.name, job.option)) for job in verdict.schedule.jobs]
            return shifted(Schedule(found, verdict.schedule.timeline), -before)
    raise InputError(f"the earlier plan cannot have been run: {verdict.faults[0]}; mend it, or give its JSON file")


def _any_final(problem: Problem) -> str | None:
    return "any" if problem.rules == "paper" else None


def _as_planned(placed: Placement, job: Job | None, ways: tuple[Way, ...]) -> Job:
    """The job without its limits, and as long as the plan has it. Both may have changed since."""
    here = [way for way in ways if placed.machine in (None, way.machine) and placed.option in (None, way.option)]
    length = None if placed.end is None or placed.end <= placed.start else placed.end - placed.start
    if job is not None and (length is None or any(way.duration == length for way in here)):
        return replace(job, release=None, deadline=None, start=None, after=(), part=None)
    if length is None:
        raise InputError(
            f"job {quoted(placed.name)} of the earlier plan is not in the problem; give its end in the plan"
        )
    power = float(np.mean(here[0].power)) if here else None
    return Job(placed.name, length, power, machine=placed.machine, family=job.family if job else None)


def lane_until(machine: Machine, timeline: Sequence[Span], now: int) -> list[Span]:
    """A machine's spans in order. Where the plan tells nothing up to `now`, the machine has stayed as it was."""
    lane = sorted((span for span in timeline if span.machine == machine.name), key=lambda span: span.start)
    first, state, mode = lane[0].start if lane else now, machine.initial, machine.initial_mode
    if first > 0:
        lead = min(state.remaining, first) if state.state in ("start_up", "shut_down") else 0
        front = [Span(machine.name, state.state, 0, lead, getattr(mode, state.state).power, mode.name)] if lead else []
        stays = _staying(machine, mode.name if state.state in ("off", "shut_down") else "idle", lead, first)
        lane = [*front, *[stays] * (lead < first), *lane]
    if lane and (last := lane[-1]).end < now:
        final = "idle" if machine.final == "any" else machine.final
        stays = _staying(machine, last.mode if last.state in ("off", "shut_down") else final, last.end, now)
        lane.append(stays._replace(start=lane.pop().start) if last.state == stays.state else stays)
    return lane


def _staying(machine: Machine, where: str | None, start: int, end: int) -> Span:
    if where == "idle":
        return Span(machine.name, "idle", start, end, machine.idle_power)
    mode = next((mode for mode in machine.modes if mode.name == where), machine.modes[0])
    return Span(machine.name, "off", start, end, mode.power, mode.name)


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
    if len(before) == 1 and last.state == machine.initial.state:
        return State("off", mode.name, max(last.start + machine.initial.remaining, 0), family)
    since = last.start if last.state == "off" else last.end
    has_come_down = last.state == "shut_down" or (len(before) > 1 and before[-2].state != "off")
    return State("off", mode.name, max(since + mode.min_stay, 0) * has_come_down, family)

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
from wattplan.checker.runs import pieces_of
from wattplan.model import Job, Machine, Mode, Option, Placement, Problem, Rate, Schedule, Span, State, Way
from wattplan.model.history import rest_in

_SMALL = 1e-9  # a size with which any jobs fit into one charge


def shifted(schedule: Schedule, slots: int) -> Schedule:
    """The same plan with `slots` added to every slot number."""
    jobs = [
        job._replace(start=job.start + slots, end=None if job.end is None else job.end + slots) for job in schedule.jobs
    ]
    timeline = [span._replace(start=span.start + slots, end=span.end + slots) for span in schedule.timeline]
    battery = (0.0,) * slots + schedule.battery[max(-slots, 0) :] if schedule.battery else ()
    return Schedule(tuple(jobs), tuple(timeline), battery=battery)


def completed(problem: Problem, schedule: Schedule) -> Schedule:
    """The plan with each job's machine and end, and with a timeline. Its jobs need not be the problem's any more."""
    work = [span for span in schedule.timeline if span.state == "on" and span.rate is None]
    runs, starts = {span.job for span in work}, {(span.machine, span.start) for span in work if span.job}
    is_told = (job.name in runs or (job.machine, job.start) in starts for job in schedule.jobs)
    named = all(is_told) and all(job.machine and job.end is not None for job in schedule.jobs)
    at_rates = [span for span in schedule.timeline if span.rate is not None]
    if named and len(schedule.timeline) > len(at_rates):
        return schedule
    known = {job.name: (job, ways) for job, ways in zip(problem.jobs, problem.ways, strict=True)}
    jobs = [_as_planned(problem, placed, *known.get(placed.name, (None, ()))) for placed in schedule.jobs]
    pausing = [(placed, job) for placed, job in zip(schedule.jobs, jobs, strict=True) if job.pauses]
    placements = [
        placed if job.options else placed._replace(option=None) for placed, job in zip(schedule.jobs, jobs, strict=True)
    ]
    # The plan was made for the machines' final states, unless these have changed since or the horizon has.
    for is_strict in True, False:
        machines = [
            _without_limits(machine, pausing, machine.final if is_strict else _any_final(problem))
            for machine in problem.machines
        ]
        site = replace(problem.site, battery=None, power_limit=None) if problem.site.battery else problem.site
        relaxed = problem.changed(machines=machines, jobs=jobs, site=site, stocks=(), resources=(), lines=())
        verdict, before = check(relaxed, Schedule(placements, schedule.timeline if None in runs else at_rates)), 0
        if verdict.schedule is None and problem.rules == "paper":
            relaxed, before = _widened(relaxed, placements, at_rates)
            verdict = check(relaxed, shifted(Schedule(placements, at_rates), before))
        if verdict.schedule is not None:
            options = {job.name: job.option for job in schedule.jobs if job.option is not None}
            found = [job._replace(option=options.get(job.name, job.option)) for job in verdict.schedule.jobs]
            return shifted(Schedule(found, verdict.schedule.timeline), -before)._replace(battery=schedule.battery)
    raise InputError(f"the earlier plan cannot have been run: {verdict.faults[0]}; mend it, or give its JSON file")


def _without_limits(machine: Machine, pausing: list[tuple[Placement, Job]], final: str | None) -> Machine:
    """Of its closed hours it keeps those that a job has paused for."""
    closed = [
        pause
        for placed, job in pausing
        if placed.machine in (None, machine.name) and machine.closed
        for pause in machine.closed
        if placed.start < pause[0] < (placed.end or pieces_of(machine, job, placed.start, _longest(job))[-1][1])
    ]
    rates = [Rate(rate.name, rate.power) for rate in machine.rates]
    initial = replace(machine.initial, remaining=0) if machine.initial.rate else machine.initial
    return replace(
        machine, closed=closed, history=(), final=final, rates=rates, initial=initial, planned=(), move_cost=0
    )


def _longest(job: Job) -> int:
    return max(option.duration or job.duration or 0 for option in job.options or [Option()])


def _any_final(problem: Problem) -> str | None:
    return "any" if problem.rules == "paper" else None


def _as_planned(problem: Problem, placed: Placement, job: Job | None, ways: tuple[Way, ...]) -> Job:
    """The job without its limits, and as long as the plan has it. Both may have changed since."""
    here = [way for way in ways if placed.machine in (None, way.machine) and placed.option in (None, way.option)]
    length = None if placed.end is None or placed.end <= placed.start else placed.end - placed.start
    machines = {machine.name: machine for machine in problem.machines}
    if job is not None and (
        length is None or any(can_end(machines[way.machine], job, way, placed.start, placed.end or 0) for way in here)
    ):
        free: dict[str, Any] = dict.fromkeys(("release", "deadline", "start", "part", "same_machine_as"))
        return replace(job, after=(), waits=(), needs={}, takes={}, makes={}, size=_SMALL, **free)
    if length is None:
        raise InputError(
            f"job {quoted(placed.name)} of the earlier plan is not in the problem; give its end in the plan"
        )
    power = float(np.mean(here[0].power)) if here else None
    return Job(placed.name, length, power, machine=placed.machine, family=job.family if job else None, size=_SMALL)


def can_end(machine: Machine, job: Job, way: Way, start: int, end: int) -> bool:
    """In a charge a job may have to wait for a longer one."""
    own = pieces_of(machine, job, start, way.duration)[-1][1]
    return own <= end if machine.capacity else own == end


def lane_until(machine: Machine, timeline: Sequence[Span], now: int) -> list[Span]:
    """A machine's spans in order. Where the plan tells nothing up to `now`, the machine has stayed as it was."""
    lane = sorted((span for span in timeline if span.machine == machine.name), key=lambda span: span.start)
    first, state, mode = lane[0].start if lane else now, machine.initial, machine.initial_mode
    if first > 0:
        going = {"start_up": mode.start_after(state.rested).power, "shut_down": mode.shut_down.power}
        going |= {"on": next(rate.power for rate in machine.rates if rate.name == state.rate)} if state.rate else {}
        lead = min(state.remaining, first) if state.state in going else 0
        front = [Span(machine.name, state.state, 0, lead, going[state.state], state.rate or mode.name)] if lead else []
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


def _widened(problem: Problem, placements: Sequence[Placement], runs: Sequence[Span]) -> tuple[Problem, int]:
    """A horizon that holds the whole plan, and the slots added before it. There, prices are taken as their mean."""
    modes = [mode for machine in problem.machines for mode in machine.modes]
    changes = [change.duration for machine in problem.machines for change in machine.changeovers]
    lead = max(mode.start_up.duration for mode in modes) + max(changes, default=0) + 1
    longest = max((way.duration for ways in problem.ways for way in ways), default=0)
    before = max(lead - min([*(job.start for job in placements), *(run.start for run in runs)], default=lead), 0)
    after = max(max((placed.start for placed in placements), default=0) + longest - problem.slots, 0)
    after = max([after, *(run.end - problem.slots for run in runs)])
    limits.within(before + problem.slots + after, limits.SLOTS, "slots in both plans", "check the earlier one's dates")
    prices = np.pad(problem.prices, (before, after), constant_values=problem.prices.mean())
    machines = [
        replace(
            machine,
            closed=[(first + before, last + before) for first, last in machine.closed],
            attended=False,
            maintenance=(),
            labour_cost=0.0,
            initial=State() if before else machine.initial,
        )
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
            leads: dict[int, str] = {}  # a job for each charge, if possible one of the problem
            for job in jobs:
                leads[job.start] = job.name if job.name in families else leads.get(job.start, job.name)
            found = _fitting(machine, [(name, changes.get((machine.name, at))) for at, name in leads.items()], families)
            families = {job.name: found[leads[job.start]] for job in jobs} | families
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
    if last.rate is not None:
        least = next((rate.min_run for rate in machine.rates if rate.name == last.rate), None)
        remaining = max(min(last.start + (least or 0), last.end), 0)
        return State("on", remaining=remaining, family=family, rate=last.rate if least else None)
    if last.state in ("on", "idle", "changeover"):
        return State("idle", family=family)
    mode = next((mode for mode in machine.modes if mode.name == last.mode), None)
    if mode is None and last.mode is not None:
        raise InputError(
            f"machine {quoted(machine.name)} is in the mode {quoted(last.mode)}, which it no longer has; add it"
        )
    mode = mode or machine.modes[0]
    rested = _rested(machine, mode, before)
    if last.state == "start_up" or (last.state == "shut_down" and last.end > 0):
        return State(last.state, mode.name, max(last.end, 0), family, rested=rested)
    if len(before) == 1 and last.state == machine.initial.state == "off":
        return State("off", mode.name, max(last.start + machine.initial.remaining, 0), family, rested=rested)
    since = last.start if last.state == "off" else last.end
    has_come_down = last.state == "shut_down" or (len(before) > 1 and before[-2].state != "off")
    return State("off", mode.name, max(since + mode.min_stay, 0) * has_come_down, family, rested=rested)


def _rested(machine: Machine, mode: Mode, before: Sequence[Span]) -> int | None:
    """As `State.rested` has it at slot 0. A start-up that is under way tells by its power which one it is."""
    last = before[-1]
    if not mode.warm_starts or (last.state == "shut_down" and last.end > 0):
        return None
    rested = rest_in(machine, [*before[:-1], last._replace(end=min(last.end, 0))])
    if last.state != "start_up":
        return rested
    rests = [rested, *(warm.within for warm in mode.warm_starts), None]
    return next((rest for rest in rests if mode.start_after(rest).power == last.power), rested)

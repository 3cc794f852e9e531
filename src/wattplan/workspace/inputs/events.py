"""News from the shop floor: a job has begun, is done or is late, a level was measured, a machine has broken down."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from wattplan.base.errors import InputError, warn
from wattplan.base.text import quoted, suggestion
from wattplan.model import Machine, Outcome, Placement, Problem
from wattplan.model.clock import duration_text
from wattplan.model.history import present_of
from wattplan.workspace import plans
from wattplan.workspace.inputs import orders
from wattplan.workspace.state import Breakdown, Keys, Levels, State
from wattplan.workspace.store import Workspace

What = Literal["begun", "done", "late", "cancelled", "nothing"]
FRESH = timedelta(hours=1)
_NOT_FOR_THE_REST = (*orders.REPORTED, "start", "release", "after")


class Times(NamedTuple):
    """Of a late job, `start` is the earliest that it can begin, and `end` when it will end if it has begun."""

    start: str | None
    end: str | None


def with_report(workspace: Workspace, state: State, name: str, what: What, times: Times, machine: str | None) -> State:
    """`machine` is where it has run, if not as planned."""
    orders.job_named(workspace, state, name)
    if what == "nothing":
        return state.but(reports={other: keys for other, keys in state.reports.items() if other != name})
    first, last = (None if typed is None else state.time(typed, "time") for typed in times)
    _check_times(state, what, first, last)
    start, end = (None if time is None else state.text(time) for time in (first, last))
    began = state.reports.get(name, {}).get("actual_start")
    keys: Keys = {
        "begun": {"actual_start": start},
        "done": {"status": "done", "actual_start": start or began, "actual_end": end},
        "late": {"status": "waiting", "release": start}
        if start
        else {"status": "running", "actual_start": began, "actual_end": end},
        "cancelled": {"status": "cancelled", "actual_start": began},
    }[what]
    if what != "cancelled" and keys.get("status") != "waiting":  # a later plan may no longer tell where it ran
        keys["machine"] = machine or state.reports.get(name, {}).get("machine") or _machine_of(workspace, state, name)
    return _reported(state, name, keys)


def _machine_of(workspace: Workspace, state: State, name: str) -> str | None:
    jobs = workspace.result(state.accepted)["jobs"] if state.accepted else ()
    return next((job["machine"] for job in jobs if job["name"] == name), None)


def _reported(state: State, name: str, keys: Keys) -> State:
    given = {key: value for key, value in keys.items() if value is not None}
    return state.but(
        reports=state.reports | {name: dict.fromkeys(orders.REPORTED) | given},
        absorbed=[other for other in state.absorbed if other != name],
        pins={other: pin for other, pin in state.pins.items() if other != name},
    )


def _check_times(state: State, what: What, start: datetime | None, end: datetime | None) -> None:
    now = state.now()
    if what == "late" and (start is None) == (end is None):
        raise InputError("a late job has either not begun or not ended; give one of the two times")
    if what == "late" and end and end <= now:
        raise InputError(f"{state.text(end)} has passed; give a later time, or mark the job as done")
    if what == "begun" and start is None:
        raise InputError("the time at which it began is missing; give it")
    for time in (start, end) if what != "late" else ():
        if time and time > now:
            raise InputError(f"{state.text(time)} lies in the future; give a time up to {state.text(now)}")
    if start and end and end <= start:
        raise InputError(f"from {state.text(start)} to {state.text(end)} is no time at all; give a later end")


def with_levels(state: State, amounts: Mapping[str, str | float]) -> State:
    return state.but(levels=Levels(at=state.text(state.now()), amounts=dict(amounts), after=state.accepted))


def measured(state: State) -> Mapping[str, str | float] | None:
    """The levels that the next plan takes as those of now."""
    if (levels := state.levels) is None or levels.after != state.accepted:
        return None
    if state.time(levels.at, "levels") < state.now() - FRESH:
        warn(f"the levels of {levels.at} are too old to be those of now, and were passed over; enter them again")
        return None
    return levels.amounts


def with_breakdown(workspace: Workspace, state: State, machine: str, start: str, end: str, *, is_redone: bool) -> State:
    """A job that it breaks off ends there, and what is left of it becomes an order of its own."""
    if machine not in state.machines:
        raise InputError(f"{quoted(machine)} is no machine; {suggestion(machine, state.machines)}")
    first, last = state.time(start, "down from"), state.time(end, "back at")
    if last <= first:
        raise InputError(f"from {state.text(first)} to {state.text(last)} is no time at all; give a later end")
    entered = Breakdown(machine=machine, start=state.text(first), end=state.text(last))
    recent = [each for each in state.breakdowns if state.time(each.end, "end") > state.now() - timedelta(days=1)]
    state = state.but(breakdowns=[*recent, entered])
    if state.accepted is None:
        return state
    plan, known = plans.reopened(workspace, workspace.plan(state.accepted)), orders.jobs_of(workspace, state)
    assert plan.problem.clock is not None
    down, up, now = map(plan.problem.clock.position, (first, last, state.now()))
    for job in plan.jobs:
        is_hit = job.machine == machine and job.start < min(up, math.ceil(now)) and math.floor(down) < (job.end or 0)
        if is_hit and job.name in known and known[job.name].get("status") not in ("done", "cancelled", "waiting"):
            if job.start < math.floor(down):
                state = _broken_off(workspace, state, plan, job, math.floor(down), is_redone)
            else:
                state = _reported(state, job.name, {"status": "waiting"})
    return state


def _broken_off(workspace: Workspace, state: State, plan: Outcome, job: Placement, at: int, is_redone: bool) -> State:
    clock, jobs = plan.problem.clock, orders.jobs_of(workspace, state)
    assert clock is not None
    name = f"{job.name} ({'again' if is_redone else 'rest'})"
    keys = {key: value for key, value in jobs[job.name].items() if key not in _NOT_FOR_THE_REST}
    if not is_redone:
        spans = [span for span in plan.timeline if span.machine == job.machine and span.state == "on"]
        powers = [span.power for span in spans for _ in range(max(span.start, at), min(span.end, job.end or 0))]
        keys = {key: value for key, value in keys.items() if key not in ("options", "takes")}
        keys |= {"duration": duration_text(len(powers) * clock.slot), "machine": job.machine}
        keys["power"] = powers if len(set(powers)) > 1 else powers[0]
    state = orders.with_order(workspace, state, name, keys)
    for other, own in jobs.items():
        if job.name in (link if isinstance(link, str) else link["job"] for link in own.get("after", ())):
            state = orders.with_edit(workspace, state, other, {"after": [*own["after"], name]})
    warn(f"job {quoted(job.name)} is broken off, and {quoted(name)} was added to the orders")
    report = {
        "status": "running",
        "actual_start": jobs[job.name].get("actual_start"),
        "actual_end": state.text(clock.time(at)),
    }
    return _reported(state, job.name, report | {"machine": job.machine})


def repaired(state: State, at: int) -> State:
    if not 0 <= at < len(state.breakdowns):
        raise InputError(f"there is no breakdown {at}; choose one that the board shows")
    return state.but(breakdowns=[each for number, each in enumerate(state.breakdowns) if number != at])


def with_breakdowns(machine: Keys, state: State) -> Keys:
    """The keys of a machine, closed while it is down."""
    down = [[each.start, each.end] for each in state.breakdowns if each.machine == machine.get("name", "machine")]
    return machine | {"closed": [*machine.get("closed", ()), *down]} if down else machine


def switched_off(problem: Problem, state: State) -> Problem:
    """A machine that is down is off, from as soon as it can be: it must not be warmed up before it is back."""
    clock = problem.clock
    assert clock is not None
    machines = {machine.name: machine for machine in problem.machines}
    for each in state.breakdowns:
        if (machine := machines.get(each.machine)) and (ready := _off_from(machine, problem.slots)) is not None:
            first, last = (math.ceil(clock.position(state.time(time, "breakdown"))) for time in (each.start, each.end))
            first, last = max(first + machine.modes[0].shut_down.duration, ready), min(last, problem.slots)
            machines[each.machine] = replace(
                machine, maintenance=[*machine.maintenance, *[(first, last)] * (first < last)]
            )
    return problem.changed(machines=list(machines.values())) if state.breakdowns else problem


def _off_from(machine: Machine, slots: int) -> int | None:
    """None for a machine in standby, which only a start-up leaves."""
    present, off = present_of(machine, slots), machine.modes[0]
    now, state = max([present.slot, *(span.end for span in machine.history)]), present.state
    if state.state not in ("off", "shut_down"):
        return now + state.remaining + off.shut_down.duration
    return now + state.remaining * (state.state == "shut_down") if state.mode in (None, off.name) else None

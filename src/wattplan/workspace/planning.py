"""From the workspace as it stands to a draft: the problem from now on, which goes on from the accepted plan."""

import math
import secrets
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from wattplan.base.errors import InputError, collect_warnings, listening, warn
from wattplan.base.text import listed, quoted
from wattplan.files.problems.document import Document
from wattplan.files.problems.loading import load
from wattplan.files.problems.proposal import midnight
from wattplan.model import Clock, Job, Outcome, Problem, Way
from wattplan.studies import routine
from wattplan.workspace import drafts, plans
from wattplan.workspace.inputs import events, orders, prices, setup
from wattplan.workspace.state import USUAL_SLOT, Keys, State
from wattplan.workspace.store import Label, Workspace

STALE = timedelta(weeks=8)  # prices that ended so long ago tell nothing of today's


def new_id() -> str:
    return secrets.token_hex(12)


@dataclass(frozen=True, eq=False)
class Task:
    """A search that is ready to run."""

    workspace: Workspace
    problem: Problem
    unpinned: Problem
    label: Label
    id: str = field(default_factory=new_id)

    def run(self, **options: Any) -> Outcome:
        """Keeps the outcome, and makes it the draft unless it is a what-if. The options are those of `solver.solve`."""
        with collect_warnings() as warnings:
            outcome = routine.solved(self.problem, time_limit=self.label.time_limit, **options)
            label = self.label.but(warnings=tuple(dict.fromkeys([*self.label.warnings, *warnings])))
            keep = plans.keep if label.kind == "what-if" else drafts.propose
            keep(self.workspace, self.id, label, plans.record_of(self.problem, self.unpinned), outcome)
        return outcome


def task_of(workspace: Workspace, state: State, seconds: float, *, what_if: str | None = None) -> Task:
    """`what_if` is the title of a plan that is only tried."""
    now = state.now()
    with collect_warnings() as warnings, listening(lambda _: None):
        unpinned = problem_of(workspace, state, now)
        problem = pinned(unpinned, state, now)
    label = Label(
        kind="what-if" if what_if else "search",
        title=what_if or f"Planned {'again ' * bool(state.accepted)}at {state.text(now)}",
        made=state.text(now),
        time_limit=seconds,
        warnings=warnings,
        fingerprint=state.fingerprint(),
        waiting=[name for name, keys in state.reports.items() if keys.get("status") == "waiting"],
        base=state.accepted,
    )
    return Task(workspace, problem, unpinned, label)


def checked(workspace: Workspace, before: State, after: State) -> State:
    """Refuses a change that would stop the next plan from being made, while the planner still has it in mind."""
    if (fault := _fault(workspace, after)) and not _fault(workspace, before):
        raise fault
    return after


def _fault(workspace: Workspace, state: State) -> InputError | None:
    try:
        with collect_warnings(), listening(lambda _: None):
            problem_of(workspace, state, state.now())
    except InputError as error:
        return error
    return None


def problem_keys(workspace: Workspace, state: State) -> Keys:
    """The workspace as a problem file, but for the market's prices."""
    jobs = [{"name": name, **keys} for name, keys in orders.jobs_of(workspace, state).items()]
    machines = [events.with_breakdowns(machine, state) for machine in state.setup.get("machines", ())]
    return {"slot": USUAL_SLOT, **state.setup, "machines": machines, "jobs": jobs}


def problem_of(workspace: Workspace, state: State, now: datetime) -> Problem:
    document, options = _document(workspace, state, now), state.options
    start, end = _period(workspace, state, now)
    steps = routine.Routine(options.move_cost or None, options.freeze, start, end, levels=events.measured(state))
    last = workspace.get(workspace.plan(state.accepted).result or "") if state.accepted else None
    problem = steps.problem(document, None if last is None else "the accepted plan", now, lambda _: last or b"")
    return events.switched_off(problem, state)


def _document(workspace: Workspace, state: State, now: datetime) -> Document:
    if not state.machines:
        raise InputError("the plant has no machine yet; do the set-up first")
    keys = problem_keys(workspace, state)
    if not keys["jobs"] and not state.accepted and not any(machine.get("rates") for machine in keys["machines"]):
        raise InputError("there are no orders yet; drop in an order list, or add a rush order")
    if not prices.has_own_prices(state):
        series = prices.series_of(workspace, state, around=now)
        if series is None:
            raise InputError("there are no prices yet; drop in a price file, or give a tariff in the set-up")
        if series.end < now - STALE:
            raise InputError(f"the prices end at {state.text(series.end)}, long ago; add today's, or set the clock")
        keys["prices"] = {**keys["prices"], "values": series, "unit": series.unit}
    return load(keys, opener=setup.opener(workspace, state), name="the workspace")


def _period(workspace: Workspace, state: State, now: datetime) -> tuple[datetime, datetime | None]:
    """The first plan begins now. A later one begins with the day, so that it shows what has been done today.

    One with levels always begins now: a level that was measured since does not follow from that day's past.
    """
    slot, known = state.slot, prices.reach(workspace, state)
    if state.accepted:
        plan = workspace.result(state.accepted)
        grid = Clock(slot, datetime.fromisoformat(plan["start"]).astimezone(state.zone))
        has_levels = state.setup.get("stocks") or "battery" in state.setup.get("site", {})
        first = max(now if has_levels else midnight(now), grid.time(0))
    elif "start" in state.setup:
        grid = Clock(slot, state.time(state.setup["start"], "start"))
        first = max(now, grid.time(0))
    else:
        grid, first = Clock(slot, midnight(now)), now
    start = grid.time(math.ceil(grid.position(max(first, known[0]) if known else first)))
    end = state.options.days and midnight(max(now, start)) + timedelta(days=state.options.days)
    return start, end or None


def pinned(problem: Problem, state: State, now: datetime) -> Problem:
    clock = problem.clock
    assert clock is not None
    slots = {name: math.ceil(clock.position(state.time(pin.start, "pin"))) for name, pin in state.pins.items()}
    first = max(math.ceil(clock.position(now)), 0)
    waiting = {job.name for job in problem.jobs if job.start is None or job.start >= first}
    if passed := [name for name in slots if name in waiting and slots[name] < first]:
        warn(f"these pins lie in the past, and were passed over: {listed(passed)}")
    jobs = [
        _pinned(job, ways, slots[job.name], state.pins[job.name].machine)
        if job.name in waiting and slots.get(job.name, -1) >= first
        else job
        for job, ways in zip(problem.jobs, problem.ways, strict=True)
    ]
    return problem.changed(jobs=jobs) if state.pins else problem


def _pinned(job: Job, ways: tuple[Way, ...], slot: int, machine: str) -> Job:
    here = {way.option for way in ways if way.machine == machine}
    if not here:
        raise InputError(f"job {quoted(job.name)} is pinned to {quoted(machine)}, where it cannot run; unpin it")
    options = [option for at, option in enumerate(job.options) if at in here]
    return replace(job, start=slot, machine=machine, options=options, skip_cost=None)

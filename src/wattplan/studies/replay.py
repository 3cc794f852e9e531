"""One period of a backtest, as a worker runs it: planned on what was known, and paid at the true prices."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from wattplan import files
from wattplan.base.errors import InputError
from wattplan.checker import Verdict, check
from wattplan.files import Document
from wattplan.files.plans.past import initial_state
from wattplan.model import Clock, Outcome, Problem, Schedule, State
from wattplan.model.saving import switching_cost
from wattplan.studies.day_ahead import DayAhead, as_known, decisions, market_series
from wattplan.studies.periods import Period, month_of, moved
from wattplan.studies.routine import Routine
from wattplan.studies.searching import Options, back_to_back, cheapest

States = tuple[State, ...]  # one for each machine


class Carry(NamedTuple):
    """What a period takes over from the one before."""

    planned: States
    reference: States
    peak: float  # that the billing month has paid for


class Habit(NamedTuple):
    """A plan for the typical period, to measure savings against."""

    schedule: Schedule
    clock: Clock


class Replay(NamedTuple):
    document: Document
    period: Period
    carry: Carry
    options: Options
    day_ahead: DayAhead | None
    habit: Habit | None


class Account(NamedTuple):
    """What a way of working came to. The demand charge is left out, since it depends on the rest of the month."""

    cost: float
    energy: float
    peaks: dict[str, tuple[float, float]]  # for each month: kW with the machines, and without
    states: States  # at the end
    switching: float  # the part of the cost that starts and idling would have at one flat price


class Record(NamedTuple):
    status: str
    reason: str = ""
    gap: float | None = None
    planned: Account | None = None
    reference: Account | None = None
    moves: int = 0  # of jobs, from one day's plan to the next


class Stretch(NamedTuple):
    """A part of a period, which begins with the machines in `states`."""

    document: Document
    days: int
    start: datetime
    end: datetime
    states: States
    peak: float

    def problem(self) -> Problem:
        return self.taking_over(files.to_problem(self.document, start=self.start, end=self.end, days=self.days))

    def taking_over(self, problem: Problem) -> Problem:
        machines = [replace(each, initial=state) for each, state in zip(problem.machines, self.states, strict=True)]
        return problem.changed(machines=machines, site=replace(problem.site, peak_so_far=self.peak))


class _NoPlan(Exception):
    """With the status and the reason."""


def replayed(replay: Replay) -> Record:
    outcomes: list[Outcome] = []
    try:
        planned = _account(
            replay, replay.carry.planned, lambda stretch, true: _planned(stretch, true, replay, outcomes)
        )
    except InputError as error:
        return Record("error", str(error))
    except _NoPlan as failure:
        return Record(*failure.args)
    gaps = [outcome.gap for outcome in outcomes]
    moves = sum(len(outcome.changes.moved) for outcome in outcomes if outcome.changes)
    gap = None if None in gaps else max(gap or 0.0 for gap in gaps)
    record = Record("optimal" if gap == 0 else "feasible", "", gap, planned, moves=moves)
    try:
        reference = _account(replay, replay.carry.reference, lambda _, true: check(true, _reference(true, replay)))
    except (InputError, _NoPlan) as failure:
        return record._replace(reason=f"There is no plan to compare with: {failure.args[-1]}")
    return record._replace(reference=reference)


def _planned(stretch: Stretch, true: Problem, replay: Replay, outcomes: list[Outcome]) -> Verdict:
    """The plan at the `true` prices. Each search is added to `outcomes`."""
    if replay.day_ahead and market_series(stretch.document):
        made = list(_day_by_day(stretch, replay.day_ahead, replay.options))
    else:
        made = [cheapest(true, replay.options)]
    if made[0].schedule is None:
        raise _NoPlan(made[0].status, made[0].reason or "")
    outcomes += made
    last = next(outcome for outcome in reversed(made) if outcome.schedule)
    # What has happened need not keep the rules: new prices may have had a start-up broken off.
    machines = [
        replace(own, history=ran.history) for own, ran in zip(true.machines, last.problem.machines, strict=True)
    ]
    return check(true.changed(machines=machines), last.schedule or made[0].schedule)


def _day_by_day(stretch: Stretch, day_ahead: DayAhead, options: Options) -> Iterator[Outcome]:
    """The daily routine. Each plan covers the whole stretch, so the last one tells all that was done."""
    routine = Routine(
        day_ahead.move_cost, day_ahead.freeze, stretch.start, stretch.end, stretch.days, stretch.taking_over
    )
    last = None
    for now, known_until in decisions(stretch.start, stretch.end, day_ahead.published):
        outcome = routine.renew(as_known(stretch.document, known_until), last, now, **vars(options), threads=1)
        if outcome.interrupted:
            raise KeyboardInterrupt
        yield outcome
        if (last := outcome if outcome.schedule else last) is None:
            return


def _account(replay: Replay, states: States, way: Callable[[Stretch, Problem], Verdict]) -> Account:
    days, start, end, until = replay.period
    stretch = Stretch(replay.document, days, start, end, states, replay.carry.peak)
    problem = stretch.problem()  # first, so that a gap in the prices costs no search
    work = _paid(problem, way(stretch, problem))
    pause = (until.astimezone(UTC) - end.astimezone(UTC)) / timedelta(hours=problem.hours)
    if pause < 1 or _draw_nothing(problem, work.states):
        return work
    stretch = Stretch(_without_orders(replay.document), days, end, until, work.states, replay.carry.peak)
    problem = stretch.problem()
    rest = _paid(problem, way(stretch, problem))
    both = {month: _higher(work.peaks.get(month, peaks), peaks) for month, peaks in rest.peaks.items()}
    return Account(
        work.cost + rest.cost,
        work.energy + rest.energy,
        work.peaks | both,
        rest.states,
        work.switching + rest.switching,
    )


def _higher(one: tuple[float, float], other: tuple[float, float]) -> tuple[float, float]:
    return max(one[0], other[0]), max(one[1], other[1])


def _draw_nothing(problem: Problem, states: States) -> bool:
    ended = [replace(machine, initial=state) for machine, state in zip(problem.machines, states, strict=True)]
    return all(each.initial.state == "off" and not each.initial_mode.power for each in ended)


def _without_orders(document: Document) -> Document:
    """For the time between two periods. What counts slots from the start of a period has no meaning there."""
    bare: dict[str, object] = {"closed": [], "maintenance": [], "labour_cost": None}
    machines = [machine.model_copy(update=bare) for machine in document.keys.machines]
    return replace(document, keys=document.keys.model_copy(update={"jobs": [], "machines": machines}))


def _paid(problem: Problem, verdict: Verdict) -> Account:
    if verdict.bill is None or verdict.schedule is None:
        raise RuntimeError(f"wattplan made a plan that its checker rejects: {verdict.faults[0]}")
    bill, site, clock = verdict.bill, problem.site, problem.clock
    base = site.per_slot("load", problem.slots) - site.per_slot("generation", problem.slots)
    peaks = {}
    if site.demand_charge and clock:
        for month, group in groupby(range(problem.slots), lambda slot: month_of(clock.time(slot))):
            slots = list(group)
            peaks[month] = float((base + bill.load)[slots].max()), float(base[slots].max())
    states, switching = _end_states(problem, verdict.schedule), switching_cost(problem, verdict.schedule, bill)
    return Account(bill.cost - bill.parts["demand"], bill.energy, peaks, states, switching)


def _end_states(problem: Problem, schedule: Schedule) -> States:
    timeline, families = (
        files.shifted(schedule, -problem.slots).timeline,
        {job.name: job.family for job in problem.jobs},
    )
    last = {job.machine: families[job.name] for job in sorted(schedule.jobs, key=lambda job: job.start)}
    states = [initial_state(each, timeline, last.get(each.name, each.initial.family)) for each in problem.machines]
    return tuple(states)


def _reference(problem: Problem, replay: Replay) -> Schedule:
    if replay.habit and problem.jobs and problem.clock:
        return _repeated(replay.habit, problem, problem.clock, replay.period.days)
    if (schedule := back_to_back(problem, replay.options)) is None:
        raise _NoPlan("none that runs the jobs back to back was found.")
    return schedule


def _repeated(habit: Habit, problem: Problem, clock: Clock, days: int) -> Schedule:
    """At the same local times or, where a clock change makes jobs collide, at the same distance from the start.

    The plan's timeline is kept where it still fits.
    """

    def slot(old: int) -> int:
        return math.ceil(clock.position(moved(habit.clock.time(old), days)))

    def same(old: int) -> int:
        return math.ceil(old * (habit.clock.slot / clock.slot))

    faults = []
    for place in slot, same:
        jobs = [job._replace(start=place(job.start), end=None) for job in habit.schedule.jobs]
        if habit.clock.slot == clock.slot:
            jobs = [
                new._replace(end=old.end and new.start + old.end - old.start)
                for new, old in zip(jobs, habit.schedule.jobs, strict=True)
            ]
        spans = [span._replace(start=place(span.start), end=place(span.end)) for span in habit.schedule.timeline]
        for timeline in spans, []:
            verdict = check(problem, Schedule(jobs, timeline))
            if verdict.schedule:
                return verdict.schedule
        faults.append(verdict.faults[0])
    raise _NoPlan(f"in the given one, {faults[0]}.")

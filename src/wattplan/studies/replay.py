"""One period of a backtest, as a worker runs it: planned on what was known, and paid at the true prices."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import groupby
from typing import NamedTuple

from wattplan import files
from wattplan.base.errors import InputError
from wattplan.checker import Verdict, check
from wattplan.files import Document
from wattplan.model import Outcome, Problem, Schedule
from wattplan.model.saving import switching_cost
from wattplan.reference import GIVEN_PLAN, SECONDS, has_rates, usual_plan
from wattplan.studies.carrying import Condition, at_the_end
from wattplan.studies.day_ahead import DayAhead, as_known, decisions, market_series
from wattplan.studies.habit import Habit, repeated
from wattplan.studies.periods import Period, month_of
from wattplan.studies.routine import Routine
from wattplan.studies.searching import Options, back_to_back, cheapest
from wattplan.studies.sizes import Size


class Carry(NamedTuple):
    """What a period takes over from the one before."""

    planned: Condition
    reference: Condition
    peak: float  # that the billing month has paid for


class Replay(NamedTuple):
    document: Document
    period: Period
    carry: Carry
    options: Options
    day_ahead: DayAhead | None
    habit: Habit | None
    size: Size | None


class Account(NamedTuple):
    """What a way of working came to. The demand charge is left out, since it depends on the rest of the month."""

    cost: float
    energy: float
    peaks: dict[str, tuple[float, float]]  # for each month: kW with the machines, and without
    condition: Condition  # at the end
    switching: float  # the part of the cost that starts and idling would have at one flat price


class Record(NamedTuple):
    status: str
    reason: str = ""
    gap: float | None = None
    planned: Account | None = None
    reference: Account | None = None
    moves: int = 0  # of jobs, from one day's plan to the next
    skipped: int = 0  # jobs
    against: str = ""  # what the reference plan is


class Stretch(NamedTuple):
    """A part of a period, which begins with the plant in `condition`."""

    document: Document
    days: int
    start: datetime
    end: datetime
    condition: Condition
    peak: float
    size: Size | None
    is_between: bool = False  # two periods

    def problem(self) -> Problem:
        return self.taking_over(files.to_problem(self.document, start=self.start, end=self.end, days=self.days))

    def taking_over(self, problem: Problem) -> Problem:
        problem = self.condition.applied(self.size.applied(problem) if self.size else problem)
        return problem.changed(site=replace(problem.site, peak_so_far=self.peak))


class _NoPlan(Exception):
    """With the status and the reason."""


def replayed(replay: Replay) -> Record:
    outcomes, plans, names = list[Outcome](), list[Schedule](), list[str]()

    def plan(stretch: Stretch, true: Problem) -> Verdict:
        verdict = _planned(stretch, true, replay, outcomes)
        plans.extend(filter(None, [verdict.schedule]))
        return verdict

    try:
        planned = _account(replay, replay.carry.planned, plan)
    except InputError as error:
        return Record("error", str(error))
    except _NoPlan as failure:
        return Record(*failure.args)
    gaps = [outcome.gap for outcome in outcomes]
    moves = sum(len(outcome.changes.moved) for outcome in outcomes if outcome.changes)
    gap = None if None in gaps else max(gap or 0.0 for gap in gaps)
    skipped = len(outcomes[0].problem.jobs) - len(plans[0].jobs)
    record = Record("optimal" if gap == 0 else "feasible", "", gap, planned, moves=moves, skipped=skipped)
    try:
        reference = _account(replay, replay.carry.reference, partial(_reference, replay, plans, names))
    except (InputError, _NoPlan) as failure:
        return record._replace(reason=f"There is no plan to compare with: {failure.args[-1]}")
    return record._replace(reference=reference, against=names[0])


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


def _account(replay: Replay, condition: Condition, way: Callable[[Stretch, Problem], Verdict]) -> Account:
    days, start, end, until = replay.period
    stretch = Stretch(replay.document, days, start, end, condition, replay.carry.peak, replay.size)
    problem = stretch.problem()  # first, so that a gap in the prices costs no search
    work = _paid(problem, way(stretch, problem))
    pause = (until.astimezone(UTC) - end.astimezone(UTC)) // timedelta(hours=problem.hours)
    if pause < 1 or _draw_nothing(problem, work.condition):
        return work._replace(condition=work.condition.later(pause))
    stretch = stretch._replace(document=_without_orders(replay.document), start=end, end=until)
    stretch = stretch._replace(condition=work.condition, is_between=True)
    problem = stretch.problem()
    rest = _paid(problem, way(stretch, problem))
    both = {month: _higher(work.peaks.get(month, peaks), peaks) for month, peaks in rest.peaks.items()}
    return Account(
        work.cost + rest.cost,
        work.energy + rest.energy,
        work.peaks | both,
        work.condition._replace(states=rest.condition.states),
        work.switching + rest.switching,
    )


def _higher(one: tuple[float, float], other: tuple[float, float]) -> tuple[float, float]:
    return max(one[0], other[0]), max(one[1], other[1])


def _draw_nothing(problem: Problem, condition: Condition) -> bool:
    ended = condition.applied(problem).machines
    return all(each.initial.state == "off" and not each.initial_mode.power for each in ended)


def _without_orders(document: Document) -> Document:
    """For the time between two periods, in which stocks and the battery rest.

    What counts slots from the start of a period has no meaning there.
    """
    bare: dict[str, object] = {"closed": [], "maintenance": [], "labour_cost": None, "rates": [], "initial": None}
    machines = [machine.model_copy(update=bare | {"power": 0}) for machine in document.keys.machines]
    site = document.keys.site.model_copy(update={"battery": None})
    keys = {"jobs": [], "resources": [], "stocks": [], "machines": machines, "site": site}
    return replace(document, keys=document.keys.model_copy(update=keys))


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
    condition, switching = at_the_end(problem, verdict.schedule), switching_cost(problem, verdict.schedule, bill)
    return Account(bill.cost - bill.parts["demand"], bill.energy, peaks, condition, switching)


def _reference(replay: Replay, plans: list[Schedule], names: list[str], stretch: Stretch, problem: Problem) -> Verdict:
    """`plans` are those made for the period. What the reference plan is goes into `names`."""
    if replay.habit and not stretch.is_between and problem.clock:
        if not (verdict := repeated(replay.habit, problem, problem.clock, replay.period.days)):
            raise _NoPlan(f"in the given one, {verdict.faults[0]}.")
        names.append(GIVEN_PLAN)
        return verdict
    early = back_to_back(problem, replay.options) if problem.jobs or not has_rates(problem) else None
    usual = usual_plan(problem, early, plans[0], max(replay.options.time_limit, SECONDS), replay.options.keep_order)
    if usual is None:
        way = (
            "keeps the stocks at a steady pace or by two levels" if has_rates(problem) else "runs the jobs back to back"
        )
        raise _NoPlan(f"none that {way}{' with the battery unused' * bool(problem.site.battery)} was found.")
    names.append(usual.name)
    return usual.verdict

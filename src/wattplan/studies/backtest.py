"""Repeats a typical period's orders over a price history, for the problem and each of its variants.

A period waits for the one before it only if it takes over something that is not known in advance.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import NamedTuple

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.files import Document
from wattplan.files.typed import fields
from wattplan.files.typed.faults import step
from wattplan.files.typed.horizon import moment
from wattplan.model.clock import time_text
from wattplan.prices.estimate import LOOK_BACK
from wattplan.prices.series import Series
from wattplan.studies.carrying import Condition, depends_on_the_plan, without_a_plan
from wattplan.studies.day_ahead import DayAhead
from wattplan.studies.habit import read_habit
from wattplan.studies.journal import Journal, digest
from wattplan.studies.periods import Period, periods_in, rhythm
from wattplan.studies.replay import Account, Carry, Record, Replay, replayed
from wattplan.studies.searching import Options
from wattplan.studies.variants import Time, Variant
from wattplan.studies.workers import Crew, Lost


@dataclass(frozen=True)
class Setting:
    options: Options
    day_ahead: DayAhead | None = None  # None if all prices are known
    against: str | os.PathLike[str] | None = None
    since: Time = None
    until: Time = None
    every: int | None = None
    weekdays: str | None = None


class _Task(NamedTuple):
    variant: int
    period: int
    key: str
    replay: Replay


class BacktestRun:
    """`records` has what each period came to, by the numbers of its variant and period."""

    def __init__(self, variants: Sequence[Variant], setting: Setting) -> None:
        self.variants, self.setting = variants, setting
        typical = variants[0].typical
        assert typical.clock
        start, end = typical.clock.time(0), typical.clock.time(typical.slots)
        self.every = rhythm(start, end, setting.every)
        history = _history(variants, setting, start)
        self.periods = periods_in(history, Period(0, start, end, end), self.every, setting.weekdays)
        _check_demand(variants, self.periods)
        self.habit = None if setting.against is None else read_habit(setting.against, variants[0])
        self.records: dict[tuple[int, int], Record] = {}
        self.size = len(variants) * len(self.periods)
        self._keys = [digest(variant.document.keys.model_dump()) for variant in variants]

    def run(self, crew: Crew, out: str | os.PathLike[str] | None, fresh: bool, changed: Callable[[], None]) -> None:
        journal = Journal(Record, out, fresh)

        def chain(variant: int, period: int, carry: Carry | None) -> Iterator[_Task]:
            """The first task from here on that is not saved."""
            while carry:
                task = self._task(variant, period, carry)
                if (record := journal.get(task.key)) is None:
                    yield task
                    return
                period, carry = period + 1, keep(task, record)

        def keep(task: _Task, record: Record) -> Carry | None:
            self.records[task.variant, task.period] = record
            changed()
            return self._handed_on(task, record)

        def finish(task: _Task, answer: Record | Lost) -> Iterator[_Task]:
            if isinstance(answer, Lost):
                answer = Record("error", f"This period {answer.reason}")
            else:
                journal.add(task.key, answer)
            return chain(task.variant, task.period + 1, keep(task, answer))

        changed()
        pairs = ((variant, period) for period in range(len(self.periods)) for variant in range(len(self.variants)))
        crew.run(_work, (task for pair in pairs for task in chain(*pair, self._known_carry(*pair))), finish)
        journal.prune()

    def _task(self, variant: int, at: int, carry: Carry) -> _Task:
        period, setting = self.periods[at], self.setting
        document = _cut(self.variants[variant].document, period)
        replay = Replay(
            document, period, carry, setting.options, setting.day_ahead, self.habit, self.variants[variant].size
        )
        parts = [part for name, source in sorted(document.sources.items()) for part in (name, *_parts(source))]
        return _Task(variant, at, digest(self._keys[variant], *parts, *replay[1:]), replay)

    def _known_carry(self, variant: int, at: int) -> Carry | None:
        """What a period takes over, where that does not depend on the plan before it."""
        typical, period = self.variants[variant].typical, self.periods[at]
        if at == 0:
            first = Condition(tuple(machine.initial for machine in typical.machines))
            return Carry(first, first, typical.site.peak_so_far if period.month == period.last_month else 0.0)
        if depends_on_the_plan(typical):
            return None
        if typical.site.demand_charge and self._shares_peak(at):
            return None
        return Carry(without_a_plan(typical), without_a_plan(typical), 0.0)

    def _shares_peak(self, at: int) -> bool:
        """A period that reaches into a new billing month is planned as if no peak had been paid for."""
        return self.periods[at - 1].last_month == self.periods[at].last_month

    def _handed_on(self, task: _Task, record: Record) -> Carry | None:
        at, carry = task.period + 1, task.replay.carry
        if at == len(self.periods) or self._known_carry(task.variant, at):
            return None
        typical = self.variants[task.variant].typical

        def after(account: Account | None, before: Condition) -> Condition:
            return account.condition if account else without_a_plan(typical, before)

        peaks = record.planned.peaks if record.planned else {}
        peak = max(carry.peak, peaks.get(self.periods[at].month, (0.0, 0.0))[0]) if self._shares_peak(at) else 0.0
        return Carry(after(record.planned, carry.planned), after(record.reference, carry.reference), peak)


def _work(task: _Task) -> Record:
    return replayed(task.replay)


def _check_demand(variants: Sequence[Variant], periods: Sequence[Period]) -> None:
    drawn = [(each, stock) for each in variants for stock in each.document.keys.stocks if stock.demand]
    gaps = [period for period in periods if period.end < period.until]
    if drawn and gaps:
        (variant, stock), gap = drawn[0], f"{time_text(gaps[0].end)} to {time_text(gaps[0].until)}"
        raise InputError(
            f"{variant.document.name}: stock {quoted(stock.name)} has a demand, but nothing would be planned "
            f"from {gap}; give the start and end of a whole day or week, and let the periods follow each other"
        )


def _history(variants: Sequence[Variant], setting: Setting, local: datetime) -> tuple[datetime, datetime]:
    sources = (variant.document.sources.get("prices") for variant in variants)
    series = next((source for source in sources if isinstance(source, Series)), None)

    def end_of(typed: Time, place: str) -> datetime:
        if typed is not None:
            with step(place):
                text = fields.clock_time(typed)
            return moment(text, local.tzinfo, place)
        if series is None:
            raise InputError("a tariff has no first and last day; give since and until, such as 2024-01-01")
        return series.start if place == "since" else series.end

    return end_of(setting.since, "since"), end_of(setting.until, "until")


def _cut(document: Document, period: Period) -> Document:
    """With only the part of each series that a period can use, which is all that a worker is sent."""
    sources = dict(document.sources)
    for name, series in document.sources.items():
        if isinstance(series, Series):
            origin = series.start.astimezone(UTC)
            first, last = ((time.astimezone(UTC) - origin) // series.step for time in (period.start, period.until))
            if 0 <= first < last <= len(series.values):  # else the message names the whole span
                first = max(first - LOOK_BACK // series.step - 1, 0)
                sources[name] = replace(series, start=series.time(first), values=series.values[first : last + 1])
    return replace(document, sources=sources)


def _parts(source: object) -> tuple[object, ...]:
    if isinstance(source, Series):
        return source.start.timestamp(), source.step, source.unit, str(source.timezone), source.values.tobytes()
    return (source,)

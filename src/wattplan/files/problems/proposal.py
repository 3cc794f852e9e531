"""A horizon that fits the orders, for a problem that gives no start or no end."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta
from itertools import accumulate
from typing import NamedTuple

from wattplan.base import limits
from wattplan.base.errors import InputError, collect_warnings, tell, warn
from wattplan.files.problems.document import Document
from wattplan.files.problems.jobs import job_of
from wattplan.files.problems.outlook import REMEDY, price_sources
from wattplan.files.problems.period import USUAL_SLOT, own_zone
from wattplan.files.problems.plant import note_units
from wattplan.files.problems.schema.jobs import JobKeys
from wattplan.files.problems.series import Source
from wattplan.files.typed import fields
from wattplan.files.typed.faults import step
from wattplan.files.typed.horizon import Horizon, moment
from wattplan.files.typed.quantities import exact_text, read_duration
from wattplan.model import Clock, Job, Problem
from wattplan.model.clock import time_text
from wattplan.model.knowledge import OVER
from wattplan.prices.series import Series

DAY, WEEK = timedelta(days=1), timedelta(weeks=1)
_SLACK = 5  # hours on the clock for an hour of work, which is enough for one shift on five days
_PUBLISHED = 2 * DAY  # today and tomorrow
_FURTHEST = 4 * WEEK  # later deadlines are no reason to plan further
_NEEDLESS = 3 * WEEK  # nobody means to plan this long before the first date of the orders, or after the last
_STALE = 8 * WEEK  # orders may well be due some weeks after the last published price
_NO_DATE = 520 * WEEK  # from the prices; lists write 2099-12-31 for "any time"
_TIMES = "release", "deadline", "due", "start"


class Proposal(NamedTuple):
    start: datetime
    end: datetime
    needs_estimate: bool  # it reaches beyond the published prices
    is_dated: bool  # some order has a date


class Orders:
    """The dates of some jobs, and how long their work may take."""

    def __init__(self, jobs: Sequence[Job], clock: Clock, machines: int) -> None:
        self.jobs, self.clock, self.machines = jobs, clock, machines
        self.opening = self._times("release", "start")
        self.closing = self._times("deadline", "due")
        work: Counter[str | None] = Counter()
        for job in jobs:
            work[job.machine] += _length(job)
        shared = work.pop(None, 0) / machines
        longest = max(map(_length, jobs), default=0)
        self.work = min(max(shared + max(work.values(), default=0), longest), limits.SLOTS) * clock.slot

    def _times(self, *keys: str) -> list[datetime]:
        slots = (getattr(job, key) for job in self.jobs for key in keys)
        return [self.clock.time(slot) for slot in slots if slot is not None and abs(slot) < _NO_DATE / self.clock.slot]

    def start(self, first: datetime, last: datetime) -> datetime:
        """For prices from `first` to `last`. Orders that reach beyond those are planned from today on."""
        dates = self.opening + self.closing
        wanted = [opens - DAY / 4 for opens in self.opening]  # time to start up
        if len(self.opening) < len(self.jobs):
            wanted += [min(self.closing) - max(WEEK, _SLACK * self.work)] if self.closing else []
        if not dates or (last < max(dates) and min(dates) < last + _STALE):
            wanted = [last - _PUBLISHED, *self._latest_starts()]
        return max(midnight(min(wanted or dates)), first)

    def _latest_starts(self) -> list[datetime]:
        limit = _NO_DATE / self.clock.slot
        ends = ((job.deadline if job.start is None else job.start + _length(job), _length(job)) for job in self.jobs)
        urgent = sorted((end, length) for end, length in ends if end is not None and abs(end) < limit)
        works = accumulate(length for _, length in urgent)
        slots = (end - max(length, work / self.machines) for (end, length), work in zip(urgent, works, strict=True))
        return [self.clock.time(math.floor(max(slot, -limit))) for slot in slots]

    def end(self, start: datetime) -> datetime:
        """With time to shut down after the last deadline, and a week at least for orders that have none."""
        enough = max(max([start, *self.opening]) + _SLACK * self.work, start + WEEK)
        deadlines = self._times("deadline")
        if self.jobs and len(deadlines) == len(self.jobs):
            last = max(min(max(deadlines), max(enough, start + _FURTHEST)), start + self.work)
        else:
            last = max(enough, min(max(self.closing, default=start), start + _FURTHEST)) - DAY
        return midnight(last + DAY / 4) + DAY

    def proposal(self, first: datetime, last: datetime, start: datetime | None = None) -> Proposal:
        start = (start or self.start(first, last)).astimezone(self.clock.zone)
        end, dates = self.end(start), self.opening + self.closing
        if self.closing and max(dates) <= last and max([start, *self.opening]) + self.work < last:
            end = min(end, last)
        return Proposal(start, end, end > last, bool(dates))


def _length(job: Job) -> int:
    return min((option.duration or job.duration or 0 for option in job.options), default=job.duration or 0)


def midnight(moment: datetime) -> datetime:
    return datetime.combine(moment.date(), time(), moment.tzinfo).astimezone(UTC).astimezone(moment.tzinfo)


def _has_ended(keys: JobKeys) -> bool:
    return keys.status is None and keys.actual_end is not None


def orders_of(document: Document, origin: datetime, days: int = 0) -> Orders:
    """`origin` is any time near the orders, on the local clock. A bare number is no date."""
    clock = Clock(read_duration(document.keys.slot) if document.keys.slot else USUAL_SLOT, origin)
    horizon, jobs = Horizon(limits.SLOTS, clock, origin.tzinfo, days=days), []
    note_units(document.keys, horizon)
    for keys in (keys for keys in document.keys.jobs if keys.status not in OVER and not _has_ended(keys)):
        bare = {key: None for key in _TIMES if isinstance(getattr(keys, key), int)}
        with suppress(InputError), collect_warnings():  # all of that is said when the problem is laid out
            jobs.append(job_of(keys.model_copy(update=bare), "job", horizon))
    return Orders(jobs, clock, max(len(document.keys.machines), 1))


def proposed_horizon(document: Document, *, start: str | datetime | None = None) -> Proposal | None:
    """A horizon that fits the orders, from `start` or the document's own if there is one. None without dated prices."""
    with step(document.name, "prices"):
        source, _ = price_sources(document)
    if not isinstance(source, Series):
        return None
    with step(document.name, "start"):
        return _proposal(document, source, None if start is None else fields.clock_time(start), 0)


def _proposal(document: Document, series: Series, start: str | None, days: int) -> Proposal:
    local, own = own_zone(document) or series.timezone, document.keys.start
    first, last = (time.astimezone(local or UTC) for time in (series.start, series.end))
    given = moment(start, local, "start") if start else moment(own, local, "start", days) if own else None
    return orders_of(document, first, days).proposal(first, last, given)


def reach(
    document: Document, series: Series, forecast: Source | None, start: str | None, end: str | None, days: int
) -> tuple[str | None, str | None]:
    """The start and end for prices that are continued, and so set no bounds themselves."""
    keys = document.keys
    if (start or keys.start) and (end or keys.end):
        return start, end
    first, last, _, is_dated = _proposal(document, series, start, days)
    if isinstance(forecast, Series) and not keys.prices.estimate:
        covered = max(forecast.end, series.end).astimezone(last.tzinfo)
        last = min(last, covered) if is_dated else covered
    if not (start or keys.start):
        if (typed := end or keys.end) and moment(typed, first.tzinfo, "end") <= series.end:
            return None, end
        tell(f"the plan begins at {time_text(first)}; for another time give --start")
        start = exact_text(first)
    if not (end or keys.end):
        tell(f"the plan ends at {time_text(last)}; for another time give --end")
        end = exact_text(last)
    return start, end


def advise(problem: Problem, *, has_start: bool, has_end: bool) -> None:
    """For a plan that begins or ends where its prices do: a year's file would have June's orders made in January."""
    if problem.clock is None or not problem.has_times or (has_start and has_end):
        return
    orders = Orders(problem.jobs, problem.clock, len(problem.machines))
    if not (dates := orders.opening + orders.closing):
        return
    first, last = problem.clock.time(0), problem.clock.time(problem.slots)
    start, end, *_ = orders.proposal(first, last, first if has_start else None)
    better = f'give --start "{start:%Y-%m-%d}" --end "{min(end, last):%Y-%m-%d}"'
    days = round((min(dates) - first) / DAY)
    gap = f"the plan begins with the prices, at {time_text(first)}, {days:,} days before the first date of the orders"
    if not has_start and min(dates) - last > _STALE:
        remedy = "check that these are the right prices; among several, choose the days with --start"
        warn(f"{gap}, and ends at {time_text(last)}; {remedy}")
    elif not has_start and min(dates) - orders.work - first >= _NEEDLESS and max(dates) <= last:
        warn(f"{gap}; if that is too early, begin on a day such as {start:%Y-%m-%d}; {better}")
    elif not has_end and last - max(end, *dates) >= _NEEDLESS and any(job.deadline is None for job in problem.jobs):
        warn(f"the plan ends with the prices, at {time_text(last)}, long after the last date of the orders; {better}")
    elif not has_end and max(dates) > last:
        cramped = max([first, *orders.opening]) + orders.work > last or last - first > _NEEDLESS
        short = f"the plan ends with the prices, at {time_text(last)}, but the orders reach to {time_text(max(dates))}"
        (warn if cramped else tell)(f"{short}; {REMEDY}")

"""The periods of a backtest: a typical day or week, moved along the local clock."""

import math
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.model.clock import time_text
from wattplan.prices.tariffs.calendar import read_days

LONGEST = 35  # days
MOST_PERIODS = 20_000


class Period(NamedTuple):
    """The orders run from `start` to `end`, `days` after the typical ones. The next period begins at `until`."""

    days: int
    start: datetime
    end: datetime
    until: datetime

    @property
    def month(self) -> str:
        return month_of(self.start)

    @property
    def last_month(self) -> str:
        return month_of(self.end - timedelta(seconds=1))


def month_of(time: datetime) -> str:
    return f"{time:%Y-%m}"


def moved(time: datetime, days: int) -> datetime:
    """The same time on the local clock. One that the clock skips on that day falls an hour later."""
    return (time + timedelta(days=days)).astimezone(UTC).astimezone(time.tzinfo) if days else time


def rhythm(start: datetime, end: datetime, every: int | None) -> int:
    """After how many days the orders repeat: by default after one if they fit into it, else after whole weeks."""
    days = math.ceil((end.replace(tzinfo=None) - start.replace(tzinfo=None)) / timedelta(days=1))
    if days > LONGEST:
        raise InputError(
            f"the typical period from {time_text(start)} to {time_text(end)} is longer than {LONGEST} days; "
            "give the start and end of one day or week, and choose a part of the history with since and until"
        )
    if every is None:
        return 1 if days <= 1 else 7 * math.ceil(days / 7)
    if not isinstance(every, int) or not max(days, 1) <= every <= 366:
        raise InputError(f"every: {quoted(every)} cannot be used; give a number of days from {days} to 366")
    return every


def periods_in(history: tuple[datetime, datetime], typical: Period, every: int, weekdays: str | None) -> list[Period]:
    """The periods that lie wholly in the history, and begin on one of the weekdays."""
    since, until = (time.astimezone(UTC) for time in history)
    allowed = read_days("daily" if weekdays is None else weekdays, "weekdays")
    first, last = ((time - typical.start).days // every for time in (since, until))
    if last - first > MOST_PERIODS:
        raise InputError(f"the history holds more than the limit of {MOST_PERIODS:,} periods; give since and until")
    steps = range((first - 1) * every, (last + 9) * every, every)
    starts = [(days, start) for days in steps if (start := moved(typical.start, days)).weekday() in allowed]
    periods = [
        Period(days, start, moved(typical.end, days), following) for (days, start), (_, following) in pairwise(starts)
    ]
    periods = [each for each in periods if since <= each.start.astimezone(UTC) and each.end.astimezone(UTC) <= until]
    if not periods:
        span = " to ".join(time_text(time.astimezone(typical.start.tzinfo)) for time in history)
        like = f"{typical.start:%a %H:%M} to {typical.end:%a %H:%M}" + f", on {weekdays}" * bool(weekdays)
        raise InputError(f"the history from {span} holds no whole period ({like}); give a longer one")
    return periods

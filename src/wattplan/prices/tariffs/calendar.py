"""Weekly calendars on the local clock: the periods of tariffs, shifts and wages."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import quoted, suggestion
from wattplan.model.values import Floats
from wattplan.prices.series import cut, slot_edges, slot_means
from wattplan.prices.times.zone_arrays import DAY, offsets
from wattplan.tables.dates import time_of_day

DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday", "holiday")
HOLIDAY = 7
_GROUPS = {"weekday": range(5), "weekend": (5, 6), "daily": range(8), "all": range(8)}
_MONTHS = "january february march april may june july august september october november december"

Season = tuple[tuple[int, int], tuple[int, int]]  # the first and the last (month, day); it may span the new year


@dataclass(frozen=True)
class Period:
    """From `start` to `end` after midnight, on some days.

    An `end` that is not after `start` lies on the next day, and the period belongs to the day on which it starts.
    Days count from Monday as 0. A public holiday is the day HOLIDAY, and not its day of the week.
    """

    start: timedelta = timedelta(0)
    end: timedelta = timedelta(days=1)
    days: frozenset[int] = frozenset(range(8))
    season: Season = ((1, 1), (12, 31))


@dataclass(frozen=True)
class Holidays:
    """The public holidays of a country (and region), and any further dates."""

    country: str | None = None
    region: str | None = None
    dates: tuple[date, ...] = ()

    def within(self, years: range) -> set[date]:
        if self.country is None:
            return set(self.dates)
        import holidays

        regions = holidays.list_supported_countries().get(self.country.upper()) if self.region else ()
        try:
            return {*self.dates, *holidays.country_holidays(self.country.upper(), self.region, years)}
        except (NotImplementedError, AttributeError, TypeError):
            if regions:
                remedy = suggestion(self.region or "", regions)
                raise InputError(f"holidays: {quoted(self.region)} is no region of {self.country}; {remedy}") from None
            place = quoted("-".join(filter(None, (self.country, self.region))))
            raise InputError(f"holidays: none are known for {place}; write a code such as DE or US") from None


NO_HOLIDAYS = Holidays()


def read_hours(text: str, place: str) -> tuple[timedelta, timedelta]:
    """The start and end of "22:00-06:00" or "8-20"."""
    ends = [time_of_day(f"{end}:00" if end.isdigit() and len(end) < 3 else end) for end in _ends(text)]
    if len(ends) != 2 or ends[0] is None or ends[1] is None:
        raise InputError(f'{place}: {quoted(text)} is not a time of day from and to; write "22:00-06:00"')
    return ends[0] % timedelta(days=1), ends[1]


def read_days(texts: str | Iterable[str], place: str) -> frozenset[int]:
    """The days of "Mon-Fri", "Sat, Sun, holidays", "weekdays" or a list of such."""
    days: set[int] = set()
    for part in (texts if isinstance(texts, str) else ",".join(texts)).split(","):
        if (group := _GROUPS.get(part.strip().lower().removesuffix("s"))) is not None:
            days.update(group)
            continue
        ends = [_named(end.removesuffix("s") if len(end) > 5 else end, DAYS) for end in _ends(part.lower())]
        if None in ends or len(ends) > 2 or (len(ends) == 2 and HOLIDAY in ends):
            raise InputError(f'{place}: {quoted(part.strip())} is not a day; write "Mon-Fri" or "Sat, Sun, holiday"')
        first, last = ends[0] or 0, ends[-1] or 0
        days.update([first], ((first + step) % 7 for step in range(1, (last - first) % 7 + 1)))
    return frozenset(days)


def read_season(text: str, place: str) -> Season:
    """The first and last day of "Nov-Mar", "Jul" or "Jun 15 - Sep 30"."""
    ends = []
    for end, whole in zip((_ends(text)[0], _ends(text)[-1]), (1, 31), strict=True):
        found = re.fullmatch(r"(?:([0-9]{1,2}) )?([a-z]{3,9})(?: ([0-9]{1,2}))?", end.lower())
        month = _named(found[2], _MONTHS.split()) if found else None
        day = int(found[1] or found[3] or whole) if found else 0
        if month is None or not 1 <= day <= 31 or len(_ends(text)) > 2:
            raise InputError(f'{place}: {quoted(text)} is not a season; write "Nov-Mar" or "Jun 15 - Sep 30"')
        ends.append((month + 1, day))
    return ends[0], ends[1]


def _ends(text: str) -> list[str]:
    return [end.strip() for end in re.split("[-–]| to ", text)]


def _named(start: str, names: Sequence[str]) -> int | None:
    found = [index for index, name in enumerate(names) if len(start) > 1 and name.startswith(start)]
    return found[0] if len(found) == 1 else None


def coverage(
    periods: Sequence[Period], start: datetime, slot: timedelta, count: int, holidays: Holidays = NO_HOLIDAYS
) -> Floats:
    """The share of each slot, from 0 to 1, that lies in any of the periods. The clock is that of `start`."""
    return mean_rates([(period, 1.0) for period in periods], 0.0, start, slot, count, holidays)


def mean_rates(
    rates: Sequence[tuple[Period, float]],
    otherwise: float,
    start: datetime,
    slot: timedelta,
    count: int,
    holidays: Holidays = NO_HOLIDAYS,
) -> Floats:
    """The mean rate over each slot, on the clock of `start`. Where periods overlap, the first one listed counts."""
    limits.within(len(rates), limits.PERIODS, "periods", "merge some")
    edges = slot_edges(start, slot, count)
    clock = offsets(start.tzinfo or UTC, edges)
    days = np.arange(edges[0] // DAY - 2, edges[-1] // DAY + 2)
    turns = sorted({0} | {_seconds(end) % DAY for period, _ in rates for end in (period.start, period.end)})
    limits.within(
        len(rates) * (count + len(days) * len(turns)), limits.PERIOD_SLOTS, "periods times slots", "merge periods"
    )
    walls = (days[:, None] * DAY + np.array(turns)).ravel()
    cuts = cut(edges, np.concatenate((*clock.instants(walls), clock.changes)))
    day, second = np.divmod(cuts[:-1] + clock.at(cuts[:-1]) - days[0] * DAY, DAY)

    dates = [date(1970, 1, 1) + timedelta(days=number) for number in days.tolist()]
    free = holidays.within(range(dates[0].year, dates[-1].year + 1))
    kinds = np.array([HOLIDAY if each in free else each.weekday() for each in dates])
    of_year = np.array([100 * each.month + each.day for each in dates])

    values = np.full(len(day), otherwise, dtype=np.float64)
    for period, rate in reversed(rates):
        first, last = (100 * month + number for month, number in period.season)
        applies = np.isin(kinds, list(period.days)) & ((of_year - first) % 1300 <= (last - first) % 1300)
        begin, end = _seconds(period.start), _seconds(period.end)
        end += DAY if end <= begin else 0
        values[(applies[day] & (second >= begin) & (second < end)) | (applies[day - 1] & (second < end - DAY))] = rate
    return slot_means(edges, cuts, values)


def _seconds(since_midnight: timedelta) -> int:
    return round(since_midnight.total_seconds())

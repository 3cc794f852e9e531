"""Which columns say when each row starts and ends."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import product

from wattplan.base.errors import InputError
from wattplan.base.text import listed
from wattplan.prices.markets.known import Market
from wattplan.prices.reading.table import SHEET, Table, words
from wattplan.prices.times.cells import (
    epoch_seconds,
    halves,
    hour_halves,
    is_dated,
    moment,
    serial_date,
    since_midnight,
)
from wattplan.tables.cells import Cell, cell_text
from wattplan.tables.dates import ORDERS, has_time

_TIME = (
    "time|date|datum|^dat[ao]$|zeit|fecha|stamp|start|begin|from|^von|^to$|^bis|^end|mtu|day$|^tag|utc|epoch|unix|^ts?$"
)
_END = {"end", "ending", "ends", "to", "until", "till", "bis", "ende", "fin", "hasta", "tot", "slut", "he"}
_END |= {"eind", "einde", "slutt", "fine", "fim", "koniec", "konec", "loppu"}
_GLUED_END = (
    "(intervall?|period(en)?|hour|delivery|date|time)end|^(end|eind|slut+)(time|date|zeit|datum|tijd|tid)|validto"
)
_START = {"start", "starts", "starting", "begin", "beginning", "from", "von", "anfang", "beginn", "debut", "desde"}
BOOKKEEPING = (
    ".*(creat|updat|publi[sc]|modif|changed|issued|export|download|retriev|fetch|generated|printed|erstellt|emision"
    "|intradayperiod|tradingda|rundate).*|stand"
)
_HOUR = "(delivery|opr|trading)?(hours?|hr|he|h|stunde|heure|hora|ora|uur|hodina)(ending|beginning|ofday)?(utc|ces?t)?"
_TIME_OF_DAY = "time|(uhr)?zeit|tid|klo|aika"
_PERIOD = "(settlement|delivery|trading)?(period[oe]?|interval|quarter(hour)?|viertelstunde)"
_PERIODS_A_DAY = {hours * parts for hours in (23, 24, 25) for parts in (1, 2, 4, 12)}
ZONE_COLUMNS = "(timezone|zeitzone).{0,5}|tz"
_REPEATED = "repeatedhour(flag)?|dstflag"
_DATE_PARTS = ("year|jahr|annee|ano", "month|monat|mois|mes", "day|tag|jour|dia")


@dataclass(frozen=True)
class TimeColumns:
    stamp: int  # a date, with or without a time; it may be a range
    end: int | None = None  # a date and time, or a time of day
    hour: int | None = None  # beside a bare date: a time of day, or a range of them
    number: int | None = None  # beside a bare date: the number of the hour or period
    part: int | None = None  # the number of a part of the hour
    repeated: int | None = None  # a flag on the second pass of the autumn night
    ending: bool | None = None  # whether the row's one time is its end, if the table or its source tells
    used: tuple[int, ...] = ()  # these and any other columns with times

    @property
    def starts(self) -> list[int]:
        """The columns that together give a row's time."""
        return [index for index in (self.stamp, self.hour, self.number, self.part) if index is not None]


def names_time(header: str) -> bool:
    return bool(re.search(_TIME, "".join(words(header))))


def names_period(header: str) -> bool:
    return bool(re.fullmatch(f"{_HOUR}|{_PERIOD}", "".join(words(header))))


def with_parts_joined(table: Table) -> Table:
    """Year, month and day become one column, and so do hour and minute."""
    if not any(is_dated(cells[0]) for cells in table.columns):
        table = _joined(table, _DATE_PARTS, "{}-{}-{}")
    return _joined(table, (_HOUR, "minutes?"), "{}:{:0>2}")


def _joined(table: Table, patterns: tuple[str, ...], form: str) -> Table:
    parts = [found[0] for pattern in patterns if (found := table.find(pattern))]
    if len(parts) < len(patterns):
        return table
    columns, headers = list(table.columns), list(table.headers)
    columns[parts[0]] = [form.format(*map(cell_text, row)) for row in zip(*(columns[at] for at in parts), strict=True)]
    for index in sorted(parts[1:], reverse=True):
        del columns[index], headers[index]
    return replace(table, headers=headers, columns=columns)


def time_columns(table: Table, market: Market) -> TimeColumns:
    every = [index for index, header in enumerate(table.headers) if header != SHEET]
    dated = [index for index in every if _is_date_column(table, index)]
    if not dated:
        raise InputError(f"{table.name}: none of {listed(table.headers)} holds dates; write them as 2024-06-03 00:00")
    hours = [index for index in every if index not in dated and _is_time_column(table, index)]
    periods = [index for index in table.find(_HOUR) + table.find(_PERIOD) if index not in dated + hours]
    periods = [index for index in periods if _most(table, index, period_number)]
    flags = table.find(_REPEATED)
    usable = [index for index in dated if not re.fullmatch(BOOKKEEPING, table.keys[index])] or dated

    # A date column that a spreadsheet has given the time 00:00 is still a date column.
    timed = [index for index in usable if any(map(_has_time, table.sample(index)))]
    if not timed and not hours + periods:
        periods = _unnamed_periods(table, usable[0], dated)
    if timed or not hours + periods:
        named = [index for index in usable if index in timed or _START & set(words(table.headers[index]))]
        found = _by_stamps(table, named if timed else usable, usable + hours)
        if (shown := _shown_by_range(table, timed, hours)) is not None and found.end is None:
            found = replace(found, ending=shown)
    else:
        stamp = next((index for index in usable if not _is_end(table, index)), usable[0])
        found = _by_hours(table, stamp, hours) if hours else _by_numbers(table, stamp, periods)
    used = (*dated, *hours, *periods, *flags, *table.find(ZONE_COLUMNS))
    ending = found.ending
    if market.ending == "always" or (ending is None and market.marks):
        ending = market.ending == "always"
    elif ending is None and any(_START & set(words(table.headers[index])) for index in found.starts):
        ending = False
    return replace(found, repeated=next(iter(flags), None), ending=ending, used=used)


def _unnamed_periods(table: Table, stamp: int, dated: list[int]) -> list[int]:
    """A column that numbers the periods of each day, whatever language its header is in."""
    days = len(set(table.columns[stamp]))
    if 2 * days > len(table.numbers):
        return []
    for index in range(len(table.headers) - 1):  # the values come after it
        if index not in dated and _most(table, index, period_number):
            numbers = {int(number) for cell in set(table.columns[index]) if (number := period_number(cell))}
            if len(numbers) in _PERIODS_A_DAY and min(numbers) <= 1 and max(numbers) - min(numbers) < len(numbers):
                return [index]
    return []


def _shown_by_range(table: Table, timed: list[int], hours: list[int]) -> bool | None:
    """Whether the stamps are the ends of a range of hours beside them, or its starts. None if they are neither."""
    for stamp, column in product(timed[:4], hours[:4]):
        votes = []
        for cell, span in zip(table.columns[stamp][:50], table.columns[column], strict=False):
            time, (start, end) = _first_moment(cell), map(since_midnight, hour_halves(span))
            if time and start is not None and end is not None:
                clock = time.hour * 3600 + time.minute * 60
                votes.append({start.seconds: False, end.seconds: True}.get(clock))
        for ending in True, False:
            if 2 * votes.count(ending) > len(votes):
                return ending
    return None


def _by_stamps(table: Table, stamps: list[int], others: list[int]) -> TimeColumns:
    """A column in UTC or with offsets is preferred, since it leaves no doubt."""
    starts = [index for index in stamps if not _is_end(table, index)]
    stamp = max(starts or stamps, key=lambda index: (_is_absolute(table, index), len(set(table.sample(index)))))
    ends = [index for index in others if starts and _is_end(table, index)]
    same_clock = (
        index for index in ends if _is_absolute(table, index) == _is_absolute(table, stamp) or len(starts) == 1
    )
    return TimeColumns(stamp, next(same_clock, None), ending=None if starts else True)


def _by_hours(table: Table, stamp: int, hours: list[int]) -> TimeColumns:
    starts = [index for index in hours if not _is_end(table, index)]
    end = next((index for index in hours if starts and _is_end(table, index)), None)
    return TimeColumns(stamp, end, (starts or hours)[0], ending=None if starts else True)


def _by_numbers(table: Table, stamp: int, periods: list[int]) -> TimeColumns:
    part = next((index for index in periods[1:] if not counts_hours(table, index)), None)
    return TimeColumns(stamp, number=periods[0], part=part, ending=_is_end(table, periods[0]))


def counts_hours(table: Table, column: int) -> bool:
    return column in table.find(_HOUR)


def period_number(cell: Cell) -> str | None:
    """The digits of "7", "3B" or "2*", or the number of the quarter "H2Q3"."""
    found = re.fullmatch(r"([0-9]{1,3})(?:[.,]0)? ?(?:[ab*x]|dst)?|h([0-9]{1,2})q([1-4])", cell_text(cell).lower())
    return found and (found[1] or str(4 * int(found[2]) + int(found[3]) - 4))


def _most(table: Table, column: int, test: Callable[[Cell], object]) -> bool:
    cells = table.sample(column)
    return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells) > 0


def _is_date_column(table: Table, column: int) -> bool:
    named = names_time(table.headers[column]) or table.headers[column] == "column 1"
    if _most(table, column, lambda cell: is_dated(cell) and (named or not cell_text(cell).isdigit())):
        return True
    if named:
        return _most(table, column, lambda cell: epoch_seconds(cell) or serial_date(cell))
    return _most(table, column, lambda cell: (epoch_seconds(cell) or 1) % 60 == 0)


def _is_time_column(table: Table, column: int) -> bool:
    plain = (
        r"\d+[ab*AB]?" if re.fullmatch(_TIME_OF_DAY, table.keys[column]) else r"[\d.,]+[ab*AB]?"
    )  # 12.30 may be a price

    def is_time(cell: Cell) -> bool:
        return since_midnight(hour_halves(cell)[0]) is not None and not re.fullmatch(plain, str(cell))

    return _most(table, column, is_time)


def _first_moment(cell: Cell) -> datetime | None:
    return next(filter(None, (moment(halves(cell)[0], order) for order in ORDERS)), None) or serial_date(cell)


def _has_time(cell: Cell) -> bool:
    time = _first_moment(cell)
    if time is None:
        return epoch_seconds(cell) is not None
    return bool(time.hour or time.minute or (time.tzinfo and has_time(halves(cell)[0])))


def _is_end(table: Table, column: int) -> bool:
    found = set(words(table.headers[column]))
    glued = re.search(_GLUED_END, table.keys[column])
    return bool(found & _END or glued) and not found & _START


def _is_absolute(table: Table, column: int) -> bool:
    cell = table.sample(column)[0]
    time = _first_moment(cell)
    return bool(re.search("utc|gmt", table.keys[column]) or (time.tzinfo if time else epoch_seconds(cell)))

"""Rows that are timed by a date and the number of an hour or a period."""

from datetime import tzinfo

import numpy as np

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.prices.markets.known import Market
from wattplan.prices.reading.table import Table
from wattplan.prices.times.cells import LOCAL, Stamps
from wattplan.prices.times.columns import TimeColumns, counts_hours, period_number
from wattplan.prices.times.lengths import HOUR
from wattplan.prices.times.zone_arrays import DAY, Ints, offsets
from wattplan.prices.times.zone_choice import wall_text

_STEPS = (HOUR, 1800, 900, 300)


def numbered_starts(
    table: Table, times: TimeColumns, column: int, days: Ints, clock: tzinfo, market: Market
) -> tuple[Stamps, Ints]:
    """The start and the length of each row.

    On the day of a clock change, some sources count on (1 to 23, or to 25) and others keep to the clock (they skip
    or repeat a number). A day is counted on if its last number is that of its last period.
    """
    numbers = _numbers(table, column)
    numbers = numbers - _first_number(table, times, column, numbers)
    dates, of_row = np.unique(days, return_inverse=True)
    counts = np.zeros(len(dates), dtype=np.int64)
    np.maximum.at(counts, of_row, numbers + 1)
    changes = offsets(clock, dates)
    midnights = changes.instants(dates)[0]
    day_lengths = changes.instants(dates + DAY)[0] - midnights
    steps = _steps(table, column, dates, counts, day_lengths)
    counted = (counts * steps == day_lengths)[of_row]
    lengths = steps[of_row]
    since = numbers * lengths
    if times.part is not None:
        parts = _numbers(table, times.part)
        length = market.interval or (HOUR // parts.max() if parts.max() in (2, 4, 12) else 0)
        if not length or parts.min() < 1 or parts.max() * length > HOUR:
            raise InputError(
                f"{table.place(column=times.part)}: does not number the parts of an hour from 1; give times"
            )
        since, lengths = since + (parts - 1) * length, np.full_like(lengths, length)
    wall = np.where(counted, midnights[of_row], days) + since
    return Stamps(wall, np.where(counted, 0, LOCAL)), lengths


def _numbers(table: Table, column: int) -> Ints:
    cells = table.columns[column]
    found = {cell: period_number(cell) for cell in dict.fromkeys(cells)}
    for cell in (cell for cell, number in found.items() if number is None):
        place = table.place(cells.index(cell), column)
        raise InputError(f"{place}: {quoted(cell)} is not the number of a period; write a whole number")
    return np.array([int(found[cell] or 0) for cell in cells], dtype=np.int64)


def _first_number(table: Table, times: TimeColumns, column: int, numbers: Ints) -> int:
    if numbers.min() == 0 and times.ending:
        place = table.place(int(numbers.argmin()), column)
        raise InputError(f"{place}: no hour ends at 0; number the hours from 1 to 24")
    if numbers.min() == 0 or "beginning" in table.keys[column]:
        return 0
    if times.ending or numbers.max() >= 23 or not counts_hours(table, column):
        return 1
    remedy = 'call the column "hour ending" or "hour beginning", or write times such as 06:00'
    raise InputError(f"{table.place(column=column)}: does not show whether hours count from 0 or from 1; {remedy}")


def _steps(table: Table, column: int, dates: Ints, counts: Ints, day_lengths: Ints) -> Ints:
    """Each day's step, by how many periods it has. A part of a day has the step of the day before."""
    steps = []
    step = HOUR if counts_hours(table, column) and counts.max() <= 25 else 0
    for date, count, length in zip(dates.tolist(), counts.tolist(), day_lengths.tolist(), strict=True):
        step = next((each for each in _STEPS if count * each in (length, DAY)), step)
        if not step or count * step > max(length, DAY):
            raise InputError(
                f"{table.place(column=column)}: {count} periods on {wall_text(date)[:10]} do not fill a day of "
                f"{length // HOUR} hours; check the time zone, and that the file is whole"
            )
        steps.append(step)
    return np.array(steps, dtype=np.int64)

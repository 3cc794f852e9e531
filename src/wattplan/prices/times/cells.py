"""Cells that hold a time, a date, a range of them, or a count of seconds or days."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from wattplan.prices.times.zone_arrays import DAY, Ints
from wattplan.tables.cells import Cell, cell_text
from wattplan.tables.dates import ORDERS, time_of_day, to_datetime

LOCAL = 10**6  # in place of an offset: the time carries none
UNREAD = -(10**6)  # in place of an offset: the cell holds no time
_RANGE = re.compile(r"\s+(?:[-–—]|to|bis)\s+|(?<=\d)–|(?<=[Z\d])/(?=\d{4}-)")
_SHORT_RANGE = re.compile(r"(.*? \d\d?:\d\d)-(\d\d?:\d\d)")
_HOURS = re.compile(r"(\d\d?(?:[:.]\d\d){0,2}(?: ?[AaPp][Mm])?)\s*[-–]\s*(\d\d?(?:[:.]\d\d){0,2}(?: ?[AaPp][Mm])?)")
_EPOCH = re.compile(r"([1-3]\d{9})(?:\d{3}|\d{6}|\d{9})?(?:\.\d+)?")
_SERIAL = re.compile(r"[3-6]\d{4}(?:[.,]\d{1,20})?")
_DAY_ZERO = datetime(1970, 1, 1).toordinal()


class Stamps(NamedTuple):
    """Wall times, and how far each says that it is ahead of UTC."""

    wall: Ints
    ahead: Ints


def halves(cell: Cell) -> tuple[Cell, Cell]:
    """The start and the end of "2024-06-03 00:00 - 2024-06-03 01:00". A single time has the end ""."""
    if not isinstance(cell, str) or not 15 < len(cell) < 120 or cell.count(":") < 2:
        return cell, ""
    parts = _RANGE.split(cell, 1)
    if len(parts) == 2 and ":" in parts[0]:
        return parts[0], parts[1]
    # "00:00-01:00" after a date is a range only if it cannot be an offset; ISO times have a T or seconds.
    short = _SHORT_RANGE.fullmatch(cell)
    start, end = (time_of_day(text.rpartition(" ")[2]) for text in short.groups()) if short else (None, None)
    if short and start is not None and end is not None and "-" not in cell[:5] + cell[7]:
        return short[1], short[2]
    return cell, ""


def hour_halves(cell: Cell) -> tuple[Cell, Cell]:
    """The start and the end of "00:00 - 00:15" or "00 - 01". A single time has the end ""."""
    found = _HOURS.fullmatch(cell) if isinstance(cell, str) else None
    if not found:
        return cell, ""
    start, end = (f"{half}:00" if half.isdigit() else half for half in found.groups())
    return start, end


def is_dated(cell: Cell) -> bool:
    return any(moment(halves(cell)[0], order) for order in ORDERS)


def moment(cell: Cell, order: str) -> datetime | None:
    """A cell's date and time. Workbooks and JSON hold 20240603 as a number."""
    is_compact = isinstance(cell, (int, float)) and 19_700_000 < cell < 10**14
    return to_datetime(cell_text(cell) if is_compact else cell, order)


def epoch_seconds(cell: Cell) -> int | None:
    """The instant of a count since 1970, in seconds or in thousandths, millionths or billionths of them."""
    found = _EPOCH.fullmatch(cell_text(cell)) if not isinstance(cell, int) or abs(cell) < 10**20 else None
    return int(found[1]) if found else None


def serial_date(cell: Cell) -> datetime | None:
    """A spreadsheet's count of days, from a date cell that has lost its format."""
    if not isinstance(cell, (str, float)) or not _SERIAL.fullmatch(cell_text(cell)):
        return None
    return datetime(1899, 12, 30) + timedelta(minutes=round(float(cell_text(cell).replace(",", ".")) * 1440))


class StampReader:
    """Reads columns of times. It remembers each cell, since most rows end as the next one starts."""

    def __init__(self, order: str) -> None:
        self._stamp = cache(lambda cell: _stamp(cell, order))

    def __call__(self, cells: Sequence[Cell]) -> Stamps:
        flat = np.fromiter(chain.from_iterable(map(self._stamp, cells)), np.int64, 2 * len(cells))
        return Stamps(flat[::2], flat[1::2])


def read_hours(cells: Sequence[Cell]) -> Ints:
    """Seconds since midnight, and -1 where a cell holds no time of day."""
    distinct = {cell: since_midnight(cell) for cell in dict.fromkeys(cells)}
    seconds = {cell: -1 if since is None else since.total_seconds() for cell, since in distinct.items()}
    return np.array([seconds[cell] for cell in cells], dtype=np.int64)


def since_midnight(cell: Cell) -> timedelta | None:
    # The repeated hour of the autumn night is often marked, but its place in the file tells as much.
    return time_of_day(re.sub(r" ?(\*|DST|[AB])$", "", cell) if isinstance(cell, str) else cell)


def _stamp(cell: Cell, order: str) -> tuple[int, int]:
    time = moment(cell, order) or serial_date(cell)
    if time is None:
        seconds = epoch_seconds(cell)
        if seconds is None:
            return 0, UNREAD
        time = datetime.fromtimestamp(seconds, UTC)
    offset = time.utcoffset()
    wall = (time.toordinal() - _DAY_ZERO) * DAY + time.hour * 3600 + time.minute * 60 + time.second
    return wall, LOCAL if offset is None else int(offset.total_seconds())

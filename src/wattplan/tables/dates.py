"""Dates and times. Whether the day or the month comes first is decided for a whole column."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.tables.cells import Cell

DAY_FIRST = "day-first"
MONTH_FIRST = "month-first"
ORDERS = (DAY_FIRST, MONTH_FIRST)
YEARS = range(1970, 2200)

_MONTH_NAMES = (
    "january januar jänner janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_HOURS_AHEAD = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_HOURS_AHEAD |= {"eet": 2, "eest": 3, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_WORD = r"[^\W\d_]{3,10}"
_STAMP = re.compile(
    r"(?:(?i:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]{0,8}\.?,? )?"
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)|\d{8}"
    rf"|\d\d?\.?[- ]?{_WORD}\.?[- ]?(?:\d{{4}}|\d\d)|{_WORD}\.? \d\d?,? \d{{4}})"
    r"(?:(?:[Tt_:]|,? (?:- )?|(?<=\d{8}))(\d.{0,45}))?"
)
_EAST_ASIAN = re.compile(r"^(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]")
_TIME = re.compile(
    r"(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d)([.,]\d{1,9})?)?|(?= ?(?:[ap]\.?m|uhr|h$)))"
    r" ?(?:([ap])\.? ?m\.?|uhr|h)? ?\(?([a-z]{1,4})? ?(?:([-+])(\d\d?)(?::?([0-5]\d))?)?\)?"
)


def to_datetime(cell: Cell, order: str) -> datetime | None:
    """The cell's date and time, with a zone only if it gives an offset. None if it holds no date."""
    if isinstance(cell, date):
        if cell.year not in YEARS:
            return None
        if not isinstance(cell, datetime):
            return datetime(cell.year, cell.month, cell.day)
        # Spreadsheets keep times as fractions of a day, and a filled-down column drifts: 01:59:59.995.
        return (cell + timedelta(milliseconds=500)).replace(microsecond=0)
    parts = _parts(cell)
    day = parts and _day(parts[1], order)
    if not parts or not day:
        return None
    if parts[2] is None:
        return day
    clock = _clock(parts[2])
    if clock is None:
        return None
    return day + clock[0] if clock[1] is None else (day + clock[0]).replace(tzinfo=clock[1])


def has_time(cell: Cell) -> bool:
    """Whether a date comes with a time of day."""
    parts = _parts(cell)
    return isinstance(cell, datetime) or bool(parts and parts[2])


def time_of_day(cell: Cell) -> timedelta | None:
    """A time such as 6:30, 6:30 PM or 24:00, as the time since midnight."""
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell.replace(tzinfo=None)) - datetime.min
    if isinstance(cell, timedelta):
        return timedelta(seconds=round(cell.total_seconds())) if 0 <= cell.total_seconds() <= 86400 else None
    clock = _clock(cell) if isinstance(cell, str) and len(cell) < 50 else None
    return clock[0] if clock and clock[1] is None else None


def possible_orders(cells: Iterable[Cell], place: str) -> tuple[str, ...]:
    """The orders in which all the dates of a column can be read: two only if that makes a difference."""
    proofs: dict[str, str] = {}
    differ = False
    for text in _dates(cells):
        first, second = _day(text, DAY_FIRST), _day(text, MONTH_FIRST)
        differ |= first != second
        if (first is None) != (second is None):
            proofs.setdefault(DAY_FIRST if first else MONTH_FIRST, text)
    if len(proofs) == 2:
        both = f"{quoted(proofs[DAY_FIRST])} has the day first but {quoted(proofs[MONTH_FIRST])} the month"
        raise InputError(f"{place}: {both}; write all dates as YYYY-MM-DD")
    return tuple(proofs) or (ORDERS if differ else (DAY_FIRST,))


def date_order(cells: Iterable[Cell], place: str, given: str | None = None) -> str:
    """The order of a column's dates: the one `given`, else the only one that fits."""
    if given is not None:
        if given not in ORDERS:
            message = f"{quoted(given)} is not an order of dates; write {DAY_FIRST} or {MONTH_FIRST}"
            raise InputError(message, ask="date_order", choices=ORDERS)
        return given
    column = list(cells)
    orders = possible_orders(column, place)
    if len(orders) == 1:
        return orders[0]
    cell = next(text for text in _dates(column) if _day(text, DAY_FIRST) != _day(text, MONTH_FIRST))
    readings = " or ".join(f"{_day(cell, order):%Y-%m-%d}" for order in ORDERS)
    remedy = f"write dates as YYYY-MM-DD, or give the date order: {DAY_FIRST} or {MONTH_FIRST}"
    raise InputError(f"{place}: {quoted(cell)} could be {readings}; {remedy}", ask="date_order", choices=ORDERS)


def _dates(cells: Iterable[Cell]) -> Iterable[str]:
    return dict.fromkeys(parts[1] for cell in cells if (parts := _parts(cell)))


def _parts(cell: Cell) -> re.Match[str] | None:
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    return _STAMP.fullmatch(cell) or _STAMP.fullmatch(" ".join(_EAST_ASIAN.sub(r"\1-\2-\3 ", cell).split()))


@lru_cache(maxsize=20_000)
def _day(text: str, order: str) -> datetime | None:
    fields = re.findall(rf"\d+|{_WORD}", text.lower())
    if len(fields) == 1:
        fields = [text[6:], text[4:6], text[:4]]
    elif len(fields) != 3:
        return None
    elif fields[0].isdigit() and len(fields[0]) == 4:
        fields.reverse()
    elif fields[1].isdigit() and len(fields[2]) == 2 and "-" in text:
        return None  # 24-06-03 may have its year at either end
    elif not fields[0].isdigit() or (fields[1].isdigit() and order == MONTH_FIRST and "." not in text):
        fields[:2] = fields[1], fields[0]  # between points the day always comes first
    day, month, year = fields
    try:
        found = datetime(int(year) + (2000 if len(year) == 2 else 0), _month(month), int(day))
    except ValueError:
        return None
    return found if found.year in YEARS else None


def _month(text: str) -> int:
    named = [number for number, names in enumerate(_MONTH_NAMES, 1) if f" {text}" in f" {names}"]
    return named[0] if len(named) == 1 else int(text)


@lru_cache(maxsize=20_000)
def _clock(text: str) -> tuple[timedelta, timezone | None] | None:
    found = _TIME.fullmatch(" ".join(text.lower().replace("−", "-").split()))
    if not found:
        return None
    hour, minute, second = (int(field or 0) for field in found.groups()[:3])
    fraction, half, label, sign, ahead, ahead_minutes = found.groups()[3:]
    if minute > 59 or second > 59 or (half and not 1 <= hour <= 12) or (label and label not in _HOURS_AHEAD):
        return None
    hour = hour % 12 + 12 * (half == "p") if half else hour
    second += round(float((fraction or "0").replace(",", ".")))
    since = timedelta(hours=hour, minutes=minute, seconds=second)
    if since > timedelta(days=1) or int(ahead or 0) > 14:
        return None
    if sign:
        return since, timezone(int(f"{sign}1") * timedelta(hours=int(ahead), minutes=int(ahead_minutes or 0)))
    return since, timezone(timedelta(hours=_HOURS_AHEAD[label]), label.upper()) if label else None

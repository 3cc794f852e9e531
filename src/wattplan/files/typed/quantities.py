"""Durations, powers, money and times as people type them."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.base.units import KILOWATTS, currencies_of
from wattplan.tables.cells import Cell
from wattplan.tables.dates import ORDERS, to_datetime
from wattplan.tables.numbers import FULL_WIDTH, decimal_mark, to_number

SECONDS = {"d": 86_400, "h": 3_600, "min": 60, "s": 1}
LONGEST = timedelta(days=36_500)
_SPELLINGS = {
    "d": "d day days tag tage tagen j jour jours dia dias día días",
    "h": "h hh hr hrs hour hours std stdn stunde stunden heure heures hora horas",
    "min": "m mn min mins minute minutes minuten minuto minutos",
    "s": "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundo segundos",
    "slots": "slot slots",
}
TIME_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
NUMBER = r"[0-9]+(?:[.,'’ ][0-9]+)*|[.,][0-9]+"
_TERM = re.compile(rf"({NUMBER}) ?([a-zí]+)\.?,? ?")
_COLONS = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))? ?(?:h|hrs?|std\.?)?")
_POWER = re.compile(rf"({NUMBER}) ?(kW|kw|KW|Kw|MW|W)?")
_MONEY = re.compile(rf"([^-0-9 .,]*) ?({NUMBER}) ?([^0-9 ]*)")


def _plain(text: str) -> str:
    return " ".join(text.translate(FULL_WIDTH).split()) if len(text) <= 200 else ""


def numerals(text: str) -> list[str]:
    """The numbers in a text, which tell its decimal mark."""
    return re.findall(NUMBER, _plain(text))


def read_number(cell: Cell, mark: str | None) -> float | None:
    """`mark` is the decimal mark for a number that reads either way, such as 1,500. Alone, 1.500 has a point."""
    readings = {to_number(cell, each) for each in ".,"} - {None}
    if len(readings) < 2:
        return next(iter(readings), None)
    return to_number(cell, mark or decimal_mark([cell], "the number", None if "," in str(cell) else "."))


@lru_cache(maxsize=4096)
def read_duration(text: str, mark: str | None = None) -> timedelta:
    """The length of "2h30", "150 min", "2:30", "2,5 Std" or "PT2H30M". `mark` is the decimal mark, where known."""
    plain = _plain(text).lower()
    if re.fullmatch(r"p(?:[0-9.]+d)?(?:t[0-9.hms]+)?", plain):
        plain = plain[1:].replace("t", "")
    if found := _COLONS.fullmatch(plain):
        seconds: float | None = 3600 * int(found[1]) + 60 * int(found[2]) + int(found[3] or 0)
    else:
        seconds = _sum_of_terms(plain, mark)
    if seconds is None:
        raise InputError(f"{quoted(text)} is not a duration; write 2.5h, 2h30 or 150min")
    return length_of(seconds, text)


def length_of(seconds: float, text: object) -> timedelta:
    if not 0 <= seconds <= LONGEST.total_seconds():
        raise InputError(f"{quoted(text)} cannot be used; give a duration from 0 to 100 years")
    return timedelta(seconds=round(seconds))


def _sum_of_terms(plain: str, mark: str | None) -> float | None:
    total, size, at = 0.0, 0, 0
    while found := _TERM.match(plain, at):
        number, unit = read_number(found[1], mark), SECONDS.get(TIME_UNITS.get(found[2], ""))
        if number is None or unit is None or (size and unit >= size):
            return None
        total, size, at = total + number * unit, unit, found.end()
    if size == SECONDS["h"] and re.fullmatch("[0-5]?[0-9]", plain[at:]):
        return total + 60 * int(plain[at:])
    return total if at and at == len(plain) else None


def read_power(text: str, mark: str | None = None, unit: str = "kW") -> float:
    """The kW of "120", "120 kW" or "0.5 MW". `unit` is that of a bare number."""
    found = _POWER.fullmatch(_plain(text))
    number = read_number(found[1], mark) if found else None
    if found is None or number is None:
        raise InputError(f"{quoted(text)} is not a power; write 120, 120 kW or 0.5 MW")
    return number * KILOWATTS.get(found[2] or unit, 1.0)


@lru_cache(maxsize=4096)
def read_time(typed: str | date) -> datetime:
    """A time that stands alone, so that no column tells whether its day or its month comes first."""
    readings = [to_datetime(typed.strip() if isinstance(typed, str) else typed, order) for order in ORDERS]
    times = [time for time in readings if time]
    if not times:
        raise InputError(f'{quoted(typed)} is not a time; write "2024-06-03 06:00"')
    if times[0] != times[-1]:
        raise InputError(f"{quoted(typed)} could be {times[0]:%Y-%m-%d} or {times[1]:%Y-%m-%d}; write it in that form")
    return times[0]


def read_money(text: str, mark: str | None = None) -> tuple[float, str]:
    """The number of "12.5", "12,50 €" or "USD 12", and its currency as written."""
    found = _MONEY.fullmatch(_plain(text))
    number, sign = (read_number(found[2], mark), found[1] + found[3]) if found else (None, "")
    if number is None or (sign and not currencies_of(sign)):
        raise InputError(f"{quoted(text)} is not an amount of money; write one such as 12.5 or 12.5 EUR")
    return number, sign


def ends_of(text: str) -> list[str]:
    """The two times of a duration such as "2024-06-03 06:00 to 2024-06-03 08:00"; none for any other duration."""
    return ends if len(ends := text.split(" to ")) == 2 and all(end[:4].isdigit() for end in ends) else []


def exact_text(time: datetime) -> str:
    """A time as a problem file has it, with its offset if it has one."""
    return time.isoformat(" ", "seconds" if time.second else "minutes")

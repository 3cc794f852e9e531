"""Amounts of goods in the user's units, such as "2400 t", "400 m³/h" or "12 pallets"."""

import re
import unicodedata
from typing import NamedTuple

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.files.typed.quantities import NUMBER, SECONDS, TIME_UNITS, read_number

# Each unit with what it measures, its size, and its spellings. Any other word is a unit that converts to no other.
_UNITS = (
    ("mass", 0.001, "g"),
    ("mass", 1, "kg kilo kilos"),
    ("mass", 1e3, "t to tonne tonnes tonnen"),
    ("mass", 1e6, "kt"),
    ("mass", 0.45359237, "lb lbs"),
    ("volume", 1, "l ltr liter liters litre litres"),
    ("volume", 100, "hl"),
    ("volume", 1e3, "m3 cbm"),
    ("energy", 0.001, "wh"),
    ("energy", 1, "kwh"),
    ("energy", 1e3, "mwh"),
    ("count", 1, "pc pcs piece pieces st stk stück"),
)
_SIZES = {spelling: (kind, size) for kind, size, spellings in _UNITS for spelling in spellings.split()}
_PERIODS = {word: SECONDS[unit] / 3600 for word, unit in TIME_UNITS.items() if unit in SECONDS}
_PERIODS |= dict.fromkeys(("week", "wk", "woche"), 168)
_UNIT = re.compile(r"(%|[^\W\d_]{1,20}[23]?)\.?(?:(?: ?/ ?| per | pro | je )([^\W\d_]{1,10})\.?)?")
_AMOUNT = re.compile(rf"([-−]?)({NUMBER}) ?(.*)")


class Unit(NamedTuple):
    name: str = ""
    hours: float | None = None  # of a flow: 24 for "t/d"


def read_unit(text: str) -> Unit:
    found = _UNIT.fullmatch(" ".join(text.split()))
    if not found or (found[2] and found[2].lower() not in _PERIODS):
        raise InputError(f'{quoted(text)} is not a unit; write one such as "t", "m³" or "t/h"')
    return Unit(found[1], _PERIODS[found[2].lower()] if found[2] else None)


def read_amount(text: str, mark: str | None = None) -> tuple[float, Unit]:
    """`mark` is the decimal mark, where known."""
    found = _AMOUNT.fullmatch(" ".join(text.split())) if len(text) <= 200 else None
    number = read_number(found[2], mark) if found else None
    if found is None or number is None:
        raise InputError(f'{quoted(text)} is not an amount; write one such as 120, "120 t" or "40 m³/h"')
    return -number if found[1] else number, read_unit(found[3]) if found[3] else Unit()


def unit_of(value: object) -> str:
    """The unit that an amount was written in. A share has none."""
    return read_amount(value)[1].name.strip("%") if isinstance(value, str) else ""


def unit_in(header: str) -> str | None:
    """The unit in brackets at the end of a column's header."""
    found = re.search(r"[(\[（]([^()\[\]（）]{1,30})[)\]）][\s-]*$", header)
    try:
        return found[1].strip() if found and read_unit(found[1]) else None
    except InputError:
        return None


def _size(name: str) -> tuple[str, float]:
    plain = unicodedata.normalize("NFKC", name).lower()
    return _SIZES.get(plain, (plain.removesuffix("s"), 1))


def is_known(unit: str) -> bool:
    return _size(read_unit(unit).name) in _SIZES.values()


def is_measure(unit: str) -> bool:
    """Whether it is a mass or a volume."""
    return _size(unit)[0] in ("mass", "volume")


def factor(given: str, wanted: str | None, place: str) -> float:
    """How many of `wanted` are in one of `given`. A bare number is in the unit that is wanted."""
    if not given:
        return 1.0
    if not wanted:
        raise InputError(f"{place}: is in {quoted(given)}, but the stock has no unit; give it one under [[stocks]]")
    (kind, size), (wanted_kind, wanted_size) = _size(given), _size(wanted)
    if kind != wanted_kind:
        raise InputError(f"{place}: is in {quoted(given)}, which does not convert to {wanted}; give it in {wanted}")
    return size / wanted_size


def amount_in(value: float | str, wanted: str | None, place: str, whole: float | None = None) -> float:
    """`whole` is what 100% stands for."""
    if not isinstance(value, str):
        return value
    number, unit = read_amount(value)
    if unit.hours:
        raise InputError(f"{place}: {quoted(value)} is a flow; give an amount, such as {number:g} {unit.name}")
    if unit.name != "%":
        return _tidy(number * factor(unit.name, wanted, place))
    if whole is None:
        raise InputError(f"{place}: {quoted(value)} is a share of no capacity; give an amount")
    return _tidy(number * whole / 100)


def flow_factor(unit: Unit, wanted: str | None, place: str) -> float:
    if unit.name and not unit.hours:
        raise InputError(f'{place}: {quoted(unit.name)} does not say in what time; write "{unit.name}/h" or per day')
    return factor(unit.name, wanted, place) / (unit.hours or 1)


def flow_in(value: float | str, wanted: str | None, place: str) -> float:
    """The amount in an hour."""
    number, unit = read_amount(value) if isinstance(value, str) else (value, Unit())
    return _tidy(number * flow_factor(unit, wanted, place)) if unit.name else number


def _tidy(number: float) -> float:
    """350 kg are 0.35 t, and not a hair more."""
    return float(f"{number:.15g}")

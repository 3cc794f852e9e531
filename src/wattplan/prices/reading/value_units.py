"""The unit of a column of values: from its header, its cells, a column of units, the title, or the source."""

import re
from collections.abc import Callable

from wattplan.base import limits, units
from wattplan.base.errors import InputError
from wattplan.base.text import listed, quoted
from wattplan.prices.markets.known import Kind, Market
from wattplan.prices.reading.table import Table, is_placeholder, key, words
from wattplan.tables.cells import Cell, cell_text

_UNIT_COLUMNS = "units?|uom|einheit|unite|unidad|priceunit|currency|wahrung|devise|moneda|valuta"
_FINDERS: dict[Kind, Callable[[str], str | None]] = {
    "price": units.price_unit_in,
    "power": units.power_unit_in,
    "carbon": units.carbon_unit_in,
}
_CHOICES = {
    "price": units.PRICE_UNITS,
    "power": ("kW", "MW", "W", "kWh", "MWh", "Wh"),
    "carbon": tuple(units.GRAMS_PER_KWH),
}
# What else "$" and "cent" may stand for, besides the money that they are taken for.
_ALSO = {"USD": ("AUD", "CAD", "NZD", "SGD", "HKD", "TWD", "MXN", "ARS", "CLP", "COP"), "ct": ("¢", "Rp")}
_SIGN = r"[€£$]|[A-Za-zö€£$¢]{1,4} ?/ ?[kKM][wW][hH]|[A-Z]{3}|[kM]?Wh?"
_WITH_UNIT = re.compile(rf"(-?)(?:({_SIGN}) ?)?([-−(]?[\d.,][\d.,' ]{{0,30}}?\)?) ?({_SIGN})?")
_SCALE = r"(?:1[., ]?000|100|0[.,]0*1)"
_SCALED = re.compile(
    rf"(?:(?<![\w.,]){_SCALE} ?|\b[kM](?=EUR|USD|[€£$]))(?:[A-Z]{{3}}|ct|[€£$]) ?/|/ ?{_SCALE} ?[kM]Wh"
)
_PARTED = re.compile(r"(?<![^\W_])([km])[ _-](?=wh?(?![^\W_]))", re.IGNORECASE)  # "k_w" and "K Wh" are not watts
_MOST_TEXTS = 1_000


def unit_in(text: str, kind: Kind) -> str | None:
    return _FINDERS[kind](_PARTED.sub(r"\1", text) if kind == "power" else text)


def is_other_kind(header: str, kind: Kind) -> bool:
    """Whether a header's unit is that of something else, such as MW where prices are wanted."""
    if unit_in(header, kind) or (kind == "price" and _currency(header)):
        return False
    return any(find(header) for find in _FINDERS.values())


def apart(cell: Cell) -> tuple[Cell, str]:
    """A cell such as "$12.50" or "12,5 ct/kWh" as its number and its unit."""
    if not isinstance(cell, str) or (cell[-1:].isdigit() and cell.lstrip("-")[:1].isdigit()):
        return cell, ""
    found = _WITH_UNIT.fullmatch(" ".join(cell.split()))
    if not found:
        return cell, ""
    sign = found[2] or found[4] or ""
    is_word = re.fullmatch("[A-Z]{3}", sign) and sign not in units.CURRENCIES
    return (cell, "") if is_word else (found[1] + found[3], sign)


def read_unit(table: Table, column: int, market: Market, kind: Kind, given: str | None) -> str:
    """The unit that the file or its source tells, else the one given. They must not contradict each other."""
    place, header = table.place(column=column), table.headers[column]
    declared = (market.unit or "") if market.kind == kind and column in table.find(market.values or ".*") else ""
    if is_other_kind(header, kind) and not (declared and market.values):
        raise InputError(f"{place}: does not hold {kind} values; select another column")
    if _SCALED.search(header[:500]):
        raise InputError(f"{place}: its unit has a factor; convert the column, and head it {_CHOICES[kind][0]} or such")
    told = _told_unit(table, column, kind, declared)
    if given is None:
        if told is None:
            message = f"{place}: the unit is not in the file; give it with --unit, such as {_CHOICES[kind][0]}"
            raise InputError(message, ask="unit", choices=_CHOICES[kind])
        return told
    given = _given_unit(given, kind)
    money, _, energy = (told or given).partition("/")
    others = () if declared or "usd" in key(header) else _ALSO.get(money, ())
    if told and given not in (told, *(f"{other}/{energy}" for other in others)):
        message = f"{place}: is in {told}, but the unit was given as {given}; leave the unit out, or correct it"
        raise InputError(message, ask="unit", choices=[told])
    return given


def _given_unit(text: str, kind: Kind) -> str:
    if kind == "price":
        units.price_unit(text)
    if unit := unit_in(text, kind):
        return unit
    message = f"{quoted(text)} is not a unit of {kind}; use one of {listed(_CHOICES[kind])}"
    raise InputError(message, ask="unit", choices=_CHOICES[kind])


def _told_unit(table: Table, column: int, kind: Kind, declared: str) -> str | None:
    header, cells = table.headers[column], table.columns[column]
    texts = {header} | {apart(cell)[1] for cell in set(cells)}
    for index in table.find(_UNIT_COLUMNS):
        pairs = set(zip(table.columns[index], cells, strict=True))
        texts |= {cell_text(unit) for unit, cell in pairs if not is_placeholder(cell)}
    limits.within(len(texts), _MOST_TEXTS, f"units in {table.name}", "give all rows in one")
    found = {unit for text in texts if (unit := unit_in(text, kind))}
    if kind == "price":
        found = {declared} if found == {"USD/MWh"} and declared == "AUD/MWh" else found
        energy = re.findall("[kM]Wh", " ".join((*found, header, declared)))[:1]
        currencies = set(filter(None, map(_currency, texts))) - {units.price_unit(unit).currency for unit in found}
        found |= {f"{currency}/{per}" for currency in currencies for per in energy}
    if len(found) > 1:
        raise InputError(f"{table.place(column=column)}: mixes {listed(sorted(found))}; give all rows in one unit")
    return next(iter(found), None) or unit_in(table.notes, kind) or unit_in(declared, kind)


def _currency(text: str) -> str | None:
    found = {word.upper() for word in words(text) if word.upper() in units.CURRENCIES and word.upper() in text}
    found |= {code for sign, code in (("€", "EUR"), ("£", "GBP")) if sign in text}
    found |= {code for code in ("EUR", "DKK") if key(text).endswith(f"price{code.lower()}")}
    return found.pop() if len(found) == 1 else None

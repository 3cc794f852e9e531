"""The column of values: which one it is, its numbers and its unit."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress

import numpy as np

from wattplan.base import units
from wattplan.base.errors import InputError
from wattplan.base.text import listed, quoted
from wattplan.model.values import Floats
from wattplan.prices.choice import Selection
from wattplan.prices.markets import Kind, Market
from wattplan.prices.table import SHEET, Table, is_placeholder, words
from wattplan.tables.cells import Cell, cell_text
from wattplan.tables.numbers import decimal_mark, is_number, to_number

UNIT_COLUMNS = "units?|uom|einheit|unite|unidad|priceunit|currency|wahrung|devise|moneda|valuta"
_UNIT_IN: dict[Kind, Callable[[str], str | None]] = {
    "price": units.price_unit_in,
    "power": units.power_unit_in,
    "carbon": units.carbon_unit_in,
}
_CHOICES = {
    "price": units.PRICE_UNITS,
    "power": ("kW", "MW", "W", "kWh", "MWh", "Wh"),
    "carbon": (*units.GRAMS_PER_KWH,),
}
_NAMES = {
    "price": "price|preis|prix|precio|prezzo|preco|prijs|pris|cena|hinta|lmp|spot|tarif|dayahead",
    "power": "power|leistung|puissance|potencia|load|last|demand|generation|erzeugung|solar|pv|limit",
    "carbon": "carbon|co2|intensity|emission",
}
_COUNTERS = r"unnamed\d*|index|id|n[or]|row|slot|step"
_SIGN = r"[€£$]|[A-Za-zö€£$¢]{1,4} ?/ ?[kKM][wW][hH]|[A-Z]{3}|[kM]?Wh?"
_WITH_UNIT = re.compile(rf"(-?)(?:({_SIGN}) ?)?([-−(]?[\d.,][\d.,' ]{{0,30}}?\)?) ?({_SIGN})?")


def looks_numeric(cell: Cell) -> bool:
    return is_number(cell) or is_number(_apart(cell)[0])


def numeric_columns(table: Table) -> list[int]:
    samples = [table.sample(index) if header != SHEET else [] for index, header in enumerate(table.headers)]
    return [index for index, cells in enumerate(samples) if 2 * sum(map(looks_numeric, cells)) >= len(cells) > 0]


def value_column(table: Table, used: Collection[int], market: Market, kind: Kind, selection: Selection) -> int:
    """The column that was selected or, where there is a clear one, that. `used` columns are times and places."""
    numeric = [index for index in numeric_columns(table) if index not in used]
    free = [index for index in range(len(table.headers)) if index not in used and table.headers[index] != SHEET]
    offered = [index for index in free if index in numeric or not table.sample(index)]
    # A column that looks like the prices counts even if it is empty or faulty: another must not stand in for it.
    likely = _likely(table, [index for index in free if index in offered or _unit_in(table, index, kind)], market, kind)
    others = [index for index in numeric if index not in table.find(_COUNTERS) and not _other_kind(table, index, kind)]
    likely = likely or others
    headers = table.headers
    for columns, exactly in (offered + likely, True), (likely, False), (numeric, False):
        if found := selection.named(list(dict.fromkeys(headers[index] for index in columns)), exactly=exactly):
            return headers.index(found)
    default = [index for index in table.find(market.default or "(?!)") if index in likely]
    likely = default or [index for index in likely if index in numeric] or likely
    if not likely:
        raise InputError(f"{table.name}: has no column of {kind} values among {listed(headers)}; give a file with one")
    return headers.index(selection.one_of([headers[index] for index in likely], "columns of values"))


def _likely(table: Table, columns: list[int], market: Market, kind: Kind) -> list[int]:
    if market.values and market.kind == kind:
        return [index for index in table.find(market.values) if index in columns]
    named = [index for index in table.find(f".*({_NAMES[kind]}).*") if not _other_kind(table, index, kind)]
    return [index for index in columns if index in named or _unit_in(table, index, kind)]


def _unit_in(table: Table, column: int, kind: Kind) -> str | None:
    return _UNIT_IN[kind](table.headers[column])


def _other_kind(table: Table, column: int, kind: Kind) -> bool:
    if _unit_in(table, column, kind) or (kind == "price" and _currency(table.headers[column])):
        return False
    return any(_unit_in(table, column, other) for other in _UNIT_IN)


def read_values(table: Table, column: int, unit: str) -> Floats:
    """The numbers of a column, with NaN for placeholders."""
    cells = table.columns[column]
    bare = {cell: _apart(cell)[0] for cell in dict.fromkeys(cells) if not is_placeholder(cell)}
    try:
        mark = decimal_mark(bare.values(), table.place(column=column))
    except InputError:
        mark = decimal_mark(bare.values(), table.place(column=column), _usual_mark(table, bare.values(), unit))
    numbers = {cell: to_number(text, mark) for cell, text in bare.items()}
    for cell in (cell for cell, number in numbers.items() if number is None):
        remedy = "write a number, or leave the cell empty if it is not known"
        raise InputError(f"{table.place(cells.index(cell), column)}: {quoted(cell)} is not a usable number; {remedy}")
    return np.array([numbers.get(cell, np.nan) for cell in cells], dtype=np.float64)


def _usual_mark(table: Table, cells: Collection[Cell], unit: str) -> str | None:
    """What settles a column in which every number looks like 1.250 or 1,250."""
    marks = {mark for cell in cells if isinstance(cell, str) for mark in ".," if mark in cell}
    if len(marks) == 1 and (marks == {table.decimal} or re.fullmatch("(ct|p|EUR|GBP|USD|CHF)/kWh", unit)):
        return marks.pop()  # a kWh never costs thousands
    others = [cell for index in numeric_columns(table) for cell in table.sample(index) if isinstance(cell, str)]
    with suppress(InputError):
        if decimal_mark(others, "", ".") == decimal_mark(others, "", ","):
            return decimal_mark(others, "")
    return None


def _apart(cell: Cell) -> tuple[Cell, str]:
    """A cell such as "$12.50" or "12,5 ct/kWh" as its number and its unit."""
    if not isinstance(cell, str) or (cell[-1:].isdigit() and cell.lstrip("-")[:1].isdigit()):
        return cell, ""
    found = _WITH_UNIT.fullmatch(" ".join(cell.split()))
    return (found[1] + found[3], found[2] or found[4] or "") if found else (cell, "")


def read_unit(table: Table, column: int, market: Market, kind: Kind, given: str | None) -> str:
    """The unit that the file or its source tells, else the one given. They must not contradict each other."""
    place = table.place(column=column)
    if given is not None:
        given = _given_unit(given, kind)
    told = _told_unit(table, column, market, kind)
    if told is None and given is None:
        example = " or ".join(_CHOICES[kind][:2])
        message = f"{place}: the unit is not in the file; give it with --unit, such as {example}"
        raise InputError(message, ask="unit", choices=_CHOICES[kind])
    if told and given and told != given:
        # Many currencies are written "$" or "ct", so the file leaves that open.
        vague = told.startswith(("USD", "ct")) and not market.unit and "usd" not in table.keys[column]
        hundredths = (unit.split("/")[0] not in units.CURRENCIES for unit in (told, given))
        if not (vague and told[-3:] == given[-3:] and len(set(hundredths)) == 1 and not given.startswith("EUR")):
            message = f"{place}: is in {told}, but the unit was given as {given}; leave the unit out, or correct it"
            raise InputError(message, ask="unit", choices=[told])
    return given or told or ""


def _given_unit(text: str, kind: Kind) -> str:
    if kind == "price":
        units.price_unit(text)
    if unit := _UNIT_IN[kind](text):
        return unit
    message = f"{quoted(text)} is not a unit of {kind}; use one of {listed(_CHOICES[kind])}"
    raise InputError(message, ask="unit", choices=_CHOICES[kind])


def _told_unit(table: Table, column: int, market: Market, kind: Kind) -> str | None:
    header, cells = table.headers[column], table.columns[column]
    texts = {header} | {_apart(cell)[1] for cell in dict.fromkeys(cells)}
    for index in table.find(UNIT_COLUMNS):
        texts |= {
            cell_text(unit) for unit, cell in zip(table.columns[index], cells, strict=True) if not is_placeholder(cell)
        }
    found = {unit for unit in map(_UNIT_IN[kind], texts) if unit}
    is_declared = market.kind == kind and column in table.find(market.values or ".*")
    declared = (market.unit or "") if is_declared else ""
    if not found and _other_kind(table, column, kind) and not (is_declared and market.values):
        raise InputError(f"{table.place(column=column)}: does not hold {kind} values; select another column")
    if kind == "price":
        if declared and found == {"USD/MWh"}:
            return declared if declared.startswith("AUD") else found.pop()
        per = next(iter(found), None) or next(iter(re.findall("[kM]Wh", f"{header} {declared}")), "")
        monies = {_currency(text) for text in texts if not units.price_unit_in(text)} - {None}
        if not found or (len(found) == 1 and monies != {units.price_unit(per).currency}):
            found |= {f"{money}/{per[-3:]}" for money in monies if per}
    if len(found) > 1:
        raise InputError(f"{table.place(column=column)}: mixes {listed(sorted(found))}; give all rows in one unit")
    return next(iter(found), None) or _UNIT_IN[kind](table.notes) or (declared if declared[:1] != "/" else "") or None


def _currency(text: str) -> str | None:
    found = {word.upper() for word in words(text) if word.upper() in units.CURRENCIES and word.upper() in text}
    found |= {code for sign, code in (("€", "EUR"), ("£", "GBP")) if sign in text}
    found |= {code for code in ("EUR", "DKK") if "".join(words(text)).endswith(f"price{code.lower()}")}
    return found.pop() if len(found) == 1 else None

"""The column of values: which one it is, and its numbers."""

import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from wattplan.base.errors import InputError
from wattplan.base.text import listed, quoted
from wattplan.model.values import Floats
from wattplan.prices.markets.known import Kind, Market
from wattplan.prices.reading.choice import Selection
from wattplan.prices.reading.table import SHEET, Table, is_placeholder
from wattplan.prices.reading.value_units import apart, is_other_kind, unit_in
from wattplan.tables.cells import Cell
from wattplan.tables.numbers import decimal_mark, is_number, to_number

_NAMES = {
    "price": "price|preis|prix|precio|prezzo|preco|prijs|pris|cena|hinta|lmp|spot|tarif|dayahead",
    "power": "power|leistung|puissance|potencia|load|last|demand|generation|erzeugung|solar|pv|limit",
    "carbon": "carbon|co2|intensity|emission",
}
_COUNTERS = r"unnamed\d*|index|id|n[or]|row|slot|step"


def looks_numeric(cell: Cell) -> bool:
    return is_number(cell) or is_number(apart(cell)[0])


def numeric_columns(table: Table) -> list[int]:
    samples = [table.sample(index) if header != SHEET else [] for index, header in enumerate(table.headers)]
    return [index for index, cells in enumerate(samples) if 2 * sum(map(looks_numeric, cells)) >= len(cells) > 0]


def value_column(table: Table, used: Collection[int], market: Market, kind: Kind, selection: Selection) -> int:
    """The column that was selected or, where there is a clear one, that. `used` columns are times and places."""
    numeric = [index for index in numeric_columns(table) if index not in used]
    free = [index for index in range(len(table.headers)) if index not in used and table.headers[index] != SHEET]
    # A column that looks like the prices counts even if it is empty or faulty: another must not stand in for it.
    offered = [
        index for index in free if index in numeric or unit_in(table.headers[index], kind) or not table.sample(index)
    ]
    counters = table.find(_COUNTERS)
    others = [index for index in numeric if index not in counters and not is_other_kind(table.headers[index], kind)]
    likely = _likely(table, offered, market, kind) or others
    headers = table.headers
    for columns, exactly in (numeric + likely, True), (likely, False), (numeric, False):
        if found := selection.named(list(dict.fromkeys(headers[index] for index in columns)), exactly=exactly):
            return headers.index(found)
    default = [index for index in table.find(market.default or "(?!)") if index in likely]
    likely = default or [index for index in likely if index in numeric] or likely
    if not likely:
        present = listed(header for header in headers if header != SHEET)
        raise InputError(f"{table.name}: has no column of {kind} values among {present}; give a file with one")
    return headers.index(selection.one_of([headers[index] for index in likely], "columns of values"))


def _likely(table: Table, columns: list[int], market: Market, kind: Kind) -> list[int]:
    if market.values and market.kind == kind:
        return [index for index in table.find(market.values) if index in columns]
    named = [index for index in table.find(f".*({_NAMES[kind]}).*") if not is_other_kind(table.headers[index], kind)]
    return [index for index in columns if index in named or unit_in(table.headers[index], kind)]


def read_values(table: Table, column: int, unit: str) -> Floats:
    """The numbers of a column, with NaN for placeholders."""
    cells = table.columns[column]
    bare = {cell: apart(cell)[0] for cell in dict.fromkeys(cells) if not is_placeholder(cell)}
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

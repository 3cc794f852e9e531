"""The rows of one zone or node, and of one auction."""

import re
from collections.abc import Sequence
from dataclasses import replace

from wattplan.base.errors import warn
from wattplan.base.text import listed
from wattplan.prices.markets.areas import area
from wattplan.prices.markets.known import Market
from wattplan.prices.reading.choice import Selection, folded, short_name
from wattplan.prices.reading.table import SHEET, Table, key
from wattplan.prices.reading.values import numeric_columns
from wattplan.prices.times.columns import TimeColumns
from wattplan.tables.cells import Cell, cell_text

_PLACES = (
    "(bidding|price|market|delivery|preis|gebots|markt)?"
    "(zone|area|region|node|location|hub|country|bzn|gebiet|land|zona|pays|pais)(name|id|code)?|mapcode"
)


def place_columns(table: Table, market: Market) -> list[int]:
    """Columns that name where a price holds, with names before numbers."""
    numeric = numeric_columns(table)
    groups = table.find(market.places or "(?!)"), table.find(_PLACES)
    return list(dict.fromkeys(index for group in groups for index in sorted(group, key=numeric.__contains__)))


def one_place(table: Table, times: TimeColumns, market: Market, selection: Selection) -> Table:
    """The rows that remain once the zone, the node and anything else that tells series apart are picked."""
    places = place_columns(table, market)
    preferred = {index: rows for column, rows in market.prefer.items() for index in table.find(column)}
    skipped = {*places, *preferred, *times.used, *numeric_columns(table)}
    others = [index for index in range(len(table.headers)) if index not in skipped]
    for index in [*places, *preferred, *others]:
        if selection.left and (index not in others or table.headers[index] == SHEET):
            table = _only(table, index, selection.named(_names(table, index), exactly=True))
    for index in places:
        table = _one_of(table, index, selection)
    for index, pattern in preferred.items():
        table = _preferred(table, index, pattern, selection)
    for index in others:
        if _tells_apart(table, index, times):
            table = _one_of(table, index, selection)
    return table


def zone_name(table: Table, column: int, market: Market, selection: Selection) -> str:
    """The zone or node that the rows are for, or "" if the file does not tell."""
    header = table.headers[column]
    names = [cell_text(table.columns[index][0]) for index in place_columns(table, market)]
    names += [text for text in table.headers if re.match(r"(BZN|MBA|CTA)\|", text)]
    parts = short_name(header), header.rpartition(".")[2], *re.findall(r"\((.*?)\)", header), *header.split()
    known = [found.name for part in parts if (found := area(part)) and (len(part) > 3 or part.isupper())]
    name = next(filter(None, names + known + [short_name(header)] * (market.name == "SMARD")), "")
    selection.named([name.rpartition("|")[2]] if name else [], exactly=True)
    return name.rpartition("|")[2]


def _label(cell: Cell) -> str:
    return cell_text(cell) or "(empty)"


def _names(table: Table, column: int) -> list[str]:
    spellings: dict[str, str] = {}
    for label in map(_label, dict.fromkeys(table.columns[column])):
        spellings.setdefault(folded(label), label)
    return list(spellings.values())


def _only(table: Table, column: int, name: str | None) -> Table:
    return table if name is None else _among(table, column, [name])


def _among(table: Table, column: int, names: Sequence[str]) -> Table:
    chosen = set(map(folded, names))
    wanted = {cell for cell in set(table.columns[column]) if folded(_label(cell)) in chosen}
    return table.take([row for row, cell in enumerate(table.columns[column]) if cell in wanted])


def _one_of(table: Table, column: int, selection: Selection) -> Table:
    names = _names(table, column)
    if len(names) == 1:
        return table
    return _only(table, column, selection.one_of(names, f"series that differ in {listed([table.headers[column]])}"))


def _preferred(table: Table, column: int, pattern: str, selection: Selection) -> Table:
    names = _names(table, column)
    usual = [name for name in names if re.fullmatch(pattern, key(name))]
    if usual:
        return _among(table, column, usual)
    if not selection.picked or not set(names) & set(selection.picked):
        table = _one_of(table, column, selection)
        found = listed(_names(table, column))
        warn(f"{table.place(column=column)}: holds only {found}, which is not the market's main price")
        return replace(table, is_side_price=True)
    return table


def _tells_apart(table: Table, column: int, times: TimeColumns) -> bool:
    """Whether the same times come again under other entries of a column, and not just on the autumn night."""
    if len(set(table.columns[column])) == 1:
        return False
    stamps = list(zip(*(table.columns[index] for index in times.starts), strict=True))
    distinct = len(set(stamps))
    again = len(set(zip(stamps, table.columns[column], strict=True))) - distinct
    return 2 * again > distinct

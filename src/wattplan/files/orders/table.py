"""Finds the table of an order list: its sheet, its header and what each column means."""

import re
from collections.abc import Collection
from dataclasses import replace

from wattplan.base.errors import InputError, warn
from wattplan.base.text import listed, quoted, suggestion
from wattplan.files.problems.schema import OrderListKeys
from wattplan.files.typed.grid import Grid, heads
from wattplan.files.typed.headers import ORDERS, Header, plain, split_unit, time_unit
from wattplan.files.typed.quantities import SECONDS
from wattplan.tables.cells import Sheet, cell_text
from wattplan.tables.numbers import is_number

_UNIT = re.compile("unit|einh|unidad|^uom$|^eh$")


def order_table(sheets: list[Sheet], keys: OrderListKeys) -> Grid:
    file, titles = keys.file, [sheet.name for sheet in sheets]
    if keys.sheet is not None and titles != [""]:
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == keys.sheet.casefold()]
        if not sheets:
            message = f"{file}: has no sheet {quoted(keys.sheet)}; {suggestion(keys.sheet, titles)}"
            raise InputError(message, ask="sheet", choices=titles)
    found = [(sheet, *_header(sheet, keys)) for sheet in sheets]
    found = [_with_units(*each) for each in found]
    usable = [each for each in found if not _lacking(each[2])]
    if len(usable) > 1:
        titles = [sheet.name for sheet, _, _ in usable]
        message = f"{file}: several sheets hold orders; choose with --sheet: {listed(titles)}"
        raise InputError(message, ask="sheet", choices=titles)
    sheet, top, candidates = usable[0] if usable else max(found, key=lambda each: len(each[2]))
    texts = [cell_text(cell) for cell in sheet.rows[top] if cell != ""]
    _check_columns(candidates, texts, keys, f"{file}, row {sheet.numbers[top]}")
    grid = Grid(file, sheet, top, {key: headers[0] for key, headers in candidates.items()}, keys.date_order)
    _drop_doubtful(grid, keys)
    used = {header.at for header in grid.columns.values()} | _join_units(grid)
    filled = {at for row in grid.rows.values() for at, cell in enumerate(row) if cell != ""}
    headers = {at: f"column {at + 1}" for at in filled} | {at: cell for at, cell in enumerate(grid.head) if cell != ""}
    if ignored := [cell_text(headers[at]) for at in sorted(headers.keys() - used)]:
        warn(f"{file}: these columns are ignored: {listed(ignored, 30)}")
    return grid


def _join_units(grid: Grid) -> set[int]:
    """Takes each duration's unit from the next column, if that holds units of time. Returns the columns so used."""
    at = grid.columns["duration"].at if "duration" in grid.columns else None
    if at is None or any(header.at == at + 1 for header in grid.columns.values()):
        return set()
    is_unit = any(_UNIT.search(plain(cell_text(cell))) for cell in grid.head[at + 1 : at + 2])
    given = [(row, time_unit(cell_text(row[at + 1]))) for row in grid.rows.values() if any(row[at + 1 : at + 2])]
    if not is_unit or not given or not all(unit in SECONDS for _, unit in given):
        return set()
    for row, unit in given:
        if is_number(cell := row[at]):
            row[at] = f"{cell if isinstance(cell, str) else format(cell, '.9f')} {unit}"
    return {at + 1}


def _header(sheet: Sheet, keys: OrderListKeys) -> tuple[int, dict[str, list[Header]]]:
    """The row that reads best as the header, and its columns. Failing all else it is the widest near the top."""
    found = [(at, _mapped(row, keys), sum(map(bool, row))) for at, row in heads(sheet)]
    top, columns, _ = max(found, key=lambda each: (not _lacking(each[1]), each[2] > 1 and len(each[1]), each[2]))
    return top, columns


def _with_units(sheet: Sheet, top: int, columns: dict[str, list[Header]]) -> tuple[Sheet, int, dict[str, list[Header]]]:
    """Takes the units from a row of their own under the header, if there is one."""
    below = [cell_text(cell).strip("()[] ") for row in sheet.rows[top + 1 : top + 2] for cell in row]
    units = dict(enumerate(below))
    if re.search("[0-9]", "".join(below)) or not any(
        time_unit(units.get(header.at, "")) for header in columns.get("duration", ())
    ):
        return sheet, top, columns
    keep = [at for at in range(len(sheet.rows)) if at != top + 1]
    sheet = replace(sheet, rows=[sheet.rows[at] for at in keep], numbers=[sheet.numbers[at] for at in keep])
    return (
        sheet,
        top,
        {
            key: [header._replace(unit=header.unit or units.get(header.at, "")) for header in headers]
            for key, headers in columns.items()
        },
    )


def _mapped(row: list[str], keys: OrderListKeys) -> dict[str, list[Header]]:
    chosen = {}
    for key, text in keys.columns.items():
        if key not in ORDERS.keys:
            raise InputError(f"{keys.file}, columns: {quoted(key)} is no job key; {suggestion(key, ORDERS.keys)}")
        same = [at for at, cell in enumerate(row) if text and cell.casefold() == text.strip().casefold()]
        like = [at for at, cell in enumerate(row) if plain(text) and plain(text) == plain(split_unit(cell)[0])]
        chosen[key] = [Header(at, row[at], split_unit(row[at])[1]) for at in same or like]
    taken = {header.at for headers in chosen.values() for header in headers}
    columns = ORDERS.columns(["" if at in taken else cell for at, cell in enumerate(row)]) | chosen
    return {key: headers for key, headers in columns.items() if headers}


def _lacking(columns: Collection[str]) -> str | None:
    if "duration" not in columns and "profile" not in columns:
        return "duration"
    return None if {"name", "part", "operation"} & set(columns) else "name"


def _check_columns(columns: dict[str, list[Header]], texts: list[str], keys: OrderListKeys, place: str) -> None:
    for key, text in keys.columns.items():
        if text and key not in columns:
            message = f"{place}: has no column {quoted(text)}; {suggestion(text, texts)}"
            raise InputError(message, ask=f"columns.{key}", choices=texts)
    if key := _lacking(columns) or "":
        remedy = f'name it with --column "{key}=HEADER", or columns = {{ {key} = "HEADER" }} under [jobs]'
        message = f"{place}: none of {listed(texts)} is known as the job's {key}; {remedy}"
        raise InputError(message, ask=f"columns.{key}", choices=texts)
    for key, headers in columns.items():
        if len(headers) > 1 and key != "name":
            names = [header.text for header in headers]
            remedy = f'remove all but one, or choose with --column "{key}=HEADER"'
            message = f"{place}: {listed(names)} could each be the {key}; {remedy}"
            raise InputError(message, ask=f"columns.{key}", choices=names)


def _drop_doubtful(grid: Grid, keys: OrderListKeys) -> None:
    """A start in every row is the way things are done today: pinning them all would leave nothing to plan."""
    header = grid.columns.get("start")
    if header and "start" not in keys.columns and (ORDERS.meaning(header.text) or ("", 0))[1]:
        if "" not in grid.cells("start"):
            del grid.columns["start"]
        elif any(grid.cells("start")):
            warn(f"{grid.place(None, 'start')}: pins the jobs that have a time in it; --column start= turns that off")

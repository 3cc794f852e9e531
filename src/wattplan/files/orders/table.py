"""Finds the table of an order list: its sheet, its header, and the columns that count."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from wattplan.base.errors import InputError, warn
from wattplan.base.text import folded, listed, quoted, suggestion
from wattplan.files.orders.columns import check_columns, columns_of, has_durations, is_loose_start, lacking
from wattplan.files.orders.erp import Export, export_of
from wattplan.files.orders.joining import join_units, with_times_joined
from wattplan.files.orders.plant import Columns, Plant, with_rule_columns
from wattplan.files.problems.schema import OrderListKeys
from wattplan.files.typed.grid import Grid, heads
from wattplan.files.typed.headers import ASIDES, Header, time_unit
from wattplan.tables.cells import Sheet, cell_text
from wattplan.tables.numbers import is_number

_LENGTH = re.compile(r"\d{1,5}(?:[.,]\d+|(?::\d\d){1,2})?(?: ?[^\W\d]{1,8}(?: ?\d\d? ?[^\W\d]{0,8})?)?")


CARRIED = "these columns are ignored in planning, and carried along as text"


class Table(NamedTuple):
    grid: Grid
    texts: list[str]  # the header
    export: Export | None
    unused: list[Header]  # the columns that say nothing about the plan
    rows: int  # how many stand under the header, with those that the grid leaves out


class _Found(NamedTuple):
    sheet: Sheet
    top: int
    columns: Columns


def order_table(sheets: list[Sheet], keys: OrderListKeys, plant: Plant) -> Table:
    sheet, top, candidates = _best(sheets, keys)
    texts = [cell_text(cell) for cell in sheet.rows[top]]
    export = export_of(texts)
    if export and "machine" in candidates:
        candidates["machine"] = [max(candidates["machine"], key=lambda each: _hits(sheet, each, plant.machines))]
    candidates = with_rule_columns(candidates, texts, plant, keys.columns)
    check_columns(candidates, list(filter(None, texts)), keys, f"{keys.file}, row {sheet.numbers[top]}")
    grid = Grid(keys.file, sheet, top, {key: headers[0] for key, headers in candidates.items()}, keys.date_order)
    _warn_of_rows_above(grid, top)
    _settle_durations(grid, keys, export)
    _settle_start(grid, keys, export)
    unused = _unused(grid, texts, join_units(grid, "duration") | join_units(grid, "setup"))
    if unused:
        warn(f"{keys.file}: {CARRIED}: {listed((header.text for header in unused), 30)}")
    asides = ASIDES.columns(
        [text if at != grid.columns.get("name", (None,))[0] else "" for at, text in enumerate(texts)]
    )
    grid.columns |= {key: headers[0] for key, headers in asides.items()}
    if len(candidates.get("name", ())) > 1:
        grid.columns["other_name"] = candidates["name"][1]
    return Table(grid, texts, export, unused, len(sheet.rows) - top - 1)


def _best(sheets: list[Sheet], keys: OrderListKeys) -> _Found:
    titles = [sheet.name for sheet in sheets]
    if keys.sheet is not None and titles != [""]:
        sheets = [sheet for sheet in sheets if sheet.name.casefold() == keys.sheet.casefold()]
        if not sheets:
            message = f"{keys.file}: has no sheet {quoted(keys.sheet)}; {suggestion(keys.sheet, titles)}"
            raise InputError(message, ask="sheet", choices=titles)
    found = [_with_units(_header(sheet, keys)) for sheet in sheets]
    usable = [each for each in found if not lacking(each.columns)]
    usable = [each for each in usable if has_durations(each.columns)] or usable  # the others are plans for them
    if len(usable) > 1:
        titles = [each.sheet.name for each in usable]
        message = f"{keys.file}: several sheets hold orders; choose with --sheet: {listed(titles)}"
        raise InputError(message, ask="sheet", choices=titles)
    return usable[0] if usable else max(found, key=lambda each: len(each.columns))


def _header(sheet: Sheet, keys: OrderListKeys) -> _Found:
    """The row that reads best as the header, and its columns. Failing all else it is the widest near the top."""
    top, _ = max(heads(sheet), key=lambda head: _rank(head[1], keys))
    sheet = with_times_joined(sheet, top)
    return _Found(sheet, top, columns_of(dict(heads(sheet))[top], keys))


def _rank(row: list[str], keys: OrderListKeys) -> tuple[int, ...]:
    columns, width = columns_of(row, keys), sum(map(bool, row))
    is_whole = not lacking(columns)
    is_wordy = is_whole or not any(map(is_number, row))
    return is_whole, width > 1 and is_wordy, width > 1 and len(columns), width


def _warn_of_rows_above(grid: Grid, top: int) -> None:
    """Sorting a sheet with its header moves orders above it, where they would pass for a title."""
    places = [grid.columns[key].at for key in ("name", "duration") if key in grid.columns]
    names = []
    for row in grid.sheet.rows[:top] if len(places) == 2 else ():
        name, duration = (cell_text(row[at]) if at < len(row) else "" for at in places)
        if name and not name.endswith(":") and _LENGTH.fullmatch(duration):
            names.append(name)
    if names:
        remedy = "if it is an order, move the header to the top"
        warn(f"{grid.file}: what stands above the header was left out: {listed(names)}; {remedy}")


def _with_units(found: _Found) -> _Found:
    """Takes the units from a row of their own under the header, if there is one."""
    sheet, top, columns = found
    below = [cell_text(cell).strip("()[] ") for row in sheet.rows[top + 1 : top + 2] for cell in row]
    units = dict(enumerate(below))
    has_unit = any(time_unit(units.get(header.at, "")) for header in columns.get("duration", ()))
    if re.search("[0-9]", "".join(below)) or not has_unit:
        return found
    keep = [at for at in range(len(sheet.rows)) if at != top + 1]
    sheet = replace(sheet, rows=[sheet.rows[at] for at in keep], numbers=[sheet.numbers[at] for at in keep])
    columns = {
        key: [header._replace(unit=header.unit or units.get(header.at, "")) for header in headers]
        for key, headers in columns.items()
    }
    return _Found(sheet, top, columns)


def _hits(sheet: Sheet, header: Header, machines: Collection[str]) -> int:
    """An export has both a work centre and a machine in it. The plant's machines are named after one of them."""
    names = set(map(folded, machines))
    return sum(folded(cell_text(row[header.at])) in names for row in sheet.rows if header.at < len(row))


def _drop(grid: Grid, keys: OrderListKeys, *unwanted: str) -> None:
    for key in unwanted:
        if not keys.columns.get(key):
            grid.columns.pop(key, None)


def _settle_durations(grid: Grid, keys: OrderListKeys, export: Export | None) -> None:
    """Keeps the columns that the durations come from."""
    columns = grid.columns
    has_span = "planned_start" in columns and "planned_end" in columns
    if export and "piece_time" in export.headers and "duration" in columns and "duration" not in keys.columns:
        _settle_piece_time(grid, keys, export, has_span)
    if has_span and not has_durations(columns):
        ends = {columns["planned_start"].at, columns["planned_end"].at}  # as a window they would pin every job
        _drop(
            grid, keys, *(key for key in ("release", "deadline", "due") if key in columns and columns[key].at in ends)
        )
        _drop(grid, keys, "quantity", "setup", "lot")
    elif not has_span or all(grid.cell(row, "duration") != "" or grid.cell(row, "profile") != "" for row in grid.rows):
        is_route_untold = "sequence" not in columns and not all(map(is_number, filter(None, grid.cells("operation"))))
        _drop(grid, keys, "planned_end", *([] if export and is_route_untold else ["planned_start"]))
    if export:
        _drop(grid, keys, "quantity")
    if "setup" in columns and "setup" not in keys.columns:
        warn(f"{grid.place(None, 'setup')}: is added to the duration; --column setup= turns that off")


def _settle_piece_time(grid: Grid, keys: OrderListKeys, export: Export, has_span: bool) -> None:
    said = f"{grid.place(None, 'duration')}: is the time for one piece in {export.system}"
    if "pieces" in grid.columns:
        warn(f"{said}, and is multiplied by {quoted(grid.columns['pieces'].text)}; --column pieces= turns that off")
    elif has_span and "pieces" not in keys.columns and not keys.duration_unit and not grid.columns["duration"].unit:
        del grid.columns["duration"]
    else:
        _drop(grid, keys, "lot")
        warn(f'{said}, but is taken for the whole operation; if that is wrong, export "Input Quantity" too')


def _settle_start(grid: Grid, keys: OrderListKeys, export: Export | None) -> None:
    """A start in every row is the way things are done today: pinning them all would leave nothing to plan."""
    header = grid.columns.get("start")
    if header and "start" not in keys.columns and is_loose_start(header):
        if export or "" not in grid.cells("start"):
            del grid.columns["start"]
        elif any(grid.cells("start")):
            warn(f"{grid.place(None, 'start')}: pins the jobs that have a time in it; --column start= turns that off")


def _unused(grid: Grid, texts: list[str], units: set[int]) -> list[Header]:
    used = {header.at for header in grid.columns.values()} | units
    filled = {at for row in grid.rows.values() for at, cell in enumerate(row) if cell != ""}
    titles = {at: f"column {at + 1}" for at in filled} | {at: text for at, text in enumerate(texts) if text}
    return [Header(at, titles[at]) for at in sorted(titles.keys() - used)]

"""Reads the cells of a plant's rules: waits, sizes, pauses, and what a job needs, takes and makes."""

import re
from collections.abc import Callable, Collection
from typing import Any

from numpy import format_float_positional

from wattplan.base.errors import InputError, warn
from wattplan.base.text import listed, quoted, suggestion
from wattplan.files.orders.durations import waits_of
from wattplan.files.orders.plant import Plant, name_among
from wattplan.files.orders.progress import yes_or_no
from wattplan.files.orders.table import Table
from wattplan.files.typed import fields
from wattplan.files.typed.amounts import read_amount, read_unit
from wattplan.files.typed.grid import NOTHING, Grid
from wattplan.files.typed.quantities import NUMBER, read_number
from wattplan.tables.cells import Cell, cell_text

_ENTRY = re.compile(rf"(?P<name>.+?) ?[:=] ?(?P<amount>.+)|(?P<count>{NUMBER}) ?[x×]? (?P<counted>.+)")
Reader = Callable[[Cell], Any]


def add_rules(grid: Grid, rows: dict[int, dict[str, Any]], plant: Plant, unit: str | None) -> None:
    """Gives the keys of each row those of its rules. `unit` is that of bare durations."""
    for column in list(grid.columns):
        key, _, name = column.partition(":")
        with grid.at(None, column):
            for number, value in _column(grid, column, plant, unit).items():
                if key not in ("needs", "takes", "makes"):
                    rows[number] |= {} if value is None else {key: value}
                elif entries := {
                    each: amount for each, amount in ({name: value} if name else value or {}).items() if amount
                }:
                    rows[number][key] = rows[number].get(key, {}) | entries


def warn_of_gaps(table: Table, jobs: list[dict[str, Any]], plant: Plant, chosen: Collection[str]) -> None:
    """A rule whose column was not recognised binds nothing, and the plan would look right all the same."""
    grid = table.grid
    told = {*grid.columns, *chosen}
    untold = [name for name in plant.resources if not told & {"needs", f"needs:{name}"}]
    if table.unused and untold:
        warn(f"{grid.file}: no column says which orders need {listed(untold)}; head one with that name")
    if table.unused and plant.has_charges and "size" not in told:
        warn(f'{grid.file}: no column tells the size, so each order fills a charge; head one "Size" or "Weight"')
    sized = [job for job in jobs if "size" in job]
    if plant.size_unit and any(not isinstance(job["size"], str) for job in sized):
        remedy = f"write ({plant.size_unit}) in the header to confirm it"
        warn(f"{grid.place(None, 'size')}: has no unit, and is taken as {plant.size_unit}; {remedy}")
    bare = [job["name"] for job in sized if "family" not in job]
    if len(bare) > 1 and (len(bare) < len(sized) or (table.unused and "family" not in told)):
        remedy = 'to keep them apart, fill in a column "Recipe" or "Family"'
        warn(f"{grid.file}: these orders have no family, so they may share a charge: {listed(bare, 6)}; {remedy}")


def _column(grid: Grid, column: str, plant: Plant, unit: str | None) -> dict[int, Any]:
    key, _, name = column.partition(":")
    if key in ("min_wait", "max_wait"):
        return waits_of(grid, key, unit)
    if key == "pauses":
        read: Reader = _pauses
    elif key == "size" or name:
        read = _amounts(grid, column)
    elif key in ("needs", "takes", "makes"):
        read = _entries(grid, key, plant)
    else:
        return {}
    return grid.read(column, lambda cell: None if cell in NOTHING else read(cell))


def _pauses(cell: Cell) -> bool | None:
    if (answer := yes_or_no(cell)) is None:
        remedy = "write x for a job that may pause, or turn the column off with --column pauses="
        raise InputError(f"{quoted(cell_text(cell))} is neither yes nor no; {remedy}")
    return answer or None


def _amounts(grid: Grid, column: str) -> Reader:
    """A resource is counted, and may be ticked. Other amounts keep the unit of their cell or their header."""
    mark, is_counted = grid.mark(column), column.startswith("needs")
    written = "" if is_counted or not grid.columns[column].unit else grid.columns[column].unit
    if written and read_unit(written).hours:
        raise InputError(f"{quoted(written)} is a flow; give the amount for the whole job")

    def read(cell: Cell) -> float | str:
        number, own = read_number(cell, mark), ""
        if number is None and is_counted and (answer := yes_or_no(cell)) is not None:
            return int(answer)
        if number is None:
            number, (own, hours) = read_amount(cell_text(cell), mark)
            if hours or (own and is_counted):
                raise InputError(f"{quoted(cell_text(cell))} cannot be used; write a plain number such as 2")
        if column == "size" and not number:
            raise InputError("a size of 0 cannot be used; give more, or leave it empty for a job that fills a charge")
        figure = format_float_positional(fields.amount(number), trim="-")
        # A further 0 keeps 1.250 from looking like a thousands mark when it is read again.
        return f"{figure}{'0' * ('.' in figure[-4:-3])} {own or written}" if number and (own or written) else number

    return read


def _entries(grid: Grid, key: str, plant: Plant) -> Reader:
    """Such as "operators: 2; crane" or "2 operators, crane". With one name to choose from, an amount will do."""
    amount, names = _amounts(grid, key), plant.names_for(key)

    def entry(text: str) -> tuple[str, Any]:
        if name := name_among(text, names):
            if key != "needs":
                raise InputError(f'{quoted(text)} has no amount; write "{name}: 2 t"')
            return name, 1
        found = _ENTRY.fullmatch(text)
        typed, figure = (found["name"] or found["counted"], found["amount"] or found["count"]) if found else (text, "")
        if name := name_among(typed, names):
            return name, amount(figure)
        if len(names) == 1 and re.fullmatch(rf"(?:{NUMBER})" + r" ?\S*" * (key != "needs"), text):
            return next(iter(names)), amount(text)
        kind = "resource" if key == "needs" else "stock"
        raise InputError(f'{quoted(text)} names no {kind}, as "name: amount" would; {suggestion(typed, names)}')

    def read(cell: Cell) -> dict[str, Any]:
        if not isinstance(cell, str) and len(names) == 1:
            return {next(iter(names)): amount(cell)}
        texts = (
            [cell_text(cell)] if name_among(cell_text(cell), names) else re.split(r"[;|\n]|,(?!\d)", cell_text(cell))
        )
        entries = [entry(text) for text in filter(None, map(str.strip, texts))]
        if len(dict(entries)) < len(entries):
            raise InputError(f"{quoted(cell_text(cell))} has a name twice; give each once, with its whole amount")
        return dict(entries)

    return read

"""How long each row's work lasts: as it is written, from a time for each piece, or from a start and an end."""

import re
from collections.abc import Callable
from datetime import date, datetime, time, timedelta

from wattplan.base.errors import InputError, warn
from wattplan.base.text import quoted
from wattplan.files.orders.table import Table
from wattplan.files.typed.grid import NOTHING, Grid, whole_number
from wattplan.files.typed.headers import time_unit
from wattplan.files.typed.quantities import SECONDS, exact_text, length_of, read_duration, read_number
from wattplan.model.clock import duration_text
from wattplan.tables.cells import Cell, cell_text
from wattplan.tables.dates import has_time, time_of_day
from wattplan.tables.numbers import is_number

_SPAN = "planned_start", "planned_end"
_DAY = timedelta(days=1)


def durations_of(table: Table, unit: str | None) -> dict[int, int | str]:
    """By row, as a problem file has them. `unit` is that of bare numbers under a header with none."""
    grid, found = table.grid, {}
    if "duration" in grid.columns:
        with grid.at(None, "duration"):
            found = _written(table, unit or _usual_unit(table))
    # A workbook hands over midnight as a bare date, so among cells with times a date is midnight.
    midnights = any(isinstance(cell, datetime) for key in _SPAN for cell in grid.cells(key))
    for number in grid.rows:
        if grid.cell(number, "duration") != "" or grid.cell(number, "profile") != "":
            continue
        if all(grid.cell(number, key) != "" for key in _SPAN):
            with grid.at(number, "planned_end"):
                found[number] = _span(grid, number, midnights)
        else:
            key = next(
                key for key in ("duration", *_SPAN, "profile") if key in grid.columns and grid.cell(number, key) == ""
            )
            grid.fault(number, key, "is empty; give the job's duration, or remove the row")
    return found


def waits_of(grid: Grid, key: str, unit: str | None) -> dict[int, int | str | None]:
    unit = time_unit(grid.columns[key].unit) or unit
    _check_unit(grid, key, unit)
    seconds = _lengths(grid, key, unit)

    def read(cell: Cell) -> int | str | None:
        if cell in NOTHING:
            return None
        if unit == "slots" and is_number(cell):
            return whole_number(cell, "a number of slots")
        return duration_text(length).replace(" ", "") if (length := length_of(seconds(cell), cell_text(cell))) else 0

    return grid.read(key, read)


def _usual_unit(table: Table) -> str | None:
    grid, export = table.grid, table.export
    if (
        not export
        or not export.unit
        or grid.columns["duration"].unit
        or not any(map(is_number, grid.cells("duration")))
    ):
        return None
    if grid.columns["duration"] not in export.columns(table.texts).get("duration", ()):
        return None
    said = f"is taken in {export.unit}, as {export.system} writes it"
    warn(f"{grid.place(None, 'duration')}: {said}; if not, give --duration-unit")
    return export.unit


def _written(table: Table, unit: str | None) -> dict[int, int | str]:
    grid = table.grid
    unit = time_unit(grid.columns["duration"].unit) or unit
    if not unit and table.export and not any(map(is_number, grid.cells("duration"))):
        unit = table.export.unit or None  # Odoo shows an hour as 60:00
    _check_unit(grid, "duration", unit)
    if unit == "slots":
        read = _lengths(grid, "duration", unit)
        return grid.read(
            "duration",
            lambda cell: whole_number(cell, "a number of slots", 1) if is_number(cell) else _text(read(cell), cell),
        )
    lengths = grid.read("duration", _lengths(grid, "duration", unit))
    pieces, lots, setups = (
        grid.read("pieces", _counts(grid, "pieces")),
        grid.read("lot", _counts(grid, "lot")),
        _setups(grid, unit),
    )
    found: dict[int, int | str] = {}
    for number, length in lengths.items():
        with grid.at(number, "duration"):
            seconds = setups.get(number, 0) + length * pieces.get(number, 1) / (lots.get(number) or 1)
            found[number] = _text(seconds, grid.cell(number, "duration"))
        if "pieces" in grid.columns and grid.cell(number, "pieces") == "":
            grid.fault(number, "pieces", "is empty; give the number of pieces")
    return found


def _setups(grid: Grid, unit: str | None) -> dict[int, float]:
    if "setup" not in grid.columns:
        return {}
    unit = time_unit(grid.columns["setup"].unit) or unit
    _check_unit(grid, "setup", unit)
    return grid.read("setup", _lengths(grid, "setup", unit))


def _check_unit(grid: Grid, key: str, unit: str | None) -> None:
    bare = (number for number in grid.rows if is_number(cell := grid.cell(number, key)) and read_number(cell, "."))
    if unit is None and (number := next(bare, None)):
        remedy = 'put one in the header, as in "Duration (min)", or give --duration-unit'
        with grid.at(number, key):
            message = f"{quoted(cell_text(grid.cell(number, key)))} has no unit; {remedy}"
            raise InputError(message, ask="duration_unit", choices=("h", "min", "s", "d", "slots"))


def _lengths(grid: Grid, key: str, unit: str | None) -> Callable[[Cell], float]:
    """Reads seconds, and keeps their fractions: the time for one piece may be multiplied by thousands."""
    mark = grid.mark(key)
    has_minutes_first = unit in ("min", "s") or re.match("m+(?:in)?:s", grid.columns[key].unit.lower())

    def read(cell: Cell) -> float:
        if isinstance(cell, str) and has_minutes_first and cell.count(":") == 1:
            raise InputError(f"{quoted(cell)} could be hours or minutes under this header; write 150 or 2h30")
        figure, _, own = cell.rpartition(" ") if isinstance(cell, str) else ("", "", "")
        if own in SECONDS and (number := read_number(figure, mark)) is not None:
            return number * SECONDS[own]
        if (number := read_number(cell, mark)) is None:
            return _length(cell, mark).total_seconds()
        return number * SECONDS[unit] if unit in SECONDS else 60 * bool(number)  # the unit was asked for already

    return read


def _counts(grid: Grid, key: str) -> Callable[[Cell], float]:
    mark = grid.mark(key)

    def read(cell: Cell) -> float:
        if (number := read_number(cell, mark)) is None or number < 0:
            raise InputError(f"{quoted(cell_text(cell))} is not a number of pieces; write one such as 40")
        return number

    return read


def _text(seconds: float, cell: Cell) -> str:
    if not (length := length_of(seconds, cell_text(cell))):
        raise InputError(f"{quoted(cell_text(cell))} is no time at all; give the job's duration, or remove the row")
    return duration_text(length).replace(" ", "")


def _length(cell: Cell, mark: str) -> timedelta:
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell.replace(tzinfo=None)) - datetime.min
    elif isinstance(cell, date) and cell < type(cell)(1900, 3, 1):  # a time cell of a day or more shows as a date
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        return length_of(cell.total_seconds(), cell)
    return read_duration(cell_text(cell), mark)


def _span(grid: Grid, number: int, midnights: bool) -> str:
    """Two dated times stay as they are: only the plan's zone tells whether the clock changes between them."""
    cells = [grid.cell(number, key) for key in _SPAN]
    starts, ends = (quoted(grid.columns[key].text) for key in _SPAN)
    remedy = "the times themselves are not kept, and any night or break between them counts as work"
    warn(f"{grid.file}: a duration is taken as the time from {starts} to {ends}; {remedy}")
    if (closing := time_of_day(cells[1])) is not None:
        opening = time_of_day(cells[0])
        if opening is None:
            opening = _dated(grid, cells[0], "planned_start", midnights).replace(tzinfo=None) - datetime.min
        return _text(((closing - opening) % _DAY or _DAY * (closing - opening == _DAY)).total_seconds(), cells[1])
    begin, end = (_dated(grid, cell, key, midnights) for cell, key in zip(cells, _SPAN, strict=True))
    if (begin.tzinfo is None) == (end.tzinfo is None) and end <= begin:
        raise InputError(f"{quoted(exact_text(end))} is not after the start, {exact_text(begin)}; mend one of them")
    return f"{exact_text(begin)} to {exact_text(end)}"


def _dated(grid: Grid, cell: Cell, key: str, midnights: bool) -> datetime:
    typed = grid.time(cell, key)
    if not has_time(cell) and not (midnights and isinstance(cell, date)):
        remedy = "add the time of day, or a column of durations"
        raise InputError(f"{quoted(typed.date())} is a whole day, which tells no duration; {remedy}")
    return typed

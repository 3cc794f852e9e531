"""Values that a sheet spreads over two cells: a date and its time of day, a number and its unit."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import date

from wattplan.files.typed.grid import Grid
from wattplan.files.typed.headers import plain, split_unit, time_unit
from wattplan.files.typed.quantities import SECONDS
from wattplan.tables.cells import Cell, Sheet, cell_text
from wattplan.tables.dates import ORDERS, has_time, time_of_day, to_datetime
from wattplan.tables.numbers import is_number

_UNIT = re.compile("unit|einh|unidad|^uom$|^eh$|^un$")
_DATE_OR_TIME = re.compile("datum|date|termin|fecha|uhrzeit|zeit|time|heure|hora")


def with_times_joined(sheet: Sheet, top: int) -> Sheet:
    """Puts "Start time" into "Start date", and so on. The column of times is left empty, and with no header."""
    head, stems = sheet.rows[top], defaultdict(list)
    for at, cell in enumerate(head):
        if stem := _DATE_OR_TIME.sub("", plain(split_unit(cell_text(cell))[0])):
            stems[stem].append(at)
    pairs = [places for places in stems.values() if len(places) == 2]
    for days, times in pairs + [pair[::-1] for pair in pairs]:
        cells = [(_at(row, days), _at(row, times)) for row in sheet.rows[top + 1 :] if row != head]
        timed = [(day, time) for day, time in cells if time != ""]
        if timed and all(_is_day(day) and time_of_day(time) is not None for day, time in timed):
            rows = [_joined(row, days, times) for row in sheet.rows[top:]]
            sheet, head = replace(sheet, rows=[*sheet.rows[:top], *rows]), rows[0]
    return sheet


def _at(row: list[Cell], at: int) -> Cell:
    return row[at] if at < len(row) else ""


def _is_day(cell: Cell) -> bool:
    return not has_time(cell) and any(to_datetime(cell, order) for order in ORDERS)


def _joined(row: list[Cell], days: int, times: int) -> list[Cell]:
    day, time = _at(row, days), time_of_day(_at(row, times))
    row = ["" if at == times else cell for at, cell in enumerate(row)]
    if time is not None:
        minutes, seconds = divmod(int(time.total_seconds()), 60)
        row[days] = (
            f"{day.isoformat() if isinstance(day, date) else day} {minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
        )
    return row


def join_units(grid: Grid, key: str) -> set[int]:
    """Takes the unit of each of a column's lengths of time from a column of units. Returns the columns so used."""
    if key not in grid.columns:
        return set()
    own, label = grid.columns[key].at, plain(split_unit(grid.columns[key].text)[0])
    taken = {header.at for header in grid.columns.values()}
    heads = {at: plain(cell_text(cell)) for at, cell in enumerate(grid.head) if at not in taken}
    units = [at for at, text in heads.items() if _UNIT.search(text)]
    named = [at for at in units if label and label in heads[at]]
    general = [at for at in units if re.fullmatch("timeunit|unitoftime|zeiteinheit", heads[at])]
    for at in named + [at for at in units if at == own + 1] + general:
        given = [(row, time_unit(cell_text(row[at]))) for row in grid.rows.values() if _at(row, at) != ""]
        if given and all(unit in SECONDS for _, unit in given):
            for row, unit in given:
                if is_number(cell := _at(row, own)):
                    row[own] = f"{cell if isinstance(cell, str) else format(cell, '.9f')} {unit}"
            return {at}
    return set()

"""Order lists: reads each cell as its column's kind of value."""

import re
from collections.abc import Callable, Collection
from datetime import date, datetime, time, timedelta
from typing import Any

from wattplan.base import limits
from wattplan.base.errors import InputError, warn
from wattplan.base.text import composed, listed, quoted, suggestion
from wattplan.files.orders.operations import Row, jobs_of
from wattplan.files.orders.table import order_table
from wattplan.files.problems.schema import OrderListKeys
from wattplan.files.typed import fields
from wattplan.files.typed.grid import Grid, is_total, whole_number
from wattplan.files.typed.headers import power_unit, time_unit
from wattplan.files.typed.quantities import SECONDS, exact_text, length_of, read_duration, read_number, read_power
from wattplan.model.clock import duration_text
from wattplan.tables.cells import Cell, cell_text
from wattplan.tables.dates import has_time
from wattplan.tables.numbers import is_number
from wattplan.tables.sheets import read_sheets

_NOTHING = ("-", "–", "—", "n/a", "N/A")
_SCALED_MONEY = re.compile(r"(?i:ct|cents?|p|pence|¢|.*000.*)|(?:[kKMT]|Tsd\.? ?)(?:[A-Z]{3}|[€£$])")
Reader = Callable[[Cell], Any]


def read_orders(data: bytes, keys: OrderListKeys, machines: Collection[str]) -> list[Row]:
    """The keys of each job, with the row that it comes from. `machines` are the names that a row may use."""
    grid = order_table(read_sheets(data, keys.file, limits.ORDER_ROWS), keys)
    if not grid.rows:
        raise InputError(f"{keys.file}: has a header but no orders; add a row for each")
    rows = {number: Row(number, {}) for number in grid.rows}
    for key, reader in _readers(grid, keys, machines).items():
        for number, value in grid.read(key, reader).items():
            if value is not None:
                rows[number].keys[key] = value
    _settle_due(grid, list(rows.values()))
    if totals := [row.keys["name"] for row in rows.values() if is_total(row.keys.get("name", ""))]:
        warn(f"{keys.file}: {listed(totals)} is planned as a job; if it is a sum of other rows, remove it")
    jobs = jobs_of(grid, list(rows.values()), keys.repeats)
    grid.faults.faults.sort(key=lambda fault: fault.row or 0)
    grid.faults.raise_any()
    return jobs


def _readers(grid: Grid, keys: OrderListKeys, machines: Collection[str]) -> dict[str, Reader]:
    makers: dict[str, Callable[[], Reader]] = {
        "duration": lambda: _durations(grid, keys.duration_unit),
        "power": lambda: _powers(grid, "power"),
        "profile": lambda: _powers(grid, "profile"),
        "late_cost": lambda: _late_costs(grid),
        "quantity": lambda: lambda cell: whole_number(cell, "a quantity"),
        "machine": lambda: _machines(machines),
    }
    readers: dict[str, Reader] = {}
    for key in grid.columns:
        with grid.at(None, key):
            is_time = key in ("release", "deadline", "due", "start")
            reader = _times(grid, key) if is_time else makers[key]() if key in makers else _name
            readers[key] = reader if key in ("name", "duration") else _optional(reader)
    return readers


def _name(cell: Cell) -> str:
    return composed(cell_text(cell)).replace("\xa0", " ")


def _optional(reader: Reader) -> Reader:
    return lambda cell: None if cell in _NOTHING else reader(cell)


def _durations(grid: Grid, given: str | None) -> Reader:
    written, mark = grid.columns["duration"].unit, grid.mark("duration")
    unit = time_unit(written) or given
    has_minutes_first = unit in ("min", "s") or re.match("m+(?:in)?:s", written.lower())
    if unit is None and (bare := next(filter(is_number, grid.cells("duration")), None)) is not None:
        remedy = 'put one in the header, as in "Duration (min)", or give --duration-unit'
        with grid.at(next(row for row in grid.rows if grid.cell(row, "duration") == bare), "duration"):
            message = f"{quoted(cell_text(bare))} has no unit; {remedy}"
            raise InputError(message, ask="duration_unit", choices=("h", "min", "s", "d", "slots"))

    def read(cell: Cell) -> int | str | None:
        if is_number(cell) and unit in (None, "slots"):
            return unit and whole_number(cell, "a number of slots", 1)
        if isinstance(cell, str) and has_minutes_first and cell.count(":") == 1:
            raise InputError(f"{quoted(cell)} could be hours or minutes under this header; write 150 or 2h30")
        number = read_number(cell, mark)
        length = _length(cell, mark) if number is None else length_of(number * SECONDS[unit or "h"], cell_text(cell))
        if not length:
            raise InputError(f"{quoted(cell_text(cell))} is no time at all; give the job's duration, or remove the row")
        return duration_text(length).replace(" ", "")

    return read


def _length(cell: Cell, mark: str) -> timedelta:
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell.replace(tzinfo=None)) - datetime.min
    elif isinstance(cell, date) and cell < type(cell)(1900, 3, 1):  # a time cell of a day or more shows as a date
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        return length_of(cell.total_seconds(), cell)
    return read_duration(cell_text(cell), mark)


def _powers(grid: Grid, key: str) -> Reader:
    written, mark = grid.columns[key].unit, grid.mark(key)
    unit = power_unit(written or "kW")
    if unit is None:
        raise InputError(f"{quoted(written)} is not a unit of power; write (kW), (W) or (MW) in the header")
    if not written and any(map(is_number, grid.cells(key))):
        warn(f"{grid.place(None, key)}: has no unit, and is taken as kW; write (kW) in the header to confirm it")

    def step(text: str) -> Any:
        length, at, power = (part.strip() for part in text.rpartition("@"))
        kilowatts = read_power(power, mark, unit)
        return {"duration": duration_text(read_duration(length, mark)), "power": kilowatts} if at else kilowatts

    def read(cell: Cell) -> Any:
        if not isinstance(cell, str):
            return fields.power(read_power(f"{cell:f}" if isinstance(cell, float) else cell_text(cell), ".", unit))
        steps = [step(part) for part in re.split("[;|\n]", cell)]
        return fields.profile(steps if len(steps) > 1 or "@" in cell else steps[0])

    return read


def _late_costs(grid: Grid) -> Reader:
    written, mark = grid.columns["late_cost"].unit, grid.mark("late_cost")
    money, _, per = re.sub(r"\b(?:per|pro|je|par|por) ", "/", written).partition("/")
    if time_unit(money):
        money, per = "", money
    unit = time_unit(per)
    if (per and not unit) or _SCALED_MONEY.fullmatch(money.strip()):
        raise InputError(f"{quoted(written)} cannot be used; give whole money for each hour or day, as in (EUR/h)")
    if unit not in SECONDS and any(grid.cells("late_cost")):
        warn(f"{grid.place(None, 'late_cost')}: is taken as money for each hour; write (EUR/h) or (EUR/day) to say")

    def read(cell: Cell) -> float:
        number = read_number(cell.strip("€£$ ") if isinstance(cell, str) else cell, mark)
        if number is None:
            raise InputError(f"{quoted(cell_text(cell))} is not an amount of money; write a number such as 12.5")
        return fields.amount(number * 3600 / SECONDS.get(unit or "h", 3600))

    return read


def _machines(names: Collection[str]) -> Reader:
    folded = {name.casefold(): name for name in names}

    def read(cell: Cell) -> str:
        text = _name(cell)
        if names and text not in names and text.casefold() not in folded:
            remedy = f"{suggestion(text, names)} (--column machine= turns the column off)"
            raise InputError(f"{quoted(text)} is no machine; {remedy}")
        return text if text in names else folded.get(text.casefold(), text)

    return read


def _times(grid: Grid, key: str) -> Reader:
    # A workbook hands over midnight as a bare date, so among cells with times a date is midnight.
    midnights = any(isinstance(cell, datetime) for cell in grid.cells(key))

    def read(cell: Cell) -> int | str:
        if time_unit(grid.columns[key].unit) == "slots":
            return whole_number(cell, "a slot")
        typed = grid.time(cell, key)
        is_day = not has_time(cell) and not (midnights and isinstance(cell, date))
        if key in ("deadline", "due") and not is_day and not has_time(cell):
            warn(f"{grid.place(None, key)}: as other cells have times, a date alone means 00:00 as that day begins")
        if is_day and typed.tzinfo is None:
            return typed.date().isoformat()
        if is_day and key in ("deadline", "due"):  # the end of the day, on the clock that the header names
            typed = grid.time(grid.typed(cell) + timedelta(days=1), key)
        return exact_text(typed)

    return read


def _settle_due(grid: Grid, rows: list[Row]) -> None:
    """Lateness that costs nothing would not be avoided, and that is not what a due date means to a planner."""
    for number, keys in rows:
        if "due" not in keys:
            keys.pop("late_cost", None)
        elif grid.cell(number, "late_cost") in ("", *_NOTHING):
            due = keys.pop("due")
            use = "kept as a deadline, unless the row has one"
            warn(f"{grid.place(None, 'due')}: a date with no late cost beside it is {use}")
            keys.setdefault("deadline", due)

"""Order lists: reads each cell as its column's kind of value."""

import re
from collections.abc import Callable, Collection
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from numpy import format_float_positional

from wattplan.base import limits
from wattplan.base.errors import InputError, tell, warn
from wattplan.base.text import composed, counted, folded, listed, quoted, suggestion
from wattplan.base.units import currencies_of
from wattplan.files.orders.durations import durations_of
from wattplan.files.orders.operations import Listed, jobs_of
from wattplan.files.orders.plant import Plant
from wattplan.files.orders.progress import add_states
from wattplan.files.orders.routes import Row, orders_of
from wattplan.files.orders.rules import add_rules, warn_of_gaps
from wattplan.files.orders.table import Table, order_table
from wattplan.files.problems.schema import OrderListKeys
from wattplan.files.problems.strays import Stray
from wattplan.files.typed import fields
from wattplan.files.typed.grid import NOTHING, Grid, is_total, whole_number
from wattplan.files.typed.headers import power_unit, time_unit
from wattplan.files.typed.quantities import SECONDS, exact_text, read_duration, read_money, read_number, read_power
from wattplan.model.clock import duration_text
from wattplan.tables.cells import Cell, cell_text
from wattplan.tables.dates import has_time, time_of_day
from wattplan.tables.numbers import is_number
from wattplan.tables.sheets import read_sheets

_UNTIMED = "a day"
_SCALED_MONEY = re.compile(r"(?i:ct|cents?|p|pence|¢|.*000.*)|(?:[kKMT]|Tsd\.? ?)(?:[A-Z]{3}|[€£$])")
Reader = Callable[[Cell], Any]


def read_orders(data: bytes, keys: OrderListKeys, plant: Plant) -> tuple[list[Listed], tuple[Stray, ...]]:
    """The keys of each job, with the rows that it comes from, and the links that lead out of the list."""
    table = order_table(read_sheets(data, keys.file, limits.ORDER_ROWS), keys, plant)
    grid = table.grid
    if not grid.rows:
        raise InputError(f"{keys.file}: has a header but no orders; add a row for each")
    rows = _rows(table, keys, plant)
    _warn_of_strays(grid, rows)
    jobs, strays = jobs_of(grid, orders_of(table, rows, keys.repeats), plant.has_lines)
    grid.faults.faults += [stray.fault for stray in strays if grid.faults.faults]
    grid.faults.faults.sort(key=lambda fault: fault.row or 0)
    grid.faults.raise_any()
    warn_of_gaps(table, [job.keys for job in jobs], plant, keys.columns)
    _add_details(table, jobs)
    tell(f"{keys.file}: {_tally(table, jobs)}")
    return jobs, tuple(strays)


def _rows(table: Table, keys: OrderListKeys, plant: Plant) -> list[Row]:
    grid = table.grid
    values: dict[str, dict[int, Any]] = {"duration": durations_of(table, keys.duration_unit)}
    for key, maker in _makers(grid, plant.machines).items():
        if key in grid.columns:
            with grid.at(None, key):
                values[key] = grid.read(key, maker(key) if key == "name" else _optional(maker(key)))
    rows = [
        Row(number, {key: own[number] for key, own in values.items() if own.get(number) is not None})
        for number in grid.rows
    ]
    for row in rows:
        if "profile" in row.keys:
            row.keys["power"] = row.keys.pop("profile")
    _settle_due(grid, rows)
    add_states(grid, {row.number: row.keys for row in rows})
    add_rules(grid, {row.number: row.keys for row in rows}, plant, keys.duration_unit)
    _settle_untimed(rows)
    return rows


def _makers(grid: Grid, machines: Collection[str]) -> dict[str, Callable[[str], Reader]]:
    """What makes the reader of each key's column. Durations have several columns, and a module of their own."""
    return {
        **dict.fromkeys(
            ("name", "option", "after", "directly_after", "same_machine_as", "part", "family"), lambda _: _name
        ),
        "operation": lambda _: _operations(grid),
        **dict.fromkeys(("power", "profile"), partial(_powers, grid)),
        **dict.fromkeys(("release", "deadline", "due", "start"), partial(_times, grid)),
        **dict.fromkeys(("actual_start", "actual_end"), partial(_actual_times, grid)),
        "machine": lambda _: _machines(machines),
        "late_cost": lambda _: _late_costs(grid),
        "skip_cost": lambda _: _skip_costs(grid),
        "quantity": lambda _: partial(whole_number, what="a quantity"),
        "sequence": lambda _: partial(whole_number, what="a place in the route"),
        "planned_start": lambda _: (
            lambda cell: None if time_of_day(cell) is not None else grid.typed(cell).replace(tzinfo=None)
        ),
    }


def _warn_of_strays(grid: Grid, rows: list[Row]) -> None:
    """Rows that are planned, though they may not be work to do."""
    if totals := [row.keys["name"] for row in rows if is_total(row.keys.get("name", ""))]:
        warn(f"{grid.file}: {listed(totals)} is planned as a job; if it is a sum of other rows, remove it")


def _add_details(table: Table, jobs: list[Listed]) -> None:
    """A planner knows an order by its customer, its article and its number of pieces, which no plan depends on."""
    grid, titles = table.grid, dict[str, int]()
    for header in sorted([*table.unused, *filter(None, [grid.columns.get("pieces")])]):
        titles[f"{header.text} (column {header.at + 1})" if header.text in titles else header.text] = header.at
    limits.within(len(titles) * len(jobs), limits.CELLS, f"cells to carry from {grid.file}", "remove some columns")
    for job in jobs if titles else ():
        row = grid.rows[job.number]
        texts = {title: cell_text(row[at]) for title, at in titles.items() if at < len(row)}
        if details := {title: text for title, text in texts.items() if text.strip()}:
            job.keys["details"] = details


def _tally(table: Table, jobs: list[Listed]) -> str:
    """Accounts for every row under the header."""
    steps = {job.rows for job in jobs}
    planned = sum(map(len, steps))
    reasons = {
        "rows that are further options": planned - len(steps),
        "further runs by quantity": len(jobs) - len(steps),
        "rows with a quantity of 0": len(table.grid.rows) - planned,
        "totals, notes or repeated headers": table.rows - len(table.grid.rows),
    }
    why = "; ".join(f"{reason}: {count:,}" for reason, count in reasons.items() if count)
    return f"{counted(table.rows, 'row')} became {counted(len(jobs), 'job')}" + f" ({why})" * bool(why)


def _name(cell: Cell) -> str:
    return composed(cell_text(cell)).replace("\xa0", " ")


def _operations(grid: Grid) -> Reader:
    """A script that saves a column of whole numbers may write each as 10.0."""
    has_points = all(re.fullmatch(r"\d+\.0", _name(cell)) for cell in grid.cells("operation") if cell != "")
    return (lambda cell: _name(cell).removesuffix(".0")) if has_points else _name


def _optional(reader: Reader) -> Reader:
    return lambda cell: None if cell in NOTHING else reader(cell)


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
    written = grid.columns["late_cost"].unit
    money, _, per = re.sub(r"\b(?:per|pro|je|par|por) ", "/", written).partition("/")
    if time_unit(money):
        money, per = "", money
    unit = time_unit(per)
    if (per and not unit) or _SCALED_MONEY.fullmatch(money.strip()):
        raise InputError(f"{quoted(written)} cannot be used; give whole money for each hour or day, as in (EUR/h)")
    if unit not in SECONDS and any(grid.cells("late_cost")):
        warn(f"{grid.place(None, 'late_cost')}: is taken as money for each hour; write (EUR/h) or (EUR/day) to say")
    return _money(grid, "late_cost", money, 3600 / SECONDS.get(unit or "h", 3600))


def _skip_costs(grid: Grid) -> Reader:
    written = grid.columns["skip_cost"].unit
    if "/" in written or _SCALED_MONEY.fullmatch(written):
        raise InputError(f"{quoted(written)} cannot be used; give whole money for the whole job, as in (EUR)")
    return _money(grid, "skip_cost", written, 1)


def _money(grid: Grid, key: str, written: str, factor: float) -> Reader:
    signs, mark = _currency_signs(grid, key, written), grid.mark(key)

    def read(cell: Cell) -> float | str:
        number, own = read_money(cell, mark) if isinstance(cell, str) else (read_number(cell, mark), "")
        if number is None:
            raise InputError(f"{quoted(cell_text(cell))} is not an amount of money; write a number such as 12.5")
        money = fields.amount(number * factor)
        named = sorted(filter(None, {own, *signs}), key=lambda sign: (len(currencies_of(sign)), sign))
        if named and not frozenset.intersection(*map(currencies_of, named)):
            raise InputError(f"has several currencies, {listed(named)}; give all money in that of the prices")
        return f"{format_float_positional(money, trim='-')} {named[0]}" if named else money

    return read


def _currency_signs(grid: Grid, key: str, written: str) -> set[str]:
    """The currencies that the header names for a column of money, or a column of its own."""
    beside = {cell_text(grid.cell(row, "currency")) for row in grid.rows if grid.cell(row, key) != ""}
    words = {*written.split(), *beside} - {"", *NOTHING}
    signs = set(filter(currencies_of, words))
    if words and not signs:
        said = f"{listed(sorted(words))} is no known currency, and is taken as that of the prices"
        warn(f"{grid.place(None, key)}: {said}")
    return signs


def _machines(names: Collection[str]) -> Reader:
    known = {folded(name): name for name in names}

    def read(cell: Cell) -> str:
        text = _name(cell)
        if names and text not in names and folded(text) not in known:
            remedy = f"{suggestion(text, names)} (--column machine= turns the column off)"
            raise InputError(f"{quoted(text)} is no machine; {remedy}")
        return text if text in names else known.get(folded(text), text)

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


def _actual_times(grid: Grid, key: str) -> Reader:
    read_time = _times(grid, key)

    def read(cell: Cell) -> int | str:
        time: int | str = read_time(cell)
        if isinstance(time, str) and not has_time(time):  # midnight would be a guess
            warn(f"{grid.place(None, key)}: a date with no time is not used as the time; add the time of day")
            return _UNTIMED
        return time

    return read


def _settle_untimed(rows: list[Row]) -> None:
    for _, keys in rows:
        if keys.get("actual_start") == _UNTIMED:
            del keys["actual_start"]
        if keys.get("actual_end") == _UNTIMED:
            del keys["actual_end"]
            keys.setdefault("status", "done")


def _settle_due(grid: Grid, rows: list[Row]) -> None:
    """Lateness that costs nothing would not be avoided, and that is not what a due date means to a planner."""
    for number, keys in rows:
        if "due" not in keys:
            keys.pop("late_cost", None)
        elif grid.cell(number, "late_cost") in ("", *NOTHING):
            due = keys.pop("due")
            use = "kept as a deadline, unless the row has one"
            warn(f"{grid.place(None, 'due')}: a date with no late cost beside it is {use}")
            keys.setdefault("deadline", due)

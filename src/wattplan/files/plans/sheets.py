"""The rows of a plan in a CSV file or a workbook."""

from collections import defaultdict

from wattplan.base.errors import InputError, warn
from wattplan.base.text import folded, listed, quoted
from wattplan.files.orders.links import job_name
from wattplan.files.plans import record
from wattplan.files.plans.carried.saved import Stretch, unrounded
from wattplan.files.plans.earlier import BATTERY, Course
from wattplan.files.plans.rows import Entry, Moment, Saved, anchored, json_edge, position_of, saved_in
from wattplan.files.typed.grid import Grid, heads, whole_number
from wattplan.files.typed.headers import PLANS, plain
from wattplan.files.typed.quantities import read_number
from wattplan.model import Problem, Span
from wattplan.tables.cells import Cell, Sheet, cell_text
from wattplan.tables.dates import ORDERS, has_time, possible_orders, time_of_day, to_datetime
from wattplan.tables.numbers import is_number


def sheet_entries(
    sheets: list[Sheet], file: str, problem: Problem, date_order: str | None
) -> tuple[list[Entry], Saved]:
    grid = _table(sheets, file)
    saved = _recorded(grid, problem)
    grid.given_order = date_order or _order_within_horizon(grid, problem)
    slots = {key: grid.read(f"{key}_slot", lambda cell: whole_number(cell, "a slot")) for key in ("start", "end")}
    options = grid.read("option", lambda cell: whole_number(cell, "an option", 1) - 1 if is_number(cell) else None)
    entries, runs, battery = [], [], []
    for number, kind in _kinds(grid).items():
        if kind != "job":
            with grid.at(number, None):
                ends = [_edge(grid, number, key, slots[key].get(number), saved, problem) for key in ("start", "end")]
                if kind == "run":
                    runs.append(_run(grid, number, problem, *ends))
                else:
                    battery.append(Stretch(ends[0], ends[1], _power(grid, number)))
            continue
        name, operation, machine = (cell_text(grid.cell(number, key)) for key in ("name", "operation", "machine"))
        if not name:
            grid.fault(number, "name", "is empty; give the job's name, or remove the row")
        if grid.cell(number, "start") == grid.cell(number, "start_slot") == "":
            grid.fault(number, "start", "has no start; give one to every job")
        moments = {}
        for key in ("start", "end"):
            with grid.at(number, key):
                slot = slots[key][number] + (saved.offset or 0) if number in slots[key] else None
                moments[key] = _sheet_moment(grid, number, key, slot, problem)
        if len(moments) == 2:
            name, machine = _unguarded(name, grid), _unguarded(machine, grid)
            names = (job_name(name, operation), name, cell_text(grid.cell(number, "name")))
            entries.append(Entry(names, machine or None, moments["start"], moments["end"], options.get(number)))
    grid.faults.raise_any()
    saved = saved._replace(runs=runs, battery=unrounded(battery, saved.battery, problem.slots))
    return anchored(entries, saved), saved


def _kinds(grid: Grid) -> dict[int, str]:
    """What each row is. A job that is left out has no part in the plan, unless it was given a start."""
    kinds = {}
    for number in grid.rows:
        kind, has_name = cell_text(grid.cell(number, "kind")).casefold(), grid.cell(number, "name") != ""
        if kind == "left out" and grid.cell(number, "start") == grid.cell(number, "start_slot") == "":
            continue
        is_run = grid.cell(number, "rate") != "" and not has_name
        kinds[number] = kind if kind in ("run", "battery") and not has_name else "run" if is_run else "job"
    return kinds


def _edge(grid: Grid, number: int, key: str, slot: int | None, saved: Saved, problem: Problem) -> int:
    """Of a time and a slot that differ, the edited one is that which the column Timeline does not have."""
    clock, slot = _sheet_moment(grid, number, key, None if slot is None else slot + (saved.offset or 0), problem)
    if clock is None and slot is None:
        raise InputError(f"has no {key}; give a date and a time")
    if clock is not None and clock % 1:
        raise InputError(f"its {key} is not on the edge of a slot; give a time such as {problem.when(int(clock))}")
    known = {getattr(each, key) for each in (*saved.timeline, *saved.battery)} if clock != slot else set()
    is_slot_edited = slot is not None and clock in known and slot not in known
    return int(slot or 0) if clock is None or is_slot_edited else int(clock)


def _run(grid: Grid, number: int, problem: Problem, start: int, end: int) -> Span:
    machine, name = (_unguarded(cell_text(grid.cell(number, key)), grid) for key in ("machine", "rate"))
    if end <= start:
        raise InputError("the run does not end after it starts; mend its times, or remove the row")
    rates = [(each.name, rate) for each in problem.machines for rate in each.rates]
    found = [
        (own, rate)
        for own, rate in rates
        if (not machine or folded(own) == folded(machine)) and (not name or folded(rate.name) == folded(name))
    ]
    found = [(own, rate) for own, rate in found if (own, rate.name) == (machine, name)] or found
    if len(found) > 1 or not (found or (machine and name)):
        raise InputError("does not tell which run it is; give its machine and its rate")
    return (
        Span(found[0][0], "on", start, end, found[0][1].power, found[0][1].name)
        if found
        else Span(machine, "on", start, end, 0.0, name)
    )


def _power(grid: Grid, number: int) -> float:
    power = read_number(grid.cell(number, "power"), grid.mark("power"))
    if power is None:
        raise InputError("the battery has no power; give its kW under Power, below 0 while it discharges")
    return power


def _recorded(grid: Grid, problem: Problem) -> Saved:
    titles = [plain(cell_text(cell)) for cell in grid.head]
    if plain(record.TITLE) not in titles:
        return Saved()
    at = titles.index(plain(record.TITLE))
    cells = [cell_text(row[at]) for row in grid.rows.values() if at < len(row)]
    if not any(cells):
        return Saved()
    found = record.read_record(cells)
    battery, corners = [], defaultdict(list)
    with grid.at(None, None):
        for row in found.tree.get("battery", ()):
            start, end = (json_edge(row, key, problem) for key in ("start", "end"))
            battery.append(Stretch(int(start), int(end), row["power"]))
        for row in found.tree.get("levels", ()) if found.is_whole else ():
            corners[row["mode"] or BATTERY].append((json_edge(row, "start", problem), row["power"]))
    levels = {key: Course(*zip(*sorted(points), strict=True)) for key, points in corners.items()}
    saved = saved_in(found.tree, grid.file, problem, grid.faults)
    return saved._replace(is_damaged=not found.is_whole, battery=sorted(battery), levels=levels)


def _order_within_horizon(grid: Grid, problem: Problem) -> str | None:
    """A spreadsheet saves dates in its own way. If only one reading has the plan in the horizon, that is meant."""
    cells = [*grid.cells("start"), *grid.cells("date")]
    if problem.clock is None or not problem.has_times or len(possible_orders(cells, grid.file)) == 1:
        return None
    first, last = problem.clock.time(0).date(), problem.clock.time(problem.slots).date()
    times = {order: [time for cell in cells if (time := to_datetime(cell, order))] for order in ORDERS}
    fitting = [order for order in ORDERS if all(first <= time.date() <= last for time in times[order])]
    if len(fitting) != 1:
        return None
    warn(f"{grid.file}: dates were read {fitting[0]}, since only then do they lie in the horizon")
    return fitting[0]


def _unguarded(text: str, grid: Grid) -> str:
    """Our CSV puts an apostrophe before what a spreadsheet would take for a formula."""
    return text.removeprefix("'") if grid.sheet.separator else text


def _table(sheets: list[Sheet], file: str) -> Grid:
    found = []
    for sheet in [sheet for sheet in sheets if sheet.name == "Jobs"] or sheets:
        tops = [(top, PLANS.columns(row)) for top, row in heads(sheet)]
        tops = [
            (top, keys) for top, keys in tops if {"name", "rate"} & set(keys) and {"start", "start_slot"} & set(keys)
        ]
        found += [(sheet, *max(tops, key=lambda each: len(each[1])))] if tops else []
    if not found:
        raise InputError(f'{file}: has no columns of job names and start times; head them "Job" and "Start"')
    if len(found) > 1:
        titles = listed(sheet.name for sheet, _, _ in found)
        raise InputError(f'{file}: the sheets {titles} could each be the plan; name the right one "Jobs"')
    sheet, top, columns = found[0]
    if len(columns.get("start", ())) > 1:
        titles = listed(header.text for header in columns["start"])
        raise InputError(f"{file}, row {sheet.numbers[top]}: {titles} could each be the start; rename all but one")
    return Grid(file, sheet, top, {key: headers[0] for key, headers in columns.items()}, None)


def _sheet_moment(grid: Grid, number: int, key: str, slot: int | None, problem: Problem) -> Moment:
    cell: Cell = grid.cell(number, key)
    if cell == "":
        return Moment(None, slot)
    if is_number(cell) and not problem.has_times:
        return Moment(None, whole_number(cell, "a slot"))
    since_midnight = None if is_number(cell) else time_of_day(cell)
    if since_midnight is None:
        typed = grid.time(cell, key)
        if isinstance(cell, str) and not has_time(cell) and key == "start":
            raise InputError(f"{quoted(cell)} has no time of day; write {typed:%Y-%m-%d} 06:00")
    elif key == "end":
        return Moment(None, slot)  # its day is not known, and the start tells all
    elif grid.cell(number, "date") == "":
        raise InputError(f'{quoted(cell_text(cell))} has no date; write 2024-06-03 06:00, or add a column "Date"')
    else:
        typed = grid.time(grid.cell(number, "date"), "date").replace(hour=0, minute=0, second=0) + since_midnight
    return Moment(position_of(typed, slot, problem), slot)

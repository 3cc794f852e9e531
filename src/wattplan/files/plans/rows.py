"""The rows of a plan file as they stand, with their times as positions on the problem's clock."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from wattplan.base import limits
from wattplan.base.errors import InputError, warn
from wattplan.base.text import folded, listed, quoted, suggestion
from wattplan.files.orders.operations import job_name
from wattplan.files.plans import record
from wattplan.files.plans.carried.saved import Stretch, stores_in, unrounded
from wattplan.files.plans.earlier import BATTERY, Course
from wattplan.files.problems.validation import check_format
from wattplan.files.typed import fields
from wattplan.files.typed.faults import Collector
from wattplan.files.typed.grid import Grid, heads, whole_number
from wattplan.files.typed.headers import PLANS, plain
from wattplan.files.typed.quantities import read_number, read_time
from wattplan.model import Problem, Span
from wattplan.model.replanning import Peak
from wattplan.model.schedule import STATES
from wattplan.model.values import amount, label, positive, whole
from wattplan.tables.cells import Cell, Sheet, cell_text
from wattplan.tables.dates import ORDERS, has_time, possible_orders, time_of_day, to_datetime
from wattplan.tables.numbers import is_number
from wattplan.tables.trees import load_json
from wattplan.tables.zones import instant


class Moment(NamedTuple):
    """A start or an end, which a plan may give twice."""

    clock: float | None  # in slots after the problem's start
    slot: int | None


class Entry(NamedTuple):
    names: tuple[str, ...]  # the ways to read the job's name, the likeliest first
    machine: str | None
    start: Moment
    end: Moment
    option: int | None
    written: int | None = None  # the start before any edit, where a timeline in the problem's slots tells it
    written_option: int | None = None  # likewise


class Saved(NamedTuple):
    """What a plan file holds beside its jobs."""

    timeline: Sequence[Span] = ()
    past: Sequence[Span] = ()  # before the plan's own horizon
    peaks: Sequence[Peak] = ()
    offset: int | None = None  # the problem's slot at which the plan's slot 0 lies, if their slots are equally long
    options: Mapping[str, int] = {}  # of the jobs in the timeline
    is_damaged: bool = False
    runs: Sequence[Span] | None = None  # at a rate, as the rows of a sheet have them
    battery: Sequence[Stretch] = ()
    levels: Mapping[str, Course] = {}


def _position(typed: datetime, slot: int | None, problem: Problem) -> float | None:
    """In the repeated hour of autumn, the slot number tells which of the two is meant."""
    clock = problem.clock
    if clock is None or not problem.has_times:
        if slot is None:
            raise InputError("is a clock time, but the problem has none; give it a slot and a start, or write slots")
        return None
    if slot is not None and abs(slot) <= limits.SLOTS and clock.time(slot).replace(tzinfo=None) == typed:
        return slot
    return clock.position(instant(typed, clock.zone, "the time"))


def json_entries(data: bytes, file: str, problem: Problem) -> tuple[list[Entry], Saved]:
    tree = load_json(data, file)
    tree = tree if isinstance(tree, dict) else {"jobs": tree}
    check_format(tree, file)
    jobs = tree.get("jobs", [] if tree.get("timeline") else None)
    lists = [jobs, *(tree.get(key) or [] for key in ("timeline", "past", "peaks"))]
    if not isinstance(jobs, list) or not all(isinstance(each, list) for each in lists) or "machines" in tree:
        raise InputError(f"{file}: is not a plan; give what `wattplan solve --out` wrote, or a sheet of start times")
    if tree.get("status") in ("infeasible", "unknown"):
        raise InputError(f"{file}: holds no plan, as its status is {tree['status']}; give one that has jobs")
    limits.within(len(jobs), limits.JOBS, f"jobs in {file}", "plan a shorter period")
    faults, entries = Collector(), []
    for at, row in enumerate(jobs):
        with faults.at(file, f"jobs.{at}", place=f"{file}, job {at + 1}"):
            entries.append(_json_entry(_object(row), problem))
    saved = _saved(tree, file, problem, faults)
    with faults.at(file, place=file):
        battery, levels = stores_in(tree, *_own_slots(tree, problem))
        saved = saved._replace(battery=battery, levels=levels)
    faults.raise_any()
    return _anchored([_in_slots_of(entry, saved.offset or 0) for entry in entries], saved), saved


def _own_slots(tree: dict[str, Any], problem: Problem) -> tuple[float, float]:
    """Where a plan's slot 0 lies, and how long its slots are, in the problem's slots."""
    if not (tree.get("battery") or tree.get("levels")) or not (problem.has_times and tree.get("start")):
        return 0, 1
    minutes = positive(tree.get("slot_minutes") or problem.hours * 60, "slot_minutes")
    return _json_edge(tree, "start", problem), round(minutes / (problem.hours * 60), 9)


def _saved(tree: dict[str, Any], file: str, problem: Problem, faults: Collector) -> Saved:
    spans: dict[str, list[Span | None]] = {"timeline": [], "past": []}
    peaks, options, offsets = [], {}, set()
    for key in "timeline", "past", "peaks":
        for at, row in enumerate(tree.get(key) or ()):
            with faults.at(file, f"{key}.{at}", place=f"{file}, {key}, entry {at + 1}"):
                if key == "peaks":
                    peaks.append(Peak(_json_edge(_object(row), "start", problem), amount(row.get("power"), "power")))
                    continue
                spans[key].append(span := _json_span(_object(row), problem))
                if span and row.get("start_slot") is not None:
                    offsets.add(span.start - int(row["start_slot"]))
                if span and span.job and row.get("option") is not None:
                    options[span.job] = whole(row["option"], "option", 0)
    timeline, past = (sorted(filter(None, each), key=lambda span: span.start) for each in spans.values())
    if None in spans["timeline"]:
        return Saved(past=past, peaks=peaks)
    return Saved(timeline, past, peaks, offsets.pop() if len(offsets) == 1 else None, options)


def _in_slots_of(entry: Entry, offset: int) -> Entry:
    """The entry with the problem's slot numbers, where the plan's horizon begins `offset` slots after it."""
    start, end = (Moment(clock, None if slot is None else slot + offset) for clock, slot in (entry.start, entry.end))
    return entry._replace(start=start, end=end)


def _anchored(entries: list[Entry], saved: Saved) -> list[Entry]:
    """The entries with what the timeline tells of them before any edit."""
    starts = {span.job: span.start for span in reversed(saved.timeline) if saved.offset is not None}
    return [
        entry._replace(written=starts.get(entry.names[0]), written_option=saved.options.get(entry.names[0]))
        for entry in entries
    ]


def _object(row: Any) -> dict[str, Any]:
    if not isinstance(row, dict):
        raise InputError(f"{quoted(row)} is not an object; write its keys in braces")
    return row


def _json_moment(row: dict[str, Any], key: str, problem: Problem) -> Moment:
    typed, slot = row.get(key), row.get(f"{key}_slot")
    if slot is None and not isinstance(typed, str):
        typed, slot = None, typed
    slot = None if slot is None else whole(slot, f"{key}_slot")
    return Moment(None if typed is None else _position(read_time(fields.clock_time(typed)), slot, problem), slot)


def _text(row: dict[str, Any], key: str) -> str | None:
    return None if row.get(key) is None else label(row[key], key)


def _json_entry(row: dict[str, Any], problem: Problem) -> Entry:
    start, end = (_json_moment(row, key, problem) for key in ("start", "end"))
    if start == (None, None) or row.get("name") is None:
        raise InputError("lacks its name or its start; give name, and start or start_slot")
    option = None if row.get("option") is None else whole(row["option"], "option", 0)
    name = str(row["name"]) if type(row["name"]) is int else label(row["name"], "name")
    return Entry((name,), _text(row, "machine"), start, end, option)


def _json_edge(row: dict[str, Any], key: str, problem: Problem) -> float:
    clock, slot = _json_moment(row, key, problem)
    if clock is not None:
        return clock
    if slot is None:
        raise InputError(f"lacks its {key}; give {key}_slot")
    return slot


def _json_span(row: dict[str, Any], problem: Problem) -> Span | None:
    """None for one that does not fall on the problem's slots."""
    if row.get("state") not in STATES:
        raise InputError(f"{quoted(row.get('state'))} is no state; {suggestion(str(row.get('state')), STATES)}")
    ends = [_json_edge(row, key, problem) for key in ("start", "end")]
    machine = _text(row, "machine") or problem.machines[0].name
    about = amount(row.get("power"), "power"), _text(row, "rate") or _text(row, "mode"), _text(row, "job")
    return None if ends[0] % 1 or ends[1] % 1 else Span(machine, row["state"], int(ends[0]), int(ends[1]), *about)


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
    return _anchored(entries, saved), saved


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
            start, end = (_json_edge(row, key, problem) for key in ("start", "end"))
            battery.append(Stretch(int(start), int(end), row["power"]))
        for row in found.tree.get("levels", ()) if found.is_whole else ():
            corners[row["mode"] or BATTERY].append((_json_edge(row, "start", problem), row["power"]))
    levels = {key: Course(*zip(*sorted(points), strict=True)) for key, points in corners.items()}
    saved = _saved(found.tree, grid.file, problem, grid.faults)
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
    return Moment(_position(typed, slot, problem), slot)

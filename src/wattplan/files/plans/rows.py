"""The rows of a plan as they stand, with their times as positions on the problem's clock, and how JSON has them."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import quoted, suggestion
from wattplan.files.plans.carried.saved import Stretch, stores_in
from wattplan.files.plans.earlier import Course
from wattplan.files.problems.validation import check_format
from wattplan.files.typed import fields
from wattplan.files.typed.faults import Collector
from wattplan.files.typed.quantities import read_time
from wattplan.model import Problem, Span
from wattplan.model.replanning import Peak
from wattplan.model.schedule import STATES
from wattplan.model.values import amount, label, positive, whole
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


def position_of(typed: datetime, slot: int | None, problem: Problem) -> float | None:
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
    saved = saved_in(tree, file, problem, faults)
    with faults.at(file, place=file):
        battery, levels = stores_in(tree, *_own_slots(tree, problem))
        saved = saved._replace(battery=battery, levels=levels)
    faults.raise_any()
    return anchored([_in_slots_of(entry, saved.offset or 0) for entry in entries], saved), saved


def _own_slots(tree: dict[str, Any], problem: Problem) -> tuple[float, float]:
    """Where a plan's slot 0 lies, and how long its slots are, in the problem's slots."""
    if not (tree.get("battery") or tree.get("levels")) or not (problem.has_times and tree.get("start")):
        return 0, 1
    minutes = positive(tree.get("slot_minutes") or problem.hours * 60, "slot_minutes")
    return json_edge(tree, "start", problem), round(minutes / (problem.hours * 60), 9)


def saved_in(tree: dict[str, Any], file: str, problem: Problem, faults: Collector) -> Saved:
    spans: dict[str, list[Span | None]] = {"timeline": [], "past": []}
    peaks, options, offsets = [], {}, set()
    for key in "timeline", "past", "peaks":
        for at, row in enumerate(tree.get(key) or ()):
            with faults.at(file, f"{key}.{at}", place=f"{file}, {key}, entry {at + 1}"):
                if key == "peaks":
                    peaks.append(Peak(json_edge(_object(row), "start", problem), amount(row.get("power"), "power")))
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


def anchored(entries: list[Entry], saved: Saved) -> list[Entry]:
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
    return Moment(None if typed is None else position_of(read_time(fields.clock_time(typed)), slot, problem), slot)


def _text(row: dict[str, Any], key: str) -> str | None:
    return None if row.get(key) is None else label(row[key], key)


def _json_entry(row: dict[str, Any], problem: Problem) -> Entry:
    start, end = (_json_moment(row, key, problem) for key in ("start", "end"))
    if start == (None, None) or row.get("name") is None:
        raise InputError("lacks its name or its start; give name, and start or start_slot")
    option = None if row.get("option") is None else whole(row["option"], "option", 0)
    name = str(row["name"]) if type(row["name"]) is int else label(row["name"], "name")
    return Entry((name,), _text(row, "machine"), start, end, option)


def json_edge(row: dict[str, Any], key: str, problem: Problem) -> float:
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
    ends = [json_edge(row, key, problem) for key in ("start", "end")]
    machine = _text(row, "machine") or problem.machines[0].name
    about = amount(row.get("power"), "power"), _text(row, "rate") or _text(row, "mode"), _text(row, "job")
    return None if ends[0] % 1 or ends[1] % 1 else Span(machine, row["state"], int(ends[0]), int(ends[1]), *about)

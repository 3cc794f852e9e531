"""The column "Timeline", which lets a plain table of jobs hold all that a plan's JSON does.

A job's cell tells what its machine does from the end of the job before, in the plan's own slots:

    96 slots of 900 s from 2024-06-03T00:00:00+02:00 > machine "oven" > start_up "off" 4..8 at 20.0 > ... #1f0c3a9e

So does that of a run at a rate. The battery's power and the corners of each level go into the first cells.
A cell names all that it speaks of, so rows may be sorted and their other cells edited. It ends in a checksum, so
that an edit of the cell itself is never taken for what happened. It is ASCII, which outlasts any code page.
"""

import json
import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from wattplan.files.plans.carried.saved import corners_of, stretches_of
from wattplan.files.plans.earlier import courses_of
from wattplan.model import Outcome

TITLE = "Timeline"
LONGEST = 32_000  # characters; a spreadsheet's cell holds little more

Row = dict[str, Any]
_NAME, _NUMBER = r'"(?:[^"\\]|\\.)*"', r"[-+.e\d]+"
_LISTS = {"peak": "peaks", "battery": "battery", "level": "levels"}
_HEAD = re.compile(rf"(\d+) slots(?: of ({_NUMBER}) s from (\S+))?")
_ITEM = re.compile(
    rf" > (?:machine (?P<machine>{_NAME})|(?P<state>\w+)(?: (?P<name>{_NAME}))?(?: option (?P<option>\d+))?"
    rf" (?P<start>-?\d+)\.\.(?P<end>-?\d+) at (?P<power>{_NUMBER}))"
)


class Record(NamedTuple):
    """`tree` has the rows of the timeline, the past, the peaks, the battery and the levels.

    It is not whole if a cell is gone or edited.
    """

    tree: dict[str, list[Row]]
    is_whole: bool


def cells_of(outcome: Outcome) -> list[str]:
    """A cell for each job and each run, or else for the first other row. None at all if they cannot hold the plan."""
    plan, problem = outcome.to_dict(), outcome.problem
    own: dict[object, list[Row]] = {job.name: [] for job in outcome.jobs}
    lanes: dict[str, list[Row]] = defaultdict(list)
    for row in plan["timeline"]:
        lanes[row["machine"]].append(row)
        own |= {_work(row): []} if row.get("rate") else {}
    battery = [_row("battery", None, *stretch) for stretch in stretches_of(outcome.battery)]
    spare = [*plan.get("past", ()), *({**peak, "state": "peak"} for peak in plan.get("peaks", ())), *battery]
    for lane in lanes.values():
        work = next(filter(None, map(_work, reversed(lane))), None)
        for row in reversed(lane):
            work = _work(row) or work
            (own[work] if work else spare).append(row)
    head = f"{problem.slots} slots"
    if problem.clock and plan["start"]:
        head += f" of {problem.clock.slot.total_seconds():.15g} s from {plan['start']}"
    cells = [rows[::-1] for rows in own.values()] + [[] for _ in range(len(battery) + len(outcome.skipped))]
    courses = courses_of(outcome).items()
    levels = [_row("level", key, slot, slot, level) for key, course in courses for slot, level in corners_of(course)]
    return _filled(head, cells, spare + levels) or _filled(head, cells, spare)


def _work(row: Row) -> object:
    return (row["machine"], row["start_slot"]) if row.get("rate") else row["job"]


def _row(state: str, name: str | None, start: int, end: int, figure: float) -> Row:
    return {"state": state, "mode": name, "start_slot": start, "end_slot": end, "power": figure}


def _filled(head: str, cells: list[list[Row]], spare: list[Row]) -> list[str]:
    share = max(-(-len(spare) // max(len(cells), 1)), 100)  # what belongs to no job goes into the first rows
    texts = [head + "".join(_items([*spare[at * share : (at + 1) * share], *rows])) for at, rows in enumerate(cells)]
    return [f"{text} #{_checksum(text)}" for text in texts] if all(len(text) < LONGEST for text in texts) else []


def _items(rows: list[Row]) -> Iterator[str]:
    machine = None
    for row in rows:
        if row.get("machine", machine) != machine:
            machine = row["machine"]
            yield f" > machine {json.dumps(machine)}"
        name, option, start = row.get("job") or row.get("mode"), row.get("option"), int(row["start_slot"] // 1)
        about = (f" {json.dumps(name)}" if name else "") + ("" if option is None else f" option {option + 1}")
        state = "run" if row.get("rate") else row["state"]
        yield f" > {state}{about} {start}..{row.get('end_slot', start + 1)} at {float(row['power'])!r}"


def _checksum(text: str) -> str:
    return f"{zlib.crc32(text.encode(errors='replace')):08x}"


def read_record(cells: Iterable[str]) -> Record:
    tree: dict[str, list[Row]] = {key: [] for key in ("timeline", "past", *_LISTS.values())}
    heads, is_whole = set(), True
    for cell in dict.fromkeys(filter(None, cells)):  # a row that was copied brings its cell along
        text, _, checksum = cell.rpartition(" #")
        try:
            head = _HEAD.match(text) if checksum == _checksum(text) else None
            rows = list(_rows(text, head)) if head else []
        except (ValueError, OverflowError):
            head, rows = None, []
        is_whole &= head is not None
        heads |= {head.groups()} if head else set()
        for row in rows:
            tree[_LISTS.get(row["state"], "past" if row["start_slot"] < 0 else "timeline")].append(row)
    if len(heads) != 1:
        return Record({}, False)
    return Record(tree, is_whole and _covers(tree["timeline"], int(heads.pop()[0])))


def _rows(text: str, head: re.Match[str]) -> Iterator[Row]:
    machine, at = None, head.end()
    while item := _ITEM.match(text, at):
        at = item.end()
        if item["machine"]:
            machine = json.loads(item["machine"])
            continue
        row = {
            "machine": machine,
            "state": "on" if item["state"] == "run" else item["state"],
            "power": float(item["power"]),
        }
        row["job" if item["state"] == "on" else "mode"] = item["name"] and json.loads(item["name"])
        row["option"] = item["option"] and int(item["option"]) - 1
        for key in "start", "end":
            row[f"{key}_slot"] = slot = int(item[key])
            if head[3]:
                row[key] = (datetime.fromisoformat(head[3]) + slot * timedelta(seconds=float(head[2]))).isoformat()
        yield row


def _covers(timeline: list[Row], slots: int) -> bool:
    reached: dict[str, int] = defaultdict(int)
    for row in sorted(timeline, key=lambda row: row["start_slot"]):
        if reached[row["machine"]] != row["start_slot"]:
            return False
        reached[row["machine"]] = row["end_slot"]
    return set(reached.values()) == {slots}

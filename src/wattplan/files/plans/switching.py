"""The timeline of a workbook whose switching list was edited, or that has no column "Timeline".

Job starts alone do not fix a plan: where machines share a limit, a peak or own generation, the checker's filling of
one gap after another can differ from the one that was saved.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import product
from typing import NamedTuple

from wattplan.base import limits
from wattplan.base.errors import warn
from wattplan.base.text import printable
from wattplan.checker import check
from wattplan.model import Machine, Placement, Problem, Schedule, Span
from wattplan.tables.cells import Cell, Sheet, cell_text
from wattplan.tables.dates import DAY_FIRST, to_datetime


class Switch(NamedTuple):
    """A cell has no zone, so in the repeated hour of autumn a time stands for two slots."""

    starts: set[int]
    ends: set[int]
    action: str


def saved_timeline(sheets: list[Sheet], plan: Schedule, problem: Problem, file: str) -> list[Span]:
    """Empty where there is no such list, or where it no longer fits the jobs or the problem."""
    sheet = next((sheet for sheet in sheets if sheet.name == "Switching"), None)
    if sheet is None:
        return []
    switches = _switches(sheet, problem)
    if switches is not None and _runs_agree(switches, plan.jobs):
        # The checker holds a machine to its history, and so fills each gap as the list has it.
        machines = [
            replace(machine, history=[*_between_jobs(machine, switches[machine.name], problem), *machine.history])
            for machine in problem.machines
        ]
        if found := check(problem.changed(machines=machines), plan).schedule:
            return list(found.timeline)
    if check(problem, plan).ok:
        warn(f"{file}: its switching list no longer fits; the jobs were taken, and the time between them worked out")
    return []


def is_edited(sheets: list[Sheet], timeline: Sequence[Span], problem: Problem) -> bool:
    """Whether a switching list has lost or changed something that the timeline has between the jobs."""
    sheet = next((sheet for sheet in sheets if sheet.name == "Switching"), None)
    if sheet is None or not timeline:
        return False
    told = {
        (_tidy(name), _tidy(row.action), start, end)
        for name, rows in (_switches(sheet, problem, limits.SLOTS) or {}).items()
        for row in rows
        for start, end in product(row.starts, row.ends)
    }
    for span in timeline:
        actions = {"idle": ["Keep idling"], "start_up": ["Start up"], "shut_down": ["Shut down to " + str(span.mode)]}
        actions["shut_down"].append("Shut down")
        rows = {(_tidy(span.machine), _tidy(action), span.start, span.end) for action in actions.get(span.state, ())}
        if rows and told.isdisjoint(rows):
            return True
    return False


def _tidy(text: str) -> str:
    return printable(" ".join(text.split()))


def _switches(sheet: Sheet, problem: Problem, margin: int = 0) -> dict[str, list[Switch]] | None:
    """Each machine's rows, in order of time. None if one of them cannot be read."""
    head = [cell_text(cell).removesuffix(" slot") for cell in sheet.rows[0]]
    switches = defaultdict(list)
    for row in sheet.rows[1:]:
        cells = defaultdict[str, Cell](str, zip(head, row, strict=False))
        starts, ends = (_slots(cells[key], problem, margin) for key in ("Time", "Until"))
        switch = Switch(starts, ends, cell_text(cells["Action"]))
        if not switch.starts or not switch.ends:
            return None
        switches[cell_text(cells["Machine"])].append(switch)
    names = {machine.name.strip(): machine.name for machine in problem.machines}
    return defaultdict(list, {names.get(name, name): rows for name, rows in switches.items()})


def _slots(cell: Cell, problem: Problem, margin: int) -> set[int]:
    """They may lie `margin` slots outside the horizon."""
    clock, positions = problem.clock, [cell] if isinstance(cell, int | float) else []
    if clock and problem.has_times and isinstance(cell, date) and (typed := to_datetime(cell, DAY_FIRST)):
        positions = [clock.position(typed.replace(tzinfo=clock.zone, fold=fold)) for fold in (0, 1)]
    return {int(slot) for slot in positions if -margin <= slot <= problem.slots + margin and not slot % 1}


def _runs_agree(switches: dict[str, list[Switch]], jobs: Sequence[Placement]) -> bool:
    runs = [(name, row) for name, rows in switches.items() for row in rows if row.action in ("Run job", "Run charge")]
    begins = {(name, slot) for name, row in runs for slot in row.starts}
    return len(runs) == len({job[1:3] for job in jobs}) and all((job.machine, job.start) in begins for job in jobs)


def _between_jobs(machine: Machine, switches: list[Switch], problem: Problem) -> Iterator[Span]:
    """The slots in which the machine surely idles, rests or is on its way to or from a rest."""
    modes = {f"Shut down to {mode.name}".strip(): mode for mode in machine.modes} | {"Shut down": machine.modes[0]}
    mode, following = machine.initial_mode, [*(min(row.starts) for row in switches[1:]), problem.slots]
    for row, then in zip(switches, following, strict=False):
        start, end, spans = max(row.starts), min(row.ends), []
        if row.action == "Keep idling":
            spans = [Span(machine.name, "idle", start, end, machine.idle_power)]
        elif row.action == "Start up":
            powers = {each.power for each in mode.warm_starts if each.duration == end - start}
            powers |= {mode.start_up.power} if not powers or mode.start_up.duration == end - start else set()
            spans = [Span(machine.name, "start_up", start, end, min(powers), mode.name)] * (len(powers) == 1)
        elif row.action in modes:
            mode = modes[row.action]
            spans = [
                Span(machine.name, "shut_down", start, end, mode.shut_down.power, mode.name),
                Span(machine.name, "off", max(row.ends), then, mode.power, mode.name),
            ]
        # Under the CTU rules a transition may be a direct one, at a power that the list does not tell.
        told = ("off", "idle") if problem.rules == "ctu" else ("off", "idle", "start_up", "shut_down")
        yield from (span for span in spans if span.start < span.end and span.state in told)

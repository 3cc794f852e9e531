"""Reads plans back: our own JSON, CSV and workbook, edited or not, and any sheet of job names and start times."""

import math
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

from wattplan.base import disk, limits
from wattplan.base.errors import warn
from wattplan.base.text import composed, printable, quoted
from wattplan.files.plans.carried.saved import powers_of
from wattplan.files.plans.earlier import Earlier, with_past
from wattplan.files.plans.past import can_end
from wattplan.files.plans.rows import Entry, Saved, json_entries
from wattplan.files.plans.sheets import sheet_entries
from wattplan.files.plans.switching import is_edited, saved_timeline
from wattplan.files.problems.document import Opener
from wattplan.files.typed.horizon import Notes
from wattplan.model import Placement, Problem, Schedule, Span, Way
from wattplan.model.values import one
from wattplan.tables.encoding import decode
from wattplan.tables.sheets import is_workbook, read_sheets


def read_plan(
    path: str | os.PathLike[str],
    problem: Problem,
    *,
    date_order: str | None = None,
    any_horizon: bool = False,
    opener: Opener = disk.read_bytes,
) -> Schedule:
    """The plan in the problem's slots. Where an edit has left something stale, a warning says what was taken.

    A timeline that covers another horizon than the problem's is kept only with `any_horizon`, for replanning.
    """
    if any_horizon:
        return read_earlier(path, problem, date_order=date_order, opener=opener).schedule
    return _read(path, problem, date_order, opener, any_horizon=False)[0]


def read_earlier(
    path: str | os.PathLike[str], problem: Problem, *, date_order: str | None = None, opener: Opener = disk.read_bytes
) -> Earlier:
    """A plan to go on from, with all that it tells of the time before its own horizon."""
    schedule, saved = _read(path, problem, date_order, opener, any_horizon=True)
    return Earlier(with_past(schedule, saved.past), saved.peaks, saved.levels)


def _read(
    path: str | os.PathLike[str], problem: Problem, date_order: str | None, opener: Opener, *, any_horizon: bool
) -> tuple[Schedule, Saved]:
    file, problem = disk.path_text(path), one(problem, Problem, "problem")
    data = opener(file)
    text = None if is_workbook(data) else decode(data, file)
    if text is not None and re.match(r"\s*(?:\{|\[\s*[{\]])", text):
        sheets, (entries, saved) = [], json_entries(text.encode(), file, problem)
    else:
        sheets = read_sheets(data if text is None else text.encode(), file, limits.ORDER_ROWS)
        entries, saved = sheet_entries(sheets, file, problem, date_order)
    timeline = list(saved.timeline)
    covered = min((span.start for span in timeline), default=0), max((span.end for span in timeline), default=0)
    other_horizon = problem.has_times and covered != (0, problem.slots)
    reader = _Reader(problem, file, timeline)
    jobs = tuple(reader.placement(entry) for entry in entries)
    reader.notes.issue()
    battery = powers_of(saved.battery, problem.slots) if saved.battery or problem.site.battery else ()
    has_new_option = any(None not in (e.option, e.written_option) and e.option != e.written_option for e in entries)
    planned = [span for span in timeline if span.rate is not None]
    runs = planned if saved.runs is None else sorted(saved.runs, key=lambda span: span.start)
    has_new_runs = {(*span[:4], span.rate) for span in runs} != {(*span[:4], span.rate) for span in planned}
    is_told = len(timeline) > len(planned)
    if saved.is_damaged or has_new_option or (timeline and has_new_runs) or (is_told and not _agree(jobs, timeline)):
        warn(f"{file}: its timeline does not match its jobs; the jobs were taken, and the time between them worked out")
        timeline, saved = [], saved._replace(levels={})
    elif not (saved.timeline or saved.past) or is_edited(sheets, timeline, problem):
        timeline = saved_timeline(sheets, Schedule(jobs, runs, battery=battery), problem, file)
    elif other_horizon and not any_horizon:
        timeline = []
    if not timeline and _gaps_are_coupled(problem):
        how = "each gap between jobs is filled on its own, which on this site may not be how they were planned"
        warn(f"{file}: tells only when jobs start, so {how}; a plan that is not edited has them all")
    return Schedule(jobs, tuple(timeline or runs), battery=battery), saved


def _gaps_are_coupled(problem: Problem) -> bool:
    site = problem.site
    shared = site.power_limit is not None or site.generation is not None
    return bool(site.demand_charge) or (shared and len(problem.machines) > 1)


class _Reader:
    def __init__(self, problem: Problem, file: str, timeline: list[Span]) -> None:
        self.problem, self.file, self.notes = problem, file, Notes()
        self.ways = {job.name: ways for job, ways in zip(problem.jobs, problem.ways, strict=True)}
        self.by_name = {job.name: job for job in problem.jobs}, {machine.name: machine for machine in problem.machines}
        self.jobs = _Names(list(self.ways))
        self.machines = _Names([machine.name for machine in problem.machines])
        self.begins = {span.job: span for span in reversed(timeline) if span.state == "on" and span.job}
        self.ends = {span.job: span.end for span in timeline if span.state == "on"}
        self.charges = {(span.machine, span.start, span.end) for span in self.begins.values()}

    def placement(self, entry: Entry) -> Placement:
        name = self.jobs.find(*entry.names)
        machine = entry.machine and self.machines.find(entry.machine)
        place, ways = f"job {quoted(name)}", self.ways.get(name, ())
        here = [way for way in ways if machine in (None, way.machine)]
        option = entry.option
        if option is not None and here and all(way.option != option for way in here):
            self._note("options that do not fit the job on its machine were passed over", place)
            option = None
        here = [way for way in here if option in (None, way.option)]
        start = self._start(entry, here, place)
        return Placement(name, machine, start, self._end(entry, name, machine, start, here), option)

    def _start(self, entry: Entry, ways: list[Way], place: str) -> int:
        clock, slot = entry.start
        if clock is None or clock == slot:
            return slot or 0
        if slot is not None and _slot_was_edited(entry, ways):
            self._note("start slots were taken, as they differ from the start times", f"{place} {self._at(slot)}")
            return slot
        start = math.ceil(clock)
        if start != clock:
            self._note("start times were moved on to the next slot", f"{place} {self._at(start)}")
        elif slot is not None:
            self._note("start times were taken, as they differ from the start slots", f"{place} {self._at(start)}")
        return start

    def _end(self, entry: Entry, name: str, machine: str | None, start: int, ways: list[Way]) -> int | None:
        ends = [math.ceil(end) for end in entry.end if end is not None]
        jobs, machines = self.by_name
        fitting = [
            end for end in ends if any(can_end(machines[way.machine], jobs[name], way, start, end) for way in ways)
        ]
        if ways and all(machines[way.machine].capacity for way in ways) and name in jobs:
            # Whoever moves a job out of its charge seldom mends its end, and the checker finds that of the new one.
            is_kept = not self.charges or any((machine, start, end) in self.charges for end in ends)
            return (
                next((end for end in ends if (machine, start, end) in self.charges), next(iter(fitting), None))
                if is_kept
                else None
            )
        first = self.begins.get(name)
        is_unmoved = first is not None and first.start == start and machine in (None, first.machine)
        if is_unmoved and fitting and len(set(ends)) > 1:
            self._note("ends that do not fit were replaced by the start plus the job's duration", f"job {quoted(name)}")
        if fitting or not ends:
            return next(iter(fitting), None)
        if not ways and first is not None and set(ends) == {self.ends[name]}:
            return start + self.ends[name] - first.start  # the problem no longer tells its length, so the timeline does
        if not ways or (is_unmoved and entry.option in (None, entry.written_option)):
            return ends[0]  # nothing was moved, so the plan really has another length for this job
        self._note("ends that do not fit were replaced by the start plus the job's duration", f"job {quoted(name)}")
        return None

    def _at(self, slot: int) -> str:
        return f"at {self.problem.when(slot)}"

    def _note(self, remark: str, case: str) -> None:
        self.notes.add(f"{self.file}: {remark}", case)


def _slot_was_edited(entry: Entry, ways: list[Way]) -> bool:
    """Of a start time and a start slot that differ, the edited one is that which no longer fits the rest."""
    if entry.written is not None:
        return entry.start.clock == entry.written
    if entry.end.slot is None or entry.end.clock != entry.end.slot:
        return False
    starts = {entry.end.slot - way.duration for way in ways}
    return entry.start.clock in starts and entry.start.slot not in starts


class _Names:
    """Finds names again after a spreadsheet has trimmed, guarded or renumbered them."""

    def __init__(self, names: list[str]) -> None:
        self.exact = set(names)
        orders = Counter(name.rpartition("/")[0] for name in names)
        self.lone = {order: name for name in names if orders[order := name.rpartition("/")[0]] == 1 and order}
        self.forms: list[dict[str, str]] = []
        for form in _FORMS:
            counts = Counter(map(form, names))
            self.forms.append({form(name): name for name in names if counts[form(name)] == 1})

    def find(self, *texts: str) -> str:
        """The name that the first text which matches any stands for, else the first text."""
        for text in texts:
            if text in self.exact:
                return text
        for form, names in zip(_FORMS, self.forms, strict=True):
            for text in texts:
                if form(text) in names:
                    return names[form(text)]
        return self.lone.get(texts[0], texts[0])  # an order's name will do for its only operation


def _tidy(name: str) -> str:
    return printable(composed(" ".join(name.split())))


_FORMS: tuple[Callable[[str], str], ...] = (
    _tidy,
    lambda name: _tidy(name).casefold(),
    lambda name: _tidy(name).lstrip("0"),
    lambda name: unicodedata.normalize("NFKC", _tidy(name)).removesuffix(".0"),
)


def _edges(runs: Sequence[Placement | Span]) -> set[tuple[str | None, int | None]]:
    """Where work begins or ends on each machine. Between two runs back to back it does neither."""
    return {(run.machine, run.start) for run in runs} ^ {(run.machine, run.end) for run in runs}


def _agree(jobs: tuple[Placement, ...], timeline: list[Span]) -> bool:
    """Whether the timeline has each job where the list of jobs has it."""
    runs = [span for span in timeline if span.state == "on" and span.rate is None]
    if any(span.job is None for span in runs):
        return _edges(runs) == _edges(jobs)
    starts, ends = {span.job: span for span in reversed(runs)}, {span.job: span.end for span in runs}
    places = {(span.machine, span.start, ends[name]) for name, span in starts.items()}
    return starts.keys() <= {job.name for job in jobs} and all(
        (job.start, job.end) == (starts[job.name].start, ends[job.name])
        and job.machine in (None, starts[job.name].machine)
        if job.name in starts
        else job[1:4] in places  # a charge has one span
        for job in jobs
    )

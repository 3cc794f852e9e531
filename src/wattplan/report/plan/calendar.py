"""A plan as a calendar file, with an event for each job, run at a rate and use of the battery.

Start-ups and shut-downs are in the description of their job. As events of their own they would stay in the calendar
after a new plan has dropped them, so only a calendar that is subscribed to, and replaced whole, has them as such.
"""

import json
import re
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from icalendar import Calendar, Event, vText

from wattplan.base.text import printable
from wattplan.model import Clock, Outcome, Problem
from wattplan.report.formats.numbers import moment, money, with_unit
from wattplan.report.plan.activities import Activity, battery_steps, lanes, pauses, whole_jobs
from wattplan.report.plan.instructions import instructions

# Events are matched by their id when a new plan is imported, so this must never change.
NAMESPACE = uuid.UUID("6f1d0c52-3b7e-4a0c-9a55-8f2e7d41c9b3")
FIRST_REVISION = datetime(2025, 1, 1, tzinfo=UTC)


class _Text(vText):
    def to_ical(self) -> bytes:
        r"""icalendar's own escaping takes the \N of a name such as Hall\North for a line break."""
        return re.sub(r"[\\;,]", r"\\\g<0>", self).replace("\n", r"\n").encode()


class _Entry(NamedTuple):
    key: object  # which tells it from the others, in this plan and the next
    machine: str
    start: int
    end: int
    summary: str
    description: str
    is_cancelled: bool = False


def calendar(outcome: Outcome, *, with_switching: bool = False) -> bytes:
    problem, now = outcome.problem, datetime.now(UTC)
    assert problem.clock is not None
    plant = uuid.uuid5(NAMESPACE, json.dumps(sorted(machine.name for machine in problem.machines)))
    book = Calendar()
    book.add("version", "2.0")
    book.add("prodid", "-//wattplan//plan//EN")
    nameless = _numbered([*_runs(outcome), *_battery(outcome)], problem.clock)
    for entry in *_jobs(outcome), *nameless, *(_switching(outcome) if with_switching else ()):
        event = Event()
        event.add("uid", str(uuid.uuid5(plant, json.dumps(entry.key))))
        event.add("dtstamp", now)
        # A calendar takes over a changed event only if this number has grown.
        event.add("sequence", max(int((now - FIRST_REVISION).total_seconds()), 0))
        event.add("dtstart", problem.clock.time(entry.start).astimezone(UTC))
        if entry.end > entry.start:  # an event with no end takes no time
            event.add("dtend", problem.clock.time(entry.end).astimezone(UTC))
        event.add("summary", _Text(printable(entry.summary)))
        status = "CONFIRMED" if entry.end <= problem.known_slots else "TENTATIVE"
        event.add("status", "CANCELLED" if entry.is_cancelled else status)
        event.add("location", _Text(printable(entry.machine)))
        event.add("description", _Text(entry.description))
        book.add_component(event)
    return bytes(book.to_ical())


def _jobs(outcome: Outcome) -> Iterator[_Entry]:
    """One event for all pieces of a job. That of a job left out is cancelled, which takes an earlier plan's away."""
    problem, jobs, runs = outcome.problem, {job.name: job for job in outcome.problem.jobs}, whole_jobs(outcome)
    for machine, lane in lanes(outcome).items():
        for at, step in enumerate(lane):
            for name in () if step.is_resumed else step.jobs:
                run, others = runs[name], ", ".join(other for other in step.jobs if other != name)
                lines = [f"In one charge with {others}"] * bool(others) + _around(problem, lane, at, run.end)
                lines += [f"{title}: {text}" for title, text in jobs[name].details.items()]
                yield _Entry(name, machine, run.start, run.end, name, _description(problem, run, lines))
    for name in outcome.skipped:
        cost = money(jobs[name].skip_cost or 0, problem.currency)
        yield _Entry(name, "", 0, 0, f"Left out: {name}", f"Leaving it out costs {cost}.", is_cancelled=True)


def _runs(outcome: Outcome) -> Iterator[_Entry]:
    problem = outcome.problem
    for machine, lane in lanes(outcome).items():
        for at, step in enumerate(lane):
            if step.kind == "rate":
                about = _description(problem, step, _around(problem, lane, at, step.end))
                yield _Entry(None, machine, step.start, step.end, f"{machine}: {step.title}", about)


def _battery(outcome: Outcome) -> Iterator[_Entry]:
    for step in battery_steps(outcome, by_direction=True):
        if step.power:
            about = f"{with_unit(abs(step.power), 'kW', 1)} in the mean"
            yield _Entry(None, "", step.start, step.end, f"{step.action} the battery", about)


def _numbered(entries: Iterable[_Entry], clock: Clock) -> Iterator[_Entry]:
    """What has no name is told by its day and its number on that day."""
    counts = Counter[tuple[str, str]]()
    for entry in entries:
        counts[day := (entry.machine, f"{clock.time(entry.start):%Y-%m-%d}")] += 1
        yield entry._replace(key=(*day, counts[day]))


def _switching(outcome: Outcome) -> Iterator[_Entry]:
    clock = outcome.problem.clock
    assert clock is not None
    for machine, steps in instructions(outcome).items():
        for step in steps:
            if step.state not in ("on", "idle"):
                key = machine, step.action, clock.time(step.start).timestamp()
                yield _Entry(key, machine, step.start, step.end, f"{machine}: {step.action}", "")


def _around(problem: Problem, lane: list[Activity], at: int, end: int) -> list[str]:
    """What the machine does before the work at this place in its lane, in its pauses, and after its `end`."""
    first, last = at, at
    while first and lane[first - 1].state in ("start_up", "changeover"):
        first -= 1
    while lane[last].end < end:
        last += 1
    between = [step for step in lane[at + 1 : last] if step.state not in ("on", "off")]
    after = [step for step in lane[last + 1 : last + 2] if step.state in ("idle", "shut_down")]
    spans = [(start, stop, "Pause") for start, stop, _ in pauses(lane[at : last + 1])]
    spans += [(step.start, step.end, step.label) for step in lane[first:at] + between + after]
    lines = [f"{label}: {moment(problem, start)} to {moment(problem, stop)}" for start, stop, label in sorted(spans)]
    return lines + ["Provisional: its prices are not published yet."] * (end > problem.known_slots)


def _description(problem: Problem, work: Activity, lines: list[str]) -> str:
    totals = f"{with_unit(work.energy, 'kWh', 1)}, {money(work.cost, problem.currency)}"
    # Some calendars read a description as HTML, and names and details are the user's own text.
    return "\n".join(printable(line).replace("<", "‹") for line in (totals, *lines))

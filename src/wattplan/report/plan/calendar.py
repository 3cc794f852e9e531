"""A plan as a calendar file, with an event for each job.

Start-ups and shut-downs are in the description of their job. As events of their own they would stay in the calendar
after a new plan has dropped them, so only a calendar that is subscribed to, and replaced whole, has them as such.
"""

import json
import re
import uuid
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from typing import NamedTuple

from icalendar import Calendar, Event, vText

from wattplan.base.text import printable
from wattplan.model import Outcome, Problem
from wattplan.report.formats.numbers import moment, money, with_unit
from wattplan.report.plan.activities import Activity, lanes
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


def calendar(outcome: Outcome, *, with_switching: bool = False) -> bytes:
    problem, now = outcome.problem, datetime.now(UTC)
    assert problem.clock is not None
    plant = uuid.uuid5(NAMESPACE, json.dumps(sorted(machine.name for machine in problem.machines)))
    book = Calendar()
    book.add("version", "2.0")
    book.add("prodid", "-//wattplan//plan//EN")
    for entry in *_jobs(outcome), *(_switching(outcome) if with_switching else ()):
        event = Event()
        event.add("uid", str(uuid.uuid5(plant, json.dumps(entry.key))))
        event.add("dtstamp", now)
        # A calendar takes over a changed event only if this number has grown.
        event.add("sequence", max(int((now - FIRST_REVISION).total_seconds()), 0))
        event.add("dtstart", problem.clock.time(entry.start).astimezone(UTC))
        if entry.end > entry.start:  # an event with no end takes no time
            event.add("dtend", problem.clock.time(entry.end).astimezone(UTC))
        event.add("summary", _Text(printable(entry.summary)))
        event.add("status", "CONFIRMED" if entry.end <= problem.known_slots else "TENTATIVE")
        event.add("location", _Text(printable(entry.machine)))
        event.add("description", _Text(entry.description))
        book.add_component(event)
    return bytes(book.to_ical())


def _jobs(outcome: Outcome) -> Iterator[_Entry]:
    details = {job.name: job.details for job in outcome.problem.jobs}
    for machine, lane in lanes(outcome).items():
        for at, step in enumerate(lane):
            if step.job is not None:
                about = _description(outcome.problem, lane, at, details[step.job])
                yield _Entry(step.job, machine, step.start, step.end, step.job, about)


def _switching(outcome: Outcome) -> Iterator[_Entry]:
    clock = outcome.problem.clock
    assert clock is not None
    for machine, steps in instructions(outcome).items():
        for step in steps:
            if not step.jobs and step.state != "idle":
                key = machine, step.action, clock.time(step.start).timestamp()
                yield _Entry(key, machine, step.start, step.end, f"{machine}: {step.action}", "")


def _description(problem: Problem, lane: list[Activity], at: int, details: Mapping[str, str]) -> str:
    first = at
    while first and lane[first - 1].state in ("start_up", "changeover"):
        first -= 1
    around = lane[first:at] + [step for step in lane[at + 1 : at + 2] if step.state in ("idle", "shut_down")]
    lines = [f"{step.label}: {moment(problem, step.start)} to {moment(problem, step.end)}" for step in around]
    lines += ["Provisional: its prices are not published yet."] * (lane[at].end > problem.known_slots)
    lines += [f"{title}: {text}" for title, text in details.items()]
    totals = f"{with_unit(lane[at].energy, 'kWh', 1)}, {money(lane[at].cost, problem.currency)}"
    # Some calendars read a description as HTML, and names and details are the user's own text.
    return "\n".join(printable(line).replace("<", "‹") for line in (totals, *lines))

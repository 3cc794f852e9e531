"""The accepted plan for the shop floor: the dispatch list, the calendar, and what each machine does now and next."""

import math
from datetime import UTC, date, datetime
from functools import cache
from typing import Annotated, Any

import jinja2
from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse
from starlette.exceptions import HTTPException

from wattplan import report
from wattplan.base.errors import InputError
from wattplan.base.text import quoted, suggestion
from wattplan.files.problems.schema import MachineKeys
from wattplan.model import Outcome, Span
from wattplan.model.shares import charge_shares
from wattplan.report.formats.numbers import WEEKDAYS
from wattplan.report.formats.page import templates
from wattplan.web.answers import as_json
from wattplan.web.desk import Desk
from wattplan.web.messages import Doing, MachineNow, Now
from wattplan.workspace.dispatch import sheets as sheets_of
from wattplan.workspace.state import State

CALENDAR: Any = {200: {"content": {"text/calendar": {}}}}
NO_EVENTS = b"BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:-//wattplan//plan//EN\r\nEND:VCALENDAR\r\n"


def add_to_api(router: APIRouter, desk: Desk) -> None:
    @router.get("/now", response_model=Now)
    def get_now(at: Annotated[str | None, Query(description="Another time than the present.")] = None) -> Response:
        """What each machine should be doing now and next, by the workspace's accepted plan."""
        state = desk.needed_workspace().state()
        if state.accepted is None:
            raise HTTPException(404, "no plan has been accepted yet; accept one on the board")
        # Never the clock that was set on the board: machines run by the real one.
        time = state.time(at, "at") if at else datetime.now(UTC).astimezone(state.zone)
        return as_json(_at(desk.reopened(state.accepted), state.accepted, time).model_dump())

    @router.get("/calendar.ics", response_class=Response, responses=CALENDAR)
    def get_calendar() -> Response:
        """The workspace's accepted plan with its switching times, for a calendar program to subscribe to."""
        from wattplan.report.plan.calendar import calendar

        accepted = desk.needed_workspace().state().accepted
        with desk.chore():
            content = calendar(desk.reopened(accepted), with_switching=True) if accepted else NO_EVENTS
        return Response(content, media_type="text/calendar")


def _at(outcome: Outcome, id: str, time: datetime) -> Now:
    problem, together = outcome.problem, charge_shares(outcome.problem, outcome.jobs)
    clock = problem.clock
    assert clock is not None
    slot = math.floor(clock.position(time))

    def doing(span: Span | None) -> Doing | None:
        return span and Doing(
            state=span.state,
            mode=None if span.rate else span.mode,
            rate=span.rate,
            jobs=[] if span.job is None else list(together.get(span.job, [span.job])),
            power=span.power,
            start=clock.time(span.start).isoformat(),
            end=clock.time(span.end).isoformat(),
            firm=span.end <= problem.known_slots,
        )

    found = []
    for machine in problem.machines:
        ahead = [span for span in outcome.timeline if span.machine == machine.name and span.end > slot][:2]
        spans: list[Span | None] = [*[None] * (slot < 0), *ahead, None, None]
        found.append(MachineNow(name=machine.name, now=doing(spans[0]), next=doing(spans[1])))
    has_battery = problem.site.battery and 0 <= slot < problem.slots
    battery = (outcome.battery or [0.0] * problem.slots)[slot] if has_battery else None
    return Now(time=time.isoformat(timespec="seconds"), plan=id, machines=found, battery=battery)


@cache
def _template() -> jinja2.Template:
    return templates().overlay(loader=jinja2.PackageLoader("wattplan.web.board")).get_template("dispatch.html")


def dispatch_routes(desk: Desk) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/dispatch")
    def dispatch(machine: str = "", day: str = "") -> Response:
        workspace = desk.needed_workspace()
        state = workspace.state()
        if state.accepted is None:
            return HTMLResponse(_template().render(plan=None))
        page = _dispatch(desk.reopened(state.accepted), state, machine, day)
        return HTMLResponse(report.encoded(_template().render(plan=workspace.plan(state.accepted), **page)))

    return router


def _dispatch(outcome: Outcome, state: State, machine: str, day: str) -> dict[str, Any]:
    """Without a day, it is that of the shift that is under way or comes next."""
    clock = outcome.problem.clock
    assert clock is not None
    names, now = [each.name for each in outcome.problem.machines], clock.position(state.now())
    if machine and machine not in names:
        raise InputError(f"{quoted(machine)} is no machine of the accepted plan; {suggestion(machine, names)}")
    every = sheets_of(outcome, [MachineKeys.model_validate(keys) for keys in state.setup["machines"]])
    sheets = [sheet for sheet in every if machine in ("", sheet.machine)]
    days = sorted({sheet.shift.day for sheet in sheets})
    coming = [sheet.shift.day for sheet in sheets if max(step.end for step in sheet.instructions) > now]
    chosen = day or str(min(coming, default=state.now().date()))

    def when(slot: int, beside: date) -> str:
        time = clock.time(slot)
        return f"{WEEKDAYS[time.weekday()]} " * (time.date() != beside) + state.text(time)[11:]

    return {
        "machines": names,
        "machine": machine,
        "days": {str(each): _day_text(each) for each in days},
        "day": chosen,
        "is_day_chosen": bool(day),
        "sheets": [sheet for sheet in sheets if chosen in ("all", str(sheet.shift.day))],
        "now": now,
        "when": when,
        "day_text": _day_text,
    }


def _day_text(day: date) -> str:
    return f"{WEEKDAYS[day.weekday()]} {day}"

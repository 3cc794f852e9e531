"""Everything that an operator or the control room has to do, in order of time."""

from collections.abc import Iterator
from typing import NamedTuple

from wattplan.model import Machine, Outcome
from wattplan.report.formats.table import Column, Table
from wattplan.report.plan.activities import Activity, battery_steps, lanes
from wattplan.report.plan.tables.columns import Cells, measure, standings, times

ACTIONS = {
    "on": "Run job",
    "rate": "Run at",
    "start_up": "Start up",
    "changeover": "Change over",
    "idle": "Keep idling",
}


class _Row(NamedTuple):
    start: int
    end: int
    machine: str | None
    action: str
    job: str | None = None
    rate: str | None = None
    power: float | None = None


def switching_table(outcome: Outcome) -> Table:
    problem, by_machine = outcome.problem, lanes(outcome)
    rows = [_row(step) for machine in problem.machines for step in switches(machine, by_machine[machine.name])]
    rows += [
        _Row(step.start, step.end, None, f"{step.action} the battery", power=abs(step.power) or None)
        for step in battery_steps(outcome)
        if step.power or step.start
    ]
    rows.sort(key=lambda row: row.start)
    cells: Cells = {
        **times(problem, Time=(row.start for row in rows), Until=(row.end for row in rows)),
        Column("Machine"): [row.machine for row in rows],
        Column("Action"): [row.action for row in rows],
        Column("Job"): [row.job for row in rows],
    }
    if any(machine.rates for machine in problem.machines):
        cells[Column("Rate")] = [row.rate for row in rows]
    if problem.site.battery:
        cells[measure(problem, "Battery", "kW")] = [row.power for row in rows]
    table = Table.of_columns("Switching", cells | standings(problem, (row.end for row in rows)))
    return table.without("Time slot", "Until slot") if problem.has_times else table


def _row(step: Activity) -> _Row:
    action = ACTIONS.get(step.kind) or "Shut down" + (f" to {step.mode}" if step.mode else "")
    if step.jobs:
        action = "Resume job" if step.is_resumed else "Run charge" if len(step.jobs) > 1 else action
    rate = step.mode if step.kind == "rate" else None
    return _Row(step.start, step.end, step.machine, action, ", ".join(step.jobs) or None, rate)


def switches(machine: Machine, lane: list[Activity]) -> Iterator[Activity]:
    """A start-up or shut-down that takes no time is in no timeline, but somebody still has to do it."""
    warm = machine.initial.state in ("start_up", "on", "idle")
    for step in lane:
        resting = step.state in ("off", "standby")
        if resting and warm:
            yield step._replace(state="shut_down", end=step.start)
        if not warm and step.state in ("on", "changeover", "idle"):
            yield step._replace(state="start_up", end=step.start, jobs=(), mode=None)
        if not resting:
            yield step
        warm = not resting and step.state != "shut_down"
    if lane and warm and machine.final not in ("idle", "any"):
        standby = None if machine.final == machine.modes[0].name else machine.final
        yield lane[-1]._replace(state="shut_down", start=lane[-1].end, jobs=(), mode=standby)

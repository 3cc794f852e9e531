"""A plan as an HTML report, and as a notebook shows it."""

from typing import Any

from wattplan import report
from wattplan.base.text import printable
from wattplan.model import Outcome, Problem
from wattplan.report.formats import page, style
from wattplan.report.formats.numbers import moment
from wattplan.report.formats.table import Column, Table
from wattplan.report.plan import summary
from wattplan.report.plan.activities import Activity, blocked, lanes, pauses, shades, site_loads, time_limits
from wattplan.report.plan.gauges import Gauge, gauges
from wattplan.report.plan.tables.changes import change_table
from wattplan.report.plan.tables.costs import cost_tables
from wattplan.report.plan.tables.jobs import job_table, left_out_table
from wattplan.report.plan.tables.stores import store_tables
from wattplan.report.plan.tables.switching import switching_table

NOTEBOOK_JOBS = 20
SLOT_COLUMNS = ("Start slot", "End slot", "Time slot", "Until slot", "Deadline", "Due")


def report_html(outcome: Outcome) -> str:
    spans = [(job.start, job.end) for job in outcome.jobs]
    values = {"costs": cost_tables(outcome), "chart": _chart(outcome), "spans": spans, **_common(outcome)}
    return page.page("plan.html", ("plotly.js", "time_axis.js", "plan_figure.js", "plan_chart.js"), **values)


def notebook_html(outcome: Outcome) -> str:
    """With a still picture: the report's chart would add 5 MB to a notebook for every result."""
    picture = page.svg_address(report.render(outcome, ".svg"))
    return (
        page.templates().get_template("notebook.html").render(picture=picture, most=NOTEBOOK_JOBS, **_common(outcome))
    )


def _common(outcome: Outcome) -> dict[str, Any]:
    return {
        "title": summary.title(outcome.problem),
        "scope": summary.scope(outcome.problem),
        "standing": summary.standing(outcome),
        "facts": summary.facts(outcome),
        "notes": summary.notes(outcome),
        "changes": change_table(outcome),
        "jobs": _jobs(outcome),
        "left_out": left_out_table(outcome),
        "stores": store_tables(outcome),
        "switching": _switching(outcome),
    }


def _switching(outcome: Outcome) -> Table | None:
    """Only where the list of jobs does not tell what to do."""
    problem = outcome.problem
    if not (problem.site.battery or any(machine.rates for machine in problem.machines)):
        return None
    table = _in_hours(switching_table(outcome).without(*["Job"] * (not outcome.jobs)), problem)
    return table if table.rows else None


def _jobs(outcome: Outcome) -> Table:
    problem = outcome.problem
    needless = ["Start slot", "End slot"] * problem.has_times + ["Machine"] * (len(problem.machines) == 1)
    table = job_table(outcome).without(*needless, *["Option"] * all(job.option is None for job in outcome.jobs))
    return _in_hours(table, problem)


def _in_hours(table: Table, problem: Problem) -> Table:
    """Slot numbers as hours and minutes from the start, like the chart's axis."""
    if problem.clock is None or problem.has_times:
        return table
    columns = [Column(each.name.removesuffix(" slot")) if each.name in SLOT_COLUMNS else each for each in table.columns]
    rows = [
        [
            moment(problem, cell) if column.name in SLOT_COLUMNS and isinstance(cell, int) else cell
            for column, cell in zip(table.columns, row, strict=True)
        ]
        for row in table.rows
    ]
    return Table(table.title, columns, rows)


def _chart(outcome: Outcome) -> dict[str, Any]:
    """What plan_figure.js draws. Times are in slots."""
    problem, by_machine, limits = outcome.problem, lanes(outcome), time_limits(outcome)
    loads = {
        name: values.round(6).tolist() for name, values in site_loads(outcome)._asdict().items() if values is not None
    }
    return {
        "clock": _clock(problem),
        "unit": problem.unit,
        "currency": problem.currency,
        "prices": problem.prices.tolist(),
        "known": problem.known_slots,
        "carbon": None if problem.site.carbon is None else problem.site.per_slot("carbon", problem.slots).tolist(),
        "loads": loads,
        "gauges": [_gauge(gauge) for gauge in gauges(outcome)],
        "looks": [{"state": state, **look._asdict()} for state, look in style.LOOKS.items()],
        "colours": {name.lower(): value for name, value in vars(style).items() if name.isupper() and name != "LOOKS"},
        "lanes": [
            {
                "name": printable(machine.name),
                "blocked": blocked(problem, machine),
                "steps": _steps(problem, by_machine[machine.name]),
                "pauses": [(start, end, printable(job)) for start, end, job in pauses(by_machine[machine.name])],
                "limits": [
                    (slot, label, printable(job))
                    for label, marks in limits.items()
                    for job, name, slot in marks
                    if name == machine.name
                ],
            }
            for machine in problem.machines
        ],
    }


def _steps(problem: Problem, lane: list[Activity]) -> list[tuple[object, ...]]:
    """Start, end, look, title, energy and cost; and for work, the names on its bar and its colour."""
    colours = iter(shades(problem, [step for step in lane if step.state == "on"]))
    return [
        (step.start, step.end, step.kind, printable(step.title), step.energy, step.cost)
        + (([printable(name) for name in step.jobs or [step.label]], next(colours)) if step.state == "on" else ())
        for step in lane
    ]


def _gauge(gauge: Gauge) -> dict[str, Any]:
    return {
        "name": printable(gauge.name),
        "title": printable(gauge.title),
        "unit": printable(gauge.unit or ""),
        "colour": gauge.colour,
        "isLevel": gauge.is_level,
        "values": gauge.values.round(6).tolist(),
        "least": gauge.least,
        "most": None if gauge.most is None else gauge.most.tolist(),
        "range": gauge.range,
    }


def _clock(problem: Problem) -> dict[str, Any] | None:
    """The zone's offsets go into the page, so that it shows the plant's time wherever it is opened."""
    clock = problem.clock
    if clock is None:
        return None
    seconds = clock.slot.total_seconds()
    if clock.start is None:
        return {"seconds": seconds, "start": None, "offsets": [(0, 0)]}

    def offset(slot: int) -> float:
        shift = clock.time(slot).utcoffset()
        return shift.total_seconds() if shift else 0

    offsets, day = [(0, offset(0))], max(int(86400 / seconds), 1)
    for first in range(0, problem.slots, day):
        last = min(first + day, problem.slots)
        if offset(last) != offsets[-1][1]:
            offsets.append(
                (next(slot for slot in range(first, last + 1) if offset(slot) == offset(last)), offset(last))
            )
    return {"seconds": seconds, "start": clock.start.timestamp(), "offsets": offsets}

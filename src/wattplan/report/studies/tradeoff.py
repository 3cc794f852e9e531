"""The cost of each finishing time, in words, as a table and as JSON."""

from typing import TYPE_CHECKING, Any

from wattplan.model import Problem
from wattplan.model.outcome import FORMAT
from wattplan.report.formats import style
from wattplan.report.formats.numbers import moment, money, percent
from wattplan.report.formats.table import Cell, Column, Kind, Table
from wattplan.report.plan import summary
from wattplan.report.plan.summary import Fact, Standing
from wattplan.report.studies.display import Chart, Study, iso
from wattplan.studies.tradeoff import Curve, Point, day_before, finish_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def study(curve: Curve) -> Study:
    def draw(figure: "Figure") -> None:
        from wattplan.report.studies.plots import draw_curve

        draw_curve(curve, figure)

    problem, table = curve.unlimited.problem, _table(curve)
    title = summary.title(problem).replace("Plan", "Cost by finishing time", 1)
    chart = Chart("The cheapest cost for each finishing time", table, {"Cost": style.BLUE})
    words = summary.scope(problem), _standing(curve), _facts(curve), [*summary.price_notes(problem), *_notes(curve)]
    return Study(title, *words, [table] if table.rows else [], table, chart, draw, lambda: _tree(curve))


def _table(curve: Curve) -> Table:
    problem, points = curve.unlimited.problem, curve.points
    kind: Kind = "money" if problem.currency else "number"
    cells: dict[Column, list[Cell]] = {}
    if problem.has_times:
        cells[Column("Finish by", "time")] = [point.time for point in points]
    elif problem.clock:
        cells[Column("Finish by")] = [moment(problem, point.slot) for point in points]
    else:
        cells[Column("Finish by", "whole", "slot")] = [point.slot for point in points]
    cells[Column("Cost", kind, problem.currency)] = [point.cost for point in points]
    cells[Column("Extra cost", kind, problem.currency)] = [point.cost - points[-1].cost for point in points]
    cells[Column("Lower bound", kind, problem.currency)] = [point.lower_bound for point in points]
    if any(left_out := [len(_skipped(problem, point)) for point in points]):
        cells[Column("Jobs left out", "whole")] = list(left_out)
    cells[Column("Proof")] = [proof_text(point.gap) for point in points]
    return Table.of_columns("Finishing times", {**cells})


def _skipped(problem: Problem, point: Point) -> list[str]:
    placed = {job.name for job in point.schedule.jobs}
    return [job.name for job in problem.jobs if job.name not in placed]


def proof_text(gap: float | None) -> str:
    return "no bound" if gap is None else f"gap {percent(gap)}" if gap else "proved"


def _standing(curve: Curve) -> Standing:
    if not curve.points:
        return summary.standing(curve.unlimited)
    unproved = sum(not point.proved for point in curve.points)
    if not unproved:
        headline = "Every point is proved" + " on these estimates" * bool(curve.unlimited.problem.outlook)
        return Standing(headline, "No plan that finishes by its time costs less.", "good")
    detail = "Each is a valid plan, and none costs less than its lower bound. A longer time limit may close the gaps."
    return Standing(f"Not proved: {unproved} of {len(curve.points)} points", detail, "fair")


def _facts(curve: Curve) -> list[Fact]:
    if not curve.points:
        return []
    problem, first, last = curve.unlimited.problem, curve.points[0], curve.points[-1]
    finish = finish_of(last.schedule)

    def fact(label: str, value: float, note: str) -> Fact:
        return Fact(label, value, money(value, problem.currency).split()[0], problem.currency, note)

    def extra(label: str, point: Point) -> Fact:
        share = f"{percent(point.cost / last.cost - 1)} more, " if last.cost > 0 else ""
        return fact(label, point.cost - last.cost, f"{share}finishing by {_when(problem, point.slot)}")

    facts = [
        fact("Cheapest plan" if last.proved else "Best plan found", last.cost, f"finishing at {_when(problem, finish)}")
    ]
    facts += [
        extra("Extra for a day earlier", point) for point in curve.points if point.slot == day_before(problem, finish)
    ]
    return facts + [extra("Extra for the earliest finish", first)] * (first.slot < finish)


def _when(problem: Problem, slot: int) -> str:
    return moment(problem, slot) if problem.clock else f"slot {slot}"


def _notes(curve: Curve) -> list[str]:
    if curve.interrupted:
        return ["The study was stopped, so some finishing times are missing."]
    if curve.points and not curve.earliest_proved:
        return ["No earlier finish than the first was found, but one may exist. A longer time limit may tell."]
    return []


def _tree(curve: Curve) -> dict[str, Any]:
    points = [
        {
            "finish_slot": point.slot,
            "finish": iso(point.time),
            "status": "optimal" if point.proved else "feasible",
            "cost": point.cost,
            "lower_bound": point.lower_bound,
            "gap": point.gap,
            "jobs": [
                {"name": name, "machine": machine, "start_slot": start, "end_slot": end, "option": option}
                for name, machine, start, end, option in point.schedule.jobs
            ],
            "skipped": _skipped(curve.unlimited.problem, point),
            "runs": [
                {"machine": span.machine, "rate": span.rate, "start_slot": span.start, "end_slot": span.end}
                for span in point.schedule.timeline
                if span.rate is not None
            ],
            "battery": list(point.schedule.battery),
        }
        for point in curve.points
    ]
    return {
        "format": FORMAT,
        "currency": curve.unlimited.problem.currency,
        "known_slots": curve.unlimited.known_slots,
        "earliest_proved": curve.earliest_proved,
        "interrupted": curve.interrupted,
        "reason": curve.unlimited.reason,
        "points": points,
    }

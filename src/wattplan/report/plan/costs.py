"""A plan's cost, split up by state, by kind and by machine."""

from collections.abc import Sequence

from wattplan.model import Outcome, Problem
from wattplan.report.formats.style import LOOKS
from wattplan.report.formats.table import Cell, Column, Table
from wattplan.report.plan.activities import Activity, lanes
from wattplan.report.plan.tables import cost_column, length_column, measure

PARTS = {
    "electricity": "Electricity",
    "carbon": "Carbon price",
    "labour": "Labour",
    "starts": "Cost of starts",
    "lateness": "Lateness",
    "moves": "Moves",
    "demand": "Demand charge",
}
UNSPREAD_PARTS = ("starts", "lateness", "moves", "demand")  # these belong to no slot


def state_table(outcome: Outcome) -> Table:
    """The cost by state, and what belongs to no state. The rows add up to the plan's cost."""
    problem, bill = outcome.problem, outcome.bill
    columns = [Column("State"), length_column(problem), measure(problem, "Energy", "kWh"), cost_column(problem)]
    steps = [step for lane in lanes(outcome).values() for step in lane]
    rows: list[Sequence[Cell]] = []
    for state, look in LOOKS.items():
        if own := [step for step in steps if step.state == state]:
            rows.append(["Jobs" if state == "on" else look.label, *_sums(problem, own)])
    if bill is None:
        return Table("Cost by state", columns, rows)
    rows += [[PARTS[part], None, None, bill.parts[part]] for part in UNSPREAD_PARTS if bill.parts.get(part)]
    return Table("Cost by state", columns, rows, ["Total", None, bill.energy, bill.cost])


def _sums(problem: Problem, steps: list[Activity]) -> list[float]:
    length = sum(step.end - step.start for step in steps) * problem.hours
    return [length, sum(step.energy for step in steps), sum(step.cost for step in steps)]


def cost_tables(outcome: Outcome) -> list[Table]:
    """The cost by state; by kind, where it is more than electricity; and by machine, where there are several."""
    problem, bill = outcome.problem, outcome.bill
    if bill is None:
        return []
    tables = [state_table(outcome)]
    if any(cost for part, cost in bill.parts.items() if part != "electricity"):
        parts: list[Sequence[Cell]] = [[PARTS[part], cost] for part, cost in bill.parts.items() if cost]
        tables.append(Table("Cost by kind", [Column("Kind"), cost_column(problem)], parts, ["Total", bill.cost]))
    if len(problem.machines) > 1:
        columns = [Column("Machine"), Column("Jobs", "whole"), measure(problem, "Energy", "kWh"), cost_column(problem)]
        rows: list[Sequence[Cell]] = [
            [name, sum(step.state == "on" for step in lane), *_sums(problem, lane)[1:]]
            for name, lane in lanes(outcome).items()
        ]
        rows += [[PARTS[part], None, None, bill.parts[part]] for part in UNSPREAD_PARTS if bill.parts.get(part)]
        tables.append(Table("Cost by machine", columns, rows, ["Total", len(outcome.jobs), bill.energy, bill.cost]))
    return tables

"""A plan's cost, split up by state, by kind and by machine."""

from collections.abc import Sequence

from wattplan.model import Bill, Outcome, Problem
from wattplan.report.formats.style import LOOKS
from wattplan.report.formats.table import Cell, Column, Table
from wattplan.report.plan.activities import Activity, lanes
from wattplan.report.plan.tables.columns import cost_column, length_column, measure

PARTS = {
    "electricity": "Electricity",
    "carbon": "Carbon price",
    "labour": "Labour",
    "starts": "Cost of starts",
    "lateness": "Lateness",
    "moves": "Moves",
    "demand": "Demand charge",
    "skipped": "Jobs left out",
    "makespan": "Time to finish",
    "wear": "Battery wear",
}
SPREAD_PARTS = ("electricity", "carbon", "labour")  # the others belong to no slot


def state_table(outcome: Outcome) -> Table:
    """The cost by state, and what belongs to no state. The rows add up to the plan's cost."""
    problem, bill = outcome.problem, outcome.bill
    columns = [Column("State"), length_column(problem), measure(problem, "Energy", "kWh"), cost_column(problem)]
    steps = [step for lane in lanes(outcome).values() for step in lane]
    rows: list[Sequence[Cell]] = []
    for state, look in LOOKS.items():
        if own := [step for step in steps if step.kind == state]:
            rows.append([{"on": "Jobs", "rate": "Runs at a rate"}.get(state, look.label), *_sums(problem, own)])
    if bill is None:
        return Table("Cost by state", columns, rows)
    return Table("Cost by state", columns, rows + _other_rows(outcome, bill), ["Total", None, bill.energy, bill.cost])


def _other_rows(outcome: Outcome, bill: Bill) -> list[Sequence[Cell]]:
    """Machines are priced as if there were no battery, so its row has what it changes in the site's energy and cost."""
    rows: list[Sequence[Cell]] = []
    if any(outcome.battery):
        change = sum(bill.parts[part] for part in SPREAD_PARTS) - float(bill.span_costs.sum())
        rows.append(["Battery", None, sum(outcome.battery) * outcome.problem.hours, change])
    others = {part: cost for part, cost in bill.parts.items() if cost and part not in SPREAD_PARTS}
    return rows + [[PARTS[part], None, None, cost] for part, cost in others.items()]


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
            [name, sum(job.machine == name for job in outcome.jobs), *_sums(problem, lane)[1:]]
            for name, lane in lanes(outcome).items()
        ]
        total: list[Cell] = ["Total", len(outcome.jobs), bill.energy, bill.cost]
        table = Table("Cost by machine", columns, rows + _other_rows(outcome, bill), total)
        tables.append(table if problem.jobs else table.without("Jobs"))
    return tables

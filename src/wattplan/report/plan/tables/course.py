"""The course of a plan: by state, by stretch in which no machine changes, and by slot."""

from bisect import bisect_right

import numpy as np

from wattplan.checker.bill import Supply
from wattplan.model import Outcome
from wattplan.report.formats.table import Column, Table
from wattplan.report.plan.activities import lanes, machine_loads, site_loads
from wattplan.report.plan.gauges import gauges
from wattplan.report.plan.tables.columns import Cells, cost_column, measure, standings, times


def timeline_table(outcome: Outcome) -> Table:
    problem, steps = outcome.problem, [step for lane in lanes(outcome).values() for step in lane]
    cells: Cells = {
        Column("Machine"): [step.machine for step in steps],
        Column("State"): [step.state for step in steps],
        Column("Job"): [", ".join(step.jobs) or None for step in steps],
        Column("Mode"): [step.mode for step in steps],
        **times(problem, Start=(step.start for step in steps), End=(step.end for step in steps)),
        measure(problem, "Energy", "kWh"): [step.energy for step in steps],
        cost_column(problem): [step.cost for step in steps],
    }
    return Table.of_columns("Timeline", cells | standings(problem, (step.end for step in steps)))


def lane_table(outcome: Outcome) -> Table:
    """The machines side by side, with a row for each stretch in which none of them changes."""
    problem, by_machine, loads = outcome.problem, lanes(outcome), site_loads(outcome)
    starts = sorted({step.start for lane in by_machine.values() for step in lane})
    cells = times(problem, From=starts)
    for name, lane in by_machine.items():
        titles, ends = [step.title for step in lane], [step.end for step in lane]
        cells[Column(name)] = [titles[bisect_right(ends, start)] for start in starts]
    firsts = np.array(starts, dtype=int)
    cells[measure(problem, "Highest load", "kW")] = np.maximum.reduceat(loads.drawn, firsts).tolist()
    if loads.limit is not None:
        cells[measure(problem, "Lowest limit", "kW")] = np.minimum.reduceat(loads.limit, firsts).tolist()
    return Table.of_columns("Lanes", cells)


def load_table(outcome: Outcome) -> Table:
    problem, loads = outcome.problem, site_loads(outcome)
    load = loads.machines if outcome.bill is None else outcome.bill.load
    money, carbon = Supply(problem).costs(load)
    powers = {f"Power of {name}": load for name, load in machine_loads(outcome).items() if len(problem.machines) > 1}
    site = {"Other load": loads.other, "Generation": loads.generation, "Grid": loads.grid, "Limit": loads.limit}
    series = {Column("Price", "number", problem.unit): problem.prices}
    for name, values in {**powers, "Power": loads.machines, "Battery": loads.battery, **site}.items():
        if values is not None:
            series[measure(problem, name, "kW")] = values
    series[measure(problem, "Energy", "kWh")] = load * problem.hours
    series[cost_column(problem, "Electricity")] = money
    if problem.site.carbon is not None:
        series[measure(problem, "CO2", "kg")] = carbon
    for gauge in gauges(outcome):
        if gauge.column:
            series[Column(gauge.column, "number", gauge.unit)] = gauge.values[-problem.slots :]
    slots = 0 if outcome.bill is None else problem.slots
    cells = times(problem, Start=range(slots)) | {column: row[:slots].tolist() for column, row in series.items()}
    if problem.outlook:
        cells[Column("Estimated", "whole")] = [int(slot >= problem.known_slots) for slot in range(slots)]
    return Table.of_columns("Load", cells)

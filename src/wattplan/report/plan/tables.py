"""The tables of a plan: its jobs, its machines' lanes, the operator's switching list and the load."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from wattplan.base.errors import InputError
from wattplan.base.text import quoted, suggestion
from wattplan.checker.bill import Supply
from wattplan.files.plans import record
from wattplan.files.typed.headers import PLANS, plain, split_unit
from wattplan.model import Machine, Outcome, Problem
from wattplan.report.formats.table import Cell, Column, Table
from wattplan.report.plan.activities import Activity, job_totals, lanes, machine_loads, site_loads

Cells = dict[Column, Sequence[Cell]]


def cost_column(problem: Problem, name: str = "Cost") -> Column:
    return Column(name, "money", problem.currency) if problem.clock else Column(name, "number")


def measure(problem: Problem, name: str, unit: str) -> Column:
    """A physical quantity. With abstract slots it has no unit."""
    return Column(name, "tenths", unit) if problem.clock else Column(name, "number")


def length_column(problem: Problem) -> Column:
    return Column("Length", "number", "h" if problem.clock else "slots")


def standing_of(problem: Problem, step: Activity) -> str:
    return "firm" if step.end <= problem.known_slots else "provisional"


def _standings(problem: Problem, steps: list[Activity]) -> Cells:
    return {Column("Standing"): [standing_of(problem, step) for step in steps]} if problem.outlook else {}


def _times(problem: Problem, **slots: Iterable[int | None]) -> Cells:
    """Columns of local times where there is a clock, then the same in slots."""
    listed = {name: list(values) for name, values in slots.items()}
    cells: Cells = {}
    if problem.clock and problem.has_times:
        time = problem.clock.time
        cells = {Column(name, "time"): [None if s is None else time(s) for s in row] for name, row in listed.items()}
    return cells | {Column(f"{name} slot", "whole"): row for name, row in listed.items()}


def job_table(outcome: Outcome) -> Table:
    problem, placed = outcome.problem, outcome.jobs
    by_name = {step.job: step for lane in lanes(outcome).values() for step in lane}
    runs = [by_name[job.name] for job in placed]
    paid = job_totals(outcome.timeline, problem.prices * problem.hours)
    cells: Cells = {
        Column("Job"): [job.name for job in placed],
        Column("Machine"): [job.machine for job in placed],
        **_times(problem, Start=(run.start for run in runs), End=(run.end for run in runs)),
        Column("Option", "whole"): [None if job.option is None else job.option + 1 for job in placed],
        length_column(problem): [(run.end - run.start) * problem.hours for run in runs],
        measure(problem, "Energy", "kWh"): [run.energy for run in runs],
        Column("Market price", "money" if (problem.unit or "").lower().endswith("mwh") else "number", problem.unit): [
            paid[run.label] / run.energy if run.energy else None for run in runs
        ],
        cost_column(problem): [run.cost for run in runs],
    }
    return Table.of_columns(
        "Jobs", cells | _job_emissions(outcome) | _job_limits(problem, runs) | _standings(problem, runs)
    )


def saved_job_table(outcome: Outcome) -> Table:
    """With the jobs' details, and a last column from which the whole plan is read back."""
    table, cells = job_table(outcome), record.cells_of(outcome)
    more = _details(outcome, [record.TITLE, *(column.name for column in table.columns)])
    more |= {Column(record.TITLE, is_hidden=True): cells} if cells else {}
    rows = [[*row, *(own[at] for own in more.values())] for at, row in enumerate(table.rows)]
    return Table(table.title, [*table.columns, *more], rows)


def _details(outcome: Outcome, taken: list[str]) -> Cells:
    """A title that would be mistaken for one of the plan's own when the file is read back says where it is from."""

    def title(text: str) -> str:
        key, rank = PLANS.meaning(text) or (None, 0)
        is_taken = plain(split_unit(text)[0]) in map(plain, taken) or (key and (key != "name" or not rank))
        return f"Order list: {text}" if is_taken else text

    details = {job.name: job.details for job in outcome.problem.jobs}
    texts = dict.fromkeys(text for own in details.values() for text in own)
    return {Column(title(text)): [details[job.name].get(text) for job in outcome.jobs] for text in texts}


def _job_emissions(outcome: Outcome) -> Cells:
    problem, bill = outcome.problem, outcome.bill
    if bill is None or bill.emissions is None:
        return {}
    emitted = job_totals(outcome.timeline, Supply(problem).costs(bill.load)[1] / np.where(bill.load, bill.load, 1))
    return {measure(problem, "CO2", "kg"): [emitted[job.name] for job in outcome.jobs]}


def _job_limits(problem: Problem, runs: list[Activity]) -> Cells:
    by_name = {job.name: job for job in problem.jobs}
    jobs, cells = [by_name[run.label] for run in runs], Cells()
    for name, slots in ("Deadline", [job.deadline for job in jobs]), ("Due", [job.due for job in jobs]):
        if any(slot is not None for slot in slots):
            cells[Column(name, "time" if problem.has_times else "whole")] = [_limit(problem, slot) for slot in slots]
    if any(job.late_cost for job in jobs):
        late = [job.late_cost * max(run.end - (job.due or 0), 0) for job, run in zip(jobs, runs, strict=True)]
        cells[cost_column(problem, "Lateness")] = late
    return cells


def _limit(problem: Problem, slot: int | None) -> Cell:
    if slot is None or problem.clock is None or not problem.has_times:
        return slot
    try:
        return problem.clock.time(slot)
    except OverflowError:  # a deadline may lie beyond the calendar
        return problem.when(slot)


def timeline_table(outcome: Outcome) -> Table:
    problem, steps = outcome.problem, [step for lane in lanes(outcome).values() for step in lane]
    cells: Cells = {
        Column("Machine"): [step.machine for step in steps],
        Column("State"): [step.state for step in steps],
        Column("Job"): [step.job for step in steps],
        Column("Mode"): [step.mode for step in steps],
        **_times(problem, Start=(step.start for step in steps), End=(step.end for step in steps)),
        measure(problem, "Energy", "kWh"): [step.energy for step in steps],
        cost_column(problem): [step.cost for step in steps],
    }
    return Table.of_columns("Timeline", cells | _standings(problem, steps))


def switching_table(outcome: Outcome) -> Table:
    """Everything that an operator has to do, in order of time."""
    problem, by_machine = outcome.problem, lanes(outcome)
    steps = [step for machine in problem.machines for step in switches(machine, by_machine[machine.name])]
    steps.sort(key=lambda step: step.start)
    actions = {"on": "Run job", "start_up": "Start up", "changeover": "Change over", "idle": "Keep idling"}
    cells: Cells = {
        **_times(problem, Time=(step.start for step in steps), Until=(step.end for step in steps)),
        Column("Machine"): [step.machine for step in steps],
        Column("Action"): [
            actions.get(step.state) or "Shut down" + (f" to {step.mode}" if step.mode else "") for step in steps
        ],
        Column("Job"): [step.job for step in steps],
    }
    table = Table.of_columns("Switching", cells | _standings(problem, steps))
    return table.without("Time slot", "Until slot") if problem.has_times else table


def switches(machine: Machine, lane: list[Activity]) -> Iterator[Activity]:
    """A start-up or shut-down that takes no time is in no timeline, but somebody still has to do it."""
    warm = machine.initial.state in ("start_up", "on", "idle")
    for step in lane:
        resting = step.state in ("off", "standby")
        if resting and warm:
            yield step._replace(state="shut_down", end=step.start)
        if not warm and step.state in ("on", "changeover", "idle"):
            yield step._replace(state="start_up", end=step.start, job=None)
        if not resting:
            yield step
        warm = not resting and step.state != "shut_down"
    if lane and warm and machine.final not in ("idle", "any"):
        standby = None if machine.final == machine.modes[0].name else machine.final
        yield lane[-1]._replace(state="shut_down", start=lane[-1].end, job=None, mode=standby)


def lane_table(outcome: Outcome) -> Table:
    """The machines side by side, with a row for each stretch in which none of them changes."""
    problem, by_machine, loads = outcome.problem, lanes(outcome), site_loads(outcome)
    starts = sorted({step.start for lane in by_machine.values() for step in lane})
    cells = _times(problem, From=starts)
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
    money, carbon = Supply(problem).costs(loads.machines)
    powers = {f"Power of {name}": load for name, load in machine_loads(outcome).items() if len(problem.machines) > 1}
    site = {"Other load": loads.other, "Generation": loads.generation, "Grid": loads.grid, "Limit": loads.limit}
    series = {Column("Price", "number", problem.unit): problem.prices}
    for name, values in {**powers, "Power": loads.machines, **site}.items():
        if values is not None:
            series[measure(problem, name, "kW")] = values
    series[measure(problem, "Energy", "kWh")] = loads.machines * problem.hours
    series[cost_column(problem, "Electricity")] = money
    if problem.site.carbon is not None:
        series[measure(problem, "CO2", "kg")] = carbon
    slots = 0 if outcome.bill is None else problem.slots
    cells = _times(problem, Start=range(slots)) | {column: row[:slots].tolist() for column, row in series.items()}
    if problem.outlook:
        cells[Column("Estimated", "whole")] = [int(slot >= problem.known_slots) for slot in range(slots)]
    return Table.of_columns("Load", cells)


def frame(outcome: Outcome, which: str) -> Any:
    """One of the tables as a pandas DataFrame, with column names that suit code."""
    tables = {"jobs": job_table, "timeline": timeline_table, "load": load_table}
    if which not in tables:
        raise InputError(f"to_frame: {quoted(which)} is no table; {suggestion(str(which), tables)}")
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame needs pandas; install it with: pip install pandas") from None
    table = tables[which](outcome)
    machines = {f"Power of {machine.name}": f"power_{machine.name}" for machine in outcome.problem.machines}
    names = [machines.get(column.name) or column.name.lower().replace(" ", "_") for column in table.columns]
    return pandas.DataFrame(table.rows, columns=names)

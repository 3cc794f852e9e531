"""The jobs of a plan, those that it leaves out, and the table from which a whole plan is read back."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from wattplan.checker.bill import Supply
from wattplan.files.plans import record
from wattplan.files.typed.headers import PLANS, plain, split_unit
from wattplan.model import Outcome, Problem
from wattplan.model.shares import charge_shares
from wattplan.report.formats.table import Cell, Column, Table
from wattplan.report.plan.activities import Activity, battery_steps, job_totals, lanes, site_loads, whole_jobs
from wattplan.report.plan.tables.columns import Cells, cost_column, length_column, measure, standings, times


def job_table(outcome: Outcome) -> Table:
    problem, placed, runs = outcome.problem, outcome.jobs, list(whole_jobs(outcome).values())
    paid, worked = job_totals(outcome, problem.prices * problem.hours), _worked(outcome)
    cells: Cells = {
        Column("Job"): [job.name for job in placed],
        Column("Machine"): [job.machine for job in placed],
        **times(problem, Start=(run.start for run in runs), End=(run.end for run in runs)),
        Column("Option", "whole"): [None if job.option is None else job.option + 1 for job in placed],
        length_column(problem): [worked[job.name] * problem.hours for job in placed],
        measure(problem, "Energy", "kWh"): [run.energy for run in runs],
        Column("Market price", "money" if (problem.unit or "").lower().endswith("mwh") else "number", problem.unit): [
            paid[run.label] / run.energy if run.energy else None for run in runs
        ],
        cost_column(problem): [run.cost for run in runs],
    }
    paused = [(run.end - run.start - worked[run.label]) * problem.hours or None for run in runs]
    cells |= {length_column(problem)._replace(name="Paused"): paused} if any(paused) else {}
    cells |= _charges(outcome) | _job_emissions(outcome) | _job_limits(problem, runs)
    return Table.of_columns("Jobs", cells | standings(problem, (run.end for run in runs)))


def _worked(outcome: Outcome) -> Counter[str]:
    slots = Counter[str]()
    for step in (step for lane in lanes(outcome).values() for step in lane):
        slots.update(dict.fromkeys(step.jobs, step.end - step.start))
    return slots


def _charges(outcome: Outcome) -> Cells:
    """Charges are numbered in the order of their start. Families and sizes show why those jobs go together."""
    charged = charge_shares(outcome.problem, outcome.jobs)
    places = {job.name: (job.start, job.machine) for job in outcome.jobs if job.name in charged}
    numbers = {place: at for at, place in enumerate(sorted(set(places.values())), 1)}
    cells: list[Cell] = [numbers[places[job.name]] if job.name in places else None for job in outcome.jobs]
    if not charged:
        return {}
    by_name = {job.name: job for job in outcome.problem.jobs}
    jobs = [by_name[job.name] for job in outcome.jobs]
    why: Cells = {Column("Family"): [job.family for job in jobs], Column("Size", "number"): [job.size for job in jobs]}
    return {Column("Charge", "whole"): cells} | {column: own for column, own in why.items() if any(own)}


def left_out_table(outcome: Outcome) -> Table | None:
    problem, skipped = outcome.problem, set(outcome.skipped)
    jobs = [job for job in problem.jobs if job.name in skipped]
    if not jobs:
        return None
    costs = [job.skip_cost or 0.0 for job in jobs]
    cells: Cells = {Column("Job"): [job.name for job in jobs], cost_column(problem): costs}
    causes = [", ".join(name for name in job.after if name in skipped) or None for job in jobs]
    cells |= {Column("Comes after"): causes} if any(causes) else {}
    return Table.of_columns("Left out", cells)._replace(total=["Total", sum(costs), None][: len(cells)])


def saved_job_table(outcome: Outcome) -> Table:
    """With rows for all else that the plan decides, the jobs' details, and a last column with the exact timeline."""
    table, cells = _with_other_rows(job_table(outcome), outcome), record.cells_of(outcome)
    more = _details(outcome, table, [record.TITLE, *(column.name for column in table.columns)])
    more |= {Column(record.TITLE, is_hidden=True): [*cells, *[None] * len(table.rows)]} if cells else {}
    rows = [[*row, *(own[at] for own in more.values())] for at, row in enumerate(table.rows)]
    return Table(table.title, [*table.columns, *more], rows)


def _with_other_rows(jobs: Table, outcome: Outcome) -> Table:
    problem, left_out = outcome.problem, left_out_table(outcome)
    runs = [step for lane in lanes(outcome).values() for step in lane if step.kind == "rate"]
    stretches = [step for step in battery_steps(outcome) if step.power]
    run_cells: Cells = {
        Column("Machine"): [run.machine for run in runs],
        Column("Rate"): [run.mode for run in runs],
        measure(problem, "Energy", "kWh"): [run.energy for run in runs],
        cost_column(problem): [run.cost for run in runs],
    }
    power = measure(problem, "Power", "kW")._replace(kind="number")
    battery_cells: Cells = {power: [round(step.power, 6) for step in stretches]}
    others = {
        "run": Table.of_columns("", run_cells | _stretches(problem, [(run.start, run.end) for run in runs])),
        "battery": Table.of_columns("", battery_cells | _stretches(problem, [step[:2] for step in stretches])),
        "left out": left_out and left_out.without("Comes after"),
    }
    parts = {kind: table for kind, table in others.items() if table and table.rows}
    if not parts:
        return jobs
    parts = {"job": jobs, **parts}
    used = dict.fromkeys(column for table in parts.values() for column in table.columns)
    rate = [column for column in used if column.name == "Rate"]
    columns = list(dict.fromkeys([jobs.columns[0], Column("Kind"), jobs.columns[1], *rate, *used]))
    rows = [
        {Column("Kind"): kind, **dict(zip(table.columns, row, strict=True))}
        for kind, table in parts.items()
        for row in table.rows
    ]
    return Table(jobs.title, columns, [[row.get(column) for column in columns] for row in rows])


def _stretches(problem: Problem, spans: Sequence[tuple[int, int]]) -> Cells:
    starts, ends = [start for start, _ in spans], [end for _, end in spans]
    lengths: Cells = {length_column(problem): [(end - start) * problem.hours for start, end in spans]}
    return times(problem, Start=starts, End=ends) | lengths | standings(problem, ends)


def _details(outcome: Outcome, table: Table, taken: list[str]) -> Cells:
    """A title that would be mistaken for one of the plan's own when the file is read back says where it is from."""

    def title(text: str) -> str:
        key, rank = PLANS.meaning(text) or (None, 0)
        is_taken = plain(split_unit(text)[0]) in map(plain, taken) or (key and (key != "name" or not rank))
        return f"Order list: {text}" if is_taken else text

    details = {job.name: job.details for job in outcome.problem.jobs}
    texts = dict.fromkeys(text for own in details.values() for text in own)
    rows = [details[row[0]] if isinstance(row[0], str) else {} for row in table.rows]
    return {Column(title(text)): [own.get(text) for own in rows] for text in texts}


def _job_emissions(outcome: Outcome) -> Cells:
    problem, bill = outcome.problem, outcome.bill
    if bill is None or bill.emissions is None:
        return {}
    load = site_loads(outcome).machines
    emitted = job_totals(outcome, Supply(problem).costs(load)[1] / np.where(load, load, 1))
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

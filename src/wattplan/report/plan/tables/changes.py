"""How a plan differs from the earlier one, as a table."""

from collections.abc import Sequence

from wattplan.model import Outcome, Placement, Problem
from wattplan.report.formats.table import Cell, Column, Table


def change_table(outcome: Outcome) -> Table | None:
    """A row for each job that has moved, is new, is gone or is now left out. None if there is none."""
    problem, changes = outcome.problem, outcome.changes
    if changes is None:
        return None
    skipped = set(outcome.skipped)
    pairs = [
        *(("had to move" if move.forced else "moved", move.name, move.before, move.after) for move in changes.moved),
        *(("new", job.name, None, job) for job in changes.new),
        *(("left out" if job.name in skipped else "gone", job.name, job, None) for job in changes.gone),
    ]
    rows: list[Sequence[Cell]] = [
        [name, what, *_place(problem, before), *_place(problem, after)] for what, name, before, after in pairs
    ]
    old, new = (
        Column(f"{age} start", "time") if problem.has_times else Column(f"{age} slot", "whole")
        for age in ("Old", "New")
    )
    columns = [Column("Job"), Column("Change"), old, Column("Old machine"), new, Column("New machine")]
    machines = {job.machine for *_, before, after in pairs for job in (before, after) if job}
    table = Table("Changes", columns, rows)
    if len(problem.machines) == 1 and len(machines - {None}) <= 1:
        table = table.without("Old machine", "New machine")
    return table if rows else None


def _place(problem: Problem, job: Placement | None) -> tuple[Cell, Cell]:
    if job is None:
        return None, None
    return problem.clock.time(job.start) if problem.clock and problem.has_times else job.start, job.machine

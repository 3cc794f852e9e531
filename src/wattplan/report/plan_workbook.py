"""A plan as a workbook: summary, jobs, the operator's switching list, and the load in each slot."""

from datetime import datetime

from wattplan.model import Outcome
from wattplan.model.clock import time_text
from wattplan.report import summary
from wattplan.report.plan_tables import cost_tables, job_table, load_table, switching_table
from wattplan.report.table import Cell
from wattplan.report.workbook import Workbook, is_repeated


def workbook(outcome: Outcome) -> bytes:
    problem, standing, jobs = outcome.problem, summary.standing(outcome), job_table(outcome)
    lines = [summary.scope(problem), *f"{standing.headline}. {standing.detail}".split("\n"), *outcome.notes]
    book = Workbook()
    book.add_summary(summary.title(problem), lines, summary.facts(outcome), cost_tables(outcome))
    book.add_table(jobs._replace(rows=[[_unambiguous(cell) for cell in row] for row in jobs.rows]))
    book.add_table(switching_table(outcome))
    book.add_table(load_table(outcome))
    return book.to_bytes()


def _unambiguous(cell: Cell) -> Cell:
    """The jobs are edited and read back, so in the repeated hour of autumn the offset has to be part of the value."""
    return time_text(cell) if isinstance(cell, datetime) and is_repeated(cell) else cell

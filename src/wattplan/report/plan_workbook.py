"""A plan as a workbook: summary, jobs, the operator's switching list, and the load in each slot."""

from wattplan.model import Outcome
from wattplan.report import summary
from wattplan.report.plan_tables import cost_tables, job_table, load_table, switching_table
from wattplan.report.workbook import Workbook


def workbook(outcome: Outcome) -> bytes:
    problem, standing = outcome.problem, summary.standing(outcome)
    lines = [summary.scope(problem), *f"{standing.headline}. {standing.detail}".split("\n"), *outcome.notes]
    book = Workbook()
    book.add_summary(summary.title(problem), lines, summary.facts(outcome), cost_tables(outcome))
    book.add_table(job_table(outcome))
    book.add_table(switching_table(outcome))
    book.add_table(load_table(outcome))
    return book.to_bytes()

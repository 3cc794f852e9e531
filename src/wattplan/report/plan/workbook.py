"""A plan as a workbook: summary, jobs, the operator's switching list, and the load in each slot."""

from wattplan.model import Outcome
from wattplan.report.formats import style
from wattplan.report.formats.workbook import Workbook
from wattplan.report.plan import summary
from wattplan.report.plan.gauges import gauges
from wattplan.report.plan.tables.changes import change_table
from wattplan.report.plan.tables.costs import cost_tables
from wattplan.report.plan.tables.course import lane_table, load_table
from wattplan.report.plan.tables.jobs import left_out_table, saved_job_table
from wattplan.report.plan.tables.stores import store_tables
from wattplan.report.plan.tables.switching import switching_table

MOST_CHARTED = 10_000  # slots; a longer chart makes a spreadsheet slow


def workbook(outcome: Outcome) -> bytes:
    problem, standing = outcome.problem, summary.standing(outcome)
    lines = [summary.scope(problem), *f"{standing.headline}. {standing.detail}".split("\n"), *summary.notes(outcome)]
    book = Workbook()
    tables = [*cost_tables(outcome), *store_tables(outcome)]
    book.add_summary(summary.title(problem), lines, summary.facts(outcome), tables)
    book.add_table(saved_job_table(outcome))
    for table in filter(None, (left_out_table(outcome), change_table(outcome))):
        book.add_table(table)
    book.add_table(switching_table(outcome))
    if len(problem.machines) > 1:
        tints = {look.label: look.colour for state, look in style.LOOKS.items() if state != "off"}
        tints |= {"Run at": tints.pop(style.LOOKS["rate"].label), "Charge of": style.BLUE}
        book.add_table(lane_table(outcome), tints)
    book.add_table(load := load_table(outcome))
    if 0 < len(load.rows) <= MOST_CHARTED:
        book.add_chart("Load", load, {"Power": style.BLUE, "Grid": style.INK, "Limit": style.RED}, "Estimated")
        for gauge in gauges(outcome):
            book.add_chart(gauge.title, load, {gauge.column or "Battery": gauge.colour}, "Estimated")
    return book.to_bytes()

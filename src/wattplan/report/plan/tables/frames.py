"""A plan's tables for pandas."""

from typing import Any

from wattplan.base.errors import InputError
from wattplan.base.text import quoted, suggestion
from wattplan.model import Outcome
from wattplan.report.plan.tables.course import load_table, timeline_table
from wattplan.report.plan.tables.jobs import job_table
from wattplan.report.plan.tables.switching import switching_table

NAMED = ("Power of ", "Level of ", "Use of ")  # the user's own name follows, and stays as it is


def frame(outcome: Outcome, which: str) -> Any:
    """One of the tables as a pandas DataFrame, with column names that suit code."""
    tables = {"jobs": job_table, "timeline": timeline_table, "switching": switching_table, "load": load_table}
    if which not in tables:
        raise InputError(f"to_frame: {quoted(which)} is no table; {suggestion(str(which), tables)}")
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame needs pandas; install it with: pip install pandas") from None
    table = tables[which](outcome)
    return pandas.DataFrame(table.rows, columns=[_in_code(column.name) for column in table.columns])


def _in_code(title: str) -> str:
    if title.startswith(NAMED):
        measure, _, name = title.partition(" of ")
        return f"{measure.lower()}_{name}"
    return title.lower().replace(" ", "_")

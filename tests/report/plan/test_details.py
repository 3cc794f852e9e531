"""Columns of an order list that no plan depends on reach the outputs as text."""

import csv
import io
import pickle

import pytest
from icalendar import Calendar
from python_calamine import CalamineWorkbook

import wattplan
from tests.files.samples import keys, planned, read
from wattplan import report
from wattplan.base.errors import InputError

ORDERS = """Order,Customer,Duration,Article,Date,Timeline,Note,Note
A,=cmd|' /C calc'!A0,1h,007,2024-06-09,x,<b>,two
B,,1h,"a, b",2024-06-10,,,
"""
TITLES = ["Customer", "Article", "Order list: Date", "Order list: Timeline", "Note", "Note (column 8)"]
TEXTS = ["=cmd|' /C calc'!A0", "007", "2024-06-09", "x", "<b>", "two"]


@pytest.fixture(scope="module")
def outcome():
    problem, _ = read(keys(jobs="orders.csv"), uploads={"orders.csv": ORDERS})
    return planned(problem, ("A", None, 20), ("B", None, 24))


def test_the_csv_and_the_workbook_have_them(outcome):
    head, first, second = csv.reader(io.StringIO(report.render(outcome, ".csv").decode("utf-8-sig")))
    assert (head[-7:-1], first[-7:-1], second[-7:-5]) == (TITLES, [f"'{TEXTS[0]}", *TEXTS[1:]], ["", "a, b"])
    book = CalamineWorkbook.from_filelike(io.BytesIO(report.render(outcome, ".xlsx")))
    head, first, _ = book.get_sheet_by_name("Jobs").to_python()
    assert (head[-7:-1], first[-7:-1]) == (TITLES, TEXTS)


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
def test_they_do_not_mislead_the_reading_of_the_plan(outcome, tmp_path, ending):
    report.save(outcome, tmp_path / f"plan{ending}")
    assert wattplan.check(outcome.problem, tmp_path / f"plan{ending}").schedule == outcome.schedule


def test_the_calendar_has_them(outcome):
    event = Calendar.from_ical(report.render(outcome, ".ics")).walk("VEVENT")[0]
    assert "Article: 007" in event["description"] and "<" not in event["description"]


def test_they_outlast_a_problem_file_and_a_replan_and_make_no_job_different(outcome, tmp_path):
    wattplan.write(wattplan.replan(outcome.problem, outcome, 22), tmp_path / "later.toml")
    assert list(wattplan.read(tmp_path / "later.toml").jobs[0].details.values()) == TEXTS
    job = wattplan.Job("A", 1, details={"Customer": "Alder Pumps"})
    assert {pickle.loads(pickle.dumps(job))} == {wattplan.Job("A", 1)}
    with pytest.raises(InputError, match="details"):
        wattplan.Job("A", 1, details={"Pieces": 4})

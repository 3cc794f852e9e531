"""Order lists and series that could be read wrongly with a plan that looks right."""

from pathlib import Path

import pytest

from tests.files.samples import keys, read, refusal, workbook
from tests.prices import helpers
from tests.tables.helpers import workbook as with_formulas
from tests.tables.helpers import zipped
from wattplan.base import limits
from wattplan.tables.archives import open_zip

SAVED = Path(__file__).parents[1] / "tables" / "saved"  # made-up sheets, as LibreOffice saves them
LATE = "Job;Duration;Due;Late cost ({})\nA;2h;2024-06-04 10:00;48"


def orders(content):
    problem, warnings = read(keys(jobs="o"), uploads={"o": content})
    return problem.jobs, warnings


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_workbooks_of_another_program(ending):
    jobs, warnings = orders((SAVED / f"orders.{ending}").read_bytes())
    assert [(job.name, job.duration, job.power, job.deadline) for job in jobs] == [
        ("007", 10, 95.5, 152),
        ("Gehäuse", 105, 130, 192),
        ("1001", 3, 60, None),
        ("泵体", 100, 7, None),
    ]
    assert warnings == 'o, "Frist": as other cells have times, a date alone means 00:00 as that day begins'
    series = helpers.read((SAVED / f"prices.{ending}").read_bytes())
    assert helpers.brief(series) == ("2024-10-26 22:00", 60, [81.25, 0, -3.5, 1022.27, 7])


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_a_cell_with_an_error_is_said(ending):
    jobs, warnings = orders((SAVED / f"errors.{ending}").read_bytes())
    assert [job.power for job in jobs] == [None, 60] and "#N/A" in warnings


@pytest.mark.parametrize("cell", [b' t="e"><f>1/0</f><v>#DIV/0!</v>', b"><f>1/0</f><v/>"])
def test_an_xlsx_formula_with_no_value_is_said(cell):
    data = with_formulas({"S": [["Job", "Duration (h)", "Power (kW)"], ["A", 1, "=1/0"]]})
    assert not orders(data)[1]
    with open_zip(data, "o") as book:
        parts = {name: book.read(name).replace(b"><f>1/0</f><v>0</v>", cell) for name in book.namelist()}
    assert "read as empty" in orders(zipped(parts))[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Job;Dauer (mm:ss)\nA;1:30", "hours or minutes"),
        ("Job;Dauer [1/100 h]\nA;150", "has no unit"),
        ("Job;Duration (pcs/h)\nA;15", "has no unit"),
        ("Job;Duration (working days)\nA;1", "has no unit"),
        *((LATE.format(unit), "whole money") for unit in ("ct/h", "kEUR/h", "EUR/week")),
    ],
)
def test_a_unit_is_not_half_understood(content, message):
    assert message in str(refusal(keys(jobs="o"), uploads={"o": content}))


@pytest.mark.parametrize("unit", ["EUR/day", "€ per day", "EUR / d", "per day"])
def test_the_unit_of_a_late_cost(unit):
    assert orders(LATE.format(unit))[0][0].late_cost == 0.5


@pytest.mark.parametrize(
    "content",
    [
        "Auftrag;Dauer;Einheit\nA;2,5;H\nB;30;MIN",
        "Job,Duration (h),Unit\nA,2.5,\nB,30,min",
        workbook(S=[["Job", "Duration", "UoM"], ["A", 2.5, "h"], ["B", 30, "min"]]),
    ],
    ids=["alone", "under a header's unit", "workbook"],
)
def test_units_in_a_column_of_their_own(content):
    jobs, warnings = orders(content)
    assert ([job.duration for job in jobs], warnings) == ([10, 2], "")


@pytest.mark.parametrize(
    ("header", "cell", "deadline"),
    [("(utc)", "2024-06-04 14:00", 160), ("utc", "2024-06-04 14:00", 160), ("(UTC)", "2024-06-04", 200)],
)
def test_a_zone_in_the_header(header, cell, deadline):
    assert orders(f"Job;Duration;Deadline {header}\nA;2h;{cell}")[0][0].deadline == deadline


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("Job;Duration;Deadline (EST)\nA;2h;2024-06-04 14:00", "taken as the plan's local time"),
        ("Job;Duration (h)\nA;2\nSubtotal;2\nB;3\nSumme KW 23;5", '"Subtotal", "Summe KW 23" is planned as a job'),
        ("Job,Duration (h),Power (kW),Note\nA,2,5,130,\nB,1,90,", "row 2: has more cells than the header"),
        ("Job,Duration (h),\nA,2,5", 'carried along as text: "column 3"'),
    ],
)
def test_doubts_are_said(content, said):
    assert said in orders(content)[1]


def test_accents_and_digits_in_other_forms():
    jobs, _ = orders("Job;Duration (h);Part\nA;２．５;Geha\u0308use\nB;1;Geh\xe4use")
    assert [(job.duration, job.part) for job in jobs] == [(10, "Gehäuse"), (4, "Gehäuse")]


def test_one_line_in_another_encoding_does_not_garble_the_rest():
    content = "Job;Duration\nGrößenmaß;1h\n".encode() + "Tür;1h".encode("cp1252")
    assert "line 3: is not UTF-8" in str(refusal(keys(jobs="o"), uploads={"o": content}))


@pytest.mark.parametrize(("limit", "what"), [("WAYS", "4 ways to run"), ("LINKS", "1 links")])
def test_counts_that_multiply(monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 0)
    machines = [{"name": name, "power": 1} for name in "ab"]
    assert what in str(refusal(keys(machines=machines, jobs=[1, {"duration": 1, "after": "J1"}])))


@pytest.mark.parametrize(("limit", "what"), [("PACKED_FILES", "3 files"), ("UNPACKED_BYTES", "3 bytes")])
def test_the_files_of_a_series_count_together(monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 2)
    assert what in str(refusal(keys(prices=["p"] * 3), uploads={"p": "x"}))


def test_numbers_in_a_problem_file_that_may_mean_something_else():
    job = {"duration": "1h", "power": "1.200 kW", "deadline": 20240604}
    problem, warnings = read(keys(jobs=[job], site={"power_limit": "0,5 MW"}))
    assert "marks thousands" in warnings and "write a date as" in warnings
    assert (problem.jobs[0].power, problem.site.power_limit) == (1.2, 500)


def test_a_long_list_is_given_up_on(monkeypatch):
    monkeypatch.setattr(limits, "ORDER_ROWS", 3)
    content = "Job,Duration\n" + "A,1h\n" * 5 + '"never reached'
    assert "limit of 3 rows" in str(refusal(keys(jobs="o"), uploads={"o": content}))


def test_a_limit_from_a_file_holds_throughout_each_slot():
    series = helpers.lines(
        "time,kW", [f"2024-06-03 00:{at:02},{kw}" for at, kw in ((0, 90), (15, 10), (30, 70), (45, 70))]
    )
    given = keys(slot="30min", prices={"values": [1, 1], "unit": "EUR/MWh"}, site={"power_limit": "s", "load": "s"})
    site = read(given, uploads={"s": series})[0].site
    assert (list(site.power_limit), list(site.load)) == ([10, 70], [50, 70])

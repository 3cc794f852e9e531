import csv
import io
import json
import zipfile
from datetime import UTC, datetime

import pytest
from icalendar import Calendar
from python_calamine import CalamineWorkbook

import wattplan
from tests.report import plans
from wattplan import report
from wattplan.base.errors import InputError
from wattplan.model import Machine, Problem, Site
from wattplan.report.formats import workbook
from wattplan.report.plan.tables import costs as plan_costs
from wattplan.report.plan.tables.switching import switching_table


def sheets(result):
    book = CalamineWorkbook.from_filelike(io.BytesIO(report.render(result, ".xlsx")))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def csv_rows(result):
    return list(csv.reader(io.StringIO(report.render(result, ".csv").decode("utf-8-sig"))))


def events(result):
    return {str(event["summary"]): event for event in Calendar.from_ical(report.render(result, ".ics")).walk("VEVENT")}


@pytest.mark.parametrize("kind", plans.KINDS)
def test_every_kind_of_result_can_be_written(kind, tmp_path):
    result = plans.KINDS[kind]()
    result.save(tmp_path / "plan.JSON")
    assert json.loads((tmp_path / "plan.JSON").read_bytes()) == result.to_dict()
    rows = len(result.jobs) + {"workshop": 2, "mill": 9}.get(kind, 0)
    assert len(csv_rows(result)) == len(sheets(result)["Jobs"]) == rows + 1
    assert result.to_html().count('<td class="text">') >= len(result.jobs)
    assert str(result).startswith("Plan for")
    if result.problem.has_times:
        assert report.render(result, ".ics").count(b"BEGIN:VEVENT") == rows


@pytest.mark.parametrize(
    ("name", "words"),
    [("plan.docx", "use one of .html"), ("plan", "names no format"), ("no/plan.csv", "not exist"), ("a.ics", "clock")],
)
def test_a_bad_target_is_refused(name, words, tmp_path):
    with pytest.raises(InputError, match=words):
        plans.paper().save(tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("make", [lambda: plans.row_of(plans.NAMES), plans.autumn, plans.shop, plans.paper])
def test_check_reads_the_plan_back(make, ending, tmp_path):
    result, path = make(), tmp_path / f"plan{ending}"
    result.save(path)
    verdict = wattplan.check(result.problem, path)
    assert verdict.schedule.jobs == result.jobs
    assert verdict.cost == pytest.approx(result.cost)


def test_csv():
    head, first, _ = csv_rows(plans.small())
    assert head[:7] == ["Job", "Machine", "Start", "End", "Start slot", "End slot", "Option"]
    assert ",".join(first[:-1]) == "A,kiln,2025-06-02 02:00,2025-06-02 04:00,2,4,,2,400,100,40,2025-06-02 05:00"
    assert csv_rows(plans.paper())[0][:5] == ["Job", "Machine", "Start slot", "End slot", "Option"]
    assert [row[2] for row in csv_rows(plans.autumn())[1:]] == ["2025-10-26 02:00+02:00", "2025-10-26 02:00+01:00"]
    assert {row[0]: row[6] for row in csv_rows(plans.shop())}["press 2"] == "2"


def test_no_name_in_a_csv_is_a_formula():
    names = ["=1+1", "+1", "-1", "@x", "\tx", " =1", "'x"]
    assert [row[0] for row in csv_rows(plans.row_of([*names, "a=1"]))[1:]] == [*(f"'{name}" for name in names), "a=1"]


def test_the_workbook_has_real_dates_and_numbers():
    book = sheets(plans.small())
    assert list(book) == ["Summary", "Jobs", "Switching", "Load"]
    assert ["Cost", 86, "EUR", ""] in book["Summary"]
    assert book["Jobs"][1][:6] == ["A", "kiln", datetime(2025, 6, 2, 2), datetime(2025, 6, 2, 4), 2, 4]
    assert [(row[0].hour, *row[3:]) for row in book["Switching"][1:]] == [
        (1, "Start up", ""),
        (2, "Run job", "A"),
        (4, "Keep idling", ""),
        (5, "Run job", "B"),
        (6, "Shut down", ""),
    ]
    assert [row[3] for row in book["Load"]] == ["Power (kW)", 0, 100, 200, 200, 50, 200, 10, 0, 0, 0]


def test_the_workbook_has_each_machines_lane_and_load_and_the_limit():
    book = sheets(plans.shop())
    assert book["Lanes"][0][2:] == ["furnace", "press", "paint line", "Highest load (kW)", "Lowest limit (kW)"]
    assert [datetime(2025, 6, 2, 20, 30), 82, "Job melt 3", "Off", "Start-up", 420, 460] in book["Lanes"]
    head, *rows = book["Load"]
    load = dict(zip(head, rows[85], strict=True))
    assert [load[f"Power of {name} (kW)"] for name in ("furnace", "press", "paint line")] == [150, 0, 200]
    assert (load["Power (kW)"], load["Grid (kW)"], load["Limit (kW)"]) == (350, 420, 460)


def test_names_in_a_workbook_are_plain_text():
    names = [*plans.NAMES, "{=1}", "https://example.org"]
    result = plans.row_of(names)
    assert [row[0] for row in sheets(result)["Jobs"][1:]] == names
    with zipfile.ZipFile(io.BytesIO(report.render(result, ".xlsx"))) as book:
        xml = b"".join(book.read(name) for name in book.namelist() if "worksheets" in name)
    assert b"</f>" not in xml
    assert b"hyperlink" not in xml


def test_a_table_too_long_for_a_sheet_goes_on(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 6)
    book = sheets(plans.small())
    assert [row[1] for row in book["Load"][1:] + book["Load 2"][1:]] == list(range(10))


def test_switching_that_takes_no_time_is_listed():
    result = plans.checked(Problem([1] * 6, Machine(idle_power=9), [1, 1]), [("J1", None, 1), ("J2", None, 4)])
    steps = [f"{row[0]} {row[3]}" for row in switching_table(result).rows]
    assert steps == ["1 Start up", "1 Run job", "2 Shut down", "4 Start up", "4 Run job", "5 Shut down"]


def test_each_table_of_costs_adds_up_to_the_plans_cost():
    result = plans.shop()
    tables = plan_costs.cost_tables(result)
    assert [table.title for table in tables] == ["Cost by state", "Cost by kind", "Cost by machine"]
    assert [sum(row[-1] for row in table.rows) for table in tables] == pytest.approx([result.cost] * 3)


def test_own_generation_emits_nothing():
    frame = plans.small(site=Site(carbon=500, generation=50)).to_frame()
    assert frame["co2"].tolist() == pytest.approx([150, 75])


def test_the_calendar_has_true_instants_and_the_start_up():
    starts = [event["dtstart"].dt for event in events(plans.autumn()).values()]
    assert starts == [datetime(2025, 10, 26, hour, tzinfo=UTC) for hour in (0, 1)]
    assert "Start-up: Mon 2025-06-02 01:00" in events(plans.small())["A"]["description"]


def test_an_event_keeps_its_id_when_its_job_moves():
    before, after = events(plans.row_of(["A", "B"])), events(plans.row_of(["C", "B", "A"], length=8))
    assert before["A"]["dtstart"].dt != after["A"]["dtstart"].dt
    assert [before[name]["uid"] for name in "AB"] == [after[name]["uid"] for name in "AB"]
    assert len({event["uid"] for event in after.values()}) == 3


def test_names_in_a_calendar_stay_text():
    found = events(plans.row_of([*plans.NAMES, "x\r\nEND:VEVENT"]))
    assert list(found) == [*plans.NAMES, r"x\r\nEND:VEVENT"]


def test_frames():
    pytest.importorskip("pandas")
    result = plans.autumn()
    jobs = result.to_frame()
    assert (jobs["job"].tolist(), str(jobs["start"].dt.tz)) == (["A", "B"], "Europe/Berlin")
    assert (jobs["end"] - jobs["start"]).dt.total_seconds().tolist() == [3600, 3600]
    assert result.to_frame("timeline")["cost"].sum() == result.to_frame("load")["electricity"].sum() == 10
    assert "power_paint line" in plans.shop().to_frame("load")
    with pytest.raises(InputError, match='did you mean "jobs"'):
        result.to_frame("job")

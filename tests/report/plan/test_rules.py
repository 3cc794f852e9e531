"""The outputs of plans with charges, pauses, resources, jobs left out, stocks and a battery."""

import math
from itertools import count, islice

import pytest
from icalendar import Calendar

import wattplan
from tests import cases, naive
from tests.report import plans
from tests.report.plan.test_files import csv_rows, events, sheets
from tests.report.plan.test_plots import texts
from wattplan import report
from wattplan.checker import check
from wattplan.report.plan.tables.costs import cost_tables
from wattplan.report.plan.tables.switching import switching_table
from wattplan.result import Result


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def valid_results():
    for seed in count():
        problem = cases.mixed(seed, rules=cases.RULES)
        valid = (plan for plan in islice(naive.plans(problem), 60) if naive.cost_of(problem, plan) < math.inf)
        for plan in islice(valid, 1):
            verdict = check(problem, naive.schedule_of(problem, plan))
            yield Result(problem, "feasible", verdict.schedule, verdict.bill)


def test_the_tables_add_up_under_any_rules():
    for result in islice(valid_results(), 15):
        assert_adds_up(result)


def assert_adds_up(result):
    problem = result.problem
    for table in cost_tables(result):
        assert sum(row[-1] for row in table.rows) == pytest.approx(result.cost, abs=1e-6)
    assert list(result.to_frame()["cost"]) == pytest.approx([job["cost"] for job in result.to_dict()["jobs"]])
    assert {row["Job"] for row in records(csv_rows(result))} - {""} == {job.name for job in problem.jobs}
    assert "Total cost" in str(result)


def test_the_table_of_jobs_tells_charges_pauses_and_jobs_left_out():
    rows = {row["Job"]: row for row in records(csv_rows(plans.workshop()))}
    assert [(rows[job]["Charge"], rows[job]["Energy (kWh)"]) for job in ("gears", "pins", "plates")] == [
        ("1", "450"),
        ("1", "225"),
        ("2", "600"),
    ]
    assert (rows["gears"]["Size"], rows["housing"]["Size"]) == ("500", "")
    assert [rows["housing"][key] for key in ("Length (h)", "Paused (h)", "Energy (kWh)")] == ["10", "8", "400"]
    assert [rows["spare"][key] for key in ("Kind", "Start", "Cost (EUR)", "Customer")] == [
        "left out",
        "",
        "400",
        "South",
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("make", [plans.workshop, plans.mill])
def test_the_whole_plan_is_read_back(make, ending, tmp_path):
    result = make()
    result.save(tmp_path / f"plan{ending}")
    assert wattplan.check(result.problem, tmp_path / f"plan{ending}").schedule == result.schedule


def test_the_control_room_gets_runs_and_the_battery_in_order_of_time():
    rows = switching_table(plans.mill()).without("Until", "Job").rows[:6]
    assert [(f"{time:%H:%M}", *rest) for time, *rest in rows] == [
        ("00:30", "mill", "Start up", None, None),
        ("01:00", "mill", "Run at", "coarse", None),
        ("01:00", None, "Charge the battery", None, 75),
        ("05:00", "mill", "Shut down", None, None),
        ("05:00", None, "Rest the battery", None, None),
        ("06:30", None, "Discharge the battery", None, 120),
    ]


def test_the_workbook_has_the_levels_at_each_slots_end_and_the_jobs_left_out():
    slot = records(sheets(plans.mill())["Load"])[4]
    keys = "Power (kW)", "Battery (kW)", "Grid (kW)", "Level of silo (t)", "Battery charge (kWh)"
    assert [slot[key] for key in keys] == [900, 75, 1125, 291.25, 15]
    assert sheets(plans.workshop())["Left out"][1:] == [
        ["spare", 400, ""],
        ["spare 2", 50, "spare"],
        ["Total", 450, ""],
    ]


def test_the_calendar_has_one_event_for_a_job_in_pieces_and_cancels_one_left_out():
    found = events(plans.workshop())
    assert "Pause: Mon 2025-06-02 22:00 to Tue 2025-06-03 06:00" in found["housing"]["description"]
    assert "In one charge with gears, pins" in found["shafts"]["description"]
    assert found["Left out: spare"]["status"] == "CANCELLED"
    runs = Calendar.from_ical(report.render(plans.mill(), ".ics")).walk("VEVENT")
    assert len({str(event["uid"]) for event in runs}) == 9


def test_the_figure_names_the_jobs_of_a_charge_and_each_gauge():
    assert {"gears", "shafts", "pins", "Pause", "operators in use"} <= set(texts(plans.workshop()))
    assert {r"$\frac$, t", "[red]", "Battery charge, kWh"} <= set(texts(plans.mill(r"$\frac$", "[red]")))


def test_the_page_tells_the_levels_under_the_pointer(tab, tmp_path):
    plans.mill("</script><b>", "<i>x").save(tmp_path / "plan.html")
    tab.goto((tmp_path / "plan.html").as_uri())
    tab.wait_for_selector("#chart .annotation")
    assert {"</script><b>, t", "<i>x"} <= set(tab.locator("#chart .annotation-text").all_text_contents())
    tab.hover("#chart", position={"x": 110, "y": 240})
    assert all(text in tab.inner_text("#tip") for text in ("Run at <i>x", "</script><b> ", "Battery power 75 kW"))

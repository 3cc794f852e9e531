import json
from datetime import date, datetime, time

import pytest

from tests.files.samples import OVEN, built, planned, random_plan, workbook
from wattplan import files, report
from wattplan.base.errors import InputError, collect_warnings
from wattplan.checker import check
from wattplan.model import Placement

NAMES = ["=1+1", "</script><b>", "$\\frac$", "[red]", "注文", "007", "'quoted", " padded ", "-5", 'a,"b"\nc', "Total"]
TWO = [{"name": "A", "duration": "1h"}, {"name": "B", "options": [{"duration": "1h"}, {"duration": "2h", "power": 4}]}]


def read_plan(content, problem, **more):
    data = content.encode() if isinstance(content, str) else content
    with collect_warnings() as warnings:
        return files.read_plan("plan", problem, opener=files.in_memory({"plan": data}), **more), "\n".join(warnings)


@pytest.fixture
def plan():
    prices = {"values": list(range(288)), "unit": "EUR/MWh"}
    return planned(built(jobs=TWO, prices=prices), ("A", "oven", 8), ("B", "oven", 20, None, 1))


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
def test_awkward_names_survive_the_repeated_hour(ending):
    jobs = [{"name": name, "duration": "15min"} for name in NAMES]
    problem = built(start="2024-10-27 00:00", jobs=jobs, machines=[OVEN | {"name": "+oven"}])
    outcome = planned(problem, *((name, "+oven", 7 + at) for at, name in enumerate(NAMES)))
    schedule, warnings = read_plan(report.render(outcome, ending), problem)
    assert (schedule.jobs, warnings) == (outcome.jobs, "")


@pytest.mark.parametrize("ending", [".json", ".csv"])
def test_abstract_plans_come_back(ending):
    for seed in range(10):
        outcome = random_plan(seed)
        schedule, warnings = read_plan(report.render(outcome, ending), outcome.problem)
        assert (check(outcome.problem, schedule).schedule, warnings) == (outcome.schedule, "")


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        ({"start": "2024-06-03 03:00"}, "start times were taken"),
        ({"start_slot": 12}, "start slots were taken"),
        ({"start": "2024-06-03T03:00+02:00", "start_slot": 12}, "ends that do not fit"),
        ({"start_slot": 12, "end_slot": 16}, "start slots were taken"),
        ({"start": "2024-06-03 03:00", "end": "2024-06-03 04:00"}, "start times were taken"),
    ],
)
def test_an_edit_in_the_json_wins_over_what_it_leaves_stale(plan, edit, said):
    tree = plan.to_dict()
    tree["jobs"][0] |= edit
    schedule, warnings = read_plan(json.dumps(tree), plan.problem)
    assert check(plan.problem, schedule).schedule.jobs[0] == Placement("A", "oven", 12, 16)
    assert said in warnings and "timeline does not match" in warnings


@pytest.mark.parametrize(
    ("old", "new", "placed"),
    [
        ("oven,2024-06-03 05:00", "oven,03.06.2024 06:00", Placement("B", "oven", 24, 32, 1)),
        ("oven,2024-06-03 05:00", "oven,2024-06-03 06:05", Placement("B", "oven", 25, 33, 1)),
        (",20,28,2", ",24,28,2", Placement("B", "oven", 24, 32, 1)),
        (",20,28,2", ",20,28,1", Placement("B", "oven", 20, 24, 0)),
    ],
)
def test_edits_in_the_csv(plan, old, new, placed):
    text = report.render(plan, ".csv").decode()
    assert old in text
    schedule, warnings = read_plan(text.replace(old, new), plan.problem)
    assert check(plan.problem, schedule).schedule.jobs[1] == placed
    assert 'job "B"' in warnings


def test_a_job_cut_short_in_place_is_left_for_the_checker(plan):
    tree = plan.to_dict()
    tree["jobs"][0] |= {"end_slot": 10, "end": None}
    assert "takes 1 h" in check(plan.problem, read_plan(json.dumps(tree), plan.problem)[0]).faults[0]


def test_clock_times_map_onto_another_horizon(plan):
    later = built(jobs=TWO, start="2024-06-03 01:00", slot="30min")
    for ending in ".json", ".csv":
        schedule, _ = read_plan(report.render(plan, ending), later)
        assert [job.start for job in check(later, schedule).schedule.jobs] == [2, 8]
    assert read_plan(report.render(plan, ".json"), later, any_horizon=True)[0].timeline[0].start == -2


def test_a_later_horizon_is_not_taken_for_an_edit(plan):
    schedule, warnings = read_plan(report.render(plan, ".json"), built(jobs=TWO, start="2024-06-03 01:00"))
    assert ([job.start for job in schedule.jobs], warnings) == ([4, 16], "")


def test_operations_are_found_by_their_order():
    problem = built(jobs=[{"name": name, "duration": 1} for name in ("A/10", "A/20", "B/10")])
    schedule, _ = read_plan("Order,Operation,Start slot\nA,10,0\nA,20,1\nB,,2\n", problem)
    assert [job.name for job in schedule.jobs] == ["A/10", "A/20", "B/10"]


def test_any_sheet_of_names_and_starts():
    problem = built(jobs=[{"name": "007", "duration": "1h"}, {"name": "B", "duration": "1h"}])
    day = (date(2024, 6, 3), "dd.mm.yyyy")
    sheets = [
        "Heute\nAuftrag;Beginn\n7;03.06.2024 06:00\nb;03.06.2024 07:00\n",
        workbook(Week=[["Order", "Date", "Start"], [7, day, (time(6), "h:mm")], ["B", day, "7:00"]]),
        workbook(
            Week=[["Job", "Start"], *([n, (datetime(2024, 6, 3, h), "d/m/yy h:mm")] for n, h in (("007", 6), ("B", 7)))]
        ),
    ]
    for sheet in sheets:
        assert read_plan(sheet, problem)[0].jobs == (Placement("007", None, 24), Placement("B", None, 28))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Job,Start\nA,06:00\n", "has no date"),
        ("Job,Start\nA,2024-06-03\n", "has no time of day"),
        ("Job,Start\nA,2024-10-27 02:30\n", "happens twice"),
        ("Job,Start\nA,x\nB,y\n", "2 things to mend"),
        ("Job,Duration\nA,1h\n", 'head them "Job" and "Start"'),
        ('{"format": 2}', "upgrade wattplan"),
        ('{"status": "infeasible", "jobs": []}', "holds no plan"),
        ('{"jobs": [{"name": "A"}]}', "job 1: lacks its name or its start"),
    ],
)
def test_what_is_no_plan(plan, content, message):
    with pytest.raises(InputError, match=message):
        read_plan(content, plan.problem)


def test_the_horizon_tells_the_order_of_a_resaved_date(plan):
    schedule, warnings = read_plan("Job,Start\nA,6/3/2024 2:00 AM\n", plan.problem)
    assert schedule.jobs[0].start == 8 and "month-first" in warnings
    with pytest.raises(InputError, match="could be"):
        read_plan("Job,Start\nA,7/3/2024 2:00\n", plan.problem)


def test_sorted_rows_keep_the_timeline(plan):
    head, *rows = report.render(plan, ".csv").decode().splitlines()
    schedule, warnings = read_plan("\n".join([head, *reversed(rows)]), plan.problem)
    assert (schedule.timeline, warnings) == (plan.timeline, "")


@pytest.mark.parametrize("edit", [lambda text: text.replace("at 4.0", "at 1.0"), lambda text: text.rsplit("\nB,")[0]])
def test_an_edited_or_lost_cell_of_the_timeline_is_never_believed(plan, edit):
    schedule, warnings = read_plan(edit(report.render(plan, ".csv").decode()), plan.problem)
    assert schedule.timeline == () and "timeline does not match" in warnings


def test_an_option_of_the_same_length_can_be_edited():
    problem = built(jobs=[{"name": "A", "duration": "1h", "options": [{"power": 20}, {"power": 40}]}])
    text = report.render(planned(problem, ("A", "oven", 8, None, 0)), ".csv").decode()
    assert check(problem, read_plan(text.replace(",8,12,1,", ",8,12,2,"), problem)[0]).cost == pytest.approx(2)


def test_a_row_of_totals_that_adds_up_the_slots_is_no_job(plan):
    content = "Job,Start,Start slot\nA.0,2024-06-03 02:00,8\nB,2024-06-03 05:00,20\nTotal,,28"
    schedule, warnings = read_plan(content, plan.problem)
    assert [(job.name, job.start) for job in schedule.jobs] == [("A", 8), ("B", 20)]
    assert '"Total" was left out' in warnings


@pytest.mark.parametrize(("time", "start"), [("01:00", 4), ("09:00", 36)])
def test_a_moved_job_that_has_left_the_problem_keeps_its_length(plan, time, start):
    tree = json.loads(report.render(plan, ".json"))
    tree["jobs"][0]["start"] = f"2024-06-03 {time}"
    problem = built(jobs=TWO[1:], prices={"values": list(range(288)), "unit": "EUR/MWh"})
    moved = read_plan(json.dumps(tree), problem)[0].jobs[0]
    assert (moved.name, moved.start, moved.end) == ("A", start, start + 4)

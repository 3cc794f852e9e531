"""A workbook's plan is priced as it was saved, also where the checker would fill its gaps in another way."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.files.plans.test_reading import read_plan
from tests.files.samples import planned, random_plan
from wattplan import report
from wattplan.checker import check
from wattplan.files.plans import reading as plans
from wattplan.model import Clock, Job, Machine, Mode, Outcome, Placement, Problem, Schedule, Site, Transition
from wattplan.report.plan.tables.jobs import job_table
from wattplan.tables.sheets import read_sheets

AUTUMN = Clock(timedelta(hours=1), datetime(2024, 10, 26, tzinfo=ZoneInfo("Europe/Berlin")))


def priced(problem, schedule):
    verdict = check(problem, schedule)
    return Outcome(problem, "feasible", verdict.schedule, verdict.bill)


@pytest.fixture
def tight():
    """Only one machine can idle through the gap, and the second has no time to switch off."""
    slow = [Mode("off", 0, Transition(2, 0), Transition(2, 0))]
    machines = [Machine("a", 2, 4, [Mode("off", 0, Transition(1, 1))], start_cost=50), Machine("b", 2, 4, slow)]
    jobs = [Job(f"{name}{at}", 1, machine=name) for name in "ab" for at in (1, 2)]
    problem = Problem([1] * 10, machines, jobs, site=Site(power_limit=5))
    starts = [Placement(job.name, job.machine, 2 if "1" in job.name else 5) for job in jobs]
    return priced(problem, check(problem.changed(machines=machines[::-1]), Schedule(starts)).schedule)


def test_a_plan_under_a_tight_limit_comes_back_from_the_workbook(tight):
    assert not check(tight.problem, Schedule(tight.jobs)).ok
    schedule, warnings = read_plan(report.render(tight, ".xlsx"), tight.problem)
    assert (check(tight.problem, schedule).cost, warnings) == (tight.cost, "")


def test_and_from_the_csv(tight):
    schedule, warnings = read_plan(report.render(tight, ".csv"), tight.problem)
    assert (check(tight.problem, schedule).cost, warnings) == (tight.cost, "")


def test_a_csv_without_its_timeline_says_that_it_lacks_the_gaps(tight):
    assert "tells only when jobs start" in read_plan(job_table(tight).to_csv(), tight.problem)[1]


def test_an_edited_switching_list_counts(monkeypatch):
    saved = planned(Problem([1] * 10, Machine("m", 2, 1), [1, 1]), ("J1", "m", 1), ("J2", "m", 5))
    idling = check(saved.problem.changed(prices=[-1] * 10), Schedule(saved.jobs)).schedule
    data = report.render(priced(saved.problem, idling), ".xlsx")
    other = {sheet.name: sheet for sheet in read_sheets(report.render(saved, ".xlsx"), "plan")}
    sheets = [other[sheet.name] if sheet.name == "Switching" else sheet for sheet in read_sheets(data, "plan")]
    assert check(saved.problem, read_plan(data, saved.problem)[0]).cost == 7
    monkeypatch.setattr(plans, "read_sheets", lambda *_: sheets)
    assert check(saved.problem, read_plan(data, saved.problem)[0]).cost == 4


@pytest.mark.parametrize("clock", [None, AUTUMN])
def test_gaps_that_are_not_the_cheapest_come_back(clock):
    dearer = 0
    for seed in range(6):
        old = random_plan(seed)
        problem = old.problem.changed(prices=3 - old.problem.prices, clock=clock, unit=clock and "EUR/kWh")
        saved = priced(problem, old.schedule)
        schedule, warnings = read_plan(report.render(saved, ".xlsx"), problem)
        assert (check(problem, schedule).schedule, warnings) == (saved.schedule, "")
        dearer += saved.cost > check(problem, Schedule(saved.jobs)).cost
    assert dearer


def test_an_edited_start_wins_over_the_switching_list(monkeypatch):
    saved = planned(Problem([1] * 10, Machine("m", 2, 1), [2]), ("J1", "m", 3))
    data = report.render(saved, ".xlsx")
    sheets = read_sheets(data, "plan")
    head, row = next(sheet.rows for sheet in sheets if sheet.name == "Jobs")
    row[head.index("Start slot")] = 5
    monkeypatch.setattr(plans, "read_sheets", lambda *_: sheets)
    schedule, warnings = read_plan(data, saved.problem)
    assert (schedule.jobs[0].start, schedule.timeline) == (5, ())
    assert "timeline does not match" in warnings

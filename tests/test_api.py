"""Calls from Python, which have to behave as on the command line."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import wattplan
from wattplan import Clock, Job, Machine, Placement, Problem, Schedule

MIDNIGHT = datetime(2025, 6, 2, tzinfo=ZoneInfo("Europe/Berlin"))


def day(jobs, first_hour=0, cheap=()):
    """At even prices all plans cost the same, so only the earlier plan can keep a job in its place."""
    prices = [10 if hour in cheap else 50 for hour in range(first_hour, 24)]
    clock = Clock(timedelta(hours=1), MIDNIGHT + timedelta(hours=first_hour))
    return Problem(prices, Machine("kiln", 100), jobs, clock=clock, unit="EUR/MWh")


@pytest.fixture(params=["result", "plan.json", "plan.csv"])
def old(request, tmp_path):
    result = wattplan.solve(day([Job("A", 2, start=1), Job("B", 3, start=5), Job("C", 2, start=15)]))
    if request.param == "result":
        return result
    result.save(tmp_path / request.param)
    return tmp_path / request.param


def test_a_later_horizon_keeps_the_plan_at_its_clock_times(old):
    later = wattplan.replan(day([Job("A", 2), Job("B", 3), Job("C", 2)], first_hour=6), old, "2025-06-02 06:00")
    new = wattplan.solve(later, start_from=old, against=old)
    assert [(job.name, job.start, job.end) for job in new.jobs] == [("B", 0, 2), ("C", 9, 11)]
    assert (new.saving, new.notes) == (0, ("No job of the earlier plan has moved.",))


def test_a_note_names_the_jobs_that_move_and_the_new_ones(old):
    jobs = [Job("A", 2), Job("B", 3), Job("C", 2), Job("rush", 1, deadline=10)]
    new = wattplan.solve(wattplan.replan(day(jobs, cheap=(20, 21)), old, 6), start_from=old)
    assert new.notes == ('Moved since the earlier plan: "C". New: "rush".',)


def test_a_plan_to_compare_with_has_to_be_one_of_this_problem():
    other = Schedule([Placement("A", None, 0), Placement("gone", None, 5)])
    with pytest.raises(wattplan.InputError, match=r'^against: .*"gone"'):
        wattplan.solve(day([Job("A", 2)]), against=other)


@pytest.mark.parametrize(
    ("call", "place"),
    [
        (lambda problem: wattplan.read(3), "path"),
        (lambda problem: wattplan.read(None), "path"),
        (lambda problem: wattplan.write("week.toml", problem), "problem"),
        (lambda problem: wattplan.write(problem, None), "path"),
        (lambda problem: wattplan.export(problem, None), "path"),
        (lambda problem: wattplan.read_plan(problem, "plan.json"), "path"),
        (lambda problem: wattplan.read_plan("plan.json", "week.toml"), "problem"),
        (lambda problem: wattplan.replan("week.toml", "plan.json", 3), "problem"),
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(call, place):
    with pytest.raises(wattplan.InputError, match=f"^{place}: .* cannot be used; give"):
        call(day([Job("A", 2)]))

"""The reason that comes with a problem that has no plan."""

import math
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import wattplan
from tests import cases, naive
from wattplan import Clock, Job, Problem, Site


def reason(problem, **options):
    result = wattplan.solve(problem, **options)
    assert (result.status, result.cost, result.jobs) == ("infeasible", None, ())
    return result.reason


def test_says_how_much_longer_the_horizon_must_be():
    text = reason(Problem([1] * 10, cases.paper_machine(), [4, 5]))
    assert "take 9 slots" in text
    assert "make the horizon 3 slots longer" in text


def test_names_only_the_jobs_that_collide_in_clock_times():
    jobs = [Job(f"free {at}", 2) for at in range(8)] + [
        Job("A", 4, release=8, deadline=14),
        Job("B", 4, release=9, deadline=14),
    ]
    clock = Clock(timedelta(hours=1), datetime(2026, 1, 5, tzinfo=ZoneInfo("Europe/Berlin")))
    text = reason(Problem([1] * 48, cases.paper_machine(), jobs, clock=clock, unit="EUR/MWh"))
    assert "free" not in text
    assert 'Jobs "A", "B" take 8 h' in text
    assert 'move the deadline of job "B" 2 h later, to 2026-01-05 16:00' in text
    assert 'move the release of job "A" 2 h earlier, to 2026-01-05 06:00' in text


def test_names_closed_hours_the_limit_and_the_order():
    machine = cases.paper_machine(closed=[(5, 6), (10, 20)])
    assert '"m" is closed from slot 5 to slot 6' in reason(Problem([1] * 20, machine, [5]))
    hungry = Problem([1] * 20, cases.paper_machine(), [Job("big", 2, 9), 3], site=Site(power_limit=6))
    assert "raise the power limit by 3 kW" in reason(hungry)
    late = Problem([1] * 20, cases.paper_machine(), [5, Job("rush", 1, deadline=4)])
    assert "let the jobs run in any order" in reason(late, keep_order=True)


def test_every_random_problem_without_a_plan_gets_a_reason():
    problems = [cases.mixed(seed, 1 + seed % 2, 3, (4, 6)) for seed in range(60)]
    reasons = [reason(problem) for problem in problems if naive.optimum(problem) == math.inf]
    assert len(reasons) > 15
    assert sum("mend" in text for text in reasons) > 0.9 * len(reasons)

from dataclasses import replace

import pytest

from tests.files.samples import OVEN, built, planned, random_plan
from wattplan import files
from wattplan.base.errors import InputError, collect_warnings
from wattplan.checker import check
from wattplan.model import Placement, Schedule, State

MACHINE = OVEN | {"modes": [{"start_up": {"duration": "1h", "power": 20}}]}
JOBS = [{"name": name, "duration": "1h"} for name in "ABC"]


@pytest.fixture
def plan():
    return planned(built(machines=[MACHINE], jobs=JOBS), ("A", "oven", 4), ("B", "oven", 8), ("C", "oven", 40))


def test_begun_jobs_are_pinned_and_the_rest_released(plan):
    problem = files.replan(plan.problem, plan.schedule, "2024-06-03 02:05")
    assert [(job.start, job.release) for job in problem.jobs] == [(4, None), (8, None), (None, 9)]
    assert [(span.state, span.end) for span in problem.machines[0].history] == [("start_up", 4), ("on", 8), ("on", 9)]
    moved = Schedule([Placement("A", "oven", 4), Placement("B", "oven", 9), Placement("C", "oven", 40)])
    assert "pinned" in check(problem, moved).faults[0]


def test_a_running_job_takes_its_new_duration_but_a_finished_one_does_not(plan):
    longer = plan.problem.changed(jobs=[replace(job, duration=6) for job in plan.problem.jobs])
    assert [job.duration for job in files.replan(longer, plan.schedule, 10).jobs] == [4, 6, 6]


def test_the_past_does_not_break_newer_rules(plan):
    stricter = built(machines=[MACHINE | {"closed": [[0, 6]]}], jobs=JOBS[:2], site={"power_limit": 15})
    problem = files.replan(stricter, plan.schedule, 10)
    assert check(problem, files.carried_over(problem, plan.schedule)).ok


def test_a_plan_without_a_timeline_on_a_later_horizon(plan):
    bare = Schedule([Placement(job.name, None, job.start) for job in plan.jobs])
    problem = files.replan(plan.problem, files.shifted(bare, -10), 0)
    assert [(job.name, job.start, job.duration) for job in problem.jobs] == [("B", 0, 2), ("C", None, 4)]
    assert files.replan(plan.problem, files.shifted(bare, -1), 0).machines[0].initial == State("start_up", "off", 3)


def test_now_must_lie_in_the_horizon(plan):
    with pytest.raises(InputError, match="outside the horizon, 2024-06-03 00:00 to 2024-06-06 00:00"):
        files.replan(plan.problem, plan.schedule, "2024-06-07 00:00")


@pytest.mark.parametrize("seed", range(16))
def test_the_old_plan_stays_valid_at_its_cost_whenever_it_is_cut(seed):
    """Also where the horizon begins later, and where the jobs that have begun are gone from the order list."""
    old = random_plan(seed)
    prices, load = old.problem.prices, old.bill.load
    for now in range(old.problem.slots):
        for cut in {0, now // 2, now}:
            schedule = files.shifted(old.schedule, -cut)
            waiting = {job.name for job in old.jobs if job.start >= now or now % 2}
            jobs = [replace(job, after=set(job.after) & waiting) for job in old.problem.jobs if job.name in waiting]
            with collect_warnings():
                problem = files.replan(old.problem.changed(prices=prices[cut:], jobs=jobs), schedule, now - cut)
            verdict = check(problem, files.carried_over(problem, schedule))
            assert verdict.cost == pytest.approx((prices * load)[cut:].sum()), (now, cut, verdict.faults)


def test_a_result_is_placed_by_its_own_clock(plan):
    later = built(machines=[MACHINE], jobs=JOBS, start="2024-06-03 02:30")
    problem = files.replan(later, plan, "2024-06-03 02:30")
    assert [(job.name, job.start, job.duration) for job in problem.jobs] == [("B", 0, 2), ("C", None, 4)]

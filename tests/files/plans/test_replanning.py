from dataclasses import replace

import pytest

import wattplan
from tests.files.samples import OVEN, built, planned, random_plan
from wattplan import files, report
from wattplan.base.errors import InputError, collect_warnings
from wattplan.checker import check
from wattplan.model import Changeover, Job, Machine, Option, Placement, Problem, Schedule, Site, State
from wattplan.report.plan.tables.jobs import job_table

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


def from_file(tmp_path, problem, plan, now, ending):
    path = tmp_path / f"plan{ending}"
    report.save(plan, path)
    with collect_warnings() as warnings:
        return wattplan.solve(files.replan(problem, path, now)), "\n".join(warnings)


SLOW, FAST = Option(duration=4, power=1), Option(duration=2, power=9)


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize(
    ("options", "now", "end", "option"),
    [
        ([FAST, SLOW], 2, 5, 1),
        ([SLOW, FAST], 2, 5, 0),
        ([FAST, replace(SLOW, duration=6)], 2, 7, 1),
        ([FAST, replace(SLOW, duration=6)], 6, 5, 1),
    ],
)
def test_a_begun_job_keeps_its_option(tmp_path, ending, options, now, end, option):
    old = planned(Problem([1] * 9, Machine("m"), [Job("A", options=[FAST, SLOW])]), ("A", "m", 1, None, 1))
    new, warnings = from_file(tmp_path, old.problem.changed(jobs=[Job("A", options=options)]), old, now, ending)
    assert (new.jobs, new.cost, warnings) == ((Placement("A", "m", 1, end, option),), end - 1, "")
    assert wattplan.check(new.problem, new).ok


def test_a_csv_with_no_timeline_ends_in_the_final_state(tmp_path):
    old = planned(Problem([1, 9, 9], Machine("m"), [1]), ("J1", "m", 0))
    (tmp_path / "plan.csv").write_bytes(job_table(old).to_csv())
    assert wattplan.solve(files.replan(old.problem, tmp_path / "plan.csv", 2)).cost == 1


@pytest.mark.parametrize("ending", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize(("start", "demand"), [("2024-06-30 03:00", 0), ("2024-07-01 00:00", 2 * 6)])
def test_the_peak_before_the_horizon_counts_within_its_month(tmp_path, ending, start, demand):
    jobs = [{"name": "A", "duration": "1h", "power": 4}, {"name": "B", "duration": "1h", "power": 6}]
    site = {"demand_charge": 2, "load": {"values": [0] * 4 + [3] + [0] * 283}}
    old = planned(built(start="2024-06-30 00:00", jobs=jobs, site=site), ("A", "oven", 4), ("B", "oven", 200))
    new, _ = from_file(tmp_path, built(start=start, jobs=jobs, site={"demand_charge": 2}), old, 0, ending)
    assert new.bill.parts["demand"] == demand


def test_the_peak_is_worked_out_for_a_plan_that_does_not_tell_it(plan):
    problem = plan.problem.changed(site=Site(demand_charge=1, load=5))
    assert files.replan(problem, files.shifted(plan.schedule, -20), 0).site.peak_so_far == 25


CHANGING = Machine("m", 5, 1, changeovers=[Changeover("x", "y", 3, 2)])
X, Y = Job("X", 1, family="x"), Job("Y", 1, family="y")


@pytest.mark.parametrize(("after", "cost"), [([], 5 + 2), ([replace(Y, release=9)], 5 + 2 + 6 + 5)])
def test_a_changeover_is_no_promise_of_its_job(after, cost):
    old = planned(Problem([1] * 12, CHANGING, [X, Y]), ("X", "m", 0), ("Y", "m", 4))
    with pytest.warns(wattplan.InputWarning, match="cannot follow as planned"):
        new = wattplan.solve(files.replan(old.problem.changed(jobs=[X, *after]), old, 2))
    assert (new.cost, len(new.jobs)) == (cost, 1 + len(after))


def test_a_job_that_is_being_changed_over_for_still_waits_for_others():
    jobs = [replace(X, machine="m"), replace(Y, machine="m", after=["Z"]), Job("Z", 1, machine="n")]
    old = planned(
        Problem([9] * 6 + [1] * 6, [CHANGING, Machine("n")], jobs), ("X", "m", 0), ("Y", "m", 4), ("Z", "n", 3)
    )
    assert wattplan.solve(files.replan(old.problem, old, 2)).jobs == old.jobs


def test_a_machine_that_the_plan_does_not_know_has_been_off(plan):
    other = replace(plan.problem.machines[0], name="new")
    problem = files.replan(plan.problem.changed(machines=[*plan.problem.machines, other]), plan, 10)
    assert [(span.state, span.start, span.end) for span in problem.machines[1].history] == [("off", 0, 10)]

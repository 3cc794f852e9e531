import math
from dataclasses import replace

import pytest

import wattplan
from tests import cases, naive
from tests.files.samples import EXAMPLES
from tests.studies.samples import stop_after
from wattplan import InputError, solver


def finishing_by(problem, slot):
    ends = [slot if job.deadline is None else min(job.deadline, slot) for job in problem.jobs]
    return problem.changed(jobs=[replace(job, deadline=end) for job, end in zip(problem.jobs, ends, strict=True)])


def optimum(problem, slot):
    cost = naive.optimum(finishing_by(problem, slot))
    return math.inf if cost is None else cost


@pytest.mark.parametrize(("machines", "seeds", "slots"), [(1, 30, (8, 11)), (2, 12, (5, 7))])
def test_each_point_is_the_optimum_of_an_exhaustive_search(machines, seeds, slots):
    falling = 0
    for seed in range(seeds):
        problem = cases.mixed(seed, machines, slots=slots, share=0.1)
        if not problem.jobs:
            continue
        curve = wattplan.tradeoff(problem, points=100)
        first = curve.points[0].slot if curve.points else problem.slots + 1
        assert optimum(problem, first - 1) == math.inf, seed
        assert curve.earliest_proved or not curve.points
        for point in curve.points:
            assert point.proved and point.cost == pytest.approx(optimum(problem, point.slot)), seed
            assert wattplan.check(finishing_by(problem, point.slot), point.schedule).cost == pytest.approx(point.cost)
        falling += len({point.cost for point in curve.points}) > 1
    assert falling >= 3


def test_poor_searches_still_give_a_falling_curve_with_true_bounds(monkeypatch):
    problem, solve = cases.figure_2(), solver.solve
    exact = {point.slot: point.cost for point in wattplan.tradeoff(problem, points=100).points}

    def poor(problem, **options):
        outcome, end = solve(problem, **options), problem.jobs[0].deadline
        if end is None:
            return outcome
        if end % 2:
            return replace(outcome, status="unknown", schedule=None, bill=None, lower_bound=None)
        return replace(outcome, status="feasible", lower_bound=outcome.cost - 15 * (end % 4))

    monkeypatch.setattr(solver, "solve", poor)
    curve = wattplan.tradeoff(problem, points=100)
    for figures in zip(*((point.cost, point.lower_bound) for point in curve.points), strict=True):
        assert list(figures) == sorted(figures, reverse=True)
    assert all(point.lower_bound <= exact[point.slot] <= point.cost for point in curve.points)
    assert {point.proved for point in curve.points} == {True, False} and "gap " in str(curve)


def test_a_week_gets_round_times_and_the_cost_of_a_day_earlier():
    problem = wattplan.read(EXAMPLES / "furnace-week.toml")
    curve = wattplan.tradeoff(problem)
    slots = [point.slot for point in curve.points]
    assert 8 <= len(slots) <= 16 and slots[-1] == problem.slots and slots[-2] - 96 in slots
    assert sum(f"{point.time:%H:%M}" in ("00:00", "12:00") for point in curve.points) >= len(slots) - 3
    assert curve.points[-1].cost == pytest.approx(wattplan.solve(problem).cost)
    assert "Extra for a day earlier" in str(curve)


@pytest.mark.parametrize("count", [2, 3, 5])
def test_there_are_no_more_points_than_asked_for(count):
    points = wattplan.tradeoff(cases.figure_2(), points=count).points
    assert (len(points), points[0].slot, points[-1].cost) == (count, 16, 222)


def test_ctrl_c_keeps_the_points_that_are_done():
    curve = wattplan.tradeoff(cases.figure_2(), progress=stop_after(4))
    assert curve.interrupted and [point.slot for point in curve.points] == [23, 24, 32]


def test_too_few_points_are_refused():
    with pytest.raises(InputError, match="2 or more"):
        wattplan.tradeoff(cases.figure_2(), points=1)

import math
from itertools import pairwise
from random import Random

import pytest

from tests.theory.cases import machine, optimum, plain_problem, with_jobs
from wattplan import InputError, Placement, Problem, Schedule, Site, check, solve
from wattplan.theory import closed_form

JOBS = [3, 2, 4, 2, 3]
TRENDS = [lambda prices: prices[:1] * len(prices), sorted, lambda prices: sorted(prices, reverse=True), None]


def test_figure_4_has_eight_optimal_starts():
    form = closed_form(Problem([3] * 25, machine(), JOBS))
    assert (form.method, form.cost, list(form.starts)) == ("closed form: constant prices", 201, list(range(2, 10)))
    one_run = Problem([3] * 25, machine(), [14])
    costs = {start: check(one_run, Schedule([Placement("J1", None, start)])).cost for start in range(25)}
    assert [start for start, cost in costs.items() if cost == 201] == list(form.starts)


@pytest.mark.parametrize(
    ("prices", "trend", "start"), [(range(2, 27), "increasing", 2), (range(27, 2, -1), "decreasing", 9)]
)
def test_figures_7_and_8(prices, trend, start):
    problem = Problem(list(prices), machine(), JOBS)
    form, result = closed_form(problem), solve(problem)
    assert form.method == result.method == f"closed form: {trend} prices"
    assert list(form.starts) == [start] == [result.jobs[0].start]
    assert form.cost == result.cost == optimum(problem)


def test_solve_takes_a_closed_form_where_it_holds_and_never_otherwise():
    random, taken = Random(3), 0
    for _ in range(300):
        lowest, off, standby = random.choice([(0, 0, False)] * 3 + [(-4, 0, False), (0, 3, False), (0, 0, True)])
        problem = plain_problem(random, lowest=lowest, off=off, standby=standby, trend=random.choice(TRENDS))
        steps, best = [b - a for a, b in pairwise(problem.prices)], optimum(problem)
        holds = (min(steps) >= 0 or max(steps) <= 0) and min(problem.prices) >= 0 and best < math.inf
        holds = holds and not standby and problem.machines[0].modes[0].power == 0
        result = solve(problem)
        assert result.method.startswith("closed form") == holds
        assert result.cost == (best if best < math.inf else None)
        if holds:
            form = closed_form(problem)
            assert (form.method, form.cost) == (result.method, best)
            assert check(problem, form.schedule).cost == best
            taken += 1
        else:
            with pytest.raises(InputError, match="closed form cannot be given"):
                closed_form(problem)
    assert 60 < taken < 240


RISING = Problem(list(range(1, 15)), machine(), [2, 3])


@pytest.mark.parametrize(
    "problem",
    [
        with_jobs(RISING, {"duration": 2, "power": 1}, {"duration": 3, "power": 9}),
        with_jobs(RISING, {"duration": 2, "release": 6}),
        with_jobs(RISING, {"duration": 2, "start": 6}),
        with_jobs(RISING, {"duration": 2}, {"duration": 3, "deadline": 5}),
        with_jobs(RISING, {"duration": 2, "after": ["J2"]}, {"duration": 3}),
        Problem(RISING.prices, machine(closed=[(3, 4)]), [2, 3]),
        Problem(RISING.prices, machine(labour_cost=[99] * 7 + [0] * 7), [2, 3]),
        Problem(RISING.prices, machine(), [2, 3], site=Site(generation=[0] * 7 + [9] * 7)),
        Problem(RISING.prices, machine(), [2, 3], rules="ctu"),
    ],
)
def test_features_beyond_the_paper_get_a_search(problem):
    result = solve(problem)
    assert result.status == "optimal"
    assert "closed form" not in result.method
    with pytest.raises(InputError, match="closed form cannot be given"):
        closed_form(problem)


def test_negative_prices_break_theorem_1():
    problem = Problem([-1] * 10, machine(), [1, 1])
    one_run = check(problem, Schedule([Placement("J1", None, 2), Placement("J2", None, 3)]))
    assert (one_run.cost, solve(problem).cost) == (-19, -30)

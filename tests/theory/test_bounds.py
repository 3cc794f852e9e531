import math
from dataclasses import replace
from datetime import timedelta
from functools import partial
from random import Random

import pytest

from tests import cases
from tests.theory.cases import FIGURE_2, FIGURE_3, machine, optimum, plain_problem, with_jobs
from wattplan import Clock, InputError, Problem, solve, theory
from wattplan.theory import bounds, lb1, lb2, lb3, lb4
from wattplan.theory.lower_bounds import proved_cost
from wattplan.theory.preemption import Preemptive

FORMULAS = lb1, lb2, lb3


@pytest.mark.parametrize(("problem", "values"), [(FIGURE_2, [154, 163, 134, 222]), (FIGURE_3, [79, 99, 107, 155])])
def test_the_papers_examples(problem, values):
    assert [bound(problem) for bound in (*FORMULAS, lb4)] == values


def test_bounds_are_in_money():
    problem = Problem(FIGURE_2.prices, machine(), FIGURE_2.jobs, clock=Clock(timedelta(minutes=15)), unit="ct/kWh")
    assert [bound(problem) * 400 for bound in (*FORMULAS, lb4)] == pytest.approx([154, 163, 134, 222])


def test_lb2_is_repaired():
    problem = Problem([9, 1, 9, 9], machine(up=(1, 1)), [1])
    as_printed = 1 * 1 + 4 * 9 + 1 * 9
    assert lb2(problem) == optimum(problem) == 22 < as_printed


def test_no_bound_exceeds_the_optimum_on_any_machine_and_prices():
    random, given = Random(5), 0
    for _ in range(300):
        lowest, off, standby = random.choice([0, 0, -5]), random.choice([0, 0, 0, 6]), random.random() < 0.2
        problem = plain_problem(random, lowest=lowest, off=off, standby=standby)
        best = optimum(problem)
        if best == math.inf:
            continue
        holds = min(problem.prices) >= 0 and not standby and problem.machines[0].modes[0].power == 0
        found = bounds(problem)
        assert found.optimum == best
        assert set(found.reasons) == (set() if holds else {"lb1", "lb2", "lb3"})
        assert all(value <= best for value in found.values.values() if value is not None)
        if holds:
            assert lb1(problem) <= lb2(problem) <= lb4(problem) <= best >= lb3(problem)
            given += 1
    assert given > 50


@pytest.mark.parametrize(
    ("draw", "count"),
    [(cases.ctu, 150), (cases.mixed, 150), (partial(cases.mixed, machines=2), 25)],
    ids=["ctu", "plant", "shop"],
)
def test_lb4_and_the_engines_bound_hold_beyond_the_paper(draw, count):
    below = 0
    for seed in range(count):
        found = bounds(draw(seed))
        given = [value for value in found.values.values() if value is not None]
        if found.optimum is None:
            assert (found.best.status, given) == ("infeasible", [])
            continue
        assert max(given) <= found.optimum, seed
        assert found.values["lb4"] is not None
        assert found.values["engine"] is not None or "generation" in found.reasons["engine"]
        below += found.values["lb4"] < found.optimum
    assert below


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (Problem([-1] * 10, machine(), [1, 1]), "negative price (-1 at slot 0)"),
        (Problem([1] * 10, machine(off=1), [1, 1]), "draws power while it is off"),
        (theory.ctu_instance(5), "CTU rules"),
        (with_jobs(FIGURE_3, {"duration": 2, "power": 1}), "own power"),
        (Problem([1] * 10, machine(), []), "no jobs"),
    ],
)
def test_a_formula_outside_its_assumptions_gives_the_reason(problem, reason):
    found = bounds(problem)
    for formula in FORMULAS:
        name = formula.__name__
        assert (found.values[name], found.gaps[name]) == (None, None)
        assert reason in found.reasons[name]
        with pytest.raises(InputError, match=name.upper()):
            formula(problem)
    assert found.values["lb4"] <= solve(problem).cost


def test_lb4_is_given_only_with_a_proof():
    with pytest.raises(InputError, match="at least 10 and at most 12"):
        proved_cost(Preemptive("feasible", 12, 10, (), (), (), interrupted=False))
    with pytest.raises(InputError, match="no plan"):
        lb4(Problem([1] * 4, machine(), [1]))


def test_an_interrupt_starts_no_further_search(monkeypatch):
    stopped = replace(solve(FIGURE_2), status="feasible", interrupted=True)
    monkeypatch.setattr("wattplan.theory.comparison.solve", lambda *_, **__: stopped)
    found = bounds(FIGURE_2)
    assert found.values == {"lb1": 154, "lb2": 163, "lb3": 134, "lb4": None, "engine": None}
    assert (found.optimum, found.best.interrupted) == (None, True)

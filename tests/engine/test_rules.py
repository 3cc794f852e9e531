"""Every rule under every method that claims it, against the exhaustive search."""

import functools
import math
from collections import Counter

import numpy as np
import pytest

import wattplan
from tests import cases, naive
from wattplan import solver
from wattplan.engine import explain
from wattplan.engine.core.control import Control
from wattplan.engine.core.dispatching import Dispatcher
from wattplan.engine.core.search import Setting, Task
from wattplan.engine.graph.plans import path_of
from wattplan.engine.kernels import timing
from wattplan.engine.rules import RULES, History, Skips
from wattplan.engine.shop.annealing import Annealer, Cycle
from wattplan.engine.shop.duals import Duals
from wattplan.engine.shop.first_plan import fitting
from wattplan.engine.shop.rounding import rounded
from wattplan.engine.shop.search import ShopSearch
from wattplan.engine.shop.two_sides import TwoSides
from wattplan.engine.shop.windows import Windows

DRAWS = {name: functools.partial(cases.mixed, rules=(name,)) for name in cases.RULES} | {
    "shops": lambda seed: cases.mixed(seed, 2, 3, (4, 6)),
    "all": functools.partial(cases.mixed, rules=cases.RULES),
}
pytestmark = pytest.mark.parametrize("draw", DRAWS)


@functools.cache
def solved(draw):
    """Problems with their optima."""
    problems = map(DRAWS[draw], range({"all": 120, "shops": 40}.get(draw, 16)))
    return [(problem, naive.optimum(problem)) for problem in problems]


def near(cost):
    return pytest.approx(cost, rel=1e-7, abs=1e-6)


def begun(draw):
    """Searches that have built their networks, and the optima."""
    for problem, best in solved(draw):
        search = ShopSearch(Setting.of(problem), Task(Control(60)))
        search.begin()
        if not search.proved:
            yield search, best


def test_the_chosen_method_and_the_integer_programme(draw, monkeypatch):
    monkeypatch.setattr(explain, "explain", lambda *_: "left out for speed")
    for seed, (problem, best) in enumerate(solved(draw)):
        for method in ("auto", "milp")[: 1 + seed % 2]:
            result = solver.solve(problem, method=method, time_limit=20)
            assert (result.status, result.cost) == (
                ("optimal", near(best)) if best < math.inf else ("infeasible", None)
            )
    if draw == "all":
        used = {type(rule) for problem, _ in solved(draw) for rule in Setting.of(problem).rules}
        assert set(RULES) - used == {History}  # test_history.py has that


def test_in_the_order_given(draw):
    for problem, _ in solved(draw)[::4]:
        if (best := naive.optimum(problem, True)) < math.inf:
            assert wattplan.solve(problem, keep_order=True).cost == near(best)


def test_prices_give_true_bounds_on_the_plans_and_on_each_arc(draw):
    gaps = []
    for search, best in begun(draw):
        if best == math.inf or any(step.riders for step in search.network.steps):
            continue
        sides = TwoSides(search.rows, search.usable)
        duals = Duals(search.rows, sides.tallies, sides.machines, sides.chains)
        for heat in search.first_heat() * 0.2 ** np.arange(4):
            list(duals.climb(heat, 15, lambda: math.inf))
            assert duals.bound(1e-12) <= best + 1e-6
        gaps.append((best - duals.bound(1e-12)) / search.tolerance.scale)
        if search.path is not None:
            assert sides.bounds(duals)[search.path].max() <= search.cost + 1e-6
            assert sides.bounds(duals).min() == near(duals.bound(1e-12))  # the graph is the twin of the chains
    assert min(gaps) < 0.01


def test_the_flow_of_the_bound_holds_each_job_once_and_rounds_to_a_path_that_does(draw):
    for search, best in list(begun(draw))[::3]:
        network = search.network
        if best == math.inf or any(step.riders for step in network.steps) or search.setting.rule(Skips):
            continue
        sides = TwoSides(search.rows, search.usable)
        duals = Duals(search.rows, sides.tallies, sides.machines, sides.chains)
        duals.smoothed(duals.values, search.first_heat())
        jobs = list(network.kinds.demand.jobs[1:])
        assert [sides.flow_of(kind + 1, duals)[2].sum() for kind in range(len(jobs))] == near([1] * len(jobs))
        if len(path := rounded(Dispatcher(search.rows), sides, duals, 0)):
            assert list(np.bincount(network.dag.kind[path], minlength=len(jobs) + 1)[1:]) == jobs
            assert search.offer(path) >= best - 1e-6


def test_intervals_lose_no_plan_and_mostly_give_one(draw):
    found = Counter()
    for search, best in list(begun(draw))[::2]:
        runs, is_impossible = fitting(search.rows, search.usable, lambda: False)
        assert not (is_impossible and best < math.inf)
        if best < math.inf and not search.problem.stocks:
            found[search.offer(timing.connect(search.network.dag, runs)) < math.inf] += 1
    assert found[True] >= 2 * found[False]


def test_annealing_keeps_true_accounts_and_finds_the_optimum(draw):
    found = Counter()
    for search, best in begun(draw):
        if search.path is None or not search.layout or search.problem.site.battery:
            continue
        annealer = Annealer(search.layout, search.control.flag, 0)
        paid = search.problem.site.demand_charge * search.layout.loads.least_peak
        for kicks in False, True:
            cycle = annealer.run(search.network.runs(search.path), Cycle(lambda made: made / 3000, kicks=kicks))
            for path in [path for path in cycle if path is not None][-1:]:
                assert annealer.shop.account[0].best + search.rows.constant - paid == near(search.offer(path))
        found[search.cost == near(best)] += 1
    assert found[True] >= 3 * found[False]


def test_windows_lead_to_the_optimum_from_a_plan_read_back(draw):
    for search, best in list(begun(draw))[::4]:
        if search.path is not None:
            assert len(path_of(search.network, search.schedule()))
            windows = Windows(search, 0)
            for _ in range(3):
                windows.improve(search.path, search.usable)
                assert wattplan.check(search.problem, search.schedule()).cost == near(search.cost)
            windows.solve(np.flatnonzero(search.usable), search.path)
            assert search.cost == pytest.approx(best, rel=1e-5, abs=1e-5)

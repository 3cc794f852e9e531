"""The search for stocks and the battery: each of its parts against the exhaustive search, and plants of real size."""

import functools
import math
import subprocess
import sys
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import wattplan
from tests import cases, naive
from wattplan import Battery, Clock, Job, Machine, Mode, Problem, Rate, Site, Span, Stock, Transition, solver
from wattplan.engine.choose import search_for
from wattplan.engine.core.control import Control
from wattplan.engine.core.search import Setting, Task
from wattplan.engine.kernels.stocks import skyline
from wattplan.engine.milp.flow import FlowModel
from wattplan.engine.milp.highs import loaded
from wattplan.engine.stocks.interior import Interior
from wattplan.engine.stocks.placing import placing
from wattplan.engine.stocks.planner import Planner
from wattplan.engine.stocks.relaxation import Relaxation
from wattplan.engine.stocks.search import StockSearch
from wattplan.engine.stocks.slots import slots_of

OWN = ("stocks", "rates", "battery", "rate_moves")
OTHERS = [rule for rule in cases.RULES if rule not in OWN]
QUARTERS = Clock(timedelta(minutes=15), datetime(2025, 3, 3, tzinfo=ZoneInfo("Europe/Berlin")))


@pytest.fixture(autouse=True)
def without_the_short_cut(monkeypatch):
    """Tiny problems would go straight to the integer programme."""
    monkeypatch.setattr("wattplan.engine.stocks.search.FEW_ARCS", 0)


def near(cost):
    return pytest.approx(cost, rel=1e-7, abs=1e-6)


@functools.cache
def solved(seeds=range(72)):
    """Problems with their optima."""
    mixes = [("stocks", "rates"), ("stocks", "rate_moves"), ("battery",), ("stocks", "rates", "battery")]
    rules = [(*mixes[seed % 4], OTHERS[seed // 4 % len(OTHERS)])[: 2 + (seed % 3 > 0)] for seed in seeds]
    problems = [cases.mixed(seed, rules=own) for seed, own in zip(seeds, rules, strict=True)]
    return [(problem, naive.optimum(problem)) for problem in problems]


def begun(problem):
    """A search that has built its network, but has no plan."""
    search = StockSearch(Setting.of(problem), Task(Control(60)), search_for)
    search.begin()
    search.path, search.cost = None, math.inf
    return search


def planners():
    for problem, best in solved():
        search = begun(problem)
        if not search.proved and (slots := slots_of(search.rows, search.usable, search.rows.tallies)):
            assert slots.is_possible or best == math.inf
            if slots.is_possible:
                yield search, Planner(search, slots), best


def test_the_whole_search_agrees_with_the_exhaustive_one():
    for problem, best in solved():
        search = StockSearch(Setting.of(problem), Task(Control(20)), search_for)
        search.run()
        assert search.proved
        assert best == (math.inf if search.path is None else near(wattplan.check(problem, search.schedule()).cost))
    assert min(problem.prices.min() for problem, _ in solved()) < 0


def test_prices_and_beams_give_true_bounds_and_mostly_the_optimum():
    found, proved = [], []
    for search, planner, best in planners():
        assert max(guide.bound for guide in planner.pricing()) <= best + 1e-6
        list(islice(planner.improving(0), 3))
        found.append(search.cost == near(best))
        search.cost = math.inf
        for width, only in (2, None), (5000, (0,)), (5000, None):
            _, bound, _ = planner.beams.bound(planner.guide, width, only)
            assert bound <= best + 1e-6
        if search.setting.only(*(type(rule) for rule in search.rules if rule.keys == ("problem.stocks",))):
            proved.append(bound == near(min(best, search.cutoff)))
    assert np.mean(found) > 0.8
    assert len(proved) > 5
    assert all(proved)


def test_jobs_placed_in_a_plainer_plant_mostly_give_a_plan():
    found = []
    for problem, best in solved()[::3]:
        if best < math.inf and problem.jobs:
            list(islice(placing(search := begun(problem), search_for, []), 25 if problem.stocks else 4))
            assert search.cost >= best - 1e-6
            found.append(search.cost < math.inf)
    assert np.mean(found) > 0.6


def test_the_factor_solves_as_a_dense_one_does():
    rng, stop = np.random.default_rng(0), np.zeros(1, np.bool_)
    dense = np.triu(np.tril(rng.normal(size=(12, 20)), 8)) * (rng.random((12, 20)) < 0.7)
    (row, column), weights, right = np.nonzero(dense), rng.random(20) + 0.1, rng.normal(size=12)
    interior = Interior(row, column, dense[row, column], right, np.zeros(20, np.bool_))
    lower = interior.empty_factor()
    skyline.factorise(interior.matrix, weights, lower, stop)
    assert skyline.solve(lower, right) == pytest.approx(np.linalg.solve(dense * weights @ dense.T, right))


def mill(name, *rates, **more):
    modes = [Mode("off", 0, Transition(1, 0.6 * rates[0].power), Transition(1, 10), 2)]
    return Machine(name, None, idle_power=rates[0].power / 4, modes=modes, rates=rates, **more)


def plant(machines, stocks, days, jobs=(), **site):
    slots = np.arange(96 * days)
    prices = 60 + 70 * np.sin(slots / 7.64) + np.random.default_rng(0).normal(0, 15, len(slots))
    return Problem(prices.round(2), machines, jobs, stocks=stocks, site=Site(**site), clock=QUARTERS, unit="EUR/MWh")


def station(days, demand=310):
    pump = mill("pump", Rate("slow", 80, {"tank": 360}, min_run=2), Rate("fast", 170, {"tank": 600}, min_run=2))
    return plant([pump], [Stock("tank", 3000, 300, 1500, demand=demand, unit="m³")], days)


def line(days=1, jobs=(), **site):
    """Under the limit, two of the three mills can work at once."""
    machines = [
        mill("raw", Rate("on", 300, {"meal": 100}, min_run=4), closed=[(0, 8)]),
        mill("one", Rate("a", 400, {"a": 44}, {"meal": 40}, 6), Rate("b", 380, {"b": 52}, {"meal": 48}, 6)),
        mill("two", Rate("b", 260, {"b": 32}, {"meal": 28}, 6)),
        Machine("packer", 90),
    ]
    stocks = [Stock(name, 400, 40, 200, demand=demand) for name, demand in {"meal": 0, "a": 14, "b": 25}.items()]
    return plant(machines, stocks, days, jobs, **{"power_limit": 850} | site)


def test_one_stock_over_two_weeks_is_proved():
    result = wattplan.solve(station(14), time_limit=60)
    assert (result.status, result.method) == ("optimal", "dynamic program")


def test_amounts_without_a_common_part_agree_with_the_integer_programme():
    pump = mill("pump", Rate("slow", 80, {"tank": 100 * math.pi}), Rate("fast", 170, {"tank": 200 * math.e}, min_run=3))
    problem = station(1).changed(machines=[pump], prices=station(1).prices[:28])
    assert wattplan.solve(problem).cost == near(solver.solve(problem, method="milp").cost)


@pytest.mark.parametrize(
    "site",
    [{}, {"battery": Battery(300, 150, 0.9)}, {"demand_charge": 0.2}, {"generation": [0] * 40 + [500] * 20 + [0] * 36}],
    ids=["limit", "battery", "peak", "generation"],
)
def test_a_line_gets_the_linear_programmes_bound_and_a_plan_near_it(site):
    search = begun(line(**site))
    planner = Planner(search, slots := slots_of(search.rows, search.usable, search.rows.tallies))
    list(planner.pricing()), list(islice(planner.improving(0), 10))
    *_, guide = Relaxation(slots).solving(search.control.flag)
    highs = loaded(FlowModel(search.rows, np.flatnonzero(search.usable), merged=False).programme.model())
    highs.setOptionValue("solve_relaxation", True)
    highs.run()
    assert guide.bound == pytest.approx(highs.getInfo().objective_function_value, rel=2e-3)
    cost = wattplan.check(search.problem, search.schedule()).cost
    assert guide.bound < cost < guide.bound + 0.2 * search.tolerance.scale  # a few narrow beams get this near


def test_a_plan_goes_on_from_a_run_of_the_past():
    problem = station(1).changed(prices=station(1).prices[:30])
    past = [Span("pump", "start_up", 0, 1, 48, "off"), Span("pump", "on", 1, 2, 170, "fast")]
    problem = problem.changed(machines=[replace(problem.machines[0], history=past)])
    result = wattplan.solve(problem)
    assert (result.status, result.cost) == ("optimal", near(solver.solve(problem, method="milp").cost))
    assert result.schedule.timeline[1][1:3] == ("on", 1)


def test_unlike_jobs_beside_a_line_get_a_plan():
    jobs = [Job(f"j{at}", 2 + at, machine="packer", after=[f"j{at - 1}"] * (at % 2)) for at in range(10)]
    search = StockSearch(Setting.of(problem := line(jobs=jobs)), Task(Control(60)), search_for)
    search.run(until=lambda: search.cost < math.inf)
    assert wattplan.check(problem, search.schedule()).ok


def reason(problem):
    result = wattplan.solve(problem, time_limit=30)
    assert result.status == "infeasible"
    return result.reason


def test_says_when_a_stock_runs_dry_and_by_how_much():
    text = reason(station(1, demand=[0] * 40 + [1400] * 16 + [0] * 40))
    # It is full at 10:00, and then loses 800 m³ an hour.
    assert 'the stock "tank" falls under its minimum of 300 m³ at 2025-03-03 13:30, and is 500 m³ short by' in text
    assert 'raise the capacity of "tank" to 35' in text
    assert 'lower the demand on "tank" by 9%' in text
    assert "job" not in text


def test_says_when_a_stock_overflows():
    pump = mill("pump", Rate("on", 50, takes={"sump": 100}))
    text = reason(plant([pump], [Stock("sump", 500, demand=[-400] * 8 + [0] * 88, unit="m³")], 1))
    assert '"sump" overflows at 2025-03-03 01:45, and is 125 m³ over its capacity by 2025-03-03 02:00' in text
    assert 'lower the inflow to "sump" by 15.7%' in text


def test_says_what_the_closest_plan_lacks_where_stocks_share_a_machine():
    both = mill("mill", Rate("a", 400, {"a": 40}), Rate("b", 380, {"b": 40}))
    stocks = [Stock(name, 400, 0, 200, demand=22, unit="t") for name in "ab"]
    text = reason(plant([both], stocks, 1).changed(prices=[50] * 16))
    assert text.startswith("In the closest plan that was found, the stock")
    assert "short of its final level of 200 t at 2025-03-03 04:00" in text
    assert "lower the demand on" in text


def test_a_problem_without_stocks_loads_none_of_this():
    code = (
        "import sys, wattplan as w; w.solve(w.Problem([1] * 9, w.Machine(), [2])); "
        "print([name for name in sys.modules if name.endswith(('engine.stocks', 'sweep', 'skyline'))])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"

"""The search that makes charges as they are needed: on tiny cases against the exhaustive search, and on whole shops."""

import functools
import itertools
import math
import random
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import wattplan
from tests import cases, naive
from wattplan import Job, Machine, Mode, Problem, Resource, Site, Transition, WarmStart
from wattplan.engine import explain
from wattplan.engine.charges import hull, prices, search
from wattplan.engine.charges.annealing import Annealer, Run
from wattplan.engine.charges.hull import Hull
from wattplan.engine.charges.merged import Merged
from wattplan.engine.charges.orders import Orders
from wattplan.engine.charges.pool import judged
from wattplan.engine.choose import search_for
from wattplan.engine.core.control import Control
from wattplan.engine.core.search import Setting, Task
from wattplan.engine.kernels.charges import knapsacks
from wattplan.engine.kernels.data import ints
from wattplan.model import Schedule

OTHERS = [rule for rule in cases.RULES if rule != "charges"]


@functools.cache
def solved():
    """Problems with their optima: charges alone, and beside each other rule."""
    draws = [(seed, ()) for seed in range(60)] + [(seed, (rule,)) for seed in range(6) for rule in OTHERS]
    problems = (cases.mixed(seed, rules=("charges", *more)) for seed, more in draws)
    return [(problem, naive.optimum(problem)) for problem in problems]


def searches():
    for problem, best in solved():
        own = search.ChargeSearch(Setting.of(problem), Task(Control(60)), search_for)
        if own.orders.kin:
            yield own, best


def near(cost):
    return pytest.approx(cost, rel=1e-7, abs=1e-6)


def result_of(stages):
    while True:
        try:
            next(stages)
        except StopIteration as end:
            return end.value


def first_plan(problem):
    own = search_for(problem, Task(Control(60)))
    own.run(until=lambda: own.cost < math.inf)
    return own


def heat_treatment(orders, machined=False, slots=240):
    """A made-up shop with two furnaces, whose orders may be turned first."""
    rng, jobs = random.Random(orders), []
    off = Mode("off", 0, Transition(4, 90), Transition(1, 5), warm_starts=[WarmStart(3, 1, 90)])
    machines = [Machine(f"F{size}", 60, 25, [off], capacity=size) for size in (1000, 700)]
    for at in range(orders):
        release, family = rng.randrange(slots // 2), rng.choice("abc")
        keys = {"family": family, "size": rng.randrange(50, 400), "release": release, "deadline": release + slots // 2}
        jobs.append(Job(f"H{at}", rng.randint(5, 7), rng.randint(50, 70), after=[f"T{at}"] * machined, **keys))
        jobs += [Job(f"T{at}", rng.randint(1, 3), 15, machine="lathe", needs={"crew": 1})] * machined
    machines += [Machine("lathe", None, 3, [Mode("off", 0, Transition(1, 5), Transition(1, 1))])] * machined
    waves = 60 + 40 * np.sin(np.arange(slots) / 8)
    return Problem(waves.round(), machines, jobs, resources=[Resource("crew", 1)] * machined)


def test_knapsacks_match_trying_every_set():
    rng = np.random.default_rng(0)
    for _ in range(200):
        count, room, leading = rng.integers(6), rng.integers(1, 9), rng.integers(3)
        sizes, gains = rng.integers(room + 1, size=count), rng.normal(size=count)
        each, taken = np.arange(count), np.zeros(count, np.bool_)
        sacks = knapsacks.Sacks(ints([0, count]), ints([room]), ints(each), ints(sizes), 0 * gains, each < leading)
        sets = (np.array(chosen, np.bool_) for chosen in itertools.product((0, 1), repeat=count))
        best = max((gains[s].sum() for s in sets if s[:leading].any() and sizes[s].sum() <= room), default=-np.inf)
        assert knapsacks.fill(sacks, gains, taken)[0] == near(best)
        assert best == -np.inf or (gains[taken].sum() == near(best) and sizes[taken].sum() <= room)


@pytest.mark.parametrize("is_coarse", [False, True])
def test_prices_give_a_true_bound_and_mostly_the_optimum(is_coarse, monkeypatch):
    monkeypatch.setattr(prices, "ROUND", 12)
    for module, name in [(hull, "MOST_ARCS"), (prices, "MOST_ITEMS"), (prices, "ROOM")] * is_coarse:
        monkeypatch.setattr(module, name, 2)
    close = Counter()
    for own, best in list(searches())[:: 2 + is_coarse]:
        priced = prices.Prices(Hull(own.orders, 0.0))
        for _ in range(2):
            for _ in itertools.islice(priced.climb(), 50):
                if priced.best.bound > own.cutoff:
                    break
            priced.count_in_paths()
        assert priced.best.bound <= best + 1e-6
        if own.is_plain:
            close[priced.best.bound > min(best, own.cutoff) - 0.01 * own.tolerance.scale] += 1
    assert close[True] > (0 if is_coarse else close[False])


def test_annealing_keeps_true_accounts_and_finds_the_optimum():
    found = Counter()
    for own, best in searches():
        if own.is_plain and best < math.inf:
            annealer = Annealer(Hull(own.orders, 0.0))
            cost, places = result_of(annealer.cool(Run(6000), 0))
            if cost < math.inf:
                verdict = wattplan.check(own.problem, Schedule(annealer.placements(places)))
                assert verdict.cost == near(cost + sum(job.skip_cost or 0 for job in own.problem.jobs))
            found[cost < math.inf and verdict.cost == near(best)] += 1
    assert found[True] > 10 * found[False]


def test_plans_for_merged_charges_are_judged_as_the_checker_does():
    passed = Counter()
    for own, _ in list(searches())[::2]:
        merged = Merged(own.orders, own.orders.filled(False))
        if plan := first_plan(merged.problem).schedule():
            verdict = judged(own, merged.apart(plan))
            passed[verdict.path is not None] += 1
            assert verdict.path is None or wattplan.check(own.problem, verdict.schedule()).cost == near(verdict.cost)
    assert passed[True] > 10 * passed[False]


def test_the_whole_search_proves_tiny_cases(monkeypatch):
    monkeypatch.setattr(search, "FEW_ARCS", 0)
    monkeypatch.setattr(search, "FIRST_CORES", (20,))
    monkeypatch.setattr(prices, "ROUND", 4)
    monkeypatch.setattr(explain, "explain", lambda *_: "left out for speed")
    for at, (problem, best) in enumerate(solved()[::4]):
        best = naive.optimum(problem, True) if at % 5 == 0 else best
        result = wattplan.solve(problem, time_limit=20, keep_order=at % 5 == 0)
        assert (result.status, result.cost) == (("optimal", near(best)) if best < math.inf else ("infeasible", None))


def test_the_plan_for_comparison_fills_its_charges():
    furnace = Machine("furnace", 10, 1, [Mode("off", 0, Transition(1, 0), Transition(1, 0))], capacity=2)
    result = wattplan.solve(Problem([5] * 6 + [1] * 8, furnace, [Job(name, 2, size=1) for name in "abcd"]))
    assert (result.cost, result.reference.cost) == (40, 200)


@pytest.mark.parametrize("machined", [False, True])
def test_a_shop_with_too_many_sets_to_list_gets_a_plan_and_a_bound(machined):
    problem = heat_treatment(60, machined)
    problem = problem.changed(site=Site(power_limit=170, demand_charge=5)) if machined else problem
    own = search_for(problem, Task(Control(60)))
    own.run(until=lambda: own.cost < 0.9 * (own.back_to_back or 0) and own.bound > 0.3 * own.cost)
    assert 0.3 * own.cost < own.bound < own.cost < 0.9 * own.back_to_back
    assert wattplan.check(problem, own.schedule()).cost == near(own.cost)


def test_replanning_keeps_the_charges_that_have_run():
    problem = heat_treatment(40)
    plan = first_plan(problem).schedule()
    now = sorted(placed.start for placed in plan.jobs)[20] + 1
    past = [span._replace(end=min(span.end, now)) if span.job is None else span for span in plan.timeline]
    machines = [
        replace(m, history=[s for s in past if s.machine == m.name and s.start < now]) for m in problem.machines
    ]
    jobs = [
        replace(job, start=placed.start, machine=placed.machine)
        if placed.start < now
        else replace(job, release=max(job.release, now), planned_start=placed.start, move_cost=30)
        for job in problem.jobs
        for placed in plan.jobs
        if placed.name == job.name
    ]
    later = problem.changed(machines=machines, jobs=jobs)
    annealer = Annealer(Hull(Orders(Setting.of(later)), 0.0))
    cost, places = result_of(annealer.cool(Run(200_000), 0))
    assert wattplan.check(later, Schedule(annealer.placements(places))).cost == near(cost)
    assert cost < wattplan.check(later, plan).cost


def test_too_many_orders_are_proved_not_to_fit():
    problem = heat_treatment(60, slots=40)
    own = first_plan(problem)
    assert own.proved
    assert own.schedule() is None


def test_a_problem_without_charges_imports_none_of_this():
    code = (
        "import sys, wattplan.solver; assert not [m for m in sys.modules if 'engine.charges' in m or 'charging' in m]"
    )
    subprocess.run([sys.executable, "-c", code], check=True)

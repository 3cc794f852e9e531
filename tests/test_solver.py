"""What `solve` promises beyond the optimum: ties, repeatability, stopping, memory and reasons."""

import _thread
import itertools
import math
import threading
from dataclasses import replace
from datetime import timedelta

import highspy
import numpy as np
import pandas as pd
import pytest

import wattplan
from tests import cases, naive
from wattplan import Clock, InputError, Job, Machine, Mode, Placement, Problem, Schedule, Site, Transition, solver
from wattplan.engine.core import tree
from wattplan.engine.core.control import Control
from wattplan.engine.core.search import Setting, Task
from wattplan.engine.machine import blocks, rewards
from wattplan.engine.machine import search as single
from wattplan.engine.milp.proofs import solve_flow
from wattplan.engine.milp.search import FlowSearch

METHODS = pytest.mark.parametrize("method", ["auto", "milp"])


@METHODS
@pytest.mark.parametrize("keep_order", [False, True])
@pytest.mark.parametrize(("make", "cost"), [(cases.figure_2, 222), (cases.figure_3, 155)])
def test_the_papers_examples(make, cost, keep_order, method):
    result = wattplan.solve(make(), method=method, keep_order=keep_order)
    assert (result.status, result.cost, result.lower_bound, result.gap) == ("optimal", cost, cost, 0)


@METHODS
def test_the_order_matters(method):
    problem = Problem([8, 1, 4, 3, 9, 3, 2, 9, 5], cases.paper_machine(), [2, 1])
    assert [wattplan.solve(problem, method=method, keep_order=keep).cost for keep in (True, False)] == [87, 84]


@pytest.mark.parametrize("seed", range(4))
def test_the_methods_agree_past_the_exhaustive_search(seed):
    for problem in cases.plant(seed, 6, 36), cases.mixed(seed, 1, 7, (26, 30), share=0.15, longest=4):
        auto, milp = (wattplan.solve(problem, method=method) for method in ("auto", "milp"))
        assert (auto.status, auto.cost) == (milp.status, pytest.approx(milp.cost))


@pytest.mark.parametrize("seed", range(4))
def test_the_methods_agree_on_shops(seed):
    problem = cases.mixed(seed, 3, 7, (14, 16), share=0.2, longest=3)
    auto, milp = (wattplan.solve(problem, method=method) for method in ("auto", "milp"))
    assert (auto.status, auto.cost) == (milp.status, pytest.approx(milp.cost))


def test_of_equal_plans_the_one_with_the_fewest_starts():
    compared = 0
    for seed in range(200):
        problem = cases.plain(seed, lambda rng, slots: [rng.choice((0, 0, 0, 1)) for _ in range(slots)])
        plans = [(naive.cost_of(problem, plan), plan[0].starts) for plan in naive.plans(problem)]
        if plans:
            result, compared = wattplan.solve(problem), compared + 1
            assert (result.cost, result.bill.starts) == min(plans), seed
    assert compared > 100


def test_like_jobs_run_in_the_order_given():
    problem = Problem(cases.FIGURE_2_PRICES, cases.paper_machine(), [Job(name, 2) for name in "ZAYBXC"])
    assert "".join(job.name for job in wattplan.solve(problem).jobs) == "ZAYBXC"


@pytest.fixture
def weak_beams(monkeypatch):
    """Leaves the work to the tree and the improver."""
    monkeypatch.setattr(single.MachineSearch, "beam", lambda *_: None)
    monkeypatch.setattr("wattplan.engine.core.rounds.ROUND_EFFORT", 3e6)


def test_the_plan_does_not_depend_on_the_threads(weak_beams):
    problem = cases.plant(1, 14, 100)
    results = [solver.solve(problem, threads=threads) for threads in (1, 2, 2)]
    assert {(result.status, result.method) for result in results} == {("optimal", "branch and bound")}
    assert results[0].schedule == results[1].schedule == results[2].schedule


@pytest.mark.parametrize("seed", range(5))
def test_the_tree_proves_what_the_labels_prove(seed, request, monkeypatch):
    problem = cases.plant(seed, 11)
    best = wattplan.solve(problem)
    request.getfixturevalue("weak_beams")
    monkeypatch.setattr(tree, "MOST_BYTES", 10**9 * (seed % 2))
    monkeypatch.setattr("wattplan.engine.machine.branching.WIDTH", 1)
    result = wattplan.solve(problem)
    assert (result.status, result.cost) == ("optimal", pytest.approx(best.cost))


def test_tables_that_do_not_fit_cost_no_truth(monkeypatch):
    problem = Problem([1, 1, 1, 1, 1, 5, 5, 5] * 12, cases.paper_machine(), [2, 3, 4] * 4)
    best = wattplan.solve(problem).cost
    monkeypatch.setattr(blocks, "ATTEMPTS", [attempt._replace(cells=20) for attempt in blocks.ATTEMPTS])
    monkeypatch.setattr(single, "BEAM_CELLS", 20)
    result = wattplan.solve(problem)
    assert (result.status, result.cost) == ("optimal", best)


def test_rewards_from_a_sample_give_a_true_bound(monkeypatch):
    monkeypatch.setattr(rewards, "SAMPLE_ARCS", 20_000)
    problem, stop = cases.plant(0, 220, 1500).changed(), threading.Event()
    problem = problem.changed(jobs=[replace(job, power=2 + at / 20) for at, job in enumerate(problem.jobs)])
    result = wattplan.solve(problem, stop=stop, progress=lambda now: now.stage == "branch and bound" and stop.set())
    assert 0 < result.gap < 0.05


HARD = cases.plant(0, 90, 600)


@pytest.mark.usefixtures("heeds_ctrl_c")
@pytest.mark.parametrize("way", ["limit", "event", "ctrl-c"])
def test_a_search_that_is_cut_short_returns_its_best_plan_and_a_true_bound(way):
    stop, seen = threading.Event(), []

    def progress(now):
        seen.append(now)
        if len(seen) == 5 and way != "limit":
            stop.set() if way == "event" else _thread.interrupt_main()

    result = wattplan.solve(HARD, time_limit=0.3 if way == "limit" else 600, stop=stop, progress=progress)
    assert (result.status, result.interrupted) == ("feasible", way != "limit")
    assert wattplan.check(HARD, result).cost == result.cost
    assert all(a.cost >= b.cost and a.lower_bound <= b.lower_bound for a, b in itertools.pairwise(seen))
    assert result.lower_bound < result.cost <= result.reference.cost


def test_a_search_that_runs_out_of_memory_returns_its_best_plan(monkeypatch):
    def no_memory(*_, **__):
        raise MemoryError

    monkeypatch.setattr(tree, "explore", no_memory)
    result = wattplan.solve(cases.plant(0, 40, 260))
    assert result.status == "feasible"
    assert "memory" in result.notes[-1]
    assert 0 < result.gap < 0.05


def test_an_earlier_plan_is_kept_unless_another_is_cheaper():
    problem = Problem([1] * 20, cases.paper_machine(), [Job("A", 2), Job("B", 3)])
    old = Schedule([Placement("B", "m", 7, 10, None), Placement("A", "m", 10, 12, None)])
    assert wattplan.solve(problem, start_from=old).jobs == tuple(old.jobs)
    more = wattplan.solve(problem.changed(jobs=[Job("new", 1), *problem.jobs]), start_from=old)
    assert set(old.jobs) < set(more.jobs)
    assert wattplan.solve(problem.changed(prices=[9] * 12 + [1] * 8), start_from=old).jobs[0].start > 10


def test_the_saving_is_against_a_named_plan():
    result = wattplan.solve(cases.figure_2())
    first = Schedule([Placement(f"J{at}", "m", start) for at, start in enumerate([2, 5, 7, 11, 13], 1)])
    assert result.reference.cost == wattplan.check(result.problem, first).cost
    assert "back to back" in result.reference.name
    assert wattplan.solve(result.problem, against=result).saving == 0


def test_negative_prices_are_noted():
    result = wattplan.solve(Problem([-1] * 10, cases.paper_machine(), [1, 1]))
    assert (result.cost, result.saving_share) == (-30, None)
    assert "start_cost" in result.notes[0]


def test_cheap_last_slots_are_noted_unless_they_may_be_used():
    problem = Problem([600, 600, 600, 200], Machine(power=100), [1])
    assert 'set final = "any"' in wattplan.solve(problem).notes[0]
    free = wattplan.solve(problem.changed(machines=Machine(power=100, final="any")))
    assert (free.cost, free.notes) == (20_000, ())
    assert wattplan.solve(problem.changed(prices=[200, 600, 600, 200])).notes == ()


@METHODS
@pytest.mark.parametrize(("second", "cost"), [(33.3333337, 19_000), (33.333333, 1000)])
def test_a_limit_that_is_missed_by_rounding_binds(method, second, cost):
    machines, jobs = [Machine("a", 66.666667), Machine("b", second)], [Job(name, 1, machine=name) for name in "ab"]
    result = wattplan.solve(Problem([10, 550, 550, 550], machines, jobs, site=Site(power_limit=100)), method=method)
    assert (result.status, result.cost) == ("optimal", pytest.approx(cost))


def test_a_first_solution_does_not_pass_for_a_proof():
    """HiGHS completes one by a search of its own, whose bound is that solution's cost."""
    problem = cases.plant(0, 5, 30).changed(site=Site(demand_charge=1))
    search = FlowSearch(Setting.of(problem), Task(Control(60)))
    search.step()
    first = search.cost
    assert solve_flow(search, search.rows, search.usable, math.inf, start=search.path)
    assert search.cost == pytest.approx(wattplan.solve(problem).cost)
    assert search.bound <= search.cost < first - 1


def test_prices_as_a_series_bring_their_clock():
    index = pd.date_range("2026-03-29", periods=8, freq="h", tz="Europe/Berlin")
    result = wattplan.solve(
        Problem(pd.Series([90, 90, 90, 10, 10, 90, 90, 90], index), Machine(power=100), [2], unit="EUR/MWh")
    )
    assert result.cost == pytest.approx(2)
    assert result.to_dict()["jobs"][0]["start"] == "2026-03-29T04:00:00+02:00"


@pytest.mark.parametrize("ending", [".mps", ".lp"])
@pytest.mark.parametrize("seed", [1, 3, 5, 8])
def test_an_exported_programme_has_the_same_optimum(ending, seed, tmp_path):
    problem, path = cases.mixed(seed, 2, 3, (6, 8)), str(tmp_path / f"model{ending}")
    wattplan.export(problem, path, keep_order=seed == 3)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(path)
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    cost = wattplan.solve(problem, keep_order=seed == 3).cost
    assert (highs.getObjectiveValue() if solved else None) == pytest.approx(cost)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: wattplan.solve(cases.figure_2(), time_limit=-1), "time limit"),
        (lambda: wattplan.solve(cases.figure_2(), method="mlip"), 'did you mean "milp"'),
        (lambda: wattplan.export(cases.figure_2(), "model.txt"), ".mps or .lp"),
        (lambda: wattplan.solve(Problem(np.ones(100_000), Machine(), range(1, 400))), "more than the limit"),
        (lambda: Problem([1, float("nan")], Machine(), [1]), "prices, slot 1: nan"),
        (lambda: Problem([1], Machine(), [Job("A", 1), Job("A", 2)]), '2 jobs are named "A"'),
        (lambda: Problem([1], Machine(), [Job("A", 1, after="B"), Job("B", 1, after="A")]), '"A" after "B" after "A"'),
        (lambda: Problem([1], Machine("press"), [Job("A", 1, machine="pres")]), 'did you mean "press"'),
        (lambda: Problem([1], Machine(), [Job("A", 2, [1, 2, 3])]), "3 values for 2 slots"),
        (lambda: Problem([1], Machine(), [1], site=Site(load=[1, 2])), "2 values for 1 slots"),
        (lambda: Problem([1], Machine(), [1], clock=Clock(timedelta(hours=1))), "unit is missing"),
        (lambda: Job("A", 1.5), 'job "A", duration: "1.5"'),
        (lambda: Mode(start_up=Transition(1, -2)), '"-2" cannot be used'),
    ],
)
def test_bad_input_is_named(make, words):
    with pytest.raises(InputError) as caught:
        make()
    assert words in str(caught.value)


def test_only_a_very_long_plan_takes_time_from_its_search():
    limits = [solver.search_seconds(jobs, limit) for jobs, limit in ((5000, 30), (50_000, 30), (50_000, 1), (9, 0))]
    assert limits == pytest.approx([30, 28.2, 0.5, 0])

"""Every method against the exhaustive search, on seeded tiny problems."""

import math
from collections import Counter
from dataclasses import replace

import pytest

from tests import cases, naive
from wattplan import Changeover, solver
from wattplan.engine import explain
from wattplan.engine.core import splits
from wattplan.engine.machine import search as single
from wattplan.engine.shop.small import SmallShopSearch

METHODS = pytest.mark.parametrize("method", ["auto", "milp"])


@pytest.fixture(autouse=True)
def no_explanations(monkeypatch):
    monkeypatch.setattr(explain, "explain", lambda *_: "left out for speed")


def agree(make, seeds, method="auto", keep_order=False):
    statuses = Counter()
    for seed in seeds:
        problem = make(seed)
        result = solver.solve(problem, method=method, keep_order=keep_order, time_limit=20)
        best = naive.optimum(problem, keep_order)
        statuses[result.status] += 1
        assert result.status == ("optimal" if best < math.inf else "infeasible"), seed
        if best < math.inf:
            slack = 1e-9 * abs(best) + 1e-10 * abs(problem.prices).sum() + 1e-12
            assert abs(result.cost - best) <= slack * (1 if method == "auto" else 100), seed
            assert result.lower_bound == result.cost
    assert statuses["optimal"] > len(seeds) / 5
    assert statuses["infeasible"] > 0


def seeds(method, count):
    return range(count if method == "auto" else count // 8)


@METHODS
@pytest.mark.parametrize("keep_order", [False, True])
def test_plain(method, keep_order):
    agree(cases.plain, seeds(method, 1000 if keep_order else 2000), method, keep_order)


@METHODS
def test_ctu_rules(method):
    agree(cases.ctu, seeds(method, 800), method)


@METHODS
@pytest.mark.parametrize("keep_order", [False, True])
def test_mixed_features(method, keep_order):
    agree(cases.mixed, seeds(method, 400 if keep_order else 1200), method, keep_order)


@METHODS
@pytest.mark.parametrize("keep_order", [False, True])
def test_shops(method, keep_order):
    agree(lambda seed: cases.mixed(seed, 2, 3, (4, 6)), seeds(method, 200 if keep_order else 500), method, keep_order)


def test_prices_over_ten_orders_of_magnitude():
    agree(lambda seed: cases.plain(seed, cases.extreme_prices), range(400))
    agree(lambda seed: cases.mixed(seed, prices=cases.extreme_prices), range(300))
    agree(lambda seed: cases.mixed(seed, 2, 3, (4, 6), cases.extreme_prices), range(100))


def test_the_tree_alone(monkeypatch):
    """Tiny problems are settled before the tree, unless the stages before it are taken out."""
    monkeypatch.setattr(single.MachineSearch, "beam", lambda *_: None)
    monkeypatch.setattr("wattplan.engine.machine.branching.WIDTH", 1)
    agree(lambda seed: cases.mixed(seed, jobs=4, slots=(6, 8), share=0.15), range(200))
    monkeypatch.setattr(SmallShopSearch, "beam", lambda *_: None)
    monkeypatch.setattr("wattplan.engine.core.rounds.ROUND_EFFORT", 3e6)
    agree(lambda seed: cases.mixed(seed, 2, 3, (4, 6)), range(500, 650))


def test_the_tree_splits_on_families(monkeypatch):
    made, by_family = [], splits._by_family
    monkeypatch.setattr(splits, "_by_family", lambda *given: made.append(by_family(*given)) or made[-1])
    monkeypatch.setattr(single.MachineSearch, "beam", lambda *_: None)
    monkeypatch.setattr("wattplan.engine.machine.branching.WIDTH", 1)

    def with_families(seed):
        problem = cases.mixed(seed, jobs=4, slots=(7, 9), share=0.05, longest=1)
        changes = [Changeover(*pair, seed % 2, 9) for pair in ("ab", "ba")]
        jobs = [replace(job, family="ab"[at % 2]) for at, job in enumerate(problem.jobs)]
        return problem.changed(machines=[replace(problem.machines[0], changeovers=changes)], jobs=jobs)

    agree(with_families, range(60))
    assert sum(map(bool, made)) >= 5


def test_the_improver_beside_the_bounds(monkeypatch):
    """Only large problems are improved while their bound is raised, unless all work counts as long."""
    monkeypatch.setattr("wattplan.engine.core.rounds.LONG_EFFORT", 0)
    agree(lambda seed: cases.mixed(seed, jobs=4, slots=(6, 8), share=0.15), range(200, 350))


def test_no_room_for_labels(monkeypatch):
    monkeypatch.setattr("wattplan.engine.core.relaxation.LABEL_BYTES", 200)
    agree(lambda seed: cases.mixed(seed, jobs=4, slots=(6, 8), share=0.15), range(350, 450))


def test_the_joint_beam_alone(monkeypatch):
    monkeypatch.setattr(SmallShopSearch, "_climbing", lambda *_: ())
    agree(lambda seed: cases.mixed(seed, 2, 3, (4, 6)), range(700, 900))

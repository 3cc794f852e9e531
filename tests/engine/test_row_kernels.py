"""The kernels that work on rows, against their naive twins: a matrix, and a list of all the paths."""

import functools
import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from tests import cases
from tests.engine.test_kernels import all_paths, best_mix
from wattplan import Job, Problem, Site
from wattplan.engine.core.relaxation import bound_of
from wattplan.engine.core.search import Setting
from wattplan.engine.graph.arcs import sums_of
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.rows import Rows
from wattplan.engine.kernels import dispatch, tallies
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.shop import bfgs, pricing
from wattplan.engine.shop.duals import Duals
from wattplan.engine.shop.two_sides import TwoSides

pytestmark = pytest.mark.parametrize("seed", range(5))


@functools.cache
def tiny_shop(seed):
    """Its rows, its graph, and what each arc adds to each entry: of the jobs, the power, the link and the part."""
    rng = random.Random(seed)
    machines = [
        replace(cases.paper_machine(), name=name, modes=cases.random_machine(rng, longest=0).modes[:1]) for name in "AB"
    ]
    jobs = [
        Job("a", 1, 5, machine="A", part="P"),
        Job("b", 1, 4, machine="B", after=["a"]),
        Job("c", 2, 3, machine="B", part="P"),
    ]
    problem = Problem([rng.randint(-2, 9) for _ in range(4)], machines, jobs, site=Site(power_limit=8))
    network = Network(problem, Setting.of(problem).rules)
    rows, columns = Rows(network), []
    assert [tally.name for tally in rows.tallies] == ["jobs", "power", "link", "part"]
    for arc, start in enumerate(network.start_of):
        step, slots = network.steps[network.step_of[arc]], np.arange(5)
        powers = [0] * start + [piece.power for piece in step.pieces for _ in range(piece.slots)] + [0] * 4
        link = {1: -1 * (slots >= start + 1), 2: slots >= start}.get(step.kind, 0 * slots)
        part = (start <= slots) & (slots < start + step.slots) & (step.kind in (1, 3))
        columns.append([0, *(step.kind == kind for kind in (1, 2, 3)), *powers[:4], *link, *part[:4]])
    graph = pricing.Priced(network.dag, rows.all_terms, network.step_of, network.start_of)
    return rows, graph, np.array(columns, float).T


def test_tallies_and_charges(seed):
    rows, graph, matrix = tiny_shop(seed)
    for path in map(list, all_paths(graph.dag)[::7]):
        sums = np.zeros(len(matrix))
        tallies.add_up(rows.all_terms, graph.step_of[path], graph.start_of[path], 1.0, sums)
        assert sums == pytest.approx(matrix[:, path].sum(axis=1))
    prices = np.random.default_rng(seed).random(len(matrix))
    assert pricing.charged(graph, sums_of(prices)) == pytest.approx(graph.dag.cost + prices @ matrix)


def test_the_smoothed_path_is_just_under_the_shortest_and_its_flow_is_its_slope(seed):
    _, graph, matrix = tiny_shop(seed)
    prices, changes = np.random.default_rng(seed).random(len(matrix)), np.empty(len(matrix) + 1)

    def smoothed(prices, heat):
        return pricing.smooth_path(graph, sums_of(prices), heat, np.empty(len(graph.step_of)), changes)

    shortest = min((graph.dag.cost + prices @ matrix)[list(path)].sum() for path in all_paths(graph.dag))
    assert shortest - 1e-3 < smoothed(prices, 1e-4) <= shortest + 1e-9
    nudged = np.array([smoothed(prices + 1e-6 * unit, 9.0) for unit in np.eye(len(matrix))])
    slopes = (nudged - smoothed(prices, 9.0)) / 1e-6
    assert np.cumsum(changes[:-1]) == pytest.approx(slopes, abs=1e-3)


def test_the_direction_is_that_of_the_full_update(seed):
    rng = np.random.default_rng(seed)
    steps, slope, pace = rng.normal(size=(5, 6)), rng.normal(size=6), rng.random(6) + 0.1
    falls = steps * np.arange(1, 7)
    inverse = np.diag(pace) * (steps[4] @ falls[4]) / (falls[4] @ (pace * falls[4]))
    for step, fall in zip(steps[2:], falls[2:], strict=True):
        turn = np.eye(6) - np.outer(step, fall) / (step @ fall)
        inverse = turn @ inverse @ turn.T + np.outer(step, step) / (step @ fall)
    memory = bfgs.Memory(steps[[3, 4, 2]], falls[[3, 4, 2]])
    assert bfgs.direction(memory, 5, slope, np.ones(6), pace, 1.0) == pytest.approx(inverse @ slope)


def test_the_ascent_reaches_the_linear_programme(seed):
    rows, graph, matrix = tiny_shop(seed)
    every, (_, upper) = [list(path) for path in all_paths(graph.dag)], rows.bounds
    sums = np.array([matrix[:, path].sum(axis=1) for path in every]).T
    best = best_mix([graph.dag.cost[path].sum() for path in every], sums[:4], upper[:4], sums[4:], upper[4:])
    duals = Duals(rows, rows.tallies, graph)
    for heat in 10 * 0.3 ** np.arange(8):
        list(duals.climb(heat, 50, lambda: 1e4))
    assert bound_of(duals.reduced()) >= 1e4 if best is None else best - 0.1 <= bound_of(duals.reduced()) <= best + 1e-6


def test_dispatch_takes_the_earliest_place_with_room(seed):
    rows, graph, matrix = tiny_shop(seed)
    network, dag, shared = rows.network, graph.dag, [4, 5, 6, 7, 13, 14, 15, 16]
    wanted = np.array([step.kind == 3 for step in network.steps])
    for first in map(ints, all_paths(dag, 0, network.block)):
        left = rows.bounds[1][shared] - matrix[shared][:, first].sum(axis=1)
        fits = (matrix[shared] <= np.maximum(left[:, None], 0)).all(axis=0)
        seconds = [path for path in map(ints, all_paths(dag, network.block)) if fits[path].all()]
        starts = [network.starts(runs)[0] for path in seconds if list(dag.kind[runs := network.runs(path)]) == [3]]
        room = dispatch.Room(rows.terms(rows.tallies[1::2]), graph.step_of, graph.start_of, left)
        found = dispatch.append(dag, room, network.block, 0, network.last, wanted)
        assert list(network.starts(network.runs(found))) == sorted(starts)[:1]


def test_a_sample_of_the_jobs_gives_nearly_the_prices_of_all(seed):
    problem = cases.plant(seed, 24, 140).changed(site=Site(demand_charge=1))
    rows = Rows(Network(problem, Setting.of(problem).rules))
    usable = np.ones(len(rows.network.dag.tail), np.bool_)
    whole, sample = (TwoSides(rows, usable, every).duals(rows, problem.prices) for every in (1, 2))
    first = whole.bound(1e-9)
    for duals, heat in itertools.product((whole, sample), (10, 3, 1)):
        list(duals.climb(heat, 40, lambda: np.inf))
    best, whole.values = whole.bound(1e-9), sample.values
    assert whole.bound(1e-9) - first > 0.5 * (best - first) > 0

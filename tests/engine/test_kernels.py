"""Each kernel against its naive twin: a list of all the paths of a tiny network."""

import functools
import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from tests import cases
from wattplan import Job, Problem
from wattplan.engine.core import relaxation
from wattplan.engine.core.search import Setting
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.tolerance import tolerance_of
from wattplan.engine.kernels import paths, table, timing
from wattplan.engine.kernels.data import ints, total_work
from wattplan.engine.kernels.machine import ordering, packing, stretches
from wattplan.engine.machine import blocks, sequence
from wattplan.engine.machine.branching import MachineBranching

GO = np.zeros(1, np.bool_)
SEEDS = pytest.mark.parametrize("seed", range(12))


def all_paths(dag, node=0, end=None):
    if node == (len(dag.first) - 2 if end is None else end):
        return [()]
    arcs = range(dag.first[node], dag.first[node + 1])
    return [(arc, *rest) for arc in arcs for rest in all_paths(dag, dag.head[arc], end)]


class Tiny:
    def __init__(self, seed):
        rng = random.Random(seed)
        jobs = [Job(f"J{at}", rng.randint(1, 2), rng.randint(1, 3), deadline=rng.randint(5, 9)) for at in range(3)]
        machine = cases.random_machine(rng, longest=1)
        self.problem = Problem(cases.random_prices(rng, 8), replace(machine, modes=machine.modes[:1]), jobs)
        self.network = Network(self.problem, Setting.of(self.problem).rules)
        self.dag, self.demand = self.network.dag, self.network.kinds.demand
        self.rewards = np.array([0] + [rng.uniform(-5, 20) for _ in self.demand.jobs[1:]])
        self.reduced = paths.reduce(self.dag, self.demand, self.rewards)
        self.paths = [ints(path) for path in all_paths(self.dag)]
        self.counts = np.array([np.bincount(self.dag.kind[p], minlength=len(self.rewards)) for p in self.paths])
        self.counts[:, 0] = 0
        self.costs = np.array([self.dag.cost[path].sum() for path in self.paths])
        self.relaxed = self.costs + (self.demand.jobs - self.counts) @ self.rewards
        self.is_plan = (self.counts == self.demand.jobs).all(axis=1)
        self.has_work = self.counts @ self.demand.work == total_work(self.demand)
        self.optimum = self.costs[self.is_plan].min(initial=math.inf)

    def order(self, path):
        return tuple(self.dag.kind[self.network.runs(path)].tolist())


tiny = functools.cache(Tiny)


def best_mix(costs, equal, wanted, under=None, limits=None):
    """The cheapest convex mix of paths: what the best multipliers must reach."""
    equal, wanted = np.vstack([equal, np.ones(len(costs))]), [*wanted, 1]
    return linprog(costs, A_ub=under, b_ub=limits, A_eq=equal, b_eq=wanted).fun


@SEEDS
def test_unroll_prices_each_arc_slot_by_slot(seed):
    network = tiny(seed).network
    for arc, start in enumerate(network.starts(network.dag.origin)):
        powers = [piece.power for piece in network.steps[network.step_of[arc]].pieces for _ in range(piece.slots)]
        assert network.dag.cost[arc] == pytest.approx(np.dot(powers, network.problem.prices[start:][: len(powers)]))


@SEEDS
def test_shortest_paths_and_the_bounds_of_arcs(seed):
    case = tiny(seed)
    assert relaxation.bound_of(case.reduced) == pytest.approx(case.relaxed.min())
    assert case.reduced.cost[paths.shortest(case.dag, case.rewards)].sum() == pytest.approx(case.reduced.finish[0])
    through = np.full(len(case.dag.tail), math.inf)
    for path, value in zip(case.paths, case.relaxed, strict=True):
        through[path] = np.minimum(through[path], value)
    assert relaxation.through(case.dag, case.reduced) == pytest.approx(through)


@SEEDS
def test_the_price_of_work_gives_the_best_bound(seed):
    case = tiny(seed)
    total = total_work(case.demand)
    price = paths.price_work(case.dag, case.demand, total, 1e4, GO)[0]
    best = best_mix(case.costs, case.counts @ case.demand.work, [total])
    assert math.isnan(price) == (best is None)
    if best is not None:
        assert min(case.costs + price * (total - case.counts @ case.demand.work)) == pytest.approx(best)


@SEEDS
def test_the_ascent_reaches_the_linear_programme(seed):
    case = tiny(seed)
    ascent = relaxation.new_ascent(case.dag, case.demand, case.rewards, 1.0)
    paths.ascend(case.dag, case.demand, ascent, 400, 1e4, GO)
    best = best_mix(case.costs, case.counts.T, case.demand.jobs)
    assert ascent.state[0].bound >= 1e4 if best is None else ascent.state[0].bound == pytest.approx(best, abs=1e-5)


@SEEDS
def test_the_table_and_its_graph(seed):
    case = tiny(seed)
    work, total = case.demand.work, total_work(case.demand)
    for cutoff in case.relaxed.min() + np.array([0.501, 8.001, 1e4]):
        wanted = case.has_work & (case.relaxed <= cutoff)
        filled = relaxation.work_table(case.dag, work, total, case.reduced, cutoff, 10_000, GO)
        least = case.relaxed[wanted].min(initial=math.inf)
        assert min(relaxation.table_bound(filled, case.reduced, total), cutoff) == pytest.approx(min(least, cutoff))
        if wanted.any():
            traced = table.trace(case.dag, case.reduced, work, filled, total)
            assert case.reduced.cost[traced].sum() + case.reduced.rewards == pytest.approx(least)
        graph = relaxation.counted(case.dag, work, total, case.reduced, cutoff, 10_000, GO)
        found = {tuple(graph.origin[list(path)]) for path in all_paths(graph)}
        assert {tuple(path) for path in itertools.compress(case.paths, wanted)} <= found
        assert found <= {tuple(path) for path in itertools.compress(case.paths, case.has_work)}


@SEEDS
@pytest.mark.parametrize("width", [1, 100])
def test_labels_find_the_optimum_or_bound_it(seed, width):
    case = tiny(seed)
    found = relaxation.beam(case.dag, case.demand, case.reduced, 1e4, width, 10_000, GO)
    cost = case.dag.cost[found.path].sum() if len(found.path) else math.inf
    assert min(cost, found.bound) <= case.optimum + 1e-9 <= cost + 2e-9
    assert width == 1 or (cost == pytest.approx(case.optimum) and found.bound >= min(cost, 1e4) - 1e-9)


@SEEDS
def test_pairs_keep_an_optimal_plan_and_no_repeats(seed):
    case = tiny(seed)
    graph = MachineBranching(case.network, tolerance_of(*Setting.of(case.problem)), GO).paired(case.dag, 10_000)
    least = math.inf
    for path in map(list, all_paths(graph)):
        runs = case.network.runs(graph.origin[path])
        touching = case.network.ends(runs[:-1]) == case.network.starts(runs[1:])
        kinds = case.dag.kind[runs]
        assert not any(touching & (kinds[1:] == kinds[:-1]) & (case.demand.jobs[kinds[1:]] == 1))
        if sorted(kinds) == sorted(case.network.kinds.of_job):
            least = min(least, graph.cost[path].sum())
    assert least == pytest.approx(case.optimum)


@SEEDS
def test_timing_of_each_order(seed):
    case = tiny(seed)
    ends = ordering.next_ends(case.dag, len(case.demand.jobs))
    for order in set(itertools.permutations(case.network.kinds.of_job.tolist())):
        own = [path for path in itertools.compress(case.paths, case.is_plan) if case.order(path) == order]
        timed, early = (
            sequence.timed_path(case.network, ints(order), GO),
            sequence.earliest_path(case.network, ints(order)),
        )
        assert bool(len(timed)) == bool(len(early)) == bool(own)
        if own:
            assert case.dag.cost[timed].sum() == pytest.approx(min(case.dag.cost[path].sum() for path in own))
            runs = case.network.runs(early)
            assert tuple(runs) == min(tuple(case.network.runs(path)) for path in own)
            alike = [case.dag.cost[path].sum() for path in own if tuple(case.network.runs(path)) == tuple(runs)]
            assert case.dag.cost[timing.connect(case.dag, runs)].sum() == pytest.approx(min(alike))
            assert ends[0, order[0]] == case.dag.head[runs[0]]
    order = case.network.kinds.of_job.copy()
    assert ordering.repair(ends, case.demand, order, 500, GO) == case.is_plan.any()


@SEEDS
def test_stretches_hold_the_paths_between_their_ends(seed):
    case = tiny(seed)
    dag, path, kinds = case.dag, case.paths[len(case.paths) // 2], len(case.demand.jobs)
    begins, ends = dag.tail[path[[0, len(path) // 2]]], dag.head[path[[len(path) // 2 - 2, -1]]]
    small = stretches.cut_out(dag, begins, ends, ints(range(kinds)), ints([0] * kinds), ints([10**6] * kinds))
    pieces = [all_paths(dag, begin, end) for begin, end in zip(begins, ends, strict=True)]
    assert {tuple(small.origin[list(p)]) for p in all_paths(small)} == {a + b for a, b in itertools.product(*pieces)}


@pytest.mark.parametrize("seed", range(60))
def test_packing(seed):
    rng = random.Random(seed)
    lengths = [rng.randint(2, 7) for _ in range(7)]
    cuts = sorted(rng.sample(range(1, sum(lengths)), 2))
    sizes, counts = sorted(np.diff([0, *cuts, sum(lengths)])), Counter(lengths)
    work, jobs, taken = ints([0, *counts]), ints([0, *counts.values()]), np.zeros((3, len(counts) + 1), np.int32)
    state = packing.Packing(ints(sizes), work, ints(range(1, len(work))), jobs.copy(), taken, ints([0] * 3))
    packing.pack(state, 2000, GO)
    fits = any(list(np.bincount(blocks, lengths, 3)) == sizes for blocks in itertools.product(range(3), repeat=7))
    assert list(taken @ work + state.unused) == sizes
    assert list(taken.sum(axis=0) + state.left) == list(jobs)
    assert fits == (not state.left.any())


@pytest.mark.parametrize(
    ("lengths", "basic"),
    [((3, 1, 2), {1}), ((7, 2, 5, 3), {2, 3}), ((4, 6, 9, 10, 11), {4, 6, 9, 11}), ((3, 5), {3, 5})],
)
def test_basic_lengths_keep_their_arcs_and_the_cheapest_path_for_each_amount_of_work(lengths, basic):
    rng = random.Random(len(lengths))
    jobs = [Job(f"J{length}", length) for length in lengths]
    problem = Problem(cases.random_prices(rng, 40), cases.random_machine(rng, longest=1), jobs)
    network = Network(problem, Setting.of(problem).rules)
    whole, thin, work = network.dag, blocks.with_basic_lengths(network), network.kinds.demand.work

    def cheapest(dag):
        best = np.full((len(dag.first) - 1, 60), math.inf)
        best[0, 0] = 0
        for tail, head, slots, cost in zip(dag.tail, dag.head, work[dag.kind], dag.cost, strict=True):
            best[head, slots:] = np.minimum(best[head, slots:], best[tail, : 60 - slots] + cost)
        return best[-1]

    assert thin.origin.tolist() == [arc for arc, kind in enumerate(whole.kind) if work[kind] in {0, *basic}]
    assert np.array_equal(thin.first, np.searchsorted(thin.tail, np.arange(len(whole.first))))
    assert cheapest(thin) == pytest.approx(cheapest(whole))

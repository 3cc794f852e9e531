"""Finds the rewards that give the best bound on a whole network: one for a slot of work, or one for each kind."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from wattplan.engine.core.relaxation import bound_of, mean_flow, new_ascent, through
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.tolerance import Tolerance
from wattplan.engine.kernels import paths
from wattplan.engine.kernels.data import Dag, Demand, Reduced, part_of, total_work
from wattplan.engine.kernels.jit import Flags, Floats, Ints

SAMPLE_ARCS = 150_000
ROUNDS = 6


class PricedWork(NamedTuple):
    dag: Dag
    rewards: Floats
    reduced: Reduced
    around: tuple[float, float]  # prices at which the shortest path has too little work, and too much


def price_work(dag: Dag, demand: Demand, tolerance: Tolerance, stop: Flags) -> PricedWork | None:
    """None proves that there is no plan."""
    price, low, high = paths.price_work(dag, demand, total_work(demand), 2 * tolerance.ceiling, stop)
    if np.isnan(price):
        return None
    rewards = price * demand.work.astype(np.float64)
    return PricedWork(dag, rewards, paths.reduce(dag, demand, rewards), (low, high))


def first_rewards(network: Network, priced: PricedWork, rates: Floats, tolerance: Tolerance, stop: Flags) -> Floats:
    """A guess that saves the ascent its longest way: the dual of giving the hungriest jobs the cheapest slots."""
    dag, demand = network.dag, network.kinds.demand
    runs = network.runs(paths.shortest(dag, priced.rewards))
    edges = np.bincount(network.starts(runs), minlength=network.span) - np.bincount(
        network.ends(runs), minlength=network.span
    )
    worked = np.sort(np.repeat(rates, np.cumsum(edges)[:-1]))
    if not len(worked):
        return priced.rewards
    power = np.array([0, *(np.mean(kind.ways[0].power) for kind in network.kinds.all)])
    order = np.argsort(-power[1:], kind="stable") + 1
    share = np.cumsum((demand.jobs * demand.work)[order]) / total_work(demand)
    guess = np.zeros(len(power))
    guess[order[1:]] = np.cumsum(np.diff(power[order]) * worked[(share[:-1] * len(worked)).astype(np.int64)])
    guess *= demand.work
    shifted = dag._replace(cost=dag.cost - guess[dag.kind])
    steep = 2 * (tolerance.ceiling + float(np.abs(guess).max()) * network.span * len(network.machines))
    guess += demand.work * paths.price_work(shifted, demand, total_work(demand), steep, stop)[0]
    return guess if bound_of(paths.reduce(dag, demand, guess)) > bound_of(priced.reduced) else priced.rewards


class Rewards(NamedTuple):
    values: Floats
    bound: float
    flow: Floats


def rising_rewards(
    dag: Dag, demand: Demand, start: Floats, plan: Ints, goal: Callable[[], float], stop: Flags
) -> Iterator[Rewards]:
    """Better and better rewards. A large graph is climbed on a sample, which holds `plan` and so has a summit."""
    jobs = dag.kind > 0
    if not jobs.any():
        return
    step = 0.05 * float(np.abs(dag.cost[jobs]).mean()) or 1e-3 * abs(goal()) or 1e-3
    ascent, rng = new_ascent(dag, demand, start, step), np.random.default_rng(0)
    share = SAMPLE_ARCS / jobs.sum() if len(plan) and len(start) > 100 else 1.0
    keep = ~jobs | (rng.random(len(jobs)) < share) if share < 0.5 else np.ones(len(jobs), np.bool_)
    keep[plan] = True
    for turn in range(4 * ROUNDS):
        before = float(ascent.state[0].bound)
        sample = dag if keep.all() else part_of(dag, keep)
        ascent = ascent._replace(flow=np.zeros(len(sample.tail)))
        ascent.state[0].paths = 0
        paths.ascend(sample, demand, ascent, _passes(demand), goal(), stop)
        reduced, flow = paths.reduce(dag, demand, ascent.best), np.zeros(len(jobs))
        flow[keep] = mean_flow(ascent)
        yield Rewards(ascent.best.copy(), bound_of(reduced), flow)
        if sample is not dag:
            keep |= _most_promising(through(dag, reduced), keep, SAMPLE_ARCS // 6)
            ascent.state[0].bound = -np.inf  # the old figure was the old sample's
        # A bound that closes in on its goal is followed to the end, since it may be the whole proof.
        closing_in = sample is dag and ascent.state[0].bound - before > 0.1 * (goal() - ascent.state[0].bound)
        if ascent.state[0].moved < 1e-13 * step or (
            turn + 1 >= ROUNDS * (1 if sample is dag else 2) and not closing_in
        ):
            return


def turn_effort(dag: Dag, demand: Demand) -> float:
    """About what one turn of `rising_rewards` takes."""
    jobs = int(np.count_nonzero(dag.kind))
    sampled = len(demand.jobs) > 100 and jobs > 2 * SAMPLE_ARCS
    arcs = len(dag.tail) - jobs + 1.5 * SAMPLE_ARCS if sampled else len(dag.tail)
    return _passes(demand) * (2 * arcs + 0.5 * len(demand.jobs) ** 2)


def _passes(demand: Demand) -> int:
    return 3 * len(demand.jobs) + 20


def _most_promising(bounds: Floats, known: Flags, count: int) -> Flags:
    bounds = np.where(known, np.inf, bounds)
    chosen = np.zeros(len(bounds), np.bool_)
    chosen[np.argpartition(bounds, min(count, len(bounds) - 1))[:count]] = True
    return chosen

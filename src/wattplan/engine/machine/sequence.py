"""Plans from an order of the jobs: as early as possible, or timed at the least cost."""

import heapq
from collections.abc import Iterator

import numpy as np

from wattplan.engine.graph.kinds import earlier_kinds
from wattplan.engine.graph.network import Network
from wattplan.engine.kernels import timing
from wattplan.engine.kernels.data import Demand, ints
from wattplan.engine.kernels.jit import Flags, Floats, Ints
from wattplan.engine.kernels.machine import ordering

MOST_CELLS = 300_000_000  # of four bytes, in one table


def earliest_path(network: Network, order: Ints) -> Ints:
    """Each job as early as it can run. A path without arcs, here as everywhere, means that none was found."""
    runs = timing.earliest(network.dag, order, np.zeros(len(order), np.int32))
    return timing.connect(network.dag, runs) if len(runs) == len(order) else runs[:0]


def timed_path(network: Network, order: Ints, stop: Flags, near: Ints | None = None, reach: int = 0) -> Ints:
    """The cheapest path with the jobs in this order: at any time, or within `reach` slots of the positions `near`."""
    low, high = np.zeros(len(order), np.int32), np.full(len(order), network.last, np.int32)
    if near is not None:
        low, high = network.nodes(near - reach), network.nodes(near + reach + 1)
    offsets = timing.windows(network.by_kind, order, low, high, network.last)
    if offsets[-1] > MOST_CELLS:
        raise MemoryError
    cost, runs = timing.retime(network.by_kind, order, low, offsets, network.last, stop)
    return timing.connect(network.dag, runs) if cost < np.inf else runs[:0]


def affordable_reach(network: Network) -> int:
    """How far each job may be moved in a re-timing that takes a few hundredths of a second."""
    return max(5_000_000 // (len(network.problem.jobs) * network.states + 1), 8)


def ranked(demand: Demand, rank: Floats) -> list[int]:
    """The kinds from the lowest rank up, but each after those that it must follow."""
    before = earlier_kinds(demand)
    later: list[list[int]] = [[] for _ in before]
    for kind, earlier in enumerate(before):
        for other in earlier:
            later[other].append(kind)
    waits, ranks = [len(earlier) for earlier in before], rank.tolist()
    free = sorted((ranks[kind], kind) for kind in range(1, len(before)) if not waits[kind])
    kinds = []
    while free:
        kinds.append(heapq.heappop(free)[1])
        for kind in later[kinds[-1]]:
            waits[kind] -= 1
            if not waits[kind]:
                heapq.heappush(free, (ranks[kind], kind))
    return kinds


def keeps_precedence(demand: Demand, order: Ints) -> bool:
    if not len(demand.before):
        return True
    place = np.zeros(len(demand.jobs), np.int64)
    place[order] = np.arange(len(order))
    return bool(np.all(place[demand.before] < np.repeat(place, np.diff(demand.first_before))))


def by_deadline(network: Network) -> Ints:
    kinds = network.kinds
    urgency = [
        0,
        *(
            min(kind.deadline, kind.latest + kind.work) + kind.release / (network.problem.slots + 1)
            for kind in kinds.all
        ),
    ]
    order = ints(ranked(kinds.demand, np.array(urgency)))
    return np.repeat(order, kinds.demand.jobs[order])


def fitting_orders(network: Network, stop: Flags) -> Iterator[Ints | None]:
    """Ever longer searches for an order in which all jobs fit; None for each that fails."""
    demand, order = network.kinds.demand, by_deadline(network)
    if len(order) < 2 or network.last * len(demand.jobs) > MOST_CELLS // 2:
        return
    ends, moves = ordering.next_ends(network.dag, len(demand.jobs)), 300 * len(order)
    while True:
        yield order if ordering.repair(ends, demand, order, moves, stop) else None
        moves = min(2 * moves, 200_000_000 // len(order)) + 1

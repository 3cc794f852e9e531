"""Looks for any order in which all jobs fit, whatever it costs."""

import numpy as np

from wattplan.engine.kernels.data import Dag, Demand
from wattplan.engine.kernels.jit import Flags, Ints, IntTable, helper, kernel


@kernel
def next_ends(dag: Dag, kinds: int) -> IntTable:
    """ends[v, k]: the earliest node at which a job of kind k ends, with only moves between v and its start.

    Kind 0 stands for reaching the last node. An entry past the last node means never.
    """
    last = len(dag.first) - 2
    ends = np.empty((last + 1, kinds), np.int32)
    ends[:] = last + 1
    ends[last, 0] = last
    for arc in range(len(dag.tail) - 1, -1, -1):
        row, kind = ends[dag.tail[arc]], dag.kind[arc]
        if kind:
            row[kind] = min(row[kind], dag.head[arc])
        else:
            later = ends[dag.head[arc]]
            for other in range(kinds):
                row[other] = min(row[other], later[other])
    return ends


@helper
def _missed(ends: IntTable, work: Ints, order: Ints, late: Ints) -> tuple[int, int]:
    """The work of the jobs that find no place when each runs as early as it can, and how many they are."""
    node, missed, count = 0, 0, 0
    for at, kind in enumerate(order):
        if ends[node, kind] < len(ends):
            node = ends[node, kind]
        else:
            missed, late[count], count = missed + work[kind], at, count + 1
    if ends[node, 0] == len(ends) and count == 0:
        missed, late[0], count = 1, len(order) - 1, 1
    return missed, count


@helper
def _move(order: Ints, source: int, target: int) -> None:
    step = 1 if target > source else -1
    for at in range(source, target, step):
        order[at], order[at + step] = order[at + step], order[at]


@helper
def _keeps_precedence(demand: Demand, order: Ints, place: Ints) -> bool:
    for at, kind in enumerate(order):
        place[kind] = at
    for kind in range(len(place)):
        for at in range(demand.first_before[kind], demand.first_before[kind + 1]):
            if place[demand.before[at]] > place[kind]:
                return False
    return True


@helper
def _near(place: int, size: int) -> int:
    """A place whose distance is spread evenly over the orders of magnitude."""
    distance = int(np.exp(np.random.random() * np.log(size + 1.0)))
    return min(max(place + (distance if np.random.random() < 0.5 else -distance), 0), size - 1)


@kernel
def repair(ends: IntTable, demand: Demand, order: Ints, moves: int, stop: Flags) -> bool:
    """Anneals `order`, by moving and swapping jobs near those that find no place, until all do."""
    np.random.seed(moves)
    size = len(order)
    late, trial, place = np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(len(demand.jobs), np.int32)
    missed, count = _missed(ends, demand.work, order, late)
    typical = 0.0
    for kind in order:
        typical += demand.work[kind] / size
    for move in range(moves):
        if missed == 0 or stop[0]:
            break
        centre = late[int(np.random.random() * count)]
        source = centre if np.random.random() < 0.3 else _near(centre, size)
        target, swap = _near(source, size), np.random.random() < 0.5
        if swap:
            order[source], order[target] = order[target], order[source]
        else:
            _move(order, source, target)
        value, number = _missed(ends, demand.work, order, trial)
        allowed = missed - 0.08 * typical * (1 - move / moves) * np.log(np.random.random() + 1e-300)
        if value <= allowed and (len(demand.before) == 0 or _keeps_precedence(demand, order, place)):
            missed, count, late, trial = value, number, trial, late
        elif swap:
            order[source], order[target] = order[target], order[source]
        else:
            _move(order, target, source)
    return missed == 0

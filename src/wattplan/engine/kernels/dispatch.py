"""Fits one machine's arcs into what the other machines leave of the shared rows."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.coupled import Terms
from wattplan.engine.kernels.data import Dag
from wattplan.engine.kernels.jit import Floats, Ints, helper, kernel


class Room(NamedTuple):
    """What is left of each row, and the cost of each unit beyond that, which is endless for a hard limit."""

    left: Floats
    penalty: Floats
    first: int  # only the rows first:last count
    last: int


@helper
def _excess(terms: Terms, room: Room, arc: int) -> float:
    total = 0.0
    for term in range(terms.first[arc], terms.first[arc + 1]):
        for row in range(max(terms.low[term], room.first), min(terms.high[term], room.last)):
            beyond = terms.weight[term] - max(room.left[row], 0.0)
            total += room.penalty[row] * beyond if beyond > 0 else 0.0
    return total


@kernel
def excesses(terms: Terms, room: Room, arcs: Ints) -> Floats:
    """What each arc costs beyond its own cost."""
    costs = np.empty(len(arcs))
    for at in range(len(arcs)):
        costs[at] = _excess(terms, room, arcs[at])
    return costs


@kernel
def usage(terms: Terms, arcs: Ints, sign: float, sums: Floats) -> None:
    """Adds the arcs' share of each row to `sums`, or with sign -1 takes it away."""
    for arc in arcs:
        for term in range(terms.first[arc], terms.first[arc + 1]):
            for row in range(terms.low[term], min(terms.high[term], len(sums))):
                sums[row] += sign * terms.weight[term]


@kernel
def append(dag: Dag, terms: Terms, room: Room, ends: Ints, step: int, step_of: Ints) -> Ints:
    """A path from node ends[0] to ends[2] that runs `step` as early as it can, but from node ends[1] at the soonest.

    With step -1 it runs no job. No arcs mean that there is no such path.
    """
    begin, size = ends[0], ends[2] - ends[0] + 1
    onward, chosen = np.empty(size), np.zeros(size, np.int32)
    best, came, path = np.empty(size), np.empty(size, np.int32), np.empty(size, np.int32)
    onward[:], best[:] = np.inf, np.inf
    onward[-1] = best[0] = 0.0
    for node in range(size - 2, -1, -1):
        for arc in range(dag.first[begin + node], dag.first[begin + node + 1]):
            if dag.kind[arc]:
                break
            value = dag.cost[arc] + onward[dag.head[arc] - begin]
            value += _excess(terms, room, arc) if value < onward[node] else 0.0
            if value < onward[node]:
                onward[node], chosen[node] = value, arc
    run = -1
    for node in range(size - 1 if step >= 0 else 0):
        for arc in range(dag.first[begin + node], dag.first[begin + node + 1] if best[node] < np.inf else 0):
            head = dag.head[arc] - begin
            if dag.kind[arc] == 0:
                value = best[node] + dag.cost[arc] + _excess(terms, room, arc)
                if value < best[head]:
                    best[head], came[head] = value, arc
            elif step_of[arc] == step and begin + node >= ends[1] and onward[head] + _excess(terms, room, arc) < np.inf:
                run = arc
        if run >= 0:
            break
    if run < 0 and (step >= 0 or onward[0] == np.inf):
        return path[:0]
    length, node = 0, dag.tail[run] - begin if run >= 0 else 0
    while node:
        path[length], node, length = came[node], dag.tail[came[node]] - begin, length + 1
    for at in range(length // 2):
        path[at], path[length - 1 - at] = path[length - 1 - at], path[at]
    if run >= 0:
        path[length], node, length = run, dag.head[run] - begin, length + 1
    while node < size - 1:
        path[length], node, length = chosen[node], dag.head[chosen[node]] - begin, length + 1
    return path[:length]

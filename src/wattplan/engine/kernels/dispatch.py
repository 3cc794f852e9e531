"""Fits one machine's arcs into what the other machines leave of the capacities."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Dag
from wattplan.engine.kernels.jit import Flags, Floats, Ints, helper, kernel
from wattplan.engine.kernels.tallies import Terms, entries


class Room(NamedTuple):
    terms: Terms
    step_of: Ints  # for each arc
    start_of: Ints
    left: Floats  # of each entry


@helper
def _fits(room: Room, arc: int) -> bool:
    step = room.step_of[arc]
    for at in range(room.terms.first[step], room.terms.first[step + 1]):
        low, high = entries(room.terms, at, room.start_of[arc])
        for entry in range(low, high):
            if room.terms.terms[at].weight > room.left[entry]:
                return False
    return True


@kernel
def append(dag: Dag, room: Room, begin: int, soonest: int, end: int, wanted: Flags) -> Ints:
    """A path from node `begin` to `end` that takes a `wanted` step as early as it can, from node `soonest` on.

    onward[v] is the cheapest way from v to the end by moves that fit, and best[v] that from the beginning to v. If no
    step is wanted, the path has only moves. No arcs mean that there is no such path.
    """
    size, has_job = end - begin + 1, wanted.any()
    onward, chosen = np.empty(size), np.zeros(size, np.int32)
    best, came, path = np.empty(size), np.empty(size, np.int32), np.empty(size, np.int32)
    onward[:], best[:] = np.inf, np.inf
    onward[-1] = best[0] = 0.0
    for node in range(size - 2, -1, -1):
        for arc in range(dag.first[begin + node], dag.first[begin + node + 1]):
            if dag.kind[arc]:
                break
            value = dag.cost[arc] + onward[dag.head[arc] - begin] if dag.head[arc] <= end else np.inf
            if value < onward[node] and _fits(room, arc):
                onward[node], chosen[node] = value, arc
    run = -1
    for node in range(size - 1 if has_job else 0):
        for arc in range(dag.first[begin + node], dag.first[begin + node + 1] if best[node] < np.inf else 0):
            head = dag.head[arc] - begin
            if head >= size:
                continue
            if dag.kind[arc] == 0:
                if best[node] + dag.cost[arc] < best[head] and _fits(room, arc):
                    best[head], came[head] = best[node] + dag.cost[arc], arc
            elif begin + node < soonest:
                break
            elif wanted[room.step_of[arc]] and onward[head] < np.inf and _fits(room, arc):
                run = arc if run < 0 or dag.cost[arc] < dag.cost[run] else run
        if run >= 0:
            break
    if run < 0 and (has_job or onward[0] == np.inf):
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

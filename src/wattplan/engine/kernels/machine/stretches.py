"""Cuts stretches of time out of a graph, and joins them into a small graph of their own."""

import numpy as np

from wattplan.engine.kernels.data import Dag
from wattplan.engine.kernels.jit import Ints, kernel


@kernel
def cut_out(dag: Dag, begins: Ints, ends: Ints, numbers: Ints, earliest: Ints, latest: Ints) -> Dag:
    """The arcs within the nodes begins[i]..ends[i], with each stretch's end made the next one's beginning.

    Kind k becomes numbers[k], is left out where that is negative, and must lie within earliest[k]..latest[k].
    Only nodes that can be reached are kept. `origin` holds the arcs' numbers in `dag`.
    """
    size = span = 0
    for at in range(len(begins)):
        size, span = size + dag.first[ends[at]] - dag.first[begins[at]], span + ends[at] - begins[at]
    tail, head, kind = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size, np.int32)
    cost, origin = np.empty(size), np.empty(size, np.int32)
    first, seen, number = np.zeros(span + 2, np.int32), np.zeros(span + 1, np.bool_), np.empty(span + 1, np.int32)
    count = nodes = passed = 0
    seen[0] = True
    for at in range(len(begins)):
        shift, passed = passed - begins[at], passed + ends[at] - begins[at]
        for node in range(begins[at], ends[at]):
            if not seen[node + shift]:
                continue
            for arc in range(dag.first[node], dag.first[node + 1]):
                old, target = dag.kind[arc], dag.head[arc]
                if numbers[old] >= 0 and target <= min(ends[at], latest[old]) and node >= earliest[old]:
                    tail[count], head[count], kind[count] = nodes, target + shift, numbers[old]
                    cost[count], origin[count], seen[target + shift] = dag.cost[arc], arc, True
                    count += 1
            number[node + shift], first[nodes + 1], nodes = nodes, count, nodes + 1
    number[span], first[nodes + 1] = nodes, count
    for arc in range(count):
        head[arc] = number[head[arc]]
    return Dag(first[: nodes + 2], tail[:count], head[:count], kind[:count], cost[:count], origin[:count])

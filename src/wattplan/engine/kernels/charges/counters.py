"""Shortest paths that count: each arc has a tag, which takes a counter from state s to following[tag, s].

A path begins in state 0 and must end in the last. Tag 0 leaves the state as it is.
"""

import numpy as np

from wattplan.engine.kernels.data import Dag
from wattplan.engine.kernels.jit import Floats, Ints, IntTable, Table, helper, kernel


@helper
def _backward(dag: Dag, tags: Ints, following: IntTable, finish: Table) -> None:
    """finish[v, s] = min over arcs (v, u) of cost + finish[u, the state that follows s]."""
    finish[-1, -1] = 0.0
    for arc in range(len(tags) - 1, -1, -1):
        here, there, cost = finish[np.uint64(dag.tail[arc])], finish[np.uint64(dag.head[arc])], dag.cost[arc]
        if tags[arc]:
            for state in range(len(here)):
                here[state] = min(here[state], cost + there[np.uint32(following[tags[arc], state])])
        else:  # most arcs, in a loop that is vectorised
            for state in range(len(here)):
                here[state] = cost + there[state] if cost + there[state] < here[state] else here[state]


@kernel
def shortest(dag: Dag, tags: Ints, following: IntTable) -> Ints:
    """No arcs where there is no path."""
    nodes = len(dag.first) - 1
    finish, path = np.full((nodes, following.shape[1]), np.inf), np.empty(nodes, np.int32)
    _backward(dag, tags, following, finish)
    node = state = length = 0
    while node < nodes - 1 and finish[0, 0] < np.inf:
        best, chosen = np.inf, 0
        for arc in range(dag.first[node], dag.first[node + 1]):
            value = dag.cost[arc] + finish[dag.head[arc], following[tags[arc], state]]
            if value < best:
                best, chosen = value, arc
        path[length] = chosen
        node, state, length = dag.head[chosen], following[tags[chosen], state], length + 1
    return path[:length]


@kernel
def through(dag: Dag, tags: Ints, following: IntTable) -> Floats:
    """The cost of the shortest path through each arc."""
    finish = np.full((len(dag.first) - 1, following.shape[1]), np.inf)
    reach, costs = finish.copy(), np.full(len(tags), np.inf)
    _backward(dag, tags, following, finish)
    reach[0, 0] = 0.0
    for arc in range(len(tags)):
        for state in range(following.shape[1]):
            cost, head, after = reach[dag.tail[arc], state] + dag.cost[arc], dag.head[arc], following[tags[arc], state]
            reach[head, after] = min(reach[head, after], cost)
            costs[arc] = min(costs[arc], cost + finish[head, after])
    return costs

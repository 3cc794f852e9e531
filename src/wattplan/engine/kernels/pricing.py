"""A smoothed shortest path under prices on the tallies, and the direction in which to change those prices."""

from typing import Any, NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Dag
from wattplan.engine.kernels.jit import Floats, Ints, Table, helper, kernel, vector_helper
from wattplan.engine.kernels.tallies import Terms, entries

index: Any = np.uint32  # an unsigned index spares the test for a negative one


class Priced(NamedTuple):
    """A graph whose arcs count in tallies."""

    dag: Dag
    terms: Terms
    step_of: Ints  # for each arc
    start_of: Ints


@helper
def _charge(graph: Priced, sums: Floats, arc: int) -> float:
    step, start, total = index(graph.step_of[arc]), graph.start_of[arc], 0.0
    for at in range(index(graph.terms.first[step]), index(graph.terms.first[step + index(1)])):
        low, high = entries(graph.terms, at, start)
        total += graph.terms.terms[at].weight * (sums[index(high)] - sums[index(low)])
    return total


@kernel
def charged(graph: Priced, sums: Floats) -> Floats:
    """Each arc's cost with what it pays for its entries. `sums` are those of their prices."""
    costs = np.empty(len(graph.step_of))
    for arc in range(len(costs)):
        costs[arc] = graph.dag.cost[arc] + _charge(graph, sums, index(arc))
    return costs


@kernel
def smooth_path(graph: Priced, sums: Floats, heat: float, shares: Floats, changes: Floats) -> float:
    """finish[v] = smin over arcs (v, u) of cost + charge + finish[u]. Returns that of the first node.

    smin(a, b) = min(a, b) - max(heat - |a - b|, 0)² / (4 heat) is concave and has a slope everywhere, and so has the
    result as a function of the prices. That slope is a flow, which takes `shares[arc]` of what is left at an arc's
    tail. `changes` gets by how much each entry under that flow exceeds the one before.
    """
    tail, head, cost = graph.dag.tail, graph.dag.head, graph.dag.cost
    finish, steep = np.empty(len(graph.dag.first) - 1), 0.5 / heat
    finish[:] = np.inf
    finish[-1] = 0.0
    node, best = -1, np.inf
    for at in range(len(tail) - 1, -1, -1):
        arc = index(at)
        value = cost[arc] + _charge(graph, sums, arc) + finish[index(head[arc])]
        best = best if tail[arc] == node else np.inf
        if value < best + heat:
            lead = min(best - value, heat)
            shares[arc] = share = 0.5 + lead * steep
            best = value - heat * (1 - share) ** 2
        else:
            shares[arc] = 0.0
        node = tail[arc]
        finish[index(node)] = best
    least, flow = finish[0], finish
    flow[:], changes[:] = 0.0, 0.0
    flow[0] = 1.0
    for node in range(len(flow) - 1):
        left = flow[node]
        for arc in range(index(graph.dag.first[node]), index(graph.dag.first[node + 1] if left > 1e-9 else 0)):
            if shares[arc] > 0 and left > 1e-12:
                taken = left * shares[arc]
                left -= taken
                flow[index(head[arc])] += taken
                for at in range(graph.terms.first[graph.step_of[arc]], graph.terms.first[graph.step_of[arc] + 1]):
                    low, high = entries(graph.terms, at, graph.start_of[arc])
                    changes[low] += taken * graph.terms.terms[at].weight
                    changes[high] -= taken * graph.terms.terms[at].weight
    return float(least)


class Memory(NamedTuple):
    """The last steps and the falls of the slope along them, in a ring."""

    steps: Table
    falls: Table


@vector_helper
def _dot(left: Floats, right: Floats, weights: Floats) -> float:
    total = 0.0
    for at in range(len(left)):
        total += left[at] * right[at] * weights[at]
    return total


@vector_helper
def _add(target: Floats, factor: float, source: Floats, weights: Floats) -> None:
    for at in range(len(target)):
        target[at] += factor * source[at] * weights[at]


@kernel
def direction(memory: Memory, count: int, slope: Floats, free: Floats, pace: Floats, first_length: float) -> Floats:
    """The step of limited-memory BFGS after `count` steps, in the prices that are `free`, which is 1 or 0 for each."""
    size, way = len(memory.steps), np.zeros(len(slope))
    _add(way, 1.0, slope, free)
    parts, bends, length = np.zeros(size), np.zeros(size), first_length
    for turn in range(count - 1, max(count - size, 0) - 1, -1):
        at = turn % size
        bends[at] = _dot(memory.steps[at], memory.falls[at], free)
        if bends[at] > 0:
            parts[at] = _dot(memory.steps[at], way, free) / bends[at]
            _add(way, -parts[at], memory.falls[at], free)
    paced = np.zeros(len(slope))
    _add(paced, 1.0, pace, free)
    newest = (count - 1) % size
    if bends[newest] > 0:
        length = bends[newest] / _dot(memory.falls[newest], memory.falls[newest], paced)
    for row in range(len(way)):
        way[row] *= length * paced[row]
    for turn in range(max(count - size, 0), count):
        at = turn % size
        if bends[at] > 0:
            _add(way, parts[at] - _dot(memory.falls[at], way, free) / bends[at], memory.steps[at], free)
    return way

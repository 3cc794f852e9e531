"""Bounds for machines that share rows: jobs, precedence, parts and power. Each row has a dual price."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Dag
from wattplan.engine.kernels.jit import Flags, Floats, Ints, helper, kernel

index = np.uint32


class Terms(NamedTuple):
    """Term i adds `weight[i]` to each of the rows low[i]:high[i]. Arc a has the terms first[a]:first[a + 1]."""

    first: Ints
    low: Ints
    high: Ints
    weight: Floats


class Rows(NamedTuple):
    """A row's sum is held against `limit`, at a dual price from `least` to `most`."""

    limit: Floats
    least: Floats
    most: Floats
    pace: Floats  # how fast the price moves, against the other rows'


@helper
def _charges(terms: Terms, duals: Floats, sums: Floats, charges: Floats) -> None:
    for row in range(len(duals)):
        sums[row + 1] = sums[row] + duals[row]
    first, low, high, weight = terms
    for arc in range(len(charges)):
        total = 0.0
        for term in range(np.uint64(first[arc]), np.uint64(first[arc + 1])):
            total += weight[term] * (sums[index(high[term])] - sums[index(low[term])])
        charges[arc] = total


@kernel
def charges_of(terms: Terms, duals: Floats) -> Floats:
    """What each arc pays for its share of the rows."""
    charges = np.empty(len(terms.first) - 1)
    _charges(terms, duals, np.zeros(len(duals) + 1), charges)
    return charges


@helper
def _shortest(dag: Dag, charges: Floats, finish: Floats, path: Ints) -> int:
    tail, head, cost, origin = dag.tail, dag.head, dag.cost, dag.origin
    node, best = -1, np.inf
    for arc in range(len(tail) - 1, -1, -1):
        at = index(arc)
        value = cost[at] + charges[index(origin[at])] + finish[index(head[at])]
        best = best if tail[at] == node else np.inf
        best = value if value < best else best
        node = tail[at]
        finish[index(node)] = best
    node = length = 0
    while node < len(finish) - 1 and finish[0] < np.inf:
        best = np.inf
        for arc in range(dag.first[node], dag.first[node + 1]):
            value = cost[arc] + charges[origin[arc]] + finish[head[arc]]
            if value < best:
                best, path[length] = value, arc
        node, length = head[path[length]], length + 1
    return length


@kernel
def volume(
    dag: Dag, terms: Terms, rows: Rows, duals: Floats, flow: Floats, passes: int, aims: Floats, stop: Flags
) -> float:
    """Raises the bound by the volume algorithm, and returns it. `origin` is each arc's place in `terms`.

    The duals step from the best so far along a running mean of the slopes, and `flow` gets the same mean of the paths.
    `aims` holds a bound that is enough, and how far above the best bound a step aims.
    """
    size, finish = len(duals), np.empty(len(dag.first) - 1)
    finish[:] = np.inf
    finish[-1] = 0.0
    charges, sums, path = np.empty(len(terms.first) - 1), np.zeros(size + 1), np.empty(len(finish), np.int32)
    trial, slope, mean = duals.copy(), np.empty(size + 1), np.zeros(size)
    best, reach, weight, misses = -np.inf, aims[1], 1.0, 0
    for turn in range(passes):
        _charges(terms, trial, sums, charges)
        length = _shortest(dag, charges, finish, path)
        share = max(1 / (turn + 1), min(0.1, 30 / passes) * (1 - 0.7 * turn / passes))
        weight /= 1 - share if turn else 1.0
        slope[:] = 0.0
        for arc in path[:length]:
            flow[arc] += weight * share
            for term in range(terms.first[dag.origin[arc]], terms.first[dag.origin[arc] + 1]):
                slope[terms.low[term]] += terms.weight[term]
                slope[terms.high[term]] -= terms.weight[term]
        value, used, agreement = finish[0], 0.0, 0.0
        for row in range(size):
            used += slope[row]
            value -= trial[row] * rows.limit[row]
            agreement += (used - rows.limit[row]) * (trial[row] - duals[row])
            mean[row] += share * (used - rows.limit[row] - mean[row])
        if value > best:
            best, misses, reach = value, 0, reach * (1.3 if agreement > 0 else 1.05)
            for row in range(size):
                duals[row] = trial[row]
        else:
            misses += 1
            reach *= 0.7 if misses % 10 == 0 else 1.0
        norm = 0.0
        for row in range(size):
            blocked = duals[row] <= rows.least[row] if mean[row] < 0 else duals[row] >= rows.most[row]
            norm += 0.0 if blocked else rows.pace[row] * mean[row] ** 2
        if best >= aims[0] or norm < 1e-18 or stop[0]:
            break
        for row in range(size):
            step = reach / norm * rows.pace[row] * mean[row]
            trial[row] = min(max(duals[row] + step, rows.least[row]), rows.most[row])
    for arc in range(len(flow)):
        flow[arc] /= weight
    return best

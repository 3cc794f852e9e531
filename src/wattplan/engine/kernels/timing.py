"""Times jobs whose order is known. A plan is given by its runs: the arcs of its jobs, in order."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Dag
from wattplan.engine.kernels.jit import Flags, Floats, Ints, Longs, helper, kernel


class ByKind(NamedTuple):
    """A graph's arcs sorted by kind, then tail: those of kind k are first[k]:first[k + 1]."""

    first: Ints
    arc: Ints
    tail: Ints
    head: Ints
    cost: Floats


@kernel
def by_kind(dag: Dag, kinds: int) -> ByKind:
    first, count = np.zeros(kinds + 2, np.int32), len(dag.kind)
    for kind in dag.kind:
        first[kind + 2] += 1
    for kind in range(kinds):
        first[kind + 2] += first[kind + 1]
    arcs, tail, head = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.int32)
    cost = np.empty(count)
    for arc in range(count):
        at = first[dag.kind[arc] + 1]
        first[dag.kind[arc] + 1] += 1
        arcs[at], tail[at], head[at], cost[at] = arc, dag.tail[arc], dag.head[arc], dag.cost[arc]
    return ByKind(first[:-1], arcs, tail, head, cost)


@helper
def _first_from(arcs: ByKind, kind: int, node: int) -> int:
    """The first arc of a kind whose tail is `node` or later."""
    low, high = int(arcs.first[kind]), int(arcs.first[kind + 1])
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if arcs.tail[middle] < node else (low, middle)
    return low


@kernel
def windows(arcs: ByKind, order: Ints, low: Ints, high: Ints, last: int) -> Longs:
    """Narrows the nodes low[k]..high[k] where each job may start, and returns how many arcs come before each."""
    node = 0
    for job, kind in enumerate(order):
        low[job] = max(low[job], node)
        at, node = _first_from(arcs, kind, low[job]), last
        while at < arcs.first[kind + 1] and arcs.tail[at] < node:
            node, at = min(node, arcs.head[at]), at + 1
    node = last
    for job in range(len(order) - 1, -1, -1):
        at = _first_from(arcs, order[job], min(high[job], node) + 1) - 1
        while at >= arcs.first[order[job]] and arcs.head[at] > node:
            at -= 1
        high[job] = node = arcs.tail[at] if at >= arcs.first[order[job]] else -1
    offsets = np.zeros(len(order) + 1, np.int64)
    for job, kind in enumerate(order):
        offsets[job + 1] = offsets[job] + max(
            _first_from(arcs, kind, high[job] + 1) - _first_from(arcs, kind, low[job]), 0
        )
    return offsets


@helper
def _spread(arcs: ByKind, best: Floats, came: Ints, begin: int, end: int) -> int:
    """Follows the moves between two nodes, and returns the end."""
    tails, heads, costs = arcs.tail, arcs.head, arcs.cost
    for at in range(np.uint64(_first_from(arcs, 0, begin)), np.uint64(_first_from(arcs, 0, end))):
        tail, head = np.uint32(tails[at]), np.uint32(heads[at])
        if best[tail] + costs[at] < best[head] and heads[at] <= end:
            best[head], came[head] = best[tail] + costs[at], came[tail]
    return end


@kernel
def retime(arcs: ByKind, order: Ints, low: Ints, offsets: Longs, last: int, stop: Flags) -> tuple[float, Ints]:
    """The cheapest runs in a given order, within `windows`, and their cost, which is endless if there are none.

    best[k, v] is the cheapest way to reach node v with k jobs done: by a move within layer k, or by an arc of job k
    from the layer before. Each of a job's arcs remembers only the arc of the job before it.
    """
    best, came = np.empty(last + 1), np.zeros(last + 1, np.int32)
    best[:] = np.inf
    best[0], begin, reached = 0.0, 0, 0
    earlier, runs = np.empty(offsets[-1], np.int32), np.empty(len(order), np.int32)
    values = np.empty(len(arcs.arc) - arcs.first[1])
    for job in range(len(order)):
        start, count = _first_from(arcs, order[job], low[job]), offsets[job + 1] - offsets[job]
        if count == 0 or stop[0]:
            return np.inf, runs
        reached = max(reached, _spread(arcs, best, came, begin, arcs.tail[start + count - 1]))
        for at in range(count):
            tail = np.uint32(arcs.tail[start + at])
            values[at], earlier[offsets[job] + at] = best[tail] + arcs.cost[start + at], came[tail]
        best[begin : reached + 1] = np.inf
        begin, reached = last, 0
        for at in range(count):
            head = arcs.head[start + at]
            if values[at] < best[head]:
                best[head], came[head], begin, reached = values[at], at, min(begin, head), max(reached, head)
    _spread(arcs, best, came, begin, last)
    at = came[last]
    for job in range(len(order) - 1 if best[last] < np.inf else -1, -1, -1):
        runs[job] = arcs.arc[_first_from(arcs, order[job], low[job]) + at]
        at = earlier[offsets[job] + at]
    return best[last], runs


@kernel
def connect(dag: Dag, runs: Ints) -> Ints:
    """The path that joins the runs by the cheapest moves; no arcs if there is none."""
    last = len(dag.first) - 2
    best, came, path = np.empty(last + 1), np.empty(last + 1, np.int32), np.empty(last + 1, np.int32)
    length, end = last + 1, last
    for job in range(len(runs) - 1, -2, -1):
        begin = dag.head[runs[job]] if job >= 0 else 0
        if begin > end:
            return path[:0]
        best[begin : end + 1] = np.inf
        best[begin] = 0.0
        for node in range(begin, end):
            for arc in range(dag.first[node], dag.first[node + 1]):
                if dag.kind[arc]:
                    break
                if dag.head[arc] <= end and best[node] + dag.cost[arc] < best[dag.head[arc]]:
                    best[dag.head[arc]], came[dag.head[arc]] = best[node] + dag.cost[arc], arc
        if best[end] == np.inf:
            return path[:0]
        while end > begin:
            length -= 1
            path[length], end = came[end], dag.tail[came[end]]
        if job >= 0:
            length -= 1
            path[length], end = runs[job], dag.tail[runs[job]]
    return path[length:]


@kernel
def earliest(dag: Dag, order: Ints, low: Ints) -> Ints:
    """Runs each job as soon as it can, but from node low[k] at the earliest. Stops at a job that finds no place."""
    seen, runs = np.zeros(len(dag.first), np.int32), np.empty(len(order), np.int32)
    begin = 0
    for job, kind in enumerate(order):
        seen[begin], node, furthest, found = job + 1, begin, begin, -1
        while found < 0 and node <= furthest:
            for arc in range(dag.first[node], dag.first[node + 1] if seen[node] == job + 1 else 0):
                if dag.kind[arc] == 0:
                    seen[dag.head[arc]], furthest = job + 1, max(furthest, dag.head[arc])
                elif dag.kind[arc] == kind and node >= low[job] and found < 0:
                    found = arc
            node += 1
        if found < 0:
            return runs[:job]
        runs[job], begin = found, dag.head[found]
    return runs

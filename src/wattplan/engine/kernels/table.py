"""The banded table over (node, work left), and the graph of its cells."""

import numpy as np

from wattplan.engine.kernels.data import Dag, Reduced, WorkTable
from wattplan.engine.kernels.jit import Flags, Floats, Ints, helper, kernel

index = np.uint64  # with unsigned indices the inner loop has no branch, and is vectorised


@helper
def _min_plus(values: Floats, target: int, source: int, length: int, cost: float) -> None:
    to, start = index(target), index(source)
    for at in range(index(length)):
        value, old = values[start + at] + cost, values[to + at]
        values[to + at] = value if value < old else old


@kernel
def fill(dag: Dag, reduced: Reduced, work: Ints, table: WorkTable, cutoff: float, stop: Flags) -> int:
    """table[v, w] = min over arcs (v, u) of reduced cost + table[u, w - work of the arc].

    The table comes with the widest band allowed for each node. Each row is cut down to the cells that a path of
    reduced cost `cutoff` at most can use. Returns the number of cells, or -1 if they do not fit or time ran out.
    """
    low, high, offset, values = table
    first, heads, kinds = dag.first, dag.head, dag.kind
    costs, reach, finish = reduced.cost, reduced.reach, reduced.finish
    last = len(low) - 1
    low[last], high[last], offset[last], values[0], used = 0, 1, 0, 0.0, 1
    for node in range(last - 1, -1, -1):
        room = cutoff - reach[node]
        start, end = high[node], low[node]
        for arc in range(first[node], first[node + 1] if finish[node] <= room else 0):
            head = heads[arc]
            if costs[arc] + finish[head] <= room and low[head] < high[head]:
                start, end = min(start, low[head] + work[kinds[arc]]), max(end, high[head] + work[kinds[arc]])
        start, end = max(start, low[node]), min(end, high[node])
        if start >= end:
            low[node] = high[node] = offset[node] = 0
            continue
        if used + end - start > len(values) or stop[0]:
            return -1
        row = used - start
        values[used : row + end] = np.inf
        for arc in range(first[node], first[node + 1]):
            head, shift = heads[arc], work[kinds[arc]]
            begin, length = max(start, low[head] + shift), min(end, high[head] + shift)
            if costs[arc] + finish[head] <= room and begin < length:
                _min_plus(values, row + begin, offset[head] + begin - shift, length - begin, costs[arc])
        while start < end and not values[row + start] <= room:
            start += 1
        while start < end and not values[row + end - 1] <= room:
            end -= 1
        low[node], high[node], offset[node] = start, end, row
        used = row + end if start < end else used
    return used


@kernel
def trace(dag: Dag, reduced: Reduced, work: Ints, table: WorkTable, total: int) -> Ints:
    """The cheapest path with `total` work, which the table must hold."""
    path = np.empty(len(table.low), np.int32)
    node, length = 0, 0
    while node < len(path) - 1:
        best, chosen = np.inf, 0
        for arc in range(dag.first[node], dag.first[node + 1]):
            head, left = dag.head[arc], total - work[dag.kind[arc]]
            if table.low[head] <= left < table.high[head]:
                value = reduced.cost[arc] + table.values[table.offset[head] + left]
                if value < best:
                    best, chosen = value, arc
        path[length] = chosen
        node, total, length = dag.head[chosen], total - work[dag.kind[chosen]], length + 1
    return path[:length]


@kernel
def expand(dag: Dag, reduced: Reduced, work: Ints, table: WorkTable, total: int, cutoff: float, out: Dag) -> int:
    """Writes the arcs between the table's cells that lie on a path with `total` work within `cutoff`.

    Every path of the new graph has the right work. Its nodes are the cells, numbered backwards so that arcs lead to
    higher ones. Returns the number of arcs, or -1 if `out` is too short.
    """
    low, high, offset, values = table
    reach = np.empty(len(values))
    reach[:] = np.inf
    reach[offset[0] + total], top, count = 0.0, offset[0] + total, 0
    for node in range(len(low) - 1):
        for left in range(high[node] - 1, low[node] - 1, -1):
            cell = offset[node] + left
            for arc in range(dag.first[node], dag.first[node + 1] if reach[cell] < np.inf else 0):
                head, rest = dag.head[arc], left - work[dag.kind[arc]]
                value, target = reach[cell] + reduced.cost[arc], offset[head] + rest
                if low[head] <= rest < high[head] and value + values[target] <= cutoff:
                    if count == len(out.tail):
                        return -1
                    reach[target] = min(reach[target], value)
                    out.tail[count], out.head[count], out.kind[count] = top - cell, top - target, dag.kind[arc]
                    out.cost[count], out.origin[count] = dag.cost[arc], dag.origin[arc]
                    count += 1
    return count

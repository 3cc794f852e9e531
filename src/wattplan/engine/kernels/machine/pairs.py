"""Rebuilds a graph so that it remembers the job that has just ended, and so can forbid some pairs of jobs."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Dag, Demand
from wattplan.engine.kernels.jit import Ints, Table, kernel


class Swaps(NamedTuple):
    """What is needed to price two neighbouring jobs in the other order."""

    start: Ints  # for each arc, in slots
    end: Ints
    costs: Table  # by kind and start
    group: Ints  # kinds may swap if they are of one group; 0 for those that never do
    tie: float


@kernel
def pair_up(dag: Dag, demand: Demand, swaps: Swaps, out: Dag) -> int:
    """Gives each job arc a head of its own, with the arcs that may follow it. Returns -1 if `out` is too short.

    A job may not follow itself, nor one with which a swap is cheaper, or as cheap and in the order of the kinds.
    Some optimal plan has no such pair. The nodes of `out` are numbered with gaps; the last one is that of the sink.
    """
    nodes, arcs = len(dag.first) - 1, len(dag.tail)
    number, head_of = np.zeros(nodes + 1, np.int32), np.empty(arcs, np.int32)
    for arc in range(arcs):
        number[dag.head[arc] + 1] += dag.kind[arc] > 0
    for node in range(nodes):
        number[node + 1] += number[node] + 1
    ending = np.empty(number[nodes], np.int32)
    ending[:] = -1
    for arc in range(arcs):  # afterwards number[v] is the node that stands for v with nothing remembered
        if dag.kind[arc]:
            head_of[arc], ending[number[dag.head[arc]]] = number[dag.head[arc]], arc
            number[dag.head[arc]] += 1
    count, node, stack, extra = 0, 0, np.empty(arcs + 1, np.int32), np.empty(arcs + 1)
    for new in range(len(ending)):
        last, depth = ending[new], 1
        stack[0], extra[0] = node, 0.0
        node += last < 0
        while depth:
            depth -= 1
            here, paid = stack[depth], extra[depth]
            for arc in range(dag.first[here], dag.first[here + 1]):
                kind = dag.kind[arc]
                if last >= 0 and swaps.start[arc] == swaps.end[arc] and dag.head[arc] < nodes - 1:
                    stack[depth], extra[depth], depth = dag.head[arc], paid + dag.cost[arc], depth + 1
                    continue
                earlier = dag.kind[last] if last >= 0 else 0
                if kind and kind == earlier and demand.jobs[kind] == 1:
                    continue
                if kind != earlier and swaps.group[kind] and swaps.group[kind] == swaps.group[earlier]:
                    begin = swaps.start[last]
                    swapped = swaps.costs[kind, begin] + swaps.costs[earlier, begin + demand.work[kind]]
                    gain = dag.cost[last] + dag.cost[arc] - swapped
                    if gain > (-swaps.tie if kind < earlier else swaps.tie):
                        continue
                if count == len(out.tail):
                    return -1
                out.tail[count], out.head[count] = new, head_of[arc] if kind else number[dag.head[arc]]
                out.kind[count], out.cost[count], out.origin[count] = kind, paid + dag.cost[arc], dag.origin[arc]
                count += 1
    return count

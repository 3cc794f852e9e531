"""The arrays that the kernels work on."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.jit import Flags, Floats, Ints


class Dag(NamedTuple):
    """A graph whose arcs lead to higher nodes. A plan is a path from the first node to the last.

    Arcs are sorted by tail. In a whole network, each node's moves come before its jobs.
    """

    first: Ints  # node v has the arcs first[v]:first[v + 1]
    tail: Ints
    head: Ints
    kind: Ints  # the kind of job that the arc runs, from 1; 0 for a move between states
    cost: Floats
    origin: Ints  # the same arc in the machine's whole network


class Demand(NamedTuple):
    """The jobs that a path must hold, by kind. Entry 0 stands for the moves, and is empty."""

    jobs: Ints
    work: Ints  # slots that one such job takes at least
    first_before: Ints  # kind k follows the kinds before[first_before[k]:first_before[k + 1]]
    before: Ints


class Reduced(NamedTuple):
    """Arc costs less a reward for each job, and the cheapest paths under those costs."""

    cost: Floats
    reach: Floats  # from the first node to each node
    finish: Floats  # from each node to the last
    rewards: float  # the sum of all jobs' rewards: a plan costs this much more than its reduced cost


class WorkTable(NamedTuple):
    """The least reduced cost from node v to the end with exactly w work left: values[offset[v] + w].

    Only low[v] <= w < high[v] is stored.
    """

    low: Ints
    high: Ints
    offset: Ints
    values: Floats


def ints(values: object) -> Ints:
    return np.ascontiguousarray(values, dtype=np.int32)


def dag_of(nodes: int, tail: Ints, head: Ints, kind: Ints, cost: Floats, origin: Ints) -> Dag:
    first = np.zeros(nodes + 1, np.int32)
    np.cumsum(np.bincount(tail, minlength=nodes), out=first[1:])
    return Dag(first, ints(tail), ints(head), ints(kind), cost, ints(origin))


def empty_dag(arcs: int, nodes: int = 0) -> Dag:
    """Room for a kernel to write arcs into. NumPy asks for huge pages for one large block, which are quicker to get."""
    block = np.empty(3 * arcs)
    tail, head, kind, origin = block[arcs:].view(np.int32).reshape(4, arcs)
    return Dag(np.zeros(nodes + 1, np.int32), tail, head, kind, block[:arcs], origin)


def part_of(dag: Dag, keep: Flags) -> Dag:
    """The graph with only some of its arcs, and only the nodes that they need."""
    arcs = np.flatnonzero(keep)
    tail, head = dag.tail[arcs], dag.head[arcs]
    used = np.zeros(len(dag.first) - 1, np.int32)
    used[tail] = used[head] = used[0] = used[-1] = 1
    number = np.cumsum(used, dtype=np.int32) - 1
    return dag_of(int(number[-1]) + 1, number[tail], number[head], dag.kind[arcs], dag.cost[arcs], dag.origin[arcs])


def total_work(demand: Demand) -> int:
    return int(demand.jobs.astype(np.int64) @ demand.work)

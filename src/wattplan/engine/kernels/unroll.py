"""Unrolls a state graph over time."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Dag
from wattplan.engine.kernels.jit import Floats, Ints, Table, kernel


class Steps(NamedTuple):
    """The arcs of a state graph, sorted by tail. Tail -1 is the source, and head -1 the sink."""

    tail: Ints
    head: Ints
    slots: Ints
    kind: Ints
    nudge: Floats  # added to the cost, to settle ties


@kernel
def unroll(steps: Steps, costs: Table, states: int) -> tuple[Dag, Ints]:
    """An arc for each finite costs[step, slot], and each arc's step. Node 1 + slot × states + state lies between."""
    count = 0
    for value in costs.ravel():
        count += 1 if value < np.inf else 0
    sink = costs.shape[1] * states + 1
    first = np.zeros(sink + 2, np.int32)
    tail, head, kind = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.int32)
    cost, origin, step_of = np.empty(count), np.empty(count, np.int32), np.empty(count, np.int32)
    arc = 0
    for slot in range(costs.shape[1]):
        for step in range(len(steps.tail)):
            if costs[step, slot] < np.inf:
                tail[arc] = 1 + slot * states + steps.tail[step]
                head[arc] = sink if steps.head[step] < 0 else 1 + (slot + steps.slots[step]) * states + steps.head[step]
                kind[arc], cost[arc] = steps.kind[step], costs[step, slot] + steps.nudge[step]
                origin[arc], step_of[arc] = arc, step
                first[tail[arc] + 1] += 1
                arc += 1
    for node in range(sink + 1):
        first[node + 1] += first[node]
    return Dag(first, tail, head, kind, cost, origin), step_of

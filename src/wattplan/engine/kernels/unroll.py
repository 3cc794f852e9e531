"""Unrolls state graphs over time."""

from typing import Any, NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Dag, empty_dag
from wattplan.engine.kernels.jit import Floats, Ints, kernel

TILE = 64  # slots whose arcs are written together, so that they stay in the processor's cache
index: Any = np.uint32  # an unsigned index spares the test for a negative one


class Steps(NamedTuple):
    """Step s at start t has the place `place[s] + t - first[s]`, which is under `place[s + 1]`.

    Its arc leads from node `tail[s] + t × tail_stride[s]` to `head[s] + t × head_stride[s]`.
    """

    tail: Ints
    head: Ints
    tail_stride: Ints
    head_stride: Ints
    kind: Ints
    first: Ints
    place: Ints


class Unrolled(NamedTuple):
    dag: Dag
    step_of: Ints  # for each arc
    start_of: Ints
    arc_at: Ints  # for each place; -1 for none


def unroll(steps: Steps, costs: Floats, nodes: int) -> Unrolled:
    """An arc for each place with a finite cost. A node's arcs keep the order of their steps."""
    count = int(np.count_nonzero(costs < np.inf))
    dag, block = empty_dag(count, nodes + 1), np.empty(2 * count + len(costs), np.int32)
    out = Unrolled(dag, block[:count], block[count : 2 * count], block[2 * count :])
    _write(steps, costs, out)
    return out._replace(dag=dag._replace(first=dag.first[:-1]))


@kernel
def _write(steps: Steps, costs: Floats, out: Unrolled) -> None:
    """A counting sort by tail, for which `first` has one entry more."""
    (first, tail, head, kind, cost, origin), step_of, start_of, arc_at = out
    last = 0
    for step in range(len(steps.tail)):
        own, stride = costs[steps.place[step] : steps.place[step + 1]], steps.tail_stride[step]
        node, last = steps.tail[step] + steps.first[step] * stride + 2, max(last, steps.first[step] + len(own))
        for value in own:
            first[index(node)] += value < np.inf
            node += stride
    for node in range(len(first) - 2):
        first[node + 2] += first[node + 1]
    for tile in range(0, last + 1, TILE):
        for step in range(len(steps.tail)):
            shift = steps.place[step] - steps.first[step]
            for start in range(max(tile, steps.first[step]), min(tile + TILE, steps.place[step + 1] - shift)):
                node, place = index(steps.tail[step] + start * steps.tail_stride[step]), index(start + shift)
                arc_at[place] = -1
                if costs[place] < np.inf:
                    arc = index(first[node + 1])
                    first[node + 1], arc_at[place], origin[arc] = arc + 1, arc, arc
                    tail[arc], head[arc] = node, steps.head[step] + start * steps.head_stride[step]
                    kind[arc], cost[arc], step_of[arc], start_of[arc] = steps.kind[step], costs[place], step, start

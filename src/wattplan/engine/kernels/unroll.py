"""Unrolls state graphs over time."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Dag
from wattplan.engine.kernels.jit import Floats, Ints, helper, kernel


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


@helper
def _tail(steps: Steps, step: int, place: int) -> int:
    return int(steps.tail[step] + (steps.first[step] + place - steps.place[step]) * steps.tail_stride[step])


@kernel
def unroll(steps: Steps, costs: Floats, nodes: int) -> Unrolled:
    """An arc for each place with a finite cost. A node's arcs keep the order of their steps."""
    first = np.zeros(nodes + 2, np.int32)
    for step in range(len(steps.tail)):
        for place in range(steps.place[step], steps.place[step + 1]):
            first[_tail(steps, step, place) + 2] += costs[place] < np.inf
    for node in range(nodes):
        first[node + 2] += first[node + 1]
    count = first[-1]
    tail, head, kind = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.int32)
    step_of, start_of, origin = np.empty(count, np.int32), np.empty(count, np.int32), np.empty(count, np.int32)
    cost, arc_at = np.empty(count), np.empty(len(costs), np.int32)
    for step in range(len(steps.tail)):
        for place in range(steps.place[step], steps.place[step + 1]):
            node, arc_at[place] = _tail(steps, step, place), -1
            if costs[place] < np.inf:
                arc = arc_at[place] = first[node + 1]
                first[node + 1] += 1
                start = steps.first[step] + place - steps.place[step]
                tail[arc], head[arc] = node, steps.head[step] + start * steps.head_stride[step]
                kind[arc], cost[arc], origin[arc] = steps.kind[step], costs[place], arc
                step_of[arc], start_of[arc] = step, start
    return Unrolled(Dag(first[:-1], tail, head, kind, cost, origin), step_of, start_of, arc_at)

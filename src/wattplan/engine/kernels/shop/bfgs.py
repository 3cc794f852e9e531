"""The direction in which to change the prices of the rows."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.jit import Floats, Table, kernel, vector_helper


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

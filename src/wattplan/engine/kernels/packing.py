"""Packs jobs into blocks of uninterrupted work."""

import numpy as np

from wattplan.engine.kernels.data import Demand
from wattplan.engine.kernels.jit import Flags, Ints, IntTable, helper, kernel


@helper
def _fill(size: int, left: Ints, work: Ints, order: Ints, taken: Ints) -> int:
    """Takes jobs that fill as much of `size` as any can, by a bounded subset sum that favours the first kinds."""
    last, uses = np.zeros(size + 1, np.int32), np.zeros(size + 1, np.int32)
    last[0] = -1
    for kind in order:
        for total in range(work[kind], size + 1 if left[kind] else 0):
            rest = total - work[kind]
            used = uses[rest] if last[rest] == kind else 0
            if last[total] == 0 and last[rest] != 0 and used < left[kind]:
                last[total], uses[total] = kind, used + 1
        if last[size]:
            break
    total = size
    while last[total] == 0:
        total -= 1
    missing = size - total
    while total:
        taken[last[total]] += 1
        left[last[total]] -= 1
        total -= work[last[total]]
    return missing


@helper
def _shuffle(values: Ints) -> None:
    for at in range(1, len(values)):
        other = int(np.random.random() * (at + 1))
        values[at], values[other] = values[other], values[at]


@kernel
def pack(sizes: Ints, demand: Demand, order: Ints, tries: int, stop: Flags) -> IntTable:
    """How many jobs of each kind go into each block. Blocks come shortest first, and kinds in `order`.

    Blocks that are not full are emptied with a few others and filled again, in another order, for as long as no
    more room stays unused. Jobs that find no place are left out.
    """
    np.random.seed(len(sizes))
    blocks, left = len(sizes), demand.jobs.copy()
    taken, unused = np.zeros((blocks, len(left)), np.int32), np.zeros(blocks, np.int32)
    for block in range(blocks):
        unused[block] = _fill(sizes[block], left, demand.work, order, taken[block])
    chosen, saved = np.zeros(6, np.int32), np.zeros((6, len(left) + 1), np.int32)
    for _ in range(tries):
        count = 0
        for block in range(blocks):  # up to two open blocks, drawn evenly
            if unused[block]:
                place = count if count < 2 else int(np.random.random() * (count + 1))
                chosen[min(place, 2)], count = block, count + 1
        if count == 0 or stop[0]:
            break
        count = min(count, 2)
        for _ in range(1 + int(np.random.random() * 4)):
            chosen[count], known = int(np.random.random() * blocks), False
            for at in range(count):
                known |= chosen[at] == chosen[count]
            count += not known
        _refill(sizes, demand.work, order, chosen[:count], (taken, unused, left), saved)
    return taken


@helper
def _refill(
    sizes: Ints, work: Ints, order: Ints, chosen: Ints, state: tuple[IntTable, Ints, Ints], saved: IntTable
) -> None:
    taken, unused, left = state
    _shuffle(chosen)
    change = 0
    for at, block in enumerate(chosen):
        saved[at, -1] = unused[block]
        for kind in range(len(left)):
            saved[at, kind], left[kind], taken[block, kind] = taken[block, kind], left[kind] + taken[block, kind], 0
    for at, block in enumerate(chosen):
        _shuffle(order)
        unused[block] = _fill(sizes[block], left, work, order, taken[block])
        change += unused[block] - saved[at, -1]
    for at, block in enumerate(chosen if change > 0 else chosen[:0]):
        unused[block] = saved[at, -1]
        for kind in range(len(left)):
            left[kind], taken[block, kind] = left[kind] + taken[block, kind] - saved[at, kind], saved[at, kind]

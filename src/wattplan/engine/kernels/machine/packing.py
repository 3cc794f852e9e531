"""Packs jobs into blocks of uninterrupted work."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.jit import Flags, Ints, IntTable, helper, kernel

REFILLED = 6  # blocks at a time, at most


class Packing(NamedTuple):
    sizes: Ints  # of the blocks, shortest first
    work: Ints  # of each kind
    order: Ints  # the kinds, the favoured ones first
    left: Ints  # jobs of each kind that are in no block
    taken: IntTable  # jobs of each kind in each block
    unused: Ints  # room in each block


@helper
def _fill(packing: Packing, block: int, last: Ints, uses: Ints) -> int:
    """Fills an empty block as far as any jobs can, and returns the room left. This is a bounded subset sum:

    a total is reached by kind `last[total]`, used `uses[total]` times, after the kinds before it in the order.
    """
    size, work, left = packing.sizes[block], packing.work, packing.left
    for total in range(size + 1):
        last[total] = -(total == 0)
    for kind in packing.order:
        for total in range(work[kind], size + 1 if left[kind] and not last[size] else 0):
            rest = total - work[kind]
            used = uses[rest] if last[rest] == kind else 0
            if last[total] == 0 and last[rest] != 0 and used < left[kind]:
                last[total], uses[total] = kind, used + 1
    total = size
    while last[total] == 0:
        total -= 1
    packing.unused[block] = size - total
    while total:
        packing.taken[block, last[total]] += 1
        left[last[total]] -= 1
        total -= work[last[total]]
    return int(packing.unused[block])


@helper
def _shuffle(values: Ints, count: int) -> None:
    for at in range(1, count):
        other = int(np.random.random() * (at + 1))
        values[at], values[other] = values[other], values[at]


@helper
def _choose(unused: Ints, chosen: Ints) -> int:
    """Draws up to two blocks that are not full and a few others, and returns their number."""
    count = 0
    for block in range(len(unused)):
        if unused[block]:
            place = count if count < 2 else int(np.random.random() * (count + 1))
            chosen[min(place, 2)], count = block, count + 1
    count = min(count, 2)
    for _ in range(1 + int(np.random.random() * (REFILLED - 2)) if count else 0):
        chosen[count], known = int(np.random.random() * len(unused)), False
        for at in range(count):
            known |= chosen[at] == chosen[count]
        count += not known
    _shuffle(chosen, count)
    return count


@kernel
def pack(packing: Packing, tries: int, stop: Flags) -> None:
    """Fills the blocks in turn. Those that are not full are then emptied with a few others and filled again, in
    another order, which is kept unless more room stays unused. Jobs that find no place stay in `left`.
    """
    sizes, _, order, left, taken, unused = packing
    np.random.seed(len(sizes))
    last, uses = np.zeros(sizes[-1] + 1, np.int32), np.zeros(sizes[-1] + 1, np.int32)
    chosen, saved = np.zeros(REFILLED, np.int32), np.empty((REFILLED, len(left) + 1), np.int32)
    for block in range(len(sizes)):
        _fill(packing, block, last, uses)
    for _ in range(tries):
        count, change = _choose(unused, chosen), 0
        if count == 0 or stop[0]:
            break
        for at in range(count):
            block = chosen[at]
            saved[at, -1], change = unused[block], change - unused[block]
            for kind in range(len(left)):
                saved[at, kind], left[kind], taken[block, kind] = taken[block, kind], left[kind] + taken[block, kind], 0
        for at in range(count):
            _shuffle(order, len(order))
            change += _fill(packing, chosen[at], last, uses)
        for at in range(count if change > 0 else 0):
            block = chosen[at]
            unused[block] = saved[at, -1]
            for kind in range(len(left)):
                left[kind], taken[block, kind] = left[kind] + taken[block, kind] - saved[at, kind], saved[at, kind]

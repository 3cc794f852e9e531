"""The best set of jobs for a charge, given a price for each job."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.jit import Flags, Floats, Ints, kernel


class Sacks(NamedTuple):
    """Sack s has the items first[s]:first[s + 1]. Those that lead come first, and it takes at least one of them."""

    first: Ints
    room: Ints
    job: Ints  # for each item
    size: Ints
    cost: Floats
    leads: Flags


@kernel
def fill(sacks: Sacks, prices: Floats, taken: Flags) -> Floats:
    """Returns the most that each sack earns, and marks the items that it takes for that.

    best[k + 1, r] = max(best[k, r], gain of item k + best[k, r - its size]), where an item that leads may also be
    the first: best[0] is endlessly low.
    """
    values, most = np.empty(len(sacks.room)), 0
    for sack in range(len(values)):
        most = max(most, sacks.first[sack + 1] - sacks.first[sack])
    best, items = np.full((most + 1, sacks.room.max() + 1), -np.inf), np.empty(most, np.int32)
    for sack in range(len(values)):
        room, count = sacks.room[sack], 0
        for item in range(sacks.first[sack], sacks.first[sack + 1]):
            gain, size, taken[item] = prices[sacks.job[item]] - sacks.cost[item], np.uint64(sacks.size[item]), False
            if gain > 0 or sacks.leads[item]:
                old, new, alone = best[count], best[count + 1], 0.0 if sacks.leads[item] else -np.inf
                for left in range(size):
                    new[left] = old[left]
                for left in range(np.uint64(room + 1) - size):
                    rest = old[left] if old[left] > alone else alone
                    new[left + size] = rest + gain if rest + gain > old[left + size] else old[left + size]
                items[count], count = item, count + 1
        values[sack] = best[count, room]
        for at in range(count - 1, -1, -1):
            if best[at + 1, room] > best[at, room]:
                taken[items[at]], room = True, room - sacks.size[items[at]]
                if sacks.leads[items[at]] and best[at, room] <= 0:
                    break
    return values

"""The label search: a dynamic program over (node, jobs left), bounded by the work table and thinned to a beam.

A set of jobs has a bit for each job. Like jobs are taken from the lowest bit up, so each multiset has one form.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from wattplan.engine.kernels.data import Dag, Demand, Reduced, WorkTable
from wattplan.engine.kernels.jit import Flags, Floats, Ints, IntTable, Longs, helper, kernel, maker
from wattplan.engine.kernels.ranks import nth_least

BITS = 63  # in a word; the sign bit stays clear


class Limits(NamedTuple):
    cutoff: float  # only paths of less reduced cost are wanted
    width: int  # labels kept at a node
    labels: int  # labels kept in all


class Pool(NamedTuple):
    """Labels: the reduced cost so far, the work and jobs left, and the way back."""

    cost: Floats
    work: Ints
    parent: Ints
    arc: Ints
    jobs: Longs  # `words` entries for each label
    words: int


class Front(NamedTuple):
    """The candidates at the present node, which stand at the end of the pool."""

    rank: Floats
    bound: Floats
    spare: Floats
    slots: Ints  # a hash table of candidates by their jobs
    stamps: Ints  # an entry counts if its stamp is the present one


@maker
def _incoming(dag: Dag) -> tuple[Ints, Ints]:
    first, arcs = np.zeros(len(dag.first) + 1, np.int32), np.empty(len(dag.head), np.int32)
    for head in dag.head:
        first[head + 2] += 1
    for node in range(len(first) - 1):
        first[node + 1] += first[node]
    for arc, head in enumerate(dag.head):
        arcs[first[head + 1]] = arc
        first[head + 1] += 1
    return first, arcs


@maker
def _regrets(dag: Dag, reduced: Reduced, kinds: int) -> tuple[Floats, Floats]:
    """How much the cheapest path with a job of each kind exceeds the bound: at all, and after each arc."""
    now, later = np.empty(kinds), np.empty(len(dag.kind))
    now[:] = np.inf
    for arc in range(len(later) - 1, -1, -1):
        through = reduced.reach[dag.tail[arc]] + reduced.cost[arc] + reduced.finish[dag.head[arc]]
        later[arc] = now[dag.kind[arc]]
        now[dag.kind[arc]] = min(later[arc], through - reduced.finish[0])
    return now, later


@maker
def _masks(demand: Demand) -> tuple[Longs, IntTable, Ints]:
    """For each kind its bits and then the bits of the kinds before it; its words; and the kind of each bit."""
    kinds, total = len(demand.jobs), 0
    for count in demand.jobs:
        total += count
    words = total // BITS + 1
    masks, spans = np.zeros(kinds * 2 * words, np.int64), np.zeros((kinds, 3), np.int32)
    kind_of, bit = np.zeros(words * BITS, np.int32), 0
    for kind in range(kinds):
        spans[kind, 0] = bit // BITS
        for _ in range(demand.jobs[kind]):
            masks[2 * kind * words + bit // BITS] |= 1 << bit % BITS
            spans[kind, 1], spans[kind, 2], kind_of[bit] = bit // BITS + 1, bit, kind
            bit += 1
    for kind in range(kinds):
        for other in demand.before[demand.first_before[kind] : demand.first_before[kind + 1]]:
            for word in range(words):
                masks[(2 * kind + 1) * words + word] |= masks[2 * other * words + word]
    return masks, spans, kind_of


@helper
def _thin(pool: Pool, front: Front, base: int, count: int, width: int) -> tuple[float, float]:
    """Keeps the `width` best candidates. Returns the worst rank kept, and the least bound dropped."""
    for at in range(count):
        front.spare[at] = front.rank[at]
    worst, dropped, kept, ties = nth_least(front.spare[:count], width - 1), np.inf, 0, width
    for at in range(count):
        ties -= front.rank[at] < worst
    for at in range(count):
        ties -= front.rank[at] == worst
        if front.rank[at] > worst or (front.rank[at] == worst and ties < 0):
            dropped = min(dropped, front.bound[at])
            continue
        old, new = base + at, base + kept
        pool.cost[new], pool.work[new] = pool.cost[old], pool.work[old]
        pool.parent[new], pool.arc[new] = pool.parent[old], pool.arc[old]
        for word in range(pool.words):
            pool.jobs[new * pool.words + word] = pool.jobs[old * pool.words + word]
        front.rank[kept], front.bound[kept], kept = front.rank[at], front.bound[at], kept + 1
    return worst, dropped


@helper
def _find(jobs: Longs, words: int, slots: Ints, stamps: Ints, stamp: int, label: int) -> int:
    """The hash slot that holds a label with the same jobs, or the free one where this label belongs."""
    code = 0
    for word in range(words):
        code = (code ^ jobs[label * words + word]) * 0x2545F4914F6CDD1D
        code ^= code >> 29
    slot = (code * 0x2545F4914F6CDD1D >> 32) & (len(slots) - 1)
    while stamps[slot] == stamp:
        differs = 0
        for word in range(words):
            differs |= jobs[slots[slot] * words + word] ^ jobs[label * words + word]
        if differs == 0:
            break
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@helper
def _regret(jobs: Longs, start: int, pressing: Longs, kind_of: Ints, regrets: Floats) -> tuple[float, float]:
    """The sum and the largest of the regrets of the jobs left."""
    total = largest = 0.0
    for word in range(len(pressing)):
        bits = jobs[start + word] & pressing[word]
        while bits:
            regret = regrets[kind_of[word * BITS + trailing_zeros(bits)]]
            total, largest, bits = total + regret, max(largest, regret), bits & (bits - 1)
    return total, largest


@maker
def _way_back(pool: Pool, first: Ints) -> Ints:
    """The path of the label at the last node. With no work left there is one at most."""
    path, length = np.empty(len(first), np.int32), len(first)
    label = first[-2] if first[-2] < first[-1] else 0
    while label:
        length -= 1
        path[length], label = pool.arc[label], pool.parent[label]
    return path[length:]


@kernel
def search(
    dag: Dag, demand: Demand, reduced: Reduced, table: WorkTable, limits: Limits, stop: Flags
) -> tuple[Ints, float, int]:
    """The best path found with each job once, the least bound of a dropped label, and the number of labels.

    A label's bound is its cost plus the table's entry. Labels are ranked by that plus the regrets of the jobs left,
    so that one that has passed a job's good places falls behind at once, and not only when it has to pay.
    """
    (masks, spans, kind_of), (first_in, arcs_in) = _masks(demand), _incoming(dag)
    regrets, later = _regrets(dag, reduced, len(demand.jobs))
    nodes, words, room = len(table.low), len(kind_of) // BITS, 2 * limits.width + 16
    size, buckets = limits.labels + nodes + room + 1, 64
    while buckets < 2 * room:
        buckets *= 2
    cost, work, jobs = np.empty(size), np.empty(size, np.int32), np.empty(size * words, np.int64)
    pool = Pool(cost, work, np.empty(size, np.int32), np.empty(size, np.int32), jobs, words)
    slots, stamps = np.empty(buckets, np.int32), np.zeros(buckets, np.int32)
    front = Front(np.empty(room), np.empty(room), np.empty(room), slots, stamps)
    first, pressing = np.zeros(nodes + 1, np.int32), np.zeros(words, np.int64)
    cost[0], work[0], jobs[:words], first[1] = 0.0, 0, 0, 1
    for kind in range(len(demand.jobs)):
        work[0] += demand.jobs[kind] * demand.work[kind]
        for word in range(words):
            jobs[word] |= masks[2 * kind * words + word]
    dropped, stamp, values = np.inf, 0, table.values
    for node in range(1, nodes):
        if stop[0]:
            return first[:0], -np.inf, int(first[node])
        for arc in range(dag.first[node - 1], dag.first[node]):
            kind = dag.kind[arc]
            regrets[kind] = later[arc]
            if demand.jobs[kind] and later[arc] > 0:
                pressing[spans[kind, 2] // BITS] |= 1 << spans[kind, 2] % BITS
        base, count, worst, stamp = first[node], 0, np.inf, stamp + 1
        low, high, row = table.low[node], table.high[node], table.offset[node]
        width = max(1, min(limits.width, limits.labels - base))
        for arc in arcs_in[first_in[node] : first_in[node + 1] if low < high else 0]:
            kind, step, shift = dag.kind[arc], reduced.cost[arc], demand.work[dag.kind[arc]]
            ordered = demand.first_before[kind] < demand.first_before[kind + 1]
            for label in range(first[dag.tail[arc]], first[dag.tail[arc] + 1]):
                left = work[label] - shift
                bound = cost[label] + step + values[row + left] if low <= left < high else np.inf
                if bound >= limits.cutoff:
                    continue
                new, missing, waiting = base + count, kind > 0, 0
                for word in range(words):
                    bits = jobs[label * words + word]
                    own = bits & masks[2 * kind * words + word] if missing else 0
                    waiting |= bits & masks[(2 * kind + 1) * words + word] if ordered else 0
                    jobs[new * words + word], missing = bits ^ (own & -own), missing and own == 0
                if missing or waiting:
                    continue
                if bound > worst:
                    dropped = min(dropped, bound)
                    continue
                total, largest = _regret(jobs, new * words, pressing, kind_of, regrets)
                rank, bound = bound + total, max(bound, reduced.finish[0] + largest)
                if bound >= limits.cutoff or rank > worst:
                    dropped = min(dropped, bound)
                    continue
                slot = _find(jobs, words, slots, stamps, stamp, new)
                if stamps[slot] != stamp:
                    slots[slot], stamps[slot], count = new, stamp, count + 1
                elif cost[label] + step >= cost[slots[slot]]:
                    continue
                new = slots[slot]
                cost[new], work[new], pool.parent[new], pool.arc[new] = cost[label] + step, left, label, arc
                front.rank[new - base], front.bound[new - base] = rank, bound
                if count == room:
                    worst, lost = _thin(pool, front, base, count, width)
                    dropped, count, stamp = min(dropped, lost), width, stamp + 1
                    for kept in range(base, base + count):
                        slot = _find(jobs, words, slots, stamps, stamp, kept)
                        slots[slot], stamps[slot] = kept, stamp
        if count > width:
            dropped, count = min(dropped, _thin(pool, front, base, count, width)[1]), width
        first[node + 1] = base + count
    return _way_back(pool, first), dropped, int(first[nodes])

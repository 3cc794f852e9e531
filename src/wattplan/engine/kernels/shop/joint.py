"""The label search over several machines at once: in each slot, each free machine in turn chooses its next arc.

A label's key has an entry for each machine, the node where it stands or the complement of the arc that it is on,
and then a bit for each job that has not started. Its value is the Lagrangian bound of the plans that begin this way:
it grows by the excess of each arc and, as each slot closes, by the dual price of what the rows leave unused there.
After the last slot it is the plan's cost.
"""

from typing import Annotated, NamedTuple

import numpy as np

from wattplan.engine.kernels.data import Dag, Demand
from wattplan.engine.kernels.jit import Flags, Floats, Ints, Longs, Records, Table, helper, kernel, record

BITS = 63  # in a word; the sign bit stays clear
# A slot adds `fixed + rate × load + over × (load beyond the knee)` to a label's value.
SLOT = record(limit=float, fixed=float, rate=float, knee=float, over=float)
CUT = record(worst_kept=float, least_dropped=float)  # a rank, and a value


class Floor(NamedTuple):
    """The machines. The graph's costs are the arcs' excesses over the cheapest way to finish."""

    dag: Dag
    start: Ints  # for each arc
    end: Ints
    profile: Ints  # the arc draws power[profile[arc] + slot]
    power: Floats
    part: Ints  # for each kind; -1 for none
    first_bit: Ints  # kind k has the bits first_bit[k]:first_bit[k + 1]
    regrets: Table  # by slot and kind: how much a job that starts there or later adds to the bound at least


class Shared(NamedTuple):
    """What the machines share. Each table has a row for each slot."""

    site: Annotated[Records, SLOT]
    parts: Table  # the price of each part
    links: Table  # the price of each link ...
    earlier: Ints  # ... and its kinds
    later: Ints


class Labels(NamedTuple):
    keys: Longs  # `size` entries for each label
    size: int
    value: Floats
    rank: Floats  # the value, with the regrets of the jobs left
    past: Ints  # the last entry in the history
    arc: Ints  # an arc that is not yet in the history, or -1


@helper
def _copy(source: Labels, old: int, target: Labels, new: int) -> None:
    for at in range(source.size):
        target.keys[new * source.size + at] = source.keys[old * source.size + at]
    target.value[new], target.rank[new] = source.value[old], source.rank[old]
    target.past[new], target.arc[new] = source.past[old], source.arc[old]


@helper
def _thin(labels: Labels, count: int, width: int, cut: Annotated[Records, CUT]) -> int:
    """Keeps the `width` best, by halving the range of their ranks, and notes the worst kept and least dropped."""
    low, high, wanted = np.inf, -np.inf, width
    for at in range(count):
        low, high = min(low, labels.rank[at]), max(high, labels.rank[at])
    for _ in range(12):
        middle, under = (low + high) / 2, 0
        for at in range(count):
            under += labels.rank[at] <= middle
        low, high = (middle, high) if under < width else (low, middle)
    for at in range(count):
        wanted -= labels.rank[at] < low
    kept = 0
    for at in range(count):
        wanted -= low <= labels.rank[at] <= high
        if labels.rank[at] < low or (labels.rank[at] <= high and wanted >= 0):
            _copy(labels, at, labels, kept)
            kept += 1
        else:
            cut[0].least_dropped = min(cut[0].least_dropped, labels.value[at])
    cut[0].worst_kept = high
    return kept


@helper
def _waits(keys: Longs, jobs: int, bit: int) -> bool:
    return bool(keys[jobs + bit // BITS] >> bit % BITS & 1)


@helper
def _is_running(keys: Longs, key: int, machines: int, kinds: Ints, kind: int) -> bool:
    running = False
    for at in range(key, key + machines):
        running |= keys[at] < 0 and kinds[~keys[at]] == kind
    return running


@helper
def _free_bit(floor: Floor, demand: Demand, keys: Longs, key: int, machines: int, kind: int) -> int:
    """The bit of a job of this kind that may start now; -1 if there is none."""
    bit, kinds = floor.first_bit[kind], floor.dag.kind
    while bit < floor.first_bit[kind + 1] and not _waits(keys, key + machines, bit):
        bit += 1
    blocked = bit == floor.first_bit[kind + 1]
    for at in range(demand.first_before[kind], 0 if blocked else demand.first_before[kind + 1]):
        other = demand.before[at]
        blocked |= _waits(keys, key + machines, floor.first_bit[other]) or _is_running(
            keys, key, machines, kinds, other
        )
    for at in range(key, key + machines if floor.part[kind] >= 0 else 0):
        blocked |= keys[at] < 0 and floor.part[kinds[~keys[at]]] == floor.part[kind]
    return -1 if blocked else int(bit)


@helper
def _fits(floor: Floor, site: Annotated[Records, SLOT], keys: Longs, key: int, machines: int, arc: int) -> bool:
    """Whether an arc stays under the limit beside the arcs that the other machines are on."""
    for slot in range(floor.start[arc], floor.end[arc]):
        load = floor.power[floor.profile[arc] + slot]
        for at in range(key, key + machines if site[slot].limit < np.inf else 0):
            if keys[at] < 0 and floor.end[~keys[at]] > slot:
                load += floor.power[floor.profile[~keys[at]] + slot]
        if load > site[slot].limit:
            return False
    return True


@helper
def _close(floor: Floor, shared: Shared, labels: Labels, label: int, machines: int, slot: int) -> float:
    """Adds what the slot costs, and frees the machines whose arcs end. Returns the largest regret."""
    keys, key, kinds = labels.keys, label * labels.size, floor.dag.kind
    value, load, site = labels.value[label], 0.0, shared.site
    for link in range(len(shared.earlier)):
        if shared.links[slot, link] > 0 and _waits(keys, key + machines, floor.first_bit[shared.later[link]]):
            kind = shared.earlier[link]
            if not (
                _waits(keys, key + machines, floor.first_bit[kind]) or _is_running(keys, key, machines, kinds, kind)
            ):
                value += shared.links[slot, link]
    for part in range(shared.parts.shape[1]):
        value += shared.parts[slot, part]
    for at in range(key, key + machines):
        arc = ~keys[at]
        load += floor.power[floor.profile[arc] + slot]
        value -= shared.parts[slot, floor.part[kinds[arc]]] if floor.part[kinds[arc]] >= 0 else 0.0
        keys[at] = floor.dag.head[arc] if floor.end[arc] == slot + 1 else keys[at]
    value += site[slot].fixed + site[slot].rate * load + site[slot].over * max(load - site[slot].knee, 0.0)
    total = largest = 0.0
    for kind in range(1, len(floor.part)):
        if floor.regrets[slot + 1, kind] > 0 and _waits(keys, key + machines, floor.first_bit[kind + 1] - 1):
            total, largest = total + floor.regrets[slot + 1, kind], max(largest, floor.regrets[slot + 1, kind])
    labels.value[label], labels.rank[label] = value, value + total
    return largest


@helper
def _keep(labels: Labels, label: int, kept: int, slots: Ints) -> int:
    """Files a label among the `kept` ones, unless one with its key is as good. Returns their new number."""
    code, size = 0, labels.size
    for at in range(size):
        code = (code ^ labels.keys[label * size + at]) * 0x2545F4914F6CDD1D
        code ^= code >> 29
    place = (code * 0x2545F4914F6CDD1D >> 32) & (len(slots) - 1)
    while slots[place] >= 0:
        differs = 0
        for at in range(size):
            differs |= labels.keys[slots[place] * size + at] ^ labels.keys[label * size + at]
        if differs == 0:
            if labels.value[label] < labels.value[slots[place]]:
                _copy(labels, label, labels, slots[place])
            return kept
        place = (place + 1) & (len(slots) - 1)
    slots[place] = kept
    _copy(labels, label, labels, kept)
    return kept + 1


@kernel
def search_jointly(
    floor: Floor,
    shared: Shared,
    demand: Demand,
    old: Labels,
    new: Labels,
    history: Ints,
    bound: float,
    cutoff: float,
    stop: Flags,
) -> tuple[int, float, int]:
    """Starts from label 0 of `old`, and keeps a third of its room at a time.

    Entry e of the history has its arc at 2e and the entry before at 2e + 1. Returns the best plan's last entry (0 for
    none), the least value of a dropped label, and the number of entries.
    """
    dag, room, size = floor.dag, len(old.value), old.size
    machines, width, count, entries = size - floor.first_bit[-1] // BITS - 1, room // 3, 1, 1
    stack, excess = np.empty(len(dag.tail) + 1, np.int32), np.empty(len(dag.tail) + 1)
    cut, table = np.empty(1, CUT), np.empty(8 * room, np.int32)
    cut[0].least_dropped = np.inf
    for slot in range(len(shared.site)):
        for machine in range(machines):
            cut[0].worst_kept, made = np.inf, 0
            for label in range(count):
                key = label * size
                stack[0], excess[0], depth = old.keys[key + machine], 0.0, old.keys[key + machine] >= 0
                if made == room:
                    made = _thin(new, made, width, cut)
                if not depth:
                    _copy(old, label, new, made)
                    made += 1
                while depth:
                    depth -= 1
                    node, paid = stack[depth], excess[depth]
                    for arc in range(dag.first[node], dag.first[node + 1]):
                        kind, more = dag.kind[arc], paid + dag.cost[arc]
                        if old.value[label] + more >= cutoff:
                            continue
                        if floor.start[arc] == floor.end[arc]:
                            stack[depth], excess[depth], depth = dag.head[arc], more, depth + 1
                            continue
                        bit = _free_bit(floor, demand, old.keys, key, machines, kind) if kind else 0
                        if bit < 0 or not _fits(floor, shared.site, old.keys, key, machines, arc):
                            continue
                        value = old.value[label] + more
                        rank = max(old.rank[label] + more - floor.regrets[slot, kind], value)
                        if rank > cut[0].worst_kept:
                            cut[0].least_dropped = min(cut[0].least_dropped, value)
                            continue
                        if made == room:
                            made = _thin(new, made, width, cut)
                        _copy(old, label, new, made)
                        new.keys[made * size + machine], new.arc[made] = ~arc, arc
                        new.keys[made * size + machines + bit // BITS] ^= (kind > 0) << bit % BITS
                        new.value[made], new.rank[made], made = value, rank, made + 1
            if machine == machines - 1:
                buckets = 16
                while buckets < 2 * made:
                    buckets *= 2
                table[:buckets], count, made = -1, made, 0
                for label in range(count):
                    regret = _close(floor, shared, new, label, machines, slot)
                    if max(new.value[label], bound + regret) < cutoff:
                        made = _keep(new, label, made, table[:buckets])
            count = _thin(new, made, width, cut) if made > width else made
            if stop[0] or 2 * (entries + count) > len(history):
                return 0, -np.inf, entries
            for label in range(count):
                if new.arc[label] >= 0:
                    history[2 * entries], history[2 * entries + 1] = new.arc[label], new.past[label]
                    new.past[label], new.arc[label], entries = entries, -1, entries + 1
            old, new = new, old
    best = 0
    for label in range(count):
        best = label if old.value[label] < old.value[best] else best
    return old.past[best] if count else 0, cut[0].least_dropped, entries

"""A dynamic program over the machines' states and the amounts that they have made, slot by slot."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from wattplan.engine.kernels.jit import Flags, Ints, Longs, Records, Table, helper, kernel, record
from wattplan.engine.kernels.ranks import nth_least

# A move takes one machine through one slot. `adds` is its row of the Amounts.
MOVE = record(head=int, adds=int, arc=int, cost=float, is_loyal=bool)
# For an amount at a boundary. It pays price × (edge - amount); in the ranking also pull × (amount - aim)².
GAUGE = record(lower=float, upper=float, fine=float, price=float, edge=float, aim=float, pull=float)
# For a slot: a load pays `under` for each kW and `over` beyond the knee. `worth` is a stored kWh's.
SLOT = record(
    **dict.fromkeys(("others", "own_load", "room", "base", "knee", "under", "over"), float),
    **dict.fromkeys(("taking", "giving", "least", "aim", "worth"), float),
)
LABEL = record(cost=float, rank=float, charge=float, peak=float, parent=int, move=int, is_loyal=bool)


class Moves(NamedTuple):
    """State s has the moves first[s]:first[s + 1]. Each machine has a move in each slot, and one at the end."""

    sources: Ints
    first: Ints
    moves: Annotated[Records, MOVE]
    salt: Longs  # for each state, what it adds to a label's key


class Amounts(NamedTuple):
    """What each sort of move adds to each amount at the slot's start, and at its end. Some amounts last one slot."""

    early: Table
    late: Table
    lasts: Flags
    key: Longs  # labels whose moves and states have equal sums of keys are merged
    passing_key: Longs  # counts only until all machines have moved
    gauges: Annotated[Records, GAUGE]  # by boundary, then amount


class Site(NamedTuple):
    load: int  # which amount the load is; without `slots` it costs nothing more
    slots: Annotated[Records, SLOT]
    fine: float  # for breaking any bound
    demand_charge: float = 0.0
    power: float = 0.0  # of the battery
    capacity: float = 0.0
    stored: float = 1.0  # kWh for each kW that it takes for a slot
    spent: float = 1.0  # and for each kW that it gives


class Beam(NamedTuple):
    width: int
    cutoff: float
    cost: float  # these three are those of the first label
    charge: float
    peak: float


class Swept(NamedTuple):
    arcs: Ints  # of the best label's moves; none if no label stays under the cutoff
    cost: float
    dropped: float  # the least cost of a label for which there was no room


@helper
def _supply(site: Site, slot: int, load: float, label: Annotated[Any, LABEL]) -> None:
    """Adds what a slot's load costs. The battery steers for its aim, unless that costs more than it is worth."""
    own = site.slots[slot]
    load += own.others
    least = -min(site.power, load + own.own_load, label.charge / site.spent)
    most = min(site.power, own.room - load, (site.capacity - label.charge) / site.stored)
    best, flow, lack = np.inf, 0.0, own.aim - label.charge
    for wanted in (lack / (site.stored if lack > 0 else site.spent), 0.0):
        tried = max(min(wanted, most), least)
        gain = tried * (site.stored if tried > 0 else site.spent)
        cost = tried * (own.taking if tried > 0 else -own.giving) - own.worth * gain
        cost += own.under * (load + tried) + own.over * max(load + tried - own.knee, 0.0)
        cost += site.demand_charge * max(load + tried + own.base - label.peak, 0.0)
        cost += site.fine * (label.charge + gain < own.least - 1e-6)
        if cost < best - 0.02 * abs(own.worth * lack) or best == np.inf:
            best, flow = cost, tried
    label.cost += best + site.fine * (least > most + 1e-6)
    label.cost -= label.charge * (own.worth - site.slots[max(slot - 1, 0)].worth)
    label.charge += flow * (site.stored if flow > 0 else site.spent)
    label.peak = max(label.peak, load + flow + own.base)


@kernel
def sweep(graph: Moves, amounts: Amounts, site: Site, beam: Beam, stop: Flags) -> Swept:
    """cost[states', amounts + adds] = min of cost[states, amounts] + the move's cost + what the gauges charge.

    The machines move in turn, and after each turn only the `width` best labels go on. A label is loyal if it stands
    where an earlier plan stood; it always goes on, so that the result is no worse than that plan.
    """
    machines, size, width = len(graph.sources), len(amounts.lasts), beam.width
    turns, room = len(amounts.gauges) // size * machines, width * np.max(graph.first[1:] - graph.first[:-1]) + 1
    labels, born, ranks = np.zeros(width, LABEL), np.empty(room, LABEL), np.empty(room)
    born_keys, table = np.empty(room, np.int64), np.empty(4 * room, np.int32)
    states, keys = np.empty((2, width, machines), np.int32), np.zeros((2, width, 2), np.int64)
    early, late = np.zeros((2, width, size)), np.zeros((2, width, size))
    parents, taken = np.empty(turns * width, np.int32), np.empty(turns * width, np.int32)  # of all turns' labels
    firsts = np.zeros(turns + 1, np.int64)
    labels[0].cost, labels[0].charge, labels[0].peak, labels[0].is_loyal = beam.cost, beam.charge, beam.peak, True
    for machine in range(machines):
        states[0, 0, machine] = graph.sources[machine]
    count, dropped = 1, np.inf
    for turn in range(turns):
        slot, machine, old, new = turn // machines, turn % machines, turn % 2, 1 - turn % 2
        is_last, made, tried, mask = machine == machines - 1, 0, 0, 1
        for at in range(count):
            tried += graph.first[states[old, at, machine] + 1] - graph.first[states[old, at, machine]]
        while mask < 2 * tried:
            mask = 2 * mask + 1
        table[: mask + 1] = -1
        for at in range(count):
            state, parent = states[old, at, machine], labels[at]
            for number in range(graph.first[state], graph.first[state + 1]):
                move, label = graph.moves[number], born[made]
                cost, pull = parent.cost + move.cost, 0.0 if is_last else parent.rank
                if not cost < beam.cutoff:
                    continue
                for each in range(size if is_last else 0):
                    gauge = amounts.gauges[slot * size + each]
                    amount = early[old, at, each] + amounts.early[move.adds, each]
                    beyond = max(gauge.lower - amount, amount - gauge.upper)
                    cost += max(gauge.price * (gauge.edge - amount), 0.0)
                    cost += 0.001 * site.fine + gauge.fine * beyond if beyond > 0 else 0.0
                    pull += gauge.pull * (amount + late[old, at, each] + amounts.late[move.adds, each] - gauge.aim) ** 2
                label.cost, label.rank, label.charge, label.peak = cost, pull, parent.charge, parent.peak
                label.parent, label.move, label.is_loyal = at, number, parent.is_loyal and move.is_loyal
                if is_last and slot < len(site.slots):
                    _supply(site, slot, early[old, at, site.load] + amounts.early[move.adds, site.load], label)
                if not label.cost < beam.cutoff:
                    continue
                key = keys[old, at, 0] + amounts.key[move.adds] + graph.salt[move.head] - graph.salt[state]
                key += 0 if is_last else keys[old, at, 1] + amounts.passing_key[move.adds]
                place = (key ^ key >> 32) & mask
                while table[place] >= 0 and born_keys[table[place]] != key:
                    place = (place + 1) & mask
                if table[place] < 0:
                    table[place], born_keys[made], made = made, key, made + 1
                else:
                    twin = born[table[place]]
                    label.is_loyal = twin.is_loyal = label.is_loyal or twin.is_loyal
                    if label.cost < twin.cost:
                        born[table[place]] = label
        if not made or stop[0]:
            return Swept(np.empty(0, np.int32), np.inf, -np.inf if stop[0] else dropped)
        worst, ties = np.inf, 0
        if made > width:
            for at in range(made):
                ranks[at] = -np.inf if born[at].is_loyal else born[at].cost + born[at].rank
            worst = nth_least(ranks[:made], width - 1)
            for at in range(width):
                ties += ranks[at] == worst
        count = 0
        for at in range(made):
            label = born[at]
            rank = -np.inf if label.is_loyal else label.cost + label.rank
            ties -= rank == worst
            if rank > worst or (rank == worst and ties < 0):
                dropped = min(dropped, label.cost)
                continue
            move, source = graph.moves[label.move], label.parent
            labels[count], parents[firsts[turn] + count], taken[firsts[turn] + count] = label, source, move.arc
            for each in range(machines):
                states[new, count, each] = move.head if each == machine else states[old, source, each]
            passing = 0 if is_last else keys[old, source, 1] + amounts.passing_key[move.adds]
            keys[new, count, 0], keys[new, count, 1] = born_keys[at] - passing, passing
            for each in range(size):
                now = early[old, source, each] + amounts.early[move.adds, each]
                later = late[old, source, each] + amounts.late[move.adds, each]
                early[new, count, each] = (now + later) * amounts.lasts[each] if is_last else now
                late[new, count, each] = 0.0 if is_last else later
            count += 1
        firsts[turn + 1] = firsts[turn] + count
    best, arcs = 0, np.empty(turns, np.int32)
    for at in range(count):
        best = at if labels[at].cost < labels[best].cost else best
    cost = labels[best].cost
    for turn in range(turns - 1, -1, -1):
        arcs[turn], best = taken[firsts[turn] + best], parents[firsts[turn] + best]
    return Swept(arcs, cost, dropped)

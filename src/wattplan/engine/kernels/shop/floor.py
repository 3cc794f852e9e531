"""A plan as the annealing holds it: the jobs in a ring for each machine, with a bridge of moves before each.

After the n jobs, entry n + m stands for both ends of machine m: it starts at the horizon's end, and ends at slot 0.
"""

from typing import Annotated, NamedTuple

import numpy as np

from wattplan.engine.kernels.jit import Floats, Ints, IntTable, Records, Table, helper, record, vector_helper

ENTRY = record(
    job=int, way=int, step=int, start=int, end=int, machine=int,  # machine -1: the job is left out
    before=int, after=int, entrance=int, exit=int,  # its neighbours, and its row and column in the tables of ports
    gap_begin=int, gap_end=int, bridge=int, cost=float, gap_cost=float,
    is_saved=bool, is_queued=bool, pushes=int,  # while a move is made
)  # fmt: skip
JOB = record(first_way=int, ways=int, first_link=int, links=int, is_optional=bool)
WAY = record(first=int, last=int, place=int, machine=int, slots=int, entrance=int, exit=int)
PLACE = record(step=int, end=int, cost=float)  # step -1: the way cannot start here
LINK = record(other=int, least=int, most=int, leads=bool)  # `leads`: the other job is the later one
BRIDGE = record(slots=int, row=int, terms=int)
# The range from `low` to `high`, each plus so many times the begin and the end of the run or the gap.
SHARE = record(low=int, low_begin=int, low_end=int, high=int, high_begin=int, high_end=int, end=int, weight=float)
USE = record(low=int, high=int, weight=float, is_new=bool)
# The costs, with a hard limit's overdraft and the load above the peak apart, and what a unit of each of those weighs.
ACCOUNT = record(cost=float, overdraft=float, above=float, fine=float, peak_fine=float, peak=float, best=float)


class Choices(NamedTuple):
    jobs: Annotated[Records, JOB]
    ways: Annotated[Records, WAY]
    links: Annotated[Records, LINK]
    places: Annotated[Records, PLACE]  # by a way's place + start - first
    horizon: int
    makespan_price: float


class Bridges(NamedTuple):
    """A bridge from slot a to b costs enter[row, a] + leave[row, b], if a + slots <= b <= reach[row, a]."""

    first: Ints  # by exit + entrance: the bridges between two ports, shortest first
    gaps: Ints  # by the same: the fewest slots
    bridges: Annotated[Records, BRIDGE]
    enter: Table
    leave: Table
    reach: IntTable


class Loads(NamedTuple):
    """The entries of the tallies. The first `len(base)` are the power's."""

    first: Ints  # the shares of each step, and then of each bridge
    shares: Annotated[Records, SHARE]
    load: Floats
    cap: Floats
    strictness: Floats  # makes an overdraft of one job's usual weight count 1
    knee: Floats  # each unit of load costs `under`, and beyond the knee `over` more
    under: Floats
    over: Floats
    roof: Floats  # the load at which the site draws the peak
    base: Floats
    peak_price: float
    least_peak: float


@vector_helper
def change_load(loads: Loads, low: int, high: int, weight: float) -> tuple[float, float, float]:
    """Returns the changes of the cost, the overdraft and the load above the peak."""
    cost = overdraft = above = 0.0
    load, cap, knee, roof = loads.load, loads.cap, loads.knee, loads.roof
    for at in range(np.uint64(low), np.uint64(high)):
        old = load[at]
        load[at] = new = old + weight
        cost += loads.under[at] * weight + loads.over[at] * (max(new, knee[at]) - max(old, knee[at]))
        overdraft += loads.strictness[at] * (max(new - cap[at], 0.0) - max(old - cap[at], 0.0))
        above += max(new - roof[at], 0.0) - max(old - roof[at], 0.0)
    return cost, overdraft, above


@helper
def span_of(loads: Loads, at: int, begin: int, end: int) -> tuple[int, int]:
    share = loads.shares[at]
    low, high = (
        share.low + share.low_begin * begin + share.low_end * end,
        share.high + share.high_begin * begin + share.high_end * end,
    )
    return min(low, share.end), min(high, share.end)


@helper
def bridge_cost(bridges: Bridges, at: int, begin: int, end: int) -> float:
    bridge = bridges.bridges[at]
    fits = begin + bridge.slots <= end <= bridges.reach[bridge.row, begin]
    return float(bridges.enter[bridge.row, begin] + bridges.leave[bridge.row, end]) if fits else np.inf


@helper
def choose_bridge(bridges: Bridges, ports: int, begin: int, end: int, shunned: int) -> tuple[int, float]:
    """The cheapest bridge over a gap, but for one that is `shunned`, and its cost."""
    best, least = -1, np.inf
    for at in range(bridges.first[ports], bridges.first[ports + 1]):
        if begin + bridges.bridges[at].slots > end:
            break
        cost = bridge_cost(bridges, at, begin, end)
        if cost < least and at != shunned:
            best, least = at, cost
    return best, least

"""Finds the cheapest blocks of time that hold all the work, and packs the jobs into them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wattplan.engine import rules
from wattplan.engine.core.relaxation import bound_of, table_bound, work_table
from wattplan.engine.core.search import Setting
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.tolerance import Tolerance, tolerance_of
from wattplan.engine.kernels import paths, table, timing
from wattplan.engine.kernels.data import Dag, Demand, empty_dag, ints, total_work
from wattplan.engine.kernels.jit import Flags, Floats, Ints, IntTable
from wattplan.engine.kernels.machine import packing
from wattplan.engine.machine.rewards import PricedWork, price_work
from wattplan.engine.machine.sequence import affordable_reach, timed_path
from wattplan.model import Problem

KEPT = (
    *(rules.Energy, rules.Generation, rules.PowerLimit, rules.Windows),
    *(
        rules.Closed,
        rules.Maintenance,
        rules.Attended,
        rules.Labour,
        rules.StartCost,
        rules.WarmStarts,
        rules.History,
        rules.FinalState,
    ),
)
# Their rows only add to the cost, so a bound may leave them out.
IGNORED = (
    *(rules.Links, rules.Waits, rules.Parts, rules.Resources, rules.SameMachine, rules.Lines, rules.Makespan),
    *(rules.Generation, rules.PowerLimit, rules.DemandCharge, rules.Stocks),
)
PACKING_TRIES = 300  # for each block


class Attempt(NamedTuple):
    cells: int
    margin: float  # of the first table over the bound, as a share of a slot's cost
    growth: float
    nodes: float = np.inf  # a larger graph would not fit anyway
    is_guided: bool = False


ATTEMPTS = (
    Attempt(400_000, 0.3, 4, nodes=20_000),  # stays in the processor's cache
    Attempt(15_000_000, 0.3, 3, nodes=120_000),  # a wide margin spares filling it again
    Attempt(15_000_000, 0.02, 1.5),  # a long horizon has too many near ties for that
    Attempt(15_000_000, 0.02, 1.5, is_guided=True),
    Attempt(50_000_000, 0.02, 1.5),  # 400 MB
)


def keeps(network: Network) -> bool:
    """Whether the jobs differ in nothing but length, so that any packing of some blocks costs the same."""
    kinds = network.kinds.all
    traits = {(kind.ways[0].power, len(kind.ways), kind.release, kind.latest, kind.deadline) for kind in kinds}
    simple = len(network.machines) == len(traits) == len(kinds[0].ways) == 1 and not isinstance(
        kinds[0].ways[0].power, tuple
    )
    return simple and all(isinstance(rule, KEPT) for rule in network.rules)


def with_basic_lengths(network: Network) -> Dag:
    """The graph without the jobs that are as long as some shorter ones together. Its paths have the same blocks."""
    work, sums = network.kinds.demand.work.tolist(), 1  # bit n of `sums` tells whether shorter jobs add up to n
    is_basic, longest = [True] * len(work), max(work)
    for kind in sorted(range(1, len(work)), key=work.__getitem__):
        is_basic[kind], shift = not sums >> work[kind] & 1, work[kind]
        while is_basic[kind] and shift <= longest:
            sums, shift = (sums | sums << shift) & (2 << longest) - 1, 2 * shift
    if all(is_basic):
        return network.dag
    return paths.of_kinds(network.dag, np.array(is_basic), empty_dag(len(network.dag.tail), network.last + 1))


def cheapest_blocks(
    network: Network, priced: PricedWork, tolerance: Tolerance, stop: Flags
) -> Iterator[tuple[float, Ints]]:
    """Rising bounds, some with a path that has the right work but any jobs. The last path is the cheapest such.

    Prices with many ties make wide bands. So where the table outgrows a small one, a narrow band around the mix of
    two paths is tried first: its path often meets the bound of stage 1.
    """
    bound = bound_of(priced.reduced)
    for attempt in (each for each in ATTEMPTS if network.last < each.nodes):
        reached, path = _widening(network, priced, tolerance, bound, attempt, stop)
        bound = bound if attempt.is_guided else reached
        yield bound, priced.dag.origin[path]
        if stop[0] or (len(path) and not attempt.is_guided):
            return


def _widening(
    network: Network, priced: PricedWork, tolerance: Tolerance, bound: float, attempt: Attempt, stop: Flags
) -> tuple[float, Ints]:
    """Raises the table's cutoff from `bound` until it holds a path, or has too many cells."""
    dag, reduced, work, total = priced.dag, priced.reduced, network.kinds.demand.work, total_work(network.kinds.demand)
    margin = attempt.margin * tolerance.scale / network.problem.slots
    flow = _mixed_flow(network, priced) if attempt.is_guided else None
    while bound < tolerance.ceiling:
        cutoff = bound + max(margin, attempt.growth * (bound - bound_of(reduced)))
        filled = work_table(dag, work, total, reduced, cutoff, attempt.cells, stop, flow)
        if filled is None:
            break
        if (least := table_bound(filled, reduced, total)) <= cutoff:
            return max(bound, least), table.trace(dag, reduced, work, filled, total)
        bound = cutoff
    return bound, ints([])


def _mixed_flow(network: Network, priced: PricedWork) -> Floats:
    """The mix of two paths that has the right work."""
    dag, demand = priced.dag, network.kinds.demand
    under, over = (paths.shortest(dag, price * demand.work.astype(np.float64)) for price in priced.around)
    least, most = (int(demand.work[dag.kind[path]].sum()) for path in (under, over))
    share, flow = (total_work(demand) - least) / max(most - least, 1), np.zeros(len(dag.tail))
    flow[under] += 1 - share
    flow[over] += share
    return flow


def packed_path(network: Network, relaxed: Ints, stop: Flags) -> Ints:
    """The real jobs in the blocks of a path. Where they do not fit, the nearest order is timed anew."""
    demand, runs = network.kinds.demand, network.runs(relaxed)
    starts, ends = network.starts(runs), network.ends(runs)
    firsts = np.flatnonzero(np.concatenate(([True], starts[1:] != ends[:-1])))
    sizes = np.add.reduceat(ends - starts, firsts)
    taken, left_over = _packed(ints(sizes), demand, stop)
    for kind in np.repeat(np.arange(len(left_over)), left_over):
        taken[np.argmax(sizes - taken @ demand.work + 1e-3 * sizes), kind] += 1
    order, block = _in_given_order(network, taken)
    before = np.cumsum(demand.work[order]) - demand.work[order]
    planned = ints(starts[firsts][block] + before - before[np.searchsorted(block, block)])
    if left_over.any():
        return timed_path(network, order, stop, planned, max(affordable_reach(network), 2 * int(demand.work.max())))
    runs = timing.earliest(network.dag, order, network.nodes(planned))
    return timing.connect(network.dag, runs) if len(runs) == len(order) else runs[:0]


def _packed(sizes: Ints, demand: Demand, stop: Flags) -> tuple[IntTable, Ints]:
    """The jobs of each kind in each block, and those left over. Short blocks choose first, and favour long jobs."""
    blocks, kinds = np.argsort(sizes, kind="stable"), ints(np.argsort(-demand.work[1:], kind="stable") + 1)
    taken: IntTable = np.zeros((len(sizes), len(demand.jobs)), np.int32)
    state = packing.Packing(sizes[blocks], demand.work, kinds, demand.jobs.copy(), taken, np.zeros_like(sizes))
    packing.pack(state, PACKING_TRIES * len(sizes), stop)
    taken[blocks] = taken.copy()
    return taken, state.left


def _in_given_order(network: Network, taken: IntTable) -> tuple[Ints, Ints]:
    """The kind and block of each job. Within a block, the jobs keep the order in which they were given."""
    blocks, kinds = taken.shape
    of_job = network.kinds.of_job
    block = np.empty(len(of_job), np.int32)
    block[np.argsort(of_job, kind="stable")] = np.repeat(np.tile(np.arange(blocks), kinds), taken.T.ravel())
    jobs = np.argsort(block, kind="stable")
    return of_job[jobs], block[jobs]


def relaxed_bound(problem: Problem) -> float:
    """The bound of stages 1 and 2 for machines that share only their jobs; endless where they show there is no plan."""
    setting, stop = Setting.of(problem), np.zeros(1, np.bool_)
    tolerance, network = tolerance_of(*setting)._replace(nudge=0.0), Network(problem, setting.rules)
    priced = price_work(network.dag, network.kinds.demand, tolerance, stop)
    bound = max(bound for bound, _ in cheapest_blocks(network, priced, tolerance, stop)) if priced else np.inf
    return bound if bound < tolerance.ceiling else np.inf

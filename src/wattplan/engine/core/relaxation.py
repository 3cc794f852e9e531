"""Bounds from paths that need not hold each job once, and what they tell about arcs."""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels import paths, table
from wattplan.engine.kernels.data import Dag, Demand, Reduced, WorkTable, dag_of, empty_dag, ints, part_of, total_work
from wattplan.engine.kernels.jit import Flags, Floats, Ints
from wattplan.engine.kernels.machine import labels

LABEL_BYTES = 300_000_000  # for one beam, so that a search stays under 1 GB


def bound_of(reduced: Reduced) -> float:
    return float(reduced.finish[0]) + reduced.rewards


def through(dag: Dag, reduced: Reduced) -> Floats:
    """For each arc, a bound on the plans that use it."""
    return reduced.reach[dag.tail] + reduced.cost + reduced.finish[dag.head] + reduced.rewards


def new_ascent(dag: Dag, demand: Demand, rewards: Floats, step: float) -> paths.Ascent:
    """A long job's reward has further to go than a short one's."""
    shape = np.diag(np.sqrt(demand.work / demand.work.mean()))
    state = np.array([(-np.inf, step, np.inf, 0)], paths.CLIMB)
    return paths.Ascent(rewards.copy(), rewards.copy(), np.zeros(len(rewards)), shape, np.zeros(len(dag.tail)), state)


def mean_flow(ascent: paths.Ascent) -> Floats:
    count = float(ascent.state[0].paths)
    return ascent.flow / max(count * (count + 1) / 2, 1)


def work_table(
    dag: Dag,
    work: Ints,
    total: int,
    reduced: Reduced,
    cutoff: float,
    cells: int,
    stop: Flags,
    flow: Floats | None = None,
) -> WorkTable | None:
    """The table for plans under `cutoff`; None if it has too many cells.

    With a `flow`, each row is narrowed around the work that the flow has left, so that the table fits. It then
    gives plans but no bound.
    """
    nodes = len(dag.first) - 1
    low, high = np.zeros(nodes, np.int32), np.full(nodes, total + 1, np.int32)
    if flow is not None:
        done = np.cumsum(np.bincount(dag.head, flow * work[dag.kind], nodes))
        left, reach = total * (1 - done / max(done[-1], 1e-9)), max(cells // nodes // 2 - 1, int(work.max()) + 1)
        low, high, cells = (
            ints(np.maximum(left - reach, 0)),
            ints(np.minimum(left + reach, total) + 1),
            2 * nodes * (reach + 2),
        )
    filled = WorkTable(low, high, np.empty(nodes, np.int32), np.empty(min(cells, nodes * (total + 1))))
    used = table.fill(dag, reduced, work, filled, cutoff - reduced.rewards, stop)
    return None if used < 0 else filled._replace(values=filled.values[:used])


def table_bound(filled: WorkTable, reduced: Reduced, total: int) -> float:
    """The cheapest path with the right work; endless if none is under the table's cutoff."""
    if filled.low[0] <= total < filled.high[0]:
        return float(filled.values[filled.offset[0] + total]) + reduced.rewards
    return np.inf


def written_dag(out: Dag, arcs: int) -> Dag:
    """The graph of the arcs that a kernel wrote. Its highest head is the last node."""
    tail, head, kind, origin = (array[:arcs] for array in (out.tail, out.head, out.kind, out.origin))
    dag = dag_of(int(head.max(initial=1)) + 1, tail, head, kind, out.cost[:arcs], origin)
    return part_of(dag, np.ones(arcs, np.bool_))


def counted(dag: Dag, work: Ints, total: int, reduced: Reduced, cutoff: float, arcs: int, stop: Flags) -> Dag | None:
    """The graph that counts `work` along its paths, which all have `total`; None if it has more than `arcs`."""
    filled = work_table(dag, work, total, reduced, cutoff, 4 * arcs, stop)
    if filled is None:
        return None
    out = empty_dag(arcs)
    if table_bound(filled, reduced, total) > cutoff:
        return written_dag(out, 0)
    # Rounding must not cut a path off halfway, or the graph would end at another node.
    count = table.expand(dag, reduced, work, filled, total, cutoff - reduced.rewards, out)
    if count < 0:
        return None
    return written_dag(out, count if count and out.head[:count].max() == filled.offset[0] + total else 0)


class Beam(NamedTuple):
    path: Ints  # no arcs if no plan was found
    bound: float  # on the plans other than this one
    effort: float


def beam(
    dag: Dag,
    demand: Demand,
    reduced: Reduced,
    cutoff: float,
    width: int,
    cells: int,
    stop: Flags,
    flow: Floats | None = None,
) -> Beam:
    """One pass of the label search for a plan under `cutoff`. The `flow` guides a table that would not fit."""
    total = total_work(demand)
    filled = exact = work_table(dag, demand.work, total, reduced, cutoff, cells, stop)
    if filled is None and flow is not None:
        filled = work_table(dag, demand.work, total, reduced, cutoff, cells, stop, flow)
    if filled is None:
        return Beam(ints([]), -np.inf, 10 * cells)
    effort = 30 * len(dag.tail) + 10 * len(filled.values)
    least = table_bound(filled, reduced, total)
    if least >= cutoff:
        return Beam(ints([]), cutoff if exact else -np.inf, effort)
    if len(dag.first) > 2 * most_labels(demand):  # even one label for each node would take too much memory
        return Beam(ints([]), least if exact else -np.inf, effort)
    most = min(width * len(dag.first), most_labels(demand))
    limits = labels.Limits(cutoff - reduced.rewards, width, most)
    path, dropped, count = labels.search(dag, demand, reduced, filled, limits, stop)
    bound = max(least, min(dropped + reduced.rewards, cutoff)) if exact else -np.inf
    return Beam(path, bound, effort + count * (70 + 12 * len(dag.tail) / len(dag.first)))


def solve_small(
    dag: Dag, demand: Demand, rewards: Floats, cutoff: float, passes: int, width: int, stop: Flags
) -> tuple[Beam, Floats]:
    """Adapts the rewards to a small graph, and runs one beam. Returns the rewards too."""
    reduced, effort = paths.reduce(dag, demand, rewards), 20.0 * len(dag.tail)
    if passes and bound_of(reduced) < cutoff:
        step = 0.1 * min(cutoff - bound_of(reduced), 10 * float(np.abs(dag.cost).max(initial=1e-9)))
        ascent = new_ascent(dag, demand, rewards, step)
        paths.ascend(dag, demand, ascent, passes, cutoff, stop)
        rewards, effort = ascent.best, effort + 2 * float(ascent.state[0].paths) * len(dag.tail)
        reduced = paths.reduce(dag, demand, rewards)
    if bound_of(reduced) >= cutoff:
        return Beam(ints([]), cutoff, effort), rewards
    found = beam(dag, demand, reduced, cutoff, width, 2_000_000, stop)
    return found._replace(effort=found.effort + effort), rewards


def most_labels(demand: Demand) -> int:
    return LABEL_BYTES // (28 + 8 * (int(demand.jobs.sum()) // labels.BITS))

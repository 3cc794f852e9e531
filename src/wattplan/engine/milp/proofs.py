"""Proofs by the integer programme, on all arcs or on a growing core of them."""

import math
from collections.abc import Iterator

import numpy as np

from wattplan.engine.core.paths import PathSearch
from wattplan.engine.core.search import Setting
from wattplan.engine.graph.network import Network
from wattplan.engine.graph.rows import Rows
from wattplan.engine.graph.tolerance import Tolerance
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Flags, Floats, Ints
from wattplan.engine.milp.flow import FlowModel
from wattplan.engine.milp.programme import Effort
from wattplan.model import Problem


def factor_of(tolerance: Tolerance) -> float:
    """What the costs are multiplied by, since HiGHS's tolerances are absolute."""
    return 1 / tolerance.grain if tolerance.grain > 1e-7 * tolerance.scale else 1e6 / tolerance.scale


def solve_flow(
    search: PathSearch,
    rows: Rows,
    keep: Flags,
    outside: float,
    seconds: float = math.inf,
    start: Ints | None = None,
    enough: float = -math.inf,
) -> bool:
    """Solves on some arcs, where `outside` bounds the plans that use another. Tells whether it was completed.

    It gives up once the search has a plan under `enough`.
    """
    model = FlowModel(rows, ints(np.flatnonzero(keep) if start is None else np.append(np.flatnonzero(keep), start)))
    last = [-math.inf]

    def found(values: Floats) -> None:
        last[0] = search.offer(model.path(values))

    if not len(model.arcs):
        search.raise_bound(outside)
        return True
    for strict in False, True:  # HiGHS lets a row be missed by more than the rules do, unless it is told otherwise
        left = min(seconds, search.control.remaining)
        effort = Effort(lambda: search.finished or search.cost < enough, left, strict, is_core=start is not None)
        completed = model.programme.solve(
            effort,
            factor_of(search.tolerance),
            found,
            lambda bound: search.raise_bound(min(bound, outside)),
            None if start is None else model.flow_of(start),
        )
        if not completed or last[0] < math.inf:
            break
    if completed and math.isfinite(last[0]):  # HiGHS's figure for its optimum is less exact than the plan's own cost
        search.raise_bound(min(search.tolerance.cutoff(last[0]), outside))
    return completed


def growing_cores(search: PathSearch, rows: Rows, bounds: Floats) -> Iterator[None]:
    """`bounds` has, for each arc, a bound on the plans that use it. Few arcs make a small programme."""
    margin = max(search.tolerance.grain, 0.01 * search.tolerance.scale / search.problem.slots)
    limit = max(search.tolerance.true_bound(search.bound), float(bounds.min()))
    while True:
        limit = min(limit + margin, search.cutoff)
        if not solve_flow(search, rows, bounds < limit, limit):
            return
        yield
        margin *= 3


def programme_text(problem: Problem, ending: str, keep_order: bool) -> bytes:
    """The whole programme as an ".mps" or ".lp" file. Its optimum is the problem's, in money."""
    network = Network(problem, Setting.of(problem, keep_order).rules)
    return FlowModel(Rows(network), network.dag.origin).programme.text(ending)

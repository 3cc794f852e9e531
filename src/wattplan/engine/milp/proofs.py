"""Proofs by the integer programme, on all arcs or on a growing core of them."""

import math
from collections.abc import Iterator

import numpy as np

from wattplan.engine.core.rounds import PathSearch
from wattplan.engine.graph.costs import supply_of
from wattplan.engine.graph.rows import Coupling, coupling_of
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Flags, Floats
from wattplan.engine.milp.flow import FlowModel
from wattplan.model import Problem


def solve_flow(search: PathSearch, coupling: Coupling, keep: Flags, outside: float, keep_order: bool = False) -> bool:
    """Solves on some arcs, where `outside` bounds the plans that use another. Tells whether it was completed."""
    model, tolerance = FlowModel(coupling, ints(np.flatnonzero(keep)), keep_order), search.tolerance
    least = [math.inf]

    def found(values: Floats) -> None:
        path = model.path(values)
        search.offer(path)
        least[0] = search.cost_of(path)

    if not len(model.arcs):
        search.raise_bound(outside)
        return True
    factor = 1 / tolerance.grain if tolerance.grain > 1e-7 * tolerance.scale else 1e6 / tolerance.scale
    completed = model.programme.solve(
        search.control, factor, found, lambda bound: search.raise_bound(min(bound, outside))
    )
    if completed and least[0] < math.inf:  # HiGHS's figure for its optimum is less exact than the plan's own cost
        search.raise_bound(min(tolerance.cutoff(least[0]), outside))
    return completed


def growing_cores(search: PathSearch, coupling: Coupling, bounds: Floats) -> Iterator[None]:
    """`bounds` has, for each arc, a bound on the plans that use it. Few arcs make a small programme."""
    margin = max(search.tolerance.grain, 0.01 * search.tolerance.scale / search.problem.slots)
    limit = max(search.tolerance.true_bound(search.bound), float(bounds.min()))
    while True:
        limit = min(limit + margin, search.cutoff)
        if not solve_flow(search, coupling, bounds < limit, limit):
            return
        yield
        margin *= 3


def programme_text(problem: Problem, ending: str, keep_order: bool) -> bytes:
    """The whole programme as an ".mps" or ".lp" file. Its optimum is the problem's, in money."""
    coupling = coupling_of(problem, supply_of(problem), 0.0, keep_order)
    return FlowModel(coupling, coupling.network.dag.origin, keep_order).programme.text(ending)

"""A first plan where dispatching finds none, or the proof that there is none, by CP-SAT."""

from collections.abc import Callable
from typing import Any, NamedTuple

from wattplan.engine.core.control import POLL_SECONDS, Worker
from wattplan.engine.graph.intervals import Intervals
from wattplan.engine.graph.rows import Rows
from wattplan.engine.kernels.jit import Flags, Ints


class Fitting(NamedTuple):
    runs: Ints | None  # the jobs' arcs
    is_impossible: bool = False


def fitting(rows: Rows, usable: Flags, is_over: Callable[[], bool]) -> Fitting:
    from ortools.sat.python import cp_model

    model = Intervals(rows, usable)
    solver: Any = cp_model.CpSolver()
    solver.parameters.catch_sigint_signal = False
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 0  # the programme's relaxation tells nothing about sequences
    solver.parameters.search_branching = cp_model.PORTFOLIO_WITH_QUICK_RESTART_SEARCH
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0  # they take longer than the search
    search = Worker(lambda: solver.solve(model.sat))
    while not search.done.wait(POLL_SECONDS):
        if is_over():
            solver.stop_search()
    status = search.result()
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Fitting(model.runs(solver.value) if found else None, status == cp_model.INFEASIBLE)

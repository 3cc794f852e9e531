"""Runs HiGHS. As a script, it reads a task from standard input and pickles its news to standard output."""

import math
import os
import pickle
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy
import numpy as np

Model = dict[str, Any]  # the fields of a HighsLp and of its matrix, as plain arrays and lists
Report = Callable[[str, Any], object]  # "found" with a solution, "proved" with a bound, and last "completed"


def loaded(model: Model) -> Any:
    lp, kinds = highspy.HighsLp(), (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
    for field, value in model.items():
        owner = lp.a_matrix_ if field in ("start_", "index_", "value_") else lp
        setattr(owner, field, [kinds[whole] for whole in value.tolist()] if field == "integrality_" else value)
    solver: Callable[[], Any] = highspy.Highs  # it has no annotations
    highs = solver()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    return highs


def solve(
    model: Model, options: dict[str, Any], start: np.ndarray | None, report: Report, is_over: Callable[[], bool]
) -> None:
    highs, statuses = loaded(model), highspy.HighsModelStatus
    for option in options.items():
        highs.setOptionValue(*option)
    if start is not None:
        _begin_with(highs, start)
    highs.cbMipImprovingSolution.subscribe(lambda event: report("found", np.array(event.data_out.mip_solution)))
    highs.cbMipInterrupt.subscribe(lambda event: report("proved", event.data_out.mip_dual_bound))
    for callback in highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt:
        callback.subscribe(lambda event: is_over() and event.interrupt())
    _run(highs)
    if highs.getModelStatus() == statuses.kSolveError:  # its presolve's solution did not hold
        highs.setOptionValue("presolve", "off")
        _run(highs)
    status = highs.getModelStatus()
    if status == statuses.kOptimal:
        report("found", np.array(highs.getSolution().col_value))
        report("proved", -math.inf if options["mip_rel_gap"] else highs.getInfo().objective_function_value)
    elif status == statuses.kInfeasible:
        report("proved", math.inf)
    report("completed", status in (statuses.kOptimal, statuses.kInfeasible))


def _run(highs: Any) -> None:
    """HiGHS keeps state for each thread, which another run of it may have set or be using."""
    with ThreadPoolExecutor(1, "wattplan") as fresh:
        try:
            running = fresh.submit(highs.run)
        except RuntimeError:  # there is no memory for its stack
            raise MemoryError from None
        running.result()


def _begin_with(highs: Any, start: np.ndarray) -> None:
    """HiGHS would complete a part of a solution by itself, but report the bound of that search as the whole one's."""
    model, count = highs.getLp(), len(start)
    columns, lower, upper = np.arange(count, dtype=np.int32), model.col_lower_[:count], model.col_upper_[:count]
    highs.changeColsBounds(count, columns, start, start)
    _run(highs)
    solution = highs.getSolution()
    highs.changeColsBounds(count, columns, np.array(lower), np.array(upper))
    highs.clearSolver()
    if solution.value_valid:
        highs.setSolution(solution)


def _serve() -> None:
    def report(*news: object) -> None:
        pickle.dump(news, channel)
        channel.flush()

    def end_with_the_caller() -> None:
        os.read(0, 1)
        os._exit(0)

    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # HiGHS prints a line now and then, even when it is told not to
    model, options, start = pickle.load(sys.stdin.buffer)
    threading.Thread(target=end_with_the_caller, daemon=True).start()
    solve(model, options, start, report, lambda: False)


if __name__ == "__main__":
    _serve()

"""Holds a path against all rows, and gives the rules' columns their best values for it."""

import math

import numpy as np

from wattplan.engine.core.control import Control
from wattplan.engine.graph.rows import Columns, Rows, Tally, Values
from wattplan.engine.kernels.jit import Floats, Ints
from wattplan.engine.milp.flow import add_rows, tallies_in_rows
from wattplan.engine.milp.programme import Effort, Programme

SLACK = 2e-7  # by which a row may be missed: twice HiGHS's own tolerance, and less than the checker's


def completed(rows: Rows, path: Ints, control: Control) -> tuple[float, Values]:
    """The whole cost of a path, which is endless if it breaks a row, and the values of all tallies and columns."""
    values = rows.tallied(path)
    if values is None or (any(columns.fill is None for columns in rows.columns) and not _solved(rows, values, control)):
        return math.inf, {}
    for columns in rows.columns:
        if columns.fill:
            values[columns] = np.asarray(columns.fill(values), np.float64)
    for block in rows.blocks:
        sums = sum(
            np.bincount(row, weight * values[of][at], len(block.limit)) for of, row, at, weight in block.entries()
        )
        excess = np.abs(sums - block.limit) if block.exact else sums - block.limit
        if (excess > SLACK + 1e-12 * np.abs(block.limit)).any():
            return math.inf, {}
    extra = sum(float(columns.cost @ values[columns]) for columns in rows.columns)
    return float(rows.network.dag.cost[path].sum()) + rows.constant + extra, values


def _solved(rows: Rows, values: Values, control: Control) -> bool:
    programme, solutions = Programme(), list[Floats]()
    places: dict[Tally | Columns, int] = {
        tally: programme.columns(tally.name, 0 * values[tally], values[tally], values[tally])
        for tally in tallies_in_rows(rows)
    }
    add_rows(programme, rows, places)
    factor = 1e3 / max(*(float(np.abs(columns.cost).max(initial=0)) for columns in rows.columns), 1e-9)
    programme.solve(Effort(lambda: control.stopped), factor, solutions.append)
    for columns in rows.columns if solutions else ():
        values[columns] = np.clip(solutions[-1][places[columns] :][: len(columns)], 0, columns.upper)
    for rule in rows.network.rules if solutions else ():
        rule.tidy(values)
    return bool(solutions)

"""What a plan does to the stocks, the battery and the resources, in a row for each."""

from collections.abc import Sequence

import numpy as np

from wattplan.model import Outcome
from wattplan.report.formats.table import Cell, Column, Table
from wattplan.report.plan.gauges import Gauge, gauges


def store_tables(outcome: Outcome) -> list[Table]:
    shown = gauges(outcome)
    levels = [
        Column(name, "number") for name in ("Minimum", "Lowest", "Highest", "Capacity", "At the start", "At the end")
    ]
    loads = [Column("Resource"), Column("Most in use", "number"), Column("Capacity", "number"), Column("Used", "share")]
    tables = [
        Table("Levels", [Column("Of"), Column("Unit"), *levels], [_levels(each) for each in shown if each.is_level]),
        Table("Resources", loads, [_load(each) for each in shown if each.kind == "resource"]),
    ]
    return [table for table in tables if table.rows]


def _levels(gauge: Gauge) -> Sequence[Cell]:
    values = gauge.values.round(6).tolist()
    most = None if gauge.most is None else float(np.max(gauge.most))
    return [gauge.name, gauge.unit, gauge.least or 0.0, min(values), max(values), most, values[0], values[-1]]


def _load(gauge: Gauge) -> Sequence[Cell]:
    there = np.full(len(gauge.values), gauge.most)
    used = float(gauge.values.sum() / there.sum()) if there.any() else None
    return [gauge.name, float(gauge.values.max()), float(there.max()), used]

"""How the files were understood, as the page shows it."""

from typing import Any

import numpy as np

from wattplan.base.text import counted, printable
from wattplan.files.problems.document import Document
from wattplan.model.clock import duration_text, time_text
from wattplan.prices.series import Series
from wattplan.report.formats.numbers import number
from wattplan.report.plan import summary
from wattplan.web.uploads import Reading

MOST_ROWS = 200
CURVE_POINTS = 400


def preview(reading: Reading) -> dict[str, Any]:
    return {
        "scope": reading.problem and summary.scope(reading.problem),
        "prices": reading.prices and _prices(reading.prices),
        "jobs": reading.jobs
        and _jobs(reading.jobs) | {"remarks": list(map(printable, dict.fromkeys(reading.remarks)))},
        "warnings": [printable(warning) for warning in reading.warnings],
        "faults": [fault.model_dump() for fault in reading.faults],
        "questions": [question.model_dump() for question in reading.questions],
    }


def _prices(document: Document) -> dict[str, Any]:
    source, keys = document.sources.get("prices"), document.keys.prices
    if isinstance(source, Series):
        facts = {
            "Source": source.source,
            "Column": source.column,
            "Zone": source.zone,
            "Times": f"{time_text(source.time(0))} to {time_text(source.end)} ({source.timezone or 'UTC'})",
            "Step": duration_text(source.step),
            "Range": _range(source.values, source.unit),
            "Gaps": source.gaps_text() or "none",
        }
        values = source.values
    elif keys.values:
        values = np.array(keys.values, dtype=np.float64)
        facts = {"Source": f"{len(values):,} values in the problem file", "Range": _range(values, keys.unit or "")}
    else:
        facts, values = {"Source": "a tariff", "Unit": source.unit if source else keys.unit or ""}, np.empty(0)
    parts = np.array_split(values, min(len(values), CURVE_POINTS)) if len(values) else []
    curve = [None if np.isnan(part).all() else float(np.nanmean(part)) for part in parts]
    return {"facts": {label: printable(text) for label, text in facts.items() if text}, "curve": curve}


def _range(values: np.ndarray, unit: str) -> str:
    low, high, mean = (number(float(pick(values))) for pick in (np.nanmin, np.nanmax, np.nanmean))
    return f"{low} to {high} {unit}".rstrip() + f", mean {mean}"


def _jobs(document: Document) -> dict[str, Any]:
    jobs = [job.model_dump(exclude_defaults=True) for job in document.keys.jobs[:MOST_ROWS]]
    keys = list(dict.fromkeys(("name", "duration", *(key for job in jobs for key in job))))
    titles = {"name": "Job", "power": "Power (kW)", "late_cost": "Late cost (per hour)", "start": "Pinned to"}
    return {
        "count": len(document.keys.jobs),
        "columns": [titles.get(key, key.capitalize()) for key in keys],
        "rows": [[printable(_text(key, job.get(key)))[:200] for key in keys] for job in jobs],
    }


def _text(key: str, value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(_text(key, item) for item in value[:20])
    if isinstance(value, dict):
        units = {inner: " kW" for inner, item in value.items() if inner == "power" and isinstance(item, int | float)}
        return ", ".join(_text(inner, item) + units.get(inner, "") for inner, item in value.items())
    if isinstance(value, int) and key in ("duration", "release", "deadline", "due", "start"):
        return counted(value, "slot") if key == "duration" else f"slot {value}"
    return "" if value is None else number(value) if isinstance(value, float) else str(value)

"""Rows that are not data: remarks, totals and footers."""

import re
from dataclasses import replace

from wattplan.base.errors import warn
from wattplan.base.text import listed
from wattplan.prices.reading.table import SHEET, Table
from wattplan.prices.reading.values import looks_numeric
from wattplan.prices.times.columns import TimeColumns
from wattplan.tables.cells import cell_text

_TOTALS = ("total", "sum", "average", "avg", "mean", "min", "max", "mittel", "durchschnitt", "gesamt", "#")
_SUMMARY = re.compile(
    r"(?<![^\W\d])(?:(?:sub|grand )?tot(?:al[e]?|aal)|sum(?:me|ma|a)?|(?:tages|zwischen)summe|somm[ea]|average|avg|mean"
    r"|m[ií]n(?:imum|imo)?|m[aá]x(?:imum|imo)?|mittel(?:wert)?|durchschnitt|gesamt|moyenne|media|promedio|razem"
    r"|(?:off.?)?peak(?:load)?|base(?:load)?|合計|平均)(?![^\W\d])",
    re.IGNORECASE,
)
_LIKE_A_DATE = re.compile(r"\d|\w{2,10}\.?,? \d")


def dated_rows(table: Table, times: TimeColumns) -> Table:
    """The rows of data, with a date that heads its hours repeated beside each.

    A row that might be a price whose date is mistyped or missing stays, so that it is refused by name.
    """
    stamps = list(table.columns[times.stamp])
    hours = table.columns[times.starts[1]] if len(times.starts) > 1 else None
    summaries = _summaries(table, times)
    kept = []
    for row, cell in enumerate(stamps):
        if row in summaries:
            continue
        if cell == "" and row and hours and cell_text(hours[row])[:1].isdigit():
            stamps[row] = cell = stamps[row - 1]
        if not isinstance(cell, str) or _LIKE_A_DATE.match(cell) or not _is_remark(table, row):
            kept.append(row)
    footer = []
    while len(kept) > 1 and re.fullmatch(r"\D+", cell_text(stamps[kept[-1]])):
        footer.append(stamps[kept.pop()])
    if footer:
        warn(f"{table.name}: the last rows have no date and were left out: {listed(reversed(footer))}")
    columns = [stamps if index == times.stamp else cells for index, cells in enumerate(table.columns)]
    left_out = sorted(set(range(len(stamps))) - set(kept))[:100]
    notes = "\n".join([table.notes, *(cell_text(stamps[row])[:200] for row in left_out)])
    return replace(table, columns=columns, notes=notes).take(kept or [0])


def _summaries(table: Table, times: TimeColumns) -> set[int]:
    """Dated rows that sum up their day: they have such a word as "Total" beside the date, or in place of the hour."""
    found = set()
    for index in dict.fromkeys(times.used):
        texts = (cell for cell in set(table.columns[index]) if isinstance(cell, str))
        words = {text for text in texts if not (text[:1] + text[-1:]).isdigit() and _SUMMARY.search(text[:200])}
        if index == times.stamp:  # an undated one is a remark or a footer
            words = {text for text in words if re.search(r"\d", text)}
        found |= {row for row, cell in enumerate(table.columns[index]) if cell in words} if words else set()
    return found


def _is_remark(table: Table, row: int) -> bool:
    cells = [column[row] for header, column in zip(table.headers, table.columns, strict=True) if header != SHEET]
    first = next((cell_text(cell).lower() for cell in cells if cell != ""), "")
    return first.startswith(_TOTALS) or not any(map(looks_numeric, cells))

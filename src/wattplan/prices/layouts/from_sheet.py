"""Finds the table in a sheet: below any titles, under one or two rows of headers or none."""

import re
from dataclasses import replace

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.base.units import carbon_unit_in, power_unit_in, price_unit_in
from wattplan.prices.reading.table import Table, is_placeholder, key
from wattplan.prices.reading.values import looks_numeric
from wattplan.prices.times.cells import epoch_seconds, is_dated, serial_date
from wattplan.prices.times.columns import names_time
from wattplan.tables.cells import Cell, Sheet, cell_text

_TITLE_ROWS = 200


def sheet_table(sheet: Sheet, name: str) -> Table | None:
    """The sheet's table, if it has rows with a date."""
    limits.within(max(map(len, sheet.rows)), limits.COLUMNS, f"columns in {name}", "export fewer")
    found = _first_row(sheet.rows[:_TITLE_ROWS])
    if found is None:
        return None
    first, column = found
    above = [row for row in sheet.rows[:first] if _filled(row) > 1 or not str(row[0]).startswith("#")]
    headers, used = _headers(above, column)
    titles = [row for row in sheet.rows[:first] if row not in above[len(above) - used :]]
    repeated = above[len(above) - used :]  # files that were pasted one under the other
    kept = [index for index in range(first, len(sheet.rows)) if sheet.rows[index] not in repeated]
    rows, numbers = [sheet.rows[index] for index in kept], [sheet.numbers[index] for index in kept]
    if not rows:
        return None
    width = len(headers) or len(rows[0])
    if sheet.separator == ",":
        _refuse_wider(rows, numbers, width, name)
    width = max(width, *map(len, rows))
    limits.within(width * len(rows), limits.CELLS, f"cells in {name}", "export a smaller part")
    table = Table.of_rows(name, _distinct(headers + [""] * (width - len(headers))), rows, numbers)
    notes = "\n".join(" ".join(map(cell_text, row)) for row in titles)[:10_000]
    return replace(table, title=sheet.name, notes=notes, decimal="." if sheet.separator == "," else None)


def _first_row(rows: list[list[Cell]]) -> tuple[int, int] | None:
    """The first row of data, and a column that dates it. Titles hold dates too, but seldom beside a number."""
    dated = [_date_columns(row, rows[index - 1] if index else []) for index, row in enumerate(rows)]
    starts = []
    for index, row in enumerate(rows):
        for column in dated[index][:1]:
            others = [cell for cell in row[:column] + row[column + 1 :] if cell != ""]
            valued = any(looks_numeric(cell) or is_placeholder(cell) for cell in others)
            below = [each[column] for each in rows[index + 1 : index + 5] if len(each) > column]
            goes_on = not below or any(cell == "" or is_dated(cell) or looks_numeric(cell) for cell in below)
            goes_on &= not any(_is_header(each) and each not in rows[:index] for each in rows[index + 1 : index + 2])
            starts.append((valued and goes_on, valued, -index, column))
    if not starts:
        return None
    *_, negated, column = max(starts)
    first = -negated
    while first and column in dated[first - 1] and _filled(rows[first - 1][:column]) == _filled(rows[first][:column]):
        first -= 1  # rows whose prices are missing
    return first, column


def _is_header(row: list[Cell]) -> bool:
    return (
        _filled(row) > 1
        and not any(is_dated(cell) or looks_numeric(cell) for cell in row[:40])
        and "#" not in str(row[0])
    )


def _date_columns(row: list[Cell], above: list[Cell]) -> list[int]:
    headers = [cell if isinstance(cell, str) else "" for cell in above] + [""] * len(row)
    return [
        index
        for index, cell in enumerate(row[:40])
        if is_dated(cell)
        or epoch_seconds(cell) is not None
        or (serial_date(cell) is not None and names_time(headers[index]))
        or (re.fullmatch(r"(19|20)\d\d", cell_text(cell)) and key(headers[index]) in ("year", "jahr", "annee", "ano"))
    ]


def _headers(above: list[list[Cell]], time_column: int) -> tuple[list[str], int]:
    """The headers, and how many rows they take: names may stand over units, or a unit over names."""
    if not above or _filled(above[-1]) < 1 + (len(above) == 1 and above[-1][0] != ""):
        return [], 0
    lower = [" ".join(cell_text(cell).split()) for cell in above[-1]]
    upper = [" ".join(cell_text(cell).split()) for cell in above[-2]] if len(above) > 1 else []
    width = max(len(lower), len(upper), time_column + 1)
    lower, upper = (row + [""] * (width - len(row)) for row in (lower, upper))
    only_units = all(_is_unit(text) for index, text in enumerate(lower) if text and index != time_column)
    if len(above) < 2 or not _is_header(above[-2]) or not upper[time_column] or (lower[time_column] and not only_units):
        return lower[: len(above[-1])], 1
    for index in range(1, width):  # a merged cell spans the headers under it
        upper[index] = upper[index] or (upper[index - 1] if lower[index] else "")
    return [f"{top} {bottom}".strip() for top, bottom in zip(upper, lower, strict=True)], 2


def _is_unit(text: str) -> bool:
    return bool(re.fullmatch(r"[\[(].*[\])]|\S+( ?/ ?\S+)?", text)) and any(
        find(text) for find in (price_unit_in, power_unit_in, carbon_unit_in)
    )


def _filled(row: list[Cell]) -> int:
    return len(row) - row.count("")


def _distinct(headers: list[str]) -> list[str]:
    return [
        f"{header} column {index + 1}".strip() if not header or headers.count(header) > 1 else header
        for index, header in enumerate(headers)
    ]


def _refuse_wider(rows: list[list[Cell]], numbers: list[int], width: int, name: str) -> None:
    """Between commas, 12,5 would pass for 12 and a spare cell."""
    for row, number in zip(rows, numbers, strict=True):
        if len(row) > width and any(row[width:]) and not str(row[0]).startswith("#"):
            raise InputError(
                f"{name}, row {number}: {quoted(','.join(map(str, row)))} has more cells than the header; "
                "if its numbers hold commas, put them in quotation marks or separate the cells with semicolons"
            )

"""Tables whose hours are not dated in the usual way: across the columns, under a dated title, or past 24:00."""

import re
from dataclasses import replace

from wattplan.prices.reading.table import Table, key
from wattplan.prices.reading.values import looks_numeric
from wattplan.prices.times.cells import epoch_seconds, hour_halves, is_dated, serial_date, since_midnight
from wattplan.prices.times.columns import BOOKKEEPING, names_period, names_time
from wattplan.tables.cells import Cell, Sheet, cell_text

_HOUR = re.compile(
    r"(?:hour|stunde|heure|hora|he|h)? ?\d\d?[ab]?|h\d\d?q\d|\d\d?:\d\d(?::00)?(?: ?- ?\d\d?:\d\d)?|\d\d ?- ?\d\d"
)
_DATE = re.compile(
    r"(?<!\d)(?:\d{1,4}[-/.年]\d\d?[-/.月]\d{1,4}日?"
    r"|\d\d?\.?[- ][^\W\d]{3,10}\.?[- ]\d{4}|[^\W\d]{3,10}\.? \d\d?, \d{4})"
)
_RANGE = re.compile(r"([0-9]{1,2})(?::([0-9]{2}))?\s*[-–]\s*([0-9]{1,2})(?::([0-9]{2}))?")
_NOTE_ROWS = 30
_DAY = 24 * 60


def with_noted_date(sheet: Sheet) -> Sheet:
    """A table of hours, with the one date of the notes above them put before each row. A later note starts a day."""
    rows = sheet.rows
    top = next((at for at in range(min(_NOTE_ROWS, len(rows) - 1)) if _heads_hours(rows[at], rows[at + 1])), 0)
    if not top or any(_is_dated(rows[top], row) for row in rows[top : top + 6]):
        return sheet
    notes = [_note(row) for row in rows[:top]]
    dates = {date for note in notes for date in _delivery_dates(note)}
    if len(dates) != 1:
        return sheet
    date = dates.pop()
    dated: list[list[Cell]] = []
    for row in rows[top + 1 :]:
        has_values = any(looks_numeric(cell) and not is_dated(cell) for cell in row)
        if not has_values and len(later := _delivery_dates(_note(row))) == 1:
            date = later[0]
            dated.append([f"# {_note(row)}", *[""] * len(row)])
        else:
            dated.append([date if has_values else "", *row])
    remarks: list[list[Cell]] = [[f"# {note}"] for note in notes]
    return replace(sheet, rows=[*remarks, ["Date", *rows[top]], *dated])


def _note(row: list[Cell]) -> str:
    return " ".join(map(cell_text, row[:40]))[:500]


def _delivery_dates(note: str) -> list[str]:
    """The dates of a note, but for those after such words as "published"."""
    pairs = zip(_DATE.split(note), _DATE.findall(note), strict=False)
    return [date for label, date in pairs if is_dated(date) and not re.fullmatch(BOOKKEEPING, key(label[-25:]))]


def _heads_hours(row: list[Cell], below: list[Cell]) -> bool:
    if not any(map(looks_numeric, below[:40])):
        return False
    if sum(bool(_HOUR.fullmatch(cell_text(cell).lower())) for cell in row) >= 23:
        return True
    if any(map(looks_numeric, row[:40])) or len(row) - row.count("") < 2:
        return False
    return any(
        names_period(cell_text(header))
        or (not looks_numeric(cell) and since_midnight(hour_halves(cell)[0]) is not None)
        for header, cell in zip(row[:40], below, strict=False)
    )


def _is_dated(headers: list[Cell], row: list[Cell]) -> bool:
    return any(
        is_dated(cell)
        or epoch_seconds(cell)
        or key(cell_text(header)) in ("year", "jahr", "annee", "ano")
        or (serial_date(cell) and names_time(cell_text(header)))
        for header, cell in zip(headers[:40], row, strict=False)
    )


def day_rows_melted(table: Table) -> Table:
    """A table with a row for each day and a column for each hour gets a row for each hour."""
    hours = [index for index, header in enumerate(table.headers) if _HOUR.fullmatch(header.lower())]
    if len(hours) < 23:
        return table
    others = [index for index in range(len(table.headers)) if index not in hours]
    others = [index for index in others if not any(map(looks_numeric, table.sample(index)))]
    labels = {index: re.sub(r"^\D*(\d+)[abAB]?$", r"\1", table.headers[index]) for index in hours}
    cells = [(row, index) for row in range(len(table.numbers)) for index in hours if table.columns[index][row] != ""]
    if not cells:
        return table
    headers = [table.headers[index] for index in others]
    return replace(
        table,
        headers=[*headers, "Hour", "Hourly value" if "value" in map(key, headers) else "Value"],
        columns=[
            *([table.columns[index][row] for row, _ in cells] for index in others),
            [labels[index] for _, index in cells],
            [table.columns[index][row] for row, index in cells],
        ],
        numbers=[table.numbers[row] for row, _ in cells],
    )


def counted_ranges_numbered(table: Table) -> Table:
    """Ranges that count on through a clock change, to "24-25" or only to "22-23", are really numbers of periods."""
    for index, cells in enumerate(table.columns):
        if not _minutes(cells[0]):
            continue
        ranges = {cell: found for cell in set(cells) if (found := _minutes(cell))}
        steps = {(end - start) % _DAY for start, end in ranges.values()}
        step = steps.pop() if len(steps) == 1 else 0
        if step not in (15, 30, 60) or any(start % step for start, _ in ranges.values()):
            continue
        numbers: list[Cell] = [ranges[cell][0] // step + 1 if cell in ranges else cell for cell in cells]
        is_long = any(start > _DAY or end > _DAY + step - 1 for start, end in ranges.values())
        if is_long or (step == 60 and _has_short_day(numbers)):
            headers, columns = list(table.headers), list(table.columns)
            clock = " ".join(re.findall(r"UTC|CES?T", headers[index])[:1])
            headers[index], columns[index] = f"Hour ending {clock}".strip() if step == 60 else "Period", numbers
            return replace(table, headers=headers, columns=columns)
    return table


def _minutes(cell: Cell) -> tuple[int, int] | None:
    found = _RANGE.fullmatch(cell) if isinstance(cell, str) else None
    if not found:
        return None
    hour, minute, end_hour, end_minute = (int(part or 0) for part in found.groups())
    return 60 * hour + minute, 60 * end_hour + end_minute


def _has_short_day(numbers: list[Cell]) -> bool:
    day = list(range(1, 24))
    firsts = (at for at, number in enumerate(numbers) if number == 1)
    return any(numbers[at : at + 24] in (day, [*day, 1]) for at in firsts)

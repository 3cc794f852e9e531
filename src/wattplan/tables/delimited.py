"""CSV and TSV files, whatever their separator."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.tables.cells import Cell, Sheet

_SEPARATORS = "\t;|,"  # the comma comes last, since it also stands in numbers and titles
_DECLARED = re.compile(r'\s{0,20}"?sep=([^\r\n"])"?[;,\t]*(?:\r\n|\r|\n)', re.IGNORECASE)
_END = "\0"


def read_delimited(text: str, name: str, most_rows: int) -> Sheet:
    sheet = _split(text, name, most_rows)
    sample = sheet.rows[:50]
    if len(sample) > 1 and not any(any(row[1:]) for row in sample):
        return unpacked(sheet, name)
    return sheet


def unpacked(sheet: Sheet, name: str) -> Sheet:
    """Splits a sheet whose whole lines sit in its first column, as they do after Excel took the wrong separator."""
    lines = [row[0] for row in sheet.rows if isinstance(row[0], str) and not any(row[1:])]
    if len(lines) < max(len(sheet.rows), 2) or not any(all(mark in line for line in lines[:50]) for mark in ";,\t"):
        return sheet
    inner = _split("\n".join(lines), name, limits.ROWS)
    if len(inner.rows) != len(lines):
        return sheet
    return Sheet(sheet.name, inner.rows, sheet.numbers, inner.separator)


def _split(text: str, name: str, most_rows: int) -> Sheet:
    declared = _DECLARED.match(text)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared else _separator(text[:200_000])
    remedy = "export a smaller part"
    limits.within(max(text.count("\n"), text.count("\r")), limits.ROWS, f"rows in {name}", remedy)
    limits.within(text.count(separator), limits.CELLS, f"cells in {name}", remedy)
    rows: list[list[Cell]] = []
    numbers: list[int] = []
    number = 1 if declared else 0
    try:
        # A quotation mark that is never closed swallows all that follows, and so the added last line too.
        for record in _records(chain(io.StringIO(text, newline=None), [_END]), separator):
            number += 1
            if len(record) > limits.COLUMNS and any(islice(record, limits.COLUMNS, None)):
                limits.within(len(record), limits.COLUMNS, f"columns in {name}", "export fewer")
            row: list[Cell] = [cell.strip() for cell in record]
            if any(row):
                if len(rows) > most_rows:
                    raise InputError(f"{name}: has more than the limit of {most_rows:,} rows; {remedy}")
                rows.append(row)
                numbers.append(number)
    except csv.Error:
        raise _unclosed(name, number + 1) from None
    if rows.pop() != [_END]:
        raise _unclosed(name, number)
    if '="' in text:  # how exports keep Excel from turning 007 into 7
        rows = [[_without_guard(str(cell)) for cell in row] for row in rows]
    return Sheet("", rows, numbers[:-1], separator)


def _records(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")


def _unclosed(name: str, number: int) -> InputError:
    return InputError(f"{name}, row {number}: a quotation mark is not closed, or a cell is far too long; mend the row")


def _without_guard(cell: str) -> str:
    return cell[2:-1] if len(cell) > 2 and cell.startswith('="') and cell.endswith('"') else cell


def _separator(head: str) -> str:
    lines = [line[:20_000] for line in islice(filter(str.strip, io.StringIO(head, newline=None)), 200)]
    bare = [re.sub(r'"[^"]*"', "", line).strip(" \n") for line in lines if not line.startswith("#")]
    split = {mark: sum(mark in line for line in bare) for mark in _SEPARATORS}
    commas = {line.count(",") for line in bare}
    if len(commas) == 1 and split[","] and sorted(split.values())[-2] < split[","]:
        return ","
    most = max(split.values())
    return next((mark for mark in _SEPARATORS if split[mark] > 0.6 * most), ",")

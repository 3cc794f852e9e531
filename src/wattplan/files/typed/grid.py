"""A sheet under its header: the cells by key, and the faults found in them."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from datetime import date, datetime
from functools import cached_property
from typing import TypeVar

from wattplan.base import limits
from wattplan.base.errors import InputError, warn
from wattplan.base.text import quoted
from wattplan.files.typed.faults import Collector
from wattplan.files.typed.headers import Header, plain
from wattplan.files.typed.quantities import numerals
from wattplan.tables.cells import Cell, Sheet, cell_text
from wattplan.tables.dates import date_order, to_datetime
from wattplan.tables.numbers import decimal_mark, is_number, to_number
from wattplan.tables.zones import instant, zone

T = TypeVar("T")
HEADER_ROWS = 50
NOTHING = ("-", "–", "—", "n/a", "N/A")
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "gesamtsumme", "gesamtergebnis", "somme", "suma"}
_SUBTOTALS = {"subtotal", "zwischensumme", "teilergebnis", "ergebnis", "soustotal"}
_DATED = (
    "release",
    "deadline",
    "due",
    "start",
    "end",
    "date",
    "planned_start",
    "planned_end",
    "actual_start",
    "actual_end",
)
_ZONE = re.compile("(?i)UTC|GMT|(?:Europe|America|Asia|Australia|Africa|Pacific|Atlantic)/")


def is_total(name: str) -> bool:
    """Whether a row's name begins or ends like that of a sum, as "Total hours" or "Monday total" does."""
    words = name[:200].split()
    return any(plain(word) in _TOTALS or plain(word) in _SUBTOTALS for word in words[:1] + words[-1:])


def heads(sheet: Sheet) -> Iterator[tuple[int, list[str]]]:
    """The rows that could be the header."""
    for at, row in enumerate(sheet.rows[:HEADER_ROWS]):
        yield at, [cell_text(cell) for cell in row[:1000]]


class Grid:
    def __init__(self, file: str, sheet: Sheet, top: int, columns: dict[str, Header], order: str | None) -> None:
        self.file, self.sheet, self.columns, self.faults = file, sheet, columns, Collector()
        self.head, self.given_order = sheet.rows[top], order
        limits.within(len(sheet.rows) - top - 1, limits.ORDER_ROWS, f"rows in {file}", "plan a shorter period")
        rows = zip(sheet.numbers[top + 1 :], sheet.rows[top + 1 :], strict=True)
        self.rows = {number: row for number, row in rows if row != self.head}  # printouts repeat their header
        self._drop_footer(sheet.numbers[top])
        self._check_widths()

    def _drop_footer(self, header: int) -> None:
        numbers = [header, *self.rows]
        start = "start" if any(self.cells("start")) else "start_slot"  # a row of totals may well add up the slots
        while len(numbers) > 2:
            cells = [cell_text(cell) for cell in self.rows[numbers[-1]] if cell != ""]
            is_note = len(cells) == 1 and (numbers[-1] > numbers[-2] + 1 or cells[0].startswith("#"))
            is_planned = self.cell(numbers[-1], start) != ""
            if not is_note and (is_planned or plain(cells[0]) not in _TOTALS):
                return
            warn(f"{self.file}, row {numbers[-1]}: {quoted(cells[0])} was left out, as a total or note under the table")
            del self.rows[numbers.pop()]

    def _check_widths(self) -> None:
        width, separator = len(self.head), self.sheet.separator
        remedy = f"put quotation marks round any value that holds {quoted(separator)}"
        longer = {number: row for number, row in self.rows.items() if separator and len(row) > width}
        for number, row in longer.items():
            if any(row[width:]):
                self.fault(number, None, f"has {len(row)} cells but the header {width}; {remedy}")
        if separator == "," and 0 < len(longer) < len(self.rows):  # a decimal comma may have pushed out an empty cell
            warn(f"{self.place(min(longer), None)}: has more cells than the header; {remedy}")

    def cell(self, number: int, key: str) -> Cell:
        row, header = self.rows[number], self.columns.get(key)
        return row[header.at] if header and header.at < len(row) else ""

    def cells(self, key: str) -> list[Cell]:
        return [self.cell(number, key) for number in self.rows]

    def place(self, number: int | None, key: str | None) -> str:
        header = self.columns.get(key or "")
        return self.file + f", row {number}" * bool(number) + (f", {quoted(header.text)}" if header else "")

    def at(self, number: int | None, key: str | None) -> AbstractContextManager[None]:
        header = self.columns.get(key or "")
        return self.faults.at(self.file, header.text if header else "", number, self.place(number, key))

    def fault(self, number: int | None, key: str | None, message: str) -> None:
        with self.at(number, key):
            raise InputError(message)

    def read(self, key: str, reader: Callable[[Cell], T]) -> dict[int, T]:
        """The column's values by row. Empty and faulty cells are left out."""
        values = {}
        for number in self.rows if key in self.columns else ():
            if (cell := self.cell(number, key)) != "":
                try:
                    values[number] = reader(cell)
                except InputError as error:
                    self.faults.add(error, self.file, self.columns[key].text, number, self.place(number, key))
        return values

    def mark(self, key: str) -> str:
        """The decimal mark for the column's numbers that read either way. Its others tell it, or other columns do."""
        numbers = self._numerals(key)
        if any(len({to_number(number, mark) for mark in ".,"} - {None}) == 2 for number in numbers):
            with self.faults.at(self.file, self.columns[key].text):
                return decimal_mark(numbers, self.place(None, key), self._usual_mark)
        return "."

    def _numerals(self, key: str) -> list[Cell]:
        texts = dict.fromkeys(cell for cell in self.cells(key) if isinstance(cell, str))
        return [numeral for text in texts for numeral in numerals(text)]

    @cached_property
    def _usual_mark(self) -> str | None:
        keys = "duration", "setup", "power", "late_cost", "size", "skip_cost", "min_wait", "max_wait"
        numbers = [numeral for key in keys for numeral in self._numerals(key)]
        marks = {mark for mark, other in (".,", ",.") for cell in numbers if _only(cell, mark, other)}
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def order(self) -> str | None:
        """Whether days or months come first, by all the dates of the sheet."""
        keys = [key for key in _DATED if key in self.columns]
        with self.faults.at(self.file):
            return date_order((cell for key in keys for cell in self.cells(key)), self.file, self.given_order)
        return None

    def typed(self, cell: Cell) -> datetime:
        time = to_datetime(cell, self.order or "day-first") or (
            None if self.order else to_datetime(cell, "month-first")
        )
        if time is None:
            hint = "format the cell as a date" if is_number(cell) else "write 2024-06-03 06:00"
            shown = cell.isoformat() if isinstance(cell, date) else cell_text(cell)
            raise InputError(f"{quoted(shown)} is not a date and time; {hint}")
        return time

    def time(self, cell: Cell, key: str) -> datetime:
        """A cell's time. It has a zone if the cell or the header gives one."""
        time, unit = self.typed(cell), self.columns[key].unit
        if time.tzinfo is None and _ZONE.match(unit):
            return instant(time, zone(unit), "the time")
        if time.tzinfo is None and re.fullmatch("[A-Z]{1,3}[TZ]", unit):
            warn(f"{self.place(None, key)}: is taken as the plan's local time; if it is not, write a zone or (UTC+1)")
        return time


def _only(cell: Cell, mark: str, other: str) -> bool:
    return to_number(cell, mark) is not None and to_number(cell, other) is None


def whole_number(cell: Cell, what: str, least: int = 0) -> int:
    readings = {to_number(cell, mark) for mark in ".,"} - {None}
    number = readings.pop() if len(readings) == 1 else None
    if number is None or number % 1 or number < least:
        raise InputError(
            f"{quoted(cell_text(cell))} is not {what}; write a whole number, {least} or more, in plain digits"
        )
    return int(number)

"""Writes tables to a workbook, with real dates and numbers. Text is never taken for a formula or a link."""

import io
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import xlsxwriter
from rich.cells import cell_len

from wattplan.model.clock import time_text
from wattplan.report import encoded
from wattplan.report.style import DARK_BLUE, GREY, MUTED
from wattplan.report.summary import Fact
from wattplan.report.table import Cell, Column, Table

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
NUMBER_FORMATS = {"whole": "0", "tenths": "#,##0.0", "money": "#,##0.00", "share": "0.0%"}


class Workbook:
    """Rows are written from the top down and leave memory at once."""

    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._file, {"constant_memory": True})
        self._formats: dict[object, Any] = {}

    def add_summary(self, title: str, lines: Sequence[str], facts: Sequence[Fact], tables: Sequence[Table]) -> None:
        """The sheet "Summary": a title, lines of text, key figures and small tables, one under the other."""
        sheet = self._sheet("Summary")
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 24)
        sheet.set_column(1, 7, 16)
        self._write(sheet, 0, 0, title, bold=True, font_size=16, font_color=DARK_BLUE)
        for row, line in enumerate(lines, 1):
            self._write(sheet, row, 0, line)
        row = len(lines) + 2
        for fact in facts:
            shape = "0" if isinstance(fact.value, int) else "#,##0.00" if abs(fact.value) >= 1 else "0.00##"
            self._write(sheet, row, 0, fact.label)
            self._write(sheet, row, 1, fact.value, bold=True, num_format=shape)
            self._write(sheet, row, 2, fact.unit, indent=1)
            self._write(sheet, row, 3, fact.note or None, font_color=MUTED)
            row += 1
        for table in tables:
            self._write(sheet, row + 1, 0, table.title, bold=True, font_size=12, font_color=DARK_BLUE)
            row = self._write_table(sheet, row + 2, table)

    def add_table(self, table: Table) -> None:
        """A sheet named after the table, with its header in the first row. A very long one goes on over more."""
        for part, first in enumerate(range(0, max(len(table.rows), 1), SHEET_ROWS), 1):
            sheet = self._sheet(table.title if part == 1 else f"{table.title} {part}")
            rows = table.rows[first : first + SHEET_ROWS]
            for at, column in enumerate(table.columns):
                texts = [column.title, *(column.text(row[at]) for row in rows[:1000])]
                sheet.set_column(at, at, min(max(map(cell_len, texts)) + 4, 50))
            sheet.freeze_panes(1, 1)
            sheet.repeat_rows(0)
            sheet.autofilter(0, 0, len(rows), len(table.columns) - 1)
            self._write_table(sheet, 0, table._replace(rows=rows))

    def to_bytes(self) -> bytes:
        self._book.close()
        return self._file.getvalue()

    def _sheet(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&RPage &P of &N")
        return sheet

    def _write_table(self, sheet: Any, top: int, table: Table) -> int:
        """Returns the first free row."""
        for at, column in enumerate(table.columns):
            side = {"align": "right", "indent": 2 * (top == 0)} if column.numeric else {}  # clear of the filter button
            self._write(sheet, top, at, column.title, bold=True, font_color="white", bg_color=DARK_BLUE, **side)
        for row, cells in enumerate(table.rows, top + 1):
            self._write_row(sheet, row, table.columns, cells)
        end = top + 1 + len(table.rows)
        if table.total:
            self._write_row(sheet, end, table.columns, table.total, bold=True, top=1, top_color=GREY)
        return end + bool(table.total)

    def _write_row(self, sheet: Any, row: int, columns: Sequence[Column], cells: Sequence[Cell], **look: Any) -> None:
        for at, (column, cell) in enumerate(zip(columns, cells, strict=True)):
            shape = "@" if column.kind == "text" else NUMBER_FORMATS.get(column.kind, "General")
            self._write(sheet, row, at, cell, num_format=shape, **look)

    def _write(self, sheet: Any, row: int, column: int, cell: Cell, **look: Any) -> None:
        if isinstance(cell, datetime):
            # A cell's date has no zone, so in the repeated hour of autumn its format adds the offset.
            offset = f'"{time_text(cell)[-6:]}"' if _is_repeated(cell) else ""
            look |= {"num_format": "ddd yyyy-mm-dd hh:mm" + ":ss" * bool(cell.second) + offset, "align": "left"}
            sheet.write_datetime(row, column, cell.replace(tzinfo=None), self._format(look))
        elif isinstance(cell, str):
            text = encoded(cell).decode()
            if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup
                sheet.write_rich_string(row, column, text[0], text[1], text[2:], self._format(look))
            else:
                sheet.write_string(row, column, text, self._format(look))
        elif cell is None:
            sheet.write_blank(row, column, None, self._format(look))
        else:
            sheet.write_number(row, column, cell, self._format(look))

    def _format(self, look: dict[str, Any]) -> Any:
        key = tuple(look.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(look)
        return self._formats[key]


def _is_repeated(time: datetime) -> bool:
    """Whether the local clock shows this time twice."""
    return time.replace(fold=1 - time.fold).utcoffset() != time.utcoffset()

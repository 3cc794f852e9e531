"""Writes tables to a workbook, with real dates and numbers. Text is never taken for a formula or a link."""

import io
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import xlsxwriter
from rich.cells import cell_len

from wattplan.model.clock import time_text
from wattplan.report import encoded
from wattplan.report.formats.style import BLUE, DARK_BLUE, ESTIMATED, GREY, GRID, INK, MUTED, TEAL
from wattplan.report.formats.table import Cell, Column, Table
from wattplan.report.plan.summary import Fact

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
NUMBER_FORMATS = {"whole": "0", "tenths": "#,##0.0", "money": "#,##0.00", "share": "0.0%"}


class Workbook:
    """Rows are written from the top down and leave memory at once."""

    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._file, {"constant_memory": True})
        self._formats: dict[object, Any] = {}
        self._summary_end = 0

    def add_summary(self, title: str, lines: Sequence[str], facts: Sequence[Fact], tables: Sequence[Table]) -> None:
        """The sheet "Summary": a title, lines of text, key figures and small tables, one under the other."""
        sheet = self._sheet("Summary")
        sheet.hide_gridlines(2)
        sheet.set_portrait()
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
        self._summary_end = row

    def add_table(self, table: Table, tints: Mapping[str, str] | None = None) -> None:
        """A sheet named after the table, with its header in the first row. A very long one goes on over more.

        `tints` has a colour for cells that begin with a certain text.
        """
        for part, first in enumerate(range(0, max(len(table.rows), 1), SHEET_ROWS), 1):
            sheet = self._sheet(table.title if part == 1 else f"{table.title} {part}")
            rows = table.rows[first : first + SHEET_ROWS]
            for at, column in enumerate(table.columns):
                # The unit goes on a second line, beside the filter button.
                header = max(cell_len(column.name[:18]) + 3, len(column.unit or "") + 5)
                widest = max((cell_len(column.text(row[at])) for row in rows[:1000]), default=0)
                sheet.set_column(at, at, min(max(header, widest) + 2, 50), None, {"hidden": column.is_hidden})
            for start, colour in (tints or {}).items():
                rule = {"type": "text", "criteria": "begins with", "value": start}
                tint = self._book.add_format(
                    {"bg_color": colour, "font_color": "white" if colour in (BLUE, TEAL) else INK}
                )
                sheet.conditional_format(1, 0, len(rows), len(table.columns) - 1, {**rule, "format": tint})
            sheet.set_row(0, 32)
            sheet.freeze_panes(1, 1)
            sheet.repeat_rows(0)
            sheet.autofilter(0, 0, len(rows), len(table.columns) - 1)
            self._write_table(sheet, 0, table._replace(rows=rows))

    def add_chart(self, title: str, table: Table, lines: Mapping[str, str], shaded: str = "") -> None:
        """Under the summary: columns of a table that was added, by their name and colour, against its first.

        Rows with a 1 in the column `shaded` get a tint.
        """
        chart, last = self._book.add_chart({"type": "line"}), len(table.rows)
        for at, column in enumerate(table.columns):
            cells = {"categories": [table.title, 1, 0, last, 0], "values": [table.title, 1, at, last, at]}
            if column.name == shaded:
                tint, fill = self._book.add_chart({"type": "area"}), {"color": ESTIMATED, "transparency": 75}
                tint.add_series({"name": column.title, "fill": fill, "y2_axis": True, **cells})
                tint.set_y2_axis({"visible": False, "min": 0, "max": 1})
                chart.combine(tint)
            if column.name in lines:
                chart.add_series({"name": column.title, "line": {"color": lines[column.name], "width": 1.5}, **cells})
        chart.set_title({"name": title, "name_font": {"size": 12, "color": DARK_BLUE}})
        labels = {"num_format": "ddd hh:mm" if table.columns[0].kind == "time" else "0", "label_position": "low"}
        step = max(last // 8, 1)
        chart.set_x_axis({"text_axis": True, "interval_unit": step, "interval_tick": step, **labels})
        chart.set_y_axis({"major_gridlines": {"visible": True, "line": {"color": GRID}}, "num_format": "General"})
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": 860, "height": 300})
        self._book.get_worksheet_by_name("Summary").insert_chart(self._summary_end + 1, 0, chart)
        self._summary_end += 16  # rows of 20 pixels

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
            side = {"valign": "top", "text_wrap": True} | ({"align": "right", "indent": 1} if column.numeric else {})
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
            side = {"align": "right", "indent": 1} if column.numeric else {}
            self._write(sheet, row, at, cell, num_format=shape, **side, **look)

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

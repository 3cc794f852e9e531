"""A table of typed cells, which every output can show in its own way."""

import csv
import io
from collections.abc import Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from wattplan.base.text import printable
from wattplan.model.clock import time_text
from wattplan.report import encoded
from wattplan.report.formats.numbers import cents, day_and_time, number, percent

Cell = str | int | float | datetime | None
Kind = Literal["text", "time", "whole", "number", "tenths", "money", "share"]


class Column(NamedTuple):
    name: str
    kind: Kind = "text"
    unit: str | None = None
    is_hidden: bool = False  # in a workbook

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def numeric(self) -> bool:
        return self.kind not in ("text", "time")

    def text(self, cell: Cell) -> str:
        if cell is None or isinstance(cell, str):
            return printable(cell or "")
        if isinstance(cell, datetime):
            return day_and_time(cell)
        match self.kind:
            case "whole":
                return str(cell)
            case "tenths":
                return f"{cell:z,.1f}"
            case "money":
                return cents(cell)
            case "share":
                return percent(cell)
        return number(cell)


class Table(NamedTuple):
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    total: Sequence[Cell] = ()

    @classmethod
    def of_columns(cls, title: str, cells: dict[Column, Sequence[Cell]]) -> "Table":
        return cls(title, list(cells), list(zip(*cells.values(), strict=True)))

    def without(self, *names: str) -> "Table":
        kept = [at for at, column in enumerate(self.columns) if column.name not in names]
        rows = [[row[at] for at in kept] for row in self.rows]
        return Table(self.title, [self.columns[at] for at in kept], rows, self.total and [self.total[a] for a in kept])

    def texts(self, row: Sequence[Cell]) -> list[str]:
        return [column.text(cell) for column, cell in zip(self.columns, row, strict=True)]

    def to_csv(self) -> bytes:
        text = io.StringIO()
        text.write("\ufeff")  # without this mark, Excel does not read UTF-8
        header: list[Cell] = [column.title for column in self.columns]
        csv.writer(text).writerows(map(_csv_cell, row) for row in (header, *self.rows))
        return encoded(text.getvalue())


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, datetime):
        return time_text(cell)
    if isinstance(cell, float):
        return f"{cell:z.12g}"
    if isinstance(cell, str) and (cell.startswith(("'", "\t", "\r")) or cell.lstrip().startswith(tuple("=+-@"))):
        return "'" + cell  # a spreadsheet would run it as a formula
    return cell

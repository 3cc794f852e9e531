"""What a table is made of."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

Cell = str | float | int | bool | datetime | date | time | timedelta


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, and the number that a spreadsheet shows beside each.

    An empty cell is "", and rows may differ in length. Text is trimmed and stays text; a workbook's cells keep
    their types. A text file's one sheet has the name "" and says which `separator` it had.
    """

    name: str
    rows: list[list[Cell]]
    numbers: list[int]
    separator: str = ""


def cell_text(cell: Cell) -> str:
    """A cell as it was typed: workbooks store the number 7 as 7.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)

"""The one shape that every price file is brought into: named columns."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, zip_longest

from wattplan.base.text import quoted
from wattplan.tables.cells import Cell

SHEET = "sheet"
PLACEHOLDERS = frozenset(("", "-", "--", "–", "—", "n/e", "n/a", "n.a.", "na", "#n/a", "#nv", "nan", "null", "none"))


@dataclass(frozen=True)
class Table:
    name: str
    headers: list[str]
    columns: list[Sequence[Cell]]
    numbers: Sequence[int]  # of the rows, as the file counts them
    title: str = ""  # of the sheet, or the path of a list in a tree
    notes: str = ""  # the text round the table
    row_word: str = "row"
    decimal: str | None = None  # the mark that the file's format suggests
    step: int | None = None  # the seconds that a row lasts, where the layout tells
    share: float | None = None  # of a paged reply: how much of it this is
    is_side_price: bool = False  # it holds only another price than the market's main one

    @classmethod
    def of_rows(cls, name: str, headers: list[str], rows: Sequence[Sequence[Cell]], numbers: Sequence[int]) -> "Table":
        columns: list[Sequence[Cell]] = list(islice(zip_longest(*rows, fillvalue=""), len(headers)))
        return cls(name, headers, columns + [[""] * len(rows)] * (len(headers) - len(columns)), numbers)

    @cached_property
    def keys(self) -> list[str]:
        return [key(header) for header in self.headers]

    def find(self, pattern: str) -> list[int]:
        """The columns whose whole key matches."""
        return [index for index, name in enumerate(self.keys) if re.fullmatch(pattern, name)]

    def sample(self, column: int) -> list[Cell]:
        """Some of a column's cells that are not placeholders, from all over it."""
        cells = self.columns[column]
        spread = [cell for cell in (*cells[:30], *cells[30 :: len(cells) // 31 + 1]) if not is_placeholder(cell)]
        return spread or list(islice((cell for cell in dict.fromkeys(cells) if not is_placeholder(cell)), 30))

    def take(self, rows: Sequence[int]) -> "Table":
        if len(rows) == len(self.numbers):
            return self
        columns: list[Sequence[Cell]] = [[cells[row] for row in rows] for cells in self.columns]
        return replace(self, columns=columns, numbers=[self.numbers[row] for row in rows])

    def with_column(self, header: str, cells: Sequence[Cell]) -> "Table":
        return replace(self, headers=[*self.headers, header], columns=[*self.columns, cells])

    def place(self, row: int | None = None, column: int | None = None) -> str:
        parts = [self.name]
        if row is not None:
            parts += [quoted(self.columns[-1][row])] if self.headers[-1] == SHEET else []
            parts.append(f"{self.row_word} {self.numbers[row]}")
        return ", ".join(parts if column is None else [*parts, quoted(self.headers[column])])


def words(header: str) -> list[str]:
    """The words of a header, in lower case and without accents: `HourUTC` gives hour and utc."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", header[:200]))
    return re.findall(r"[^\W_]+", "".join(char for char in spaced if not unicodedata.combining(char)).casefold())


def key(header: str) -> str:
    """A header without case, accents, spaces or punctuation, which exports and their users change freely."""
    return "".join(words(header))


def is_placeholder(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in PLACEHOLDERS

"""Numbers. Whether the comma or the point marks decimals is decided for a whole column, never cell by cell."""

import math
import re
from collections.abc import Iterable

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.tables.cells import Cell

FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # the forms of East Asian keyboards
_TIDY = FULL_WIDTH | str.maketrans(dict.fromkeys("−–‐‑", "-") | dict.fromkeys("\xa0\u202f\u2009'’", " "))
_FORMS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[ {group}][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
        r"(?:[eE][-+]?[0-9]{1,3})?"
    )
    for mark, group in (".,", ",.")
}


def to_number(cell: Cell, mark: str) -> float | None:
    """The cell's number, where `mark` is the decimal mark. None if it holds none, or one past the limit."""
    if isinstance(cell, str):
        if not _FORMS[mark].fullmatch(cell) and not _FORMS[mark].fullmatch(cell := _tidy(cell)):
            return None
        cell = float(cell.replace(" ", "").replace("," if mark == "." else ".", "").replace(",", "."))
    if isinstance(cell, bool) or not isinstance(cell, (int, float)):
        return None
    return float(cell) if abs(cell) <= limits.MAGNITUDE else None


def is_number(cell: Cell) -> bool:
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def decimal_mark(cells: Iterable[Cell], place: str, usual: str | None = None) -> str:
    """The point or the comma. `usual` settles a column such as 1.250, 2.500, where something else tells."""
    proofs: dict[str, str] = {}
    doubtful = None
    for text in dict.fromkeys(
        cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell or not cell.isascii())
    ):
        tidy = text if text.isascii() and text[-1].isdigit() and "'" not in text else _tidy(text)
        point, comma = _FORMS["."].fullmatch(tidy), _FORMS[","].fullmatch(tidy)
        if point and comma and is_number(text) and ("," in tidy or "." in tidy):
            doubtful = doubtful or text
        elif bool(point) != bool(comma):
            proofs.setdefault("." if point else ",", text)
    if len(proofs) == 2:
        both = f"{quoted(proofs['.'])} has a decimal point but {quoted(proofs[','])} a decimal comma"
        raise InputError(f"{place}: {both}; write the whole column one way")
    if doubtful and not proofs and not usual:
        readings = " or ".join(f"{to_number(doubtful, mark) or math.inf:g}" for mark in ".,")
        remedy = "write it without a thousands mark, or with more or fewer than three decimals"
        raise InputError(f"{place}: {quoted(doubtful)} could be {readings}; {remedy}")
    return next(iter(proofs), usual or ".")


def _tidy(text: str) -> str:
    text = text.translate(_TIDY).strip()
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text

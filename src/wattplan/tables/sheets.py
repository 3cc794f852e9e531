"""Any table, told by its content: CSV, TSV, xlsx, xls or ods."""

import pickle
import subprocess
import sys
from pathlib import Path

from wattplan.base import limits
from wattplan.base.errors import InputError, warn
from wattplan.tables.archives import is_zip, open_zip
from wattplan.tables.cells import Cell, Sheet
from wattplan.tables.delimited import read_delimited, unpacked
from wattplan.tables.encoding import decode

__all__ = ["Cell", "Sheet", "is_workbook", "read_sheets"]

_XLS = b"\xd0\xcf\x11\xe0"
_SECONDS = 120


def is_workbook(data: bytes) -> bool:
    return is_zip(data) or data.startswith(_XLS)


def read_sheets(data: bytes, name: str, most_rows: int = limits.ROWS) -> list[Sheet]:
    """The visible sheets that hold anything: at least one. A text file is given up on after `most_rows`."""
    sheets = _workbook(data, name) if is_workbook(data) else [read_delimited(decode(data, name), name, most_rows)]
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise InputError(f"{name}: is empty; export it again")
    return sheets


def _workbook(data: bytes, name: str) -> list[Sheet]:
    if is_zip(data):
        open_zip(data, name).close()
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py")), str(limits.CELLS)]
    try:
        run = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS, check=True)
    except subprocess.SubprocessError:
        raise InputError(
            f"{name}: cannot be read as a workbook: it is damaged, has a password, or spans more than "
            f"{limits.CELLS:,} cells; save the table alone as xlsx or CSV"
        ) from None
    sheets, has_errors = pickle.loads(run.stdout)
    if has_errors:
        what = "has cells with an error such as #N/A, or formulas that were never worked out; they are read as empty"
        warn(f"{name}: {what}, so mend any that count in a spreadsheet, and save it again")
    return [unpacked(_trimmed(title, rows), name) for title, rows in sheets]


def _trimmed(title: str, rows: list[list[Cell]]) -> Sheet:
    sheet = Sheet(title, [], [])
    for number, raw in enumerate(rows, 1):
        row = [cell.strip() if isinstance(cell, str) else cell for cell in raw]
        if row.count("") < len(row):
            sheet.rows.append(row)
            sheet.numbers.append(number)
    return sheet

"""Reads a workbook from standard input and pickles its sheets to standard output. It runs as a script.

Calamine sets memory aside for the whole rectangle that a sheet claims to fill, and aborts the process if there is
not enough. Two far-apart cells in a tiny file can do that, so it gets a process of its own, with a memory cap.
"""

import io
import pickle
import sys
from contextlib import suppress

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MEMORY = 2_000_000_000


def main(cells_left: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has such a cap
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        sheet = book.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (0, 0)
        cells_left -= (last_row + 1) * (last_column + 1)
        if cells_left < 0:
            sys.exit("too many cells")
        sheets.append((about.name, sheet.to_python(skip_empty_area=False)))
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    main(int(sys.argv[1]))

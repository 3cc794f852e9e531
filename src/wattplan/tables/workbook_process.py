"""Reads a workbook from standard input and pickles its sheets to standard output. It runs as a script.

Calamine sets memory aside for the whole rectangle that a sheet claims to fill, and aborts the process if there is
not enough. Two far-apart cells in a tiny file can do that, so it gets a process of its own, with a memory cap.
"""

import io
import pickle
import re
import sys
import zipfile
from contextlib import suppress

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MEMORY = 2_000_000_000
# Calamine hands over a cell with an error as an empty one, so the file itself is searched for them.
_XML_ERROR = re.compile(rb' t="e"|value-type="error"|<c r="\w+"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_XLS_ERROR = re.compile(rb"(?s)\x06\x00.{8}\x02\x00.\x00\x00\x00\xff\xff|\x05\x02\x08\x00.{7}\x01")  # FORMULA, BOOLERR


def _has_errors(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return bool(_XLS_ERROR.search(data))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [part for part in archive.namelist() if part == "content.xml" or part.startswith("xl/worksheets/")]
        return any(_XML_ERROR.search(archive.read(part)) for part in parts)


def main(cells_left: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows has no such cap, and macOS does not keep to it
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    data = sys.stdin.buffer.read()
    has_errors = _has_errors(data)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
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
    pickle.dump((sheets, has_errors), sys.stdout.buffer)


if __name__ == "__main__":
    main(int(sys.argv[1]))

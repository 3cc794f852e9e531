"""Zip archives, which workbooks are too, within the limit on unpacked size."""

import io
import zipfile

from wattplan.base import limits
from wattplan.base.errors import InputError

_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_DEPTH = 3


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def open_zip(data: bytes, name: str) -> zipfile.ZipFile:
    limits.within(data.count(b"PK\x01\x02"), limits.PACKED_FILES, f"files in {name}", "pack fewer")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except Exception:  # zipfile raises many kinds on a damaged archive
        raise _damaged(name) from None
    size = sum(member.file_size for member in archive.infolist())
    limits.within(size, limits.UNPACKED_BYTES, f"unpacked bytes in {name}", "export a smaller part")
    return archive


def members(data: bytes, name: str) -> list[tuple[str, bytes]]:
    """The files in an archive and in the archives inside it. Any other file, a workbook too, stands for itself."""
    files, waiting, size, count = [], [(name, data, 0)], 0, 0
    while waiting:
        path, content, depth = waiting.pop()
        if not is_zip(content):
            files.append((path, content))
            continue
        with open_zip(content, path) as archive:
            if _WORKBOOK_PARTS & set(archive.namelist()):
                files.append((path, content))
                continue
            limits.within(depth + 1, _DEPTH, f"zips inside each other in {name}", "unpack it first")
            items = [item for item in archive.infolist() if item.file_size and not item.filename.startswith("__MACOSX")]
            if not items:
                raise InputError(f"{path}: is empty; download it again")
            size, count = size + sum(item.file_size for item in items), count + len(items)
            limits.within(size, limits.FILE_BYTES, f"unpacked bytes in {name}", "export a smaller part")
            limits.within(count, limits.PACKED_FILES, f"files in {name}", "pack fewer")
            waiting += [(f"{path}/{item.filename}", _unpack(archive, item, path), depth + 1) for item in items[::-1]]
    return files


def _unpack(archive: zipfile.ZipFile, item: zipfile.ZipInfo, name: str) -> bytes:
    # Only these two methods unpack no further than they are asked to, whatever size the archive claims.
    if item.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name}: is packed in an unusual way; unpack it first")
    try:
        with archive.open(item) as file:
            return file.read(item.file_size)
    except Exception:
        raise _damaged(name) from None


def _damaged(name: str) -> InputError:
    return InputError(f"{name}: is damaged, cut short or has a password; save or download it again")

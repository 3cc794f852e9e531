"""Bytes to text."""

import codecs
import re

from wattplan.base.errors import InputError
from wattplan.tables.code_pages import legacy_text

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY = re.compile("[\x00-\x08]")


def decode(data: bytes, name: str) -> str:
    """The text of a file in any usual encoding, without its byte-order mark."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked or b"\0" in data:
            raise InputError(f"{name}: byte {error.start:,} is not text; save the file again as UTF-8") from None
        if _is_mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"{name}, line {line}: is not UTF-8, as the rest is; type its accents again") from None
        text = legacy_text(data, name)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if _BINARY.search(text):
        raise InputError(f"{name}: is neither text nor a workbook; save it as CSV or xlsx")
    return text


def _is_mostly_utf8(data: bytes) -> bool:
    """As when a line was pasted in from another file. Read in a code page, all other names would be garbled."""
    others = re.sub("[\x00-\x7f]+", "", data[:2_000_000].decode(errors="replace"))
    return len(others) >= max(4 * others.count("\ufffd"), 1)


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 <= len(head):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"

"""Bytes to text."""

import codecs
import re

from wattplan.base.errors import InputError, warn
from wattplan.base.text import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Statistics mistake short Western files for all sorts of things, so the code pages of Western Excel are tried first.
_WESTERN = ("cp1252", "cp850", "mac_roman")
_OTHERS = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1257", "cp932", "gb18030", "cp949", "big5"]
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7fäöüßéèêëàâáãçîïíìôóòõùûúñåæøœÄÖÜÉÈÀÁÇÍÓÚÑÅÆØ€£°§µ²³ºª«»–—’“”„…×\xa0]"
    r"|[^\x00-\x7f]{4}|[a-z][„“”…§£³][a-z]|[a-z][ÄÖÜÉÈÀÁÇÍÓÚÑÅÆØ]"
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
        text = _legacy(data, name)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if _BINARY.search(text):
        raise InputError(f"{name}: is neither text nor a workbook; save it as CSV or xlsx")
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 <= len(head):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _legacy(data: bytes, name: str) -> str:
    sample = b"\n".join(line for line in data[:2_000_000].splitlines() if not line.isascii())[:50_000]
    codec = next((codec for codec in _WESTERN if not _NOT_WESTERN.search(sample.decode(codec, "replace"))), None)
    sure = codec == "cp1252"
    if codec is None:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_OTHERS).best()
        codec = best.encoding if best else "cp1252"
    try:
        text = data.decode(codec)
    except UnicodeDecodeError:
        raise InputError(f"{name}: its encoding is not known; save the file again as UTF-8") from None
    if not sure and (word := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)):
        warn(f"{name}: was read as {codec}, which gives {quoted(word[0])}; if that is wrong, save it as UTF-8")
    return text

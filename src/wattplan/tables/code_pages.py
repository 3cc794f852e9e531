"""Text in a code page, which no file states. A few names are too little for statistics, so those come last."""

import re

from wattplan.base.errors import InputError, warn
from wattplan.base.text import listed

# Whole words of each script's common characters. Korean's lie within those of Chinese, so it comes first.
_SCRIPTS = {
    codec: re.compile(rb"(?<![a-z\x80-\xff])(?<![A-Z]{2})(?:%b)++(?![a-z])" % letters)
    for codec, letters in {
        "cp949": rb"(?:[\xb0-\xc8][\xa1-\xfe]){2,}",
        "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
        "cp1251": rb"[\xa8\xb8\xc0-\xff]{2,}|[\xc0-\xd5](?=[-0-9])",
        "cp932": rb"(?:[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]){2,}",
        "big5": rb"(?:[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]){2,}",
    }.items()
}
_SIGNS = "€£°§µ²³ºª«»–—’“”„…×\xa0"
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7fäöüßéèêëàâáãçîïíìôóòõùûúñåæøœÄÖÜÉÈÊÀÁÃÇÍÓÕÚÑÅÆØ{_SIGNS}]"
    r"|[^\x00-\x7f]{4}|[a-z][„“”…§£³][a-z]|[a-z][ÄÖÜÉÈÀÁÇÍÓÚÑÅÆØ]|øí|[ìù][a-z]|È[a-z]"
)
_NOT_CENTRAL = re.compile(
    r"[^\x00-\x7fáäąăâćčďđéęěíîłľńňóöőôřśšşťţúůüűýźżžÁĆČĎĐÉÍŁŃÓÖŐŘŚŠŤÚÜÝŹŻŽ€°§µ–„“”\xa0]|[^\x00-\x7f]{5}"
)
_LATIN = {"cp1252": _NOT_WESTERN, "cp850": _NOT_WESTERN, "mac_roman": _NOT_WESTERN, "cp1250": _NOT_CENTRAL}
_OTHERS = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1257", "cp932", "gb18030", "cp949", "big5"]
# What Western Excel means beyond doubt: characters that the Central European code page shares, and others in places
# where only French or Spanish has them. Any other script would give words with no plain letter.
_SURE = re.compile(
    r"(?<=[A-Za-z])[äöüßéëâáçîíôóúÄÖÜÉÁÇÍÓÚ]{1,2}|[äöüéáíóúÄÖÜÉÁÍÓÚ](?=[A-Za-z])"
    r"|(?<=[a-z ])à(?= )|(?<=[a-z])è(?=[b-df-tv]{1,2}e|s\b)|ñ(?=[aeiouáéíóú])"
    r"|[€°§µ«»–—’“”„…\xa0]|(?<![a-z])[£×](?![a-z])|(?<=m)[²³](?![a-z])|(?<=\b[Nn])º"
)


def legacy_text(data: bytes, name: str) -> str:
    """A warning shows how names came out, unless there is no other way to read them."""
    codec = _likeliest(b"\n".join(line for line in data[:2_000_000].splitlines() if not line.isascii())[:50_000])
    try:
        text = data.decode(codec)
    except UnicodeDecodeError:
        raise InputError(f"{name}: its encoding is not known; save the file again as UTF-8") from None
    words = re.findall(r"[^\t\r\n,;|\"]+", "\n".join(line for line in text.splitlines() if not line.isascii())[:50_000])
    doubts = [
        word for word in dict.fromkeys(words) if not (_SURE.sub("", word) if codec == "cp1252" else word).isascii()
    ]
    if doubts:
        warn(f"{name}: was read as {codec}, which gives {listed(doubts[:3])}; if that is wrong, save it as UTF-8")
    return text


def _likeliest(sample: bytes) -> str:
    for codec, words in _SCRIPTS.items():
        if sample and words.sub(b"", sample).isascii():
            return codec
    for codec, foreign in _LATIN.items():
        if not foreign.search(sample.decode(codec, "replace")):
            return codec
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHERS).best()
    return best.encoding if best else "cp1252"

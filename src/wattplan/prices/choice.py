"""Picking sheets, zones, nodes and columns by name."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from wattplan.base.errors import InputError
from wattplan.base.text import listed, quoted

_MOST_TEXTS = 8


class Selection:
    """The names that the user gave for one file. Each picks one thing, and one that picks nothing is an error.

    Several may be given as one text with commas, so that every question can be answered by a single choice.
    """

    def __init__(self, select: str | Sequence[str] | None, file: str, names: Iterable[str] = ()) -> None:
        self.file = file
        self.picked: list[str] = []
        self.offered: dict[str, None] = {}
        texts = [select] if isinstance(select, str) else list(select or ())
        with_comma = [_folded(name) for name in names if "," in name] if any("," in text for text in texts) else []
        self.left = [part for text in texts for part in _split(text, with_comma) if part]
        if len(self.left) > _MOST_TEXTS:
            raise InputError(f"{file}: {len(self.left)} names are selected; give one for each zone or column asked for")

    def named(self, names: Sequence[str], *, exactly: bool = False) -> str | None:
        """The name that the user gave or, failing that, gave a unique part of."""
        self.offered.update(dict.fromkeys(names))
        for text in self.left:
            found = _matches(names, text, exactly)
            if found:
                self.left.remove(text)
                if len(found) > 1:
                    raise self._question(found, f"{quoted(text)} is part of several names")
                self.picked.append(found[0])
                return found[0]
        return None

    def one_of(self, names: Sequence[str], what: str) -> str:
        """The name that the user gave, or the only one."""
        found = self.named(names) or (names[0] if len(names) == 1 else None)
        if found is None:
            none = f", and none is named {listed(self.left)}" if self.left else ""
            raise self._question(names, f"holds {len(names):,} {what}{none}")
        return found

    def finish(self) -> None:
        if self.left:
            offered = [name for name in self.offered if name not in self.picked]
            raise self._question(offered or self.picked, f"holds nothing named {listed(self.left)}")

    def _question(self, names: Sequence[str], fault: str) -> InputError:
        more = " as well" if self.picked else ""
        choices = [", ".join(dict.fromkeys((*self.picked, name))) for name in names]
        message = f"{self.file}: {fault}; choose one{more} with --select: {listed(names, 24)}"
        return InputError(message, ask="select", choices=choices)


def short_name(name: str) -> str:
    """A header without its unit and what follows."""
    return re.split(r"\s[\[(]", name, maxsplit=1)[0].strip()


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _split(text: str, with_comma: Sequence[str]) -> list[str]:
    parts: list[str] = []
    for piece in text.split(",", 4 * _MOST_TEXTS):
        if parts and any(_folded(f"{parts[-1]},{piece}") in name for name in with_comma):
            parts[-1] += f",{piece}"
        else:
            parts.append(piece)
    return [part.strip() for part in parts]


def _matches(names: Sequence[str], text: str, exactly: bool) -> list[str]:
    wanted = _folded(text)
    same = [name for name in names if name == text] or [name for name in names if _folded(name) == wanted]
    same = same or [name for name in names if wanted in map(_folded, (short_name(name), re.split("[|.]", name)[-1]))]
    return same if same or exactly else [name for name in names if wanted in _folded(name)]

"""Picking sheets, zones, nodes and columns by name."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

from wattplan.base.errors import InputError
from wattplan.base.text import listed, quoted
from wattplan.prices.markets.areas import area

_MOST_TEXTS = 8


class Selection:
    """The names that the user gave for one file. Each picks one thing, and one that picks nothing is an error.

    Several may be given as one text with commas, so that every question can be answered by a single choice.
    """

    def __init__(self, select: str | Sequence[str] | None, file: str, names: Iterable[str] = ()) -> None:
        self.file = file
        self.picked: list[str] = []
        texts = [select] if isinstance(select, str) else list(select or ())
        with_comma = [folded(name) for name in names if "," in name] if any("," in text for text in texts) else []
        self.left = [part for text in texts for part in _split(text, with_comma) if part]
        if len(self.left) > _MOST_TEXTS:
            raise InputError(f"{file}: {len(self.left)} names are selected; give one for each zone or column asked for")

    def named(self, names: Sequence[str], *, exactly: bool = False) -> str | None:
        """The name that the user gave or, failing that, gave a unique part of."""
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

    def finish(self, names: Sequence[str]) -> None:
        """Refuses what is left of the selection, and offers `names` instead."""
        if self.left:
            raise self._question(names, f"holds nothing named {listed(self.left)}")

    def _question(self, names: Sequence[str], fault: str) -> InputError:
        more = " as well" if self.picked else ""
        choices = [", ".join(dict.fromkeys((*self.picked, name))) for name in names]
        message = f"{self.file}: {fault}; choose one{more} with --select: {listed(names, 24)}"
        return InputError(message, ask="select", choices=choices)


def short_name(name: str) -> str:
    """A header without its unit and what follows."""
    return re.split(r"\[|\s\(", name, maxsplit=1)[0].strip()


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _split(text: str, with_comma: Sequence[str]) -> list[str]:
    parts: list[str] = []
    for piece in text.split(",", 4 * _MOST_TEXTS):
        if parts and any(folded(f"{parts[-1]},{piece}") in name for name in with_comma):
            parts[-1] += f",{piece}"
        else:
            parts.append(piece)
    return [part.strip() for part in parts]


def _matches(names: Sequence[str], text: str, exactly: bool) -> list[str]:
    """The names that pass the strictest test that any of them passes."""
    wanted, zone = folded(text), area(text)
    tests: list[Callable[[str], bool]] = [
        lambda name: name == text,
        lambda name: folded(name) == wanted,
        lambda name: wanted in map(folded, _cores(name)),
        lambda name: zone is not None and zone in map(area, _cores(name)),
    ]
    if not exactly:
        tests += [lambda name: wanted in re.findall(r"[^\W_]+", folded(name)), lambda name: wanted in folded(name)]
    return next(filter(None, (list(filter(test, names)) for test in tests)), [])


def _cores(name: str) -> tuple[str, str]:
    """What a name comes down to: `Belgium [€/MWh]` to Belgium, `BZN|FI` to FI."""
    return short_name(name), re.split("[|.]", name)[-1]

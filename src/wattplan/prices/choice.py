"""Picking a column, zone or node by name."""

import unicodedata
from collections.abc import Sequence

from wattplan.base.errors import InputError
from wattplan.base.text import listed, quoted


def folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def matches(names: Sequence[str], text: str) -> list[str]:
    """The names that are the text or, failing that, those that hold it."""
    wanted = folded(text)
    return [name for name in names if folded(name) == wanted] or [name for name in names if wanted in folded(name)]


def choose(names: Sequence[str], select: str | None, several: str) -> str:
    found = matches(names, select or "")
    if len(found) != 1:
        raise question(found or names, several if found else f"{several}, but none is named {quoted(select)}")
    return found[0]


def question(names: Sequence[str], fault: str) -> InputError:
    return InputError(f"{fault}; choose with --select: {listed(names, 24)}", ask="select", choices=names)

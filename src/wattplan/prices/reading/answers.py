"""What the user says about a file, where the file leaves it open."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

from wattplan.base.errors import InputError
from wattplan.base.text import quoted

Stamp = Literal["start", "end"]
Meter = Literal["total", "interval"]
Missing = float | Literal["none"]


@dataclass(frozen=True)
class Answers:
    select: str | Sequence[str] | None = None
    timezone: tzinfo | None = None
    unit: str | None = None
    date_order: str | None = None
    stamps: Stamp | None = None
    meter: Meter | None = None
    missing: Missing | None = None


def missing_value(typed: object) -> Missing:
    """The number that stands for a value that is not known, or "none"."""
    from wattplan.tables.numbers import to_number

    if typed == "none":
        return "none"
    number = to_number(typed, ".") if isinstance(typed, str | int | float) else None
    if number is None:
        raise InputError(f'{quoted(typed)} cannot mark missing values; write a number such as -9999, or "none"')
    return number

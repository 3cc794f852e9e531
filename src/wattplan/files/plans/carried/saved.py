"""What a plan file tells of the battery and of the levels."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.files.plans.earlier import BATTERY, Course
from wattplan.model.values import series


class Stretch(NamedTuple):
    """Of one power of the battery."""

    start: int
    end: int
    power: float


def stretches_of(powers: Sequence[float], first: int = 0) -> list[Stretch]:
    edges = [0, *(np.flatnonzero(np.diff(powers)) + 1).tolist(), len(powers)] if len(powers) else []
    pairs = pairwise(edges)
    return [Stretch(start + first, end + first, float(powers[start])) for start, end in pairs if powers[start]]


def powers_of(stretches: Iterable[Stretch], slots: int) -> tuple[float, ...]:
    """For so many slots from 0. Stretches that overlap add up."""
    powers = np.zeros(slots)
    for start, end, power in stretches:
        powers[max(start, 0) : max(end, 0)] += power
    return tuple(powers.tolist())


def unrounded(shown: Iterable[Stretch], recorded: Iterable[Stretch], slots: int) -> list[Stretch]:
    """A sheet's figures are rounded. Where they were not edited, the recorded ones count."""
    rough, exact = np.array(powers_of(shown, slots)), np.array(powers_of(recorded, slots))
    return stretches_of(np.where(np.abs(rough - exact) < 1e-5, exact, rough).tolist())


def corners_of(course: Course) -> list[tuple[int, float]]:
    """The points at which a level changes its pace, which tell all the others."""
    bends = np.abs(np.diff(course.values, 2)) > 1e-12 * max(np.abs(course.values).max(), 1)
    corners = [0, *(np.flatnonzero(bends) + 1).tolist(), len(course.values) - 1]
    return [(int(course.slots[at]), course.values[at]) for at in corners]


def stores_in(tree: Mapping[str, Any], first: float, pace: float) -> tuple[list[Stretch], dict[str, Course]]:
    """From a plan's JSON, whose slot 0 lies at `first` and whose slots are `pace` of the problem's."""
    levels = tree.get("levels") or {}
    if not isinstance(levels, dict):
        raise InputError(f"levels: {quoted(levels)} cannot be used; give a list for each stock, or leave them out")
    rows = {key: _numbers(row, "levels") for key, row in (levels | {BATTERY: tree.get("battery_charge")}).items()}
    courses = {key: Course([first + at * pace for at in range(len(row))], row) for key, row in rows.items() if row}
    powers = _numbers(tree.get("battery"), "battery")
    return stretches_of(powers, int(first)) if pace == 1 and not first % 1 else [], courses


def _numbers(row: Any, place: str) -> list[float]:
    values: list[float] = series(row or [], place).tolist()
    limits.within(len(values), limits.SLOTS + 1, f"values of {place}", "plan a shorter period")
    return values

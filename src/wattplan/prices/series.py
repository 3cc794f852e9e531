"""A series over time, and how it is laid onto the slots of a plan."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import counted
from wattplan.model.clock import time_text
from wattplan.model.values import Floats
from wattplan.prices.times.zone_arrays import Ints, instant_text


@dataclass(frozen=True, eq=False)
class Series:
    """Values at one step from `start`. A gap is NaN; the first and last are known.

    Prices are in the file's own unit, power is in kW, and carbon intensity in g/kWh.
    """

    start: datetime
    step: timedelta
    values: Floats
    unit: str
    name: str = "prices"  # the files, for messages
    source: str = ""  # the market or service whose layout it is
    column: str = ""
    zone: str = ""  # the bidding zone or node
    timezone: tzinfo | None = None  # None where the file gives instants but does not tell the local clock

    @property
    def end(self) -> datetime:
        return self.time(len(self.values))

    def time(self, index: int) -> datetime:
        return (self.start.astimezone(UTC) + index * self.step).astimezone(self.timezone or UTC)

    def gaps_text(self) -> str:
        """The first few gaps in words, or "" if there are none."""
        gaps = (np.flatnonzero(np.diff(np.isnan(self.values))) + 1).reshape(-1, 2)
        spans = [f"from {self._time_text(first)} to {self._time_text(end)}" for first, end in gaps[:3].tolist()]
        return ", ".join(spans) + (f" and in {counted(len(gaps) - 3, 'more gap')}" if len(gaps) > 3 else "")

    def _time_text(self, index: int) -> str:
        return instant_text(self.time(index).timestamp(), self.timezone)


def onto_slots(series: Series, start: datetime, slot: timedelta, count: int, *, lowest: bool = False) -> Floats:
    """The mean of the series over each slot or, for a limit, its `lowest` value. Slots must be covered in full."""
    edges = slot_edges(start, slot, count)
    step = round(series.step.total_seconds())
    steps = round(series.start.timestamp()) + step * np.arange(len(series.values) + 1)
    cuts = cut(edges, steps)
    padded = np.concatenate(([np.nan], series.values, [np.nan]))
    pieces = padded[np.searchsorted(steps, cuts[:-1], side="right")]
    means = slot_means(edges, cuts, pieces)
    for index in np.flatnonzero(np.isnan(means))[:1]:
        first, last = (time_text(time.astimezone(start.tzinfo)) for time in (series.start, series.end))
        inside = steps[0] <= edges[index] and edges[index + 1] <= steps[-1]
        state = "it has a gap there" if inside else f"it runs from {first} to {last}"
        raise InputError(
            f"{series.name}: has no value for the slot at {instant_text(edges[index], start.tzinfo)} ({state}); "
            "add a file that covers it, or move the start or end of the plan"
        )
    return np.minimum.reduceat(pieces, np.searchsorted(cuts, edges[:-1])) if lowest else means


def slot_edges(start: datetime, slot: timedelta, count: int) -> Ints:
    """The instants at which slots begin, and the last one ends."""
    limits.within(count, limits.SLOTS, "slots", "shorten the horizon or use longer slots")
    if not 1900 < start.year < 2300 or count * slot.total_seconds() > 100 * 366 * 86_400:
        raise InputError(f"a horizon from {start:%Y-%m-%d} must lie near today and span under 100 years; shorten it")
    return round(start.timestamp()) + round(slot.total_seconds()) * np.arange(count + 1, dtype=np.int64)


def cut(edges: Ints, at: Ints) -> Ints:
    """The edges of the pieces that slots fall into when they are cut at some more instants."""
    cuts = np.sort(np.concatenate((edges, at[(at > edges[0]) & (at < edges[-1])])))
    return cuts[np.diff(cuts, prepend=cuts[0] - 1) > 0]


def slot_means(edges: Ints, cuts: Ints, values: Floats) -> Floats:
    """The time-weighted mean of the pieces of each slot. Where they are all equal it is that very value."""
    firsts = np.searchsorted(cuts, edges)
    base = values[firsts[:-1]]
    excess = (values - np.repeat(base, np.diff(firsts))) * np.diff(cuts)
    means: Floats = base + np.add.reduceat(excess, firsts[:-1]) / np.diff(edges)
    return means

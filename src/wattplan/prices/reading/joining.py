"""Lays the rows of one or more files onto one step."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import InputError, warn
from wattplan.base.text import counted, listed
from wattplan.base.units import price_factor
from wattplan.model.values import Floats
from wattplan.prices.reading.table import Table
from wattplan.prices.series import Series, cut, slot_means
from wattplan.prices.times.zone_arrays import Ints, instant_text


@dataclass(frozen=True)
class Rows:
    """What one file holds. A value that is not known is NaN."""

    table: Table
    starts: Ints
    ends: Ints
    values: Floats
    unit: str
    source: str
    column: str
    zone: str
    timezone: tzinfo | None
    averaged: int | None = None  # the seconds that rows of any length are averaged over
    origins: Ints | None = None  # the table's row for each value, where they are not one for one
    other_columns: tuple[str, ...] = ()  # what could be selected instead


def joined(parts: list[Rows]) -> Series:
    parts = _of_one_auction(parts)
    first = parts[0]
    name = first.table.name if len(parts) == 1 else f"{first.table.name} and {counted(len(parts) - 1, 'more file')}"
    zones = {part.zone.casefold(): part.zone for part in parts if part.zone}
    if len(zones) > 1:
        raise InputError(f"{name}: are for different zones, {listed(zones.values())}; give files of one zone")
    local = next((part.timezone for part in parts if part.timezone), None)
    values = np.concatenate([part.values * _factor(part, first) for part in parts])
    rows = np.flatnonzero(~np.isnan(values))
    if not len(rows):
        message = f"{name}: {listed([first.column])} holds no values; they may not be published yet"
        if first.other_columns:
            message += f", or choose another column with --select: {listed(first.other_columns, 24)}"
            raise InputError(message, ask="select", choices=first.other_columns)
        raise InputError(message)
    starts, ends = np.concatenate([part.starts for part in parts]), np.concatenate([part.ends for part in parts])
    rows = rows[np.lexsort((ends[rows], starts[rows]))]
    starts, ends, values = starts[rows], ends[rows], values[rows]

    # Every row is compared with the earlier one that reaches furthest, which it overlaps if it overlaps any.
    reach = np.maximum.accumulate(ends)
    furthest = np.maximum.accumulate(np.where(ends == reach, np.arange(len(ends)), 0))
    differ = (starts[1:] < reach[:-1]) & ~np.isclose(values[1:], values[furthest[:-1]], rtol=1e-7, atol=1e-9)
    for index in np.flatnonzero(differ)[:1].tolist():
        one, other = (f"{values[at]:g} ({_place(parts, int(rows[at]))})" for at in (furthest[index], index + 1))
        remedy = "keep one, or check the time zone"
        raise InputError(f"{instant_text(starts[index + 1], local)} has two values, {one} and {other}; {remedy}")

    edges = _edges(starts, reach[-1], ends, first.averaged, name, local)
    cuts = cut(edges, np.concatenate((starts, ends)))
    last = np.searchsorted(starts, cuts[:-1], side="right") - 1
    means = slot_means(edges, cuts, np.where(cuts[:-1] < reach[last], values[furthest[last]], np.nan))
    known = np.flatnonzero(~np.isnan(means))
    if not len(known):
        raise InputError(f"{name}: does not cover one whole step; export a longer time")
    series = Series(
        datetime.fromtimestamp(edges[known[0]], local or UTC),
        timedelta(seconds=int(edges[1] - edges[0])),
        means[known[0] : known[-1] + 1],
        first.unit,
        name,
        ", ".join(dict.fromkeys(part.source for part in parts)),
        first.column,
        next(iter(zones.values()), ""),
        local,
    )
    if gaps := series.gaps_text():
        warn(f"{name}: has no values {gaps}; a plan that needs them is refused")
    return series


def _of_one_auction(parts: list[Rows]) -> list[Rows]:
    """A second auction never fills in where the first is missing."""
    main = [part for part in parts if not part.table.is_side_price]
    if main and len(main) < len(parts):
        names = listed(part.table.name for part in parts if part.table.is_side_price)
        warn(f"{names}: left out, since the other files hold the market's main price and two are never mixed")
    return main or parts


def _factor(part: Rows, first: Rows) -> float:
    try:
        return 1.0 if part.unit == first.unit else price_factor(part.unit, first.unit)
    except InputError as error:
        raise InputError(f"{part.table.name} and {first.table.name}: {error}") from None


def _place(parts: list[Rows], row: int) -> str:
    for part in parts:
        if row < len(part.values):
            break
        row -= len(part.values)
    return part.table.place(row if part.origins is None else int(part.origins[row]))


def _edges(starts: Ints, end: int, ends: Ints, averaged: int | None, name: str, local: tzinfo | None) -> Ints:
    """The longest step that all rows keep to."""
    if averaged and ((ends - starts) % averaged).any():
        step, start = averaged, -(-int(starts[0]) // averaged) * averaged
    else:
        step, start = int(np.gcd.reduce(np.concatenate((starts, ends)) - starts[0])), int(starts[0])
    if step < 60 and step != (ends - starts).max():
        odd = instant_text(starts[(starts % 60 + ends % 60).argmax()], local)
        raise InputError(f"{name}: the rows keep to no step, as at {odd}; round the times to whole minutes")
    span = f"steps of {name}, from {instant_text(start, local)} to {instant_text(end, local)},"
    limits.within((end - start) // step, limits.SLOTS, span, "check the dates, or give a shorter time")
    return np.arange(start, max(end, start + step) + 1, step, dtype=np.int64)

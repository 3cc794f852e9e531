"""Prices as they come out: adds new ones to those that were kept, and tells what was there at some time."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import InputError, warn
from wattplan.base.text import counted, quoted
from wattplan.base.units import price_factor
from wattplan.model.clock import time_text
from wattplan.prices.markets.areas import area
from wattplan.prices.series import Series
from wattplan.prices.times.zone_arrays import instant_text


def merged(parts: Sequence[Series], *, warns: bool = True) -> Series:
    """One series at the finest step and in the unit of the first. Where two differ, the later one is a correction."""
    first, starts = parts[0], [round(part.start.timestamp()) for part in parts]
    origin, end = min(starts), max(round(part.end.timestamp()) for part in parts)
    step = math.gcd(*(round(part.step.total_seconds()) for part in parts), *(start - origin for start in starts))
    limits.within((end - origin) // step, limits.SLOTS, f"steps up to {parts[-1].name}", "check its dates")
    values, local = np.full((end - origin) // step, np.nan), next(filter(None, (part.timezone for part in parts)), None)
    for part, start in zip(parts, starts, strict=True):
        new = np.repeat(part.values * _factor(part, first), round(part.step.total_seconds()) // step)
        old = values[(start - origin) // step :][: len(new)]
        differing = np.flatnonzero(np.abs(new - old) > 1e-6)
        if warns and len(differing):
            since = instant_text(start + int(differing[0]) * step, local)
            warn(f"{part.name}: replaces {counted(len(differing), 'other price')} from {since} on")
        np.copyto(old, new, where=~np.isnan(new))
    begins, zone = datetime.fromtimestamp(origin, local or UTC), next(filter(None, (part.zone for part in parts)), "")
    return replace(first, start=begins, step=timedelta(seconds=step), values=values, zone=zone, timezone=local)


def before(series: Series, end: datetime) -> Series:
    """What was published up to a time."""
    count = max((end.astimezone(UTC) - series.start.astimezone(UTC)) // series.step, 0)
    known = np.flatnonzero(np.isfinite(series.values[:count]))
    if not len(known):
        raise InputError(f"{series.name}: has no value before {time_text(end)}; give earlier ones")
    return replace(series, values=series.values[: known[-1] + 1])


def _factor(part: Series, first: Series) -> float:
    zones = [area(each.zone) or each.zone.casefold() for each in (part, first) if each.zone]
    if len(set(zones)) > 1:
        raise InputError(f"{part.name}: is for {quoted(part.zone)}, not {quoted(first.zone)}; give prices of one zone")
    try:
        return price_factor(part.unit, first.unit)
    except InputError as error:
        raise InputError(f"{part.name}: {error}") from None

"""Numbers that stand for a value that is not known."""

import re

import numpy as np

from wattplan.base.errors import warn
from wattplan.base.text import counted
from wattplan.model.values import Floats
from wattplan.prices.markets.known import Kind, Market
from wattplan.prices.reading.answers import Missing
from wattplan.prices.reading.table import Table
from wattplan.prices.times.lengths import HOUR
from wattplan.prices.times.zone_arrays import Ints

_NINES = [float("9" * digits + end) for digits in range(3, 11) for end in ("", ".9", ".99", ".999", ".9999")]
_FULL_REGISTERS = [-(2**15), 2**15 - 1, 2**16 - 1, -(2**31), 2**31 - 1, 2**32 - 1]
_SUSPECTS = np.array([*_NINES, *(-nines for nines in _NINES), *_FULL_REGISTERS])
_FAR = 3  # times the furthest of the other values on its side of zero
_VERY_FAR = 10
_ROUND = re.compile(r"[1-9]0{3,}|([1-9])\1{3,}")
_SMALL = (-1, -99, -99.9, -99.99)
_SHORTEST_DAY = 23 * HOUR


def without_markers(
    values: Floats, table: Table, column: int, market: Market, kind: Kind, missing: Missing | None
) -> Floats:
    """The values with NaN for the one given as `missing`, and for such as -9999 far from all the others."""
    if missing == "none":
        return values
    if missing is not None:
        values = np.where(values == missing, np.nan, values)
    is_suspect = np.isin(values, _SUSPECTS)
    others = values[~is_suspect & ~np.isnan(values)]
    low, high = _FAR * others.min(initial=0), _FAR * others.max(initial=0)
    for value in np.unique(values[is_suspect & ((values < low) | (values > high))]).tolist():
        found = _found(values, value, table, column)
        if _may_be_real(value, market):
            warn(_kept(found, value))
        else:
            warn(f"{found} was read as not known; if it is a real value, give --missing none")
            values = np.where(values == value, np.nan, values)
    for value in () if market.marks and kind == "price" else _strays(others, kind):
        warn(_kept(_found(values, value, table, column), value))
    return values


def _strays(values: Floats, kind: Kind) -> list[float]:
    """Other made-up numbers: a round one far beyond the rest, and such as -1 or -99 as the only one below zero."""
    distinct = np.unique(values)
    if len(distinct) < 3:
        return []
    low, high, beyond = float(distinct[0]), float(distinct[-1]), _VERY_FAR * np.abs(distinct[1:-1]).max()
    strays = [value for value in (low, high) if abs(value) > beyond and _ROUND.fullmatch(f"{abs(value):.15g}")]
    is_chance = kind == "price" and low == -1 and (values == low).sum() == 1
    return strays + [low] * bool(low in _SMALL and distinct[1] >= 0 and not is_chance)


def _found(values: Floats, value: float, table: Table, column: int) -> str:
    rows = np.flatnonzero(values == value)
    return f"{table.place(int(rows[0]), column)}: {value:.15g}, in {counted(len(rows), 'row')},"


def _kept(found: str, value: float) -> str:
    remedy = f"give --missing {value:.15g} if it means not known, or else --missing none"
    return f"{found} looks like a placeholder but was kept; {remedy}"


def _may_be_real(value: float, market: Market) -> bool:
    """Bids just inside a market's floor or cap do set prices such as -999.99 and 9999."""
    return -1_000 < value < 10_000 if market.marks else 0 < value < 1_000


def without_last_zeros(values: Floats, starts: Ints, ends: Ints, table: Table, column: int, kind: Kind) -> Floats:
    """Exports fill a day that is not out yet with zeros. A plant may well stand still, so power is only doubted."""
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.argsort(starts[rows], kind="stable")]
    runs = np.flatnonzero(np.diff(values[rows] == 0, prepend=False, append=False)).reshape(-1, 2)
    seconds = np.append(0, np.cumsum((ends - starts)[rows]))
    lengths = seconds[runs[:, 1]] - seconds[runs[:, 0]]
    # A file in another zone than its market's has only a part of the day that is missing.
    is_long_tail = (runs[:, 1] == len(rows)) & (lengths > 12 * HOUR) & (kind != "power")
    long_runs = runs[(lengths >= _SHORTEST_DAY) | is_long_tail]
    for first, end in long_runs[-3:].tolist():
        hours = (seconds[end] - seconds[first]) / HOUR
        found = f"{table.place(int(rows[first]), column)}: {hours:.0f} hours of nothing but zeros begin here"
        is_tail = end == len(rows) and first > 0
        if is_tail and kind != "power" and hours * HOUR >= _SHORTEST_DAY:
            warn(f"{found}, and were read as not published yet; if they are real, give --missing none")
            values = values.copy()
            values[rows[first:]] = np.nan
        elif is_tail or kind != "power":
            warn(f"{found}, and were kept; give --missing 0 if they mean not known, or else --missing none")
    return values

"""A meter's running total, told from the energy of each row."""

import re

import numpy as np

from wattplan.base import units
from wattplan.base.errors import InputError, warn
from wattplan.base.text import counted
from wattplan.model.values import Floats
from wattplan.prices.reading.answers import Meter
from wattplan.prices.reading.table import Table
from wattplan.prices.times.zone_arrays import Ints

_NAMES = re.compile(
    "za?e?hlerstand|zahlwerk|meterstand|tellerstand|meterreading|registerread|[ck]umul|runningtotal|lifetime"
    "|matarstallning|malerstand|mittarilukema|stanlicznika|indexcompteur|indexducompteur"
)
_OBIS = re.compile(r"(?<![\d.])[12]\.8\.\d(?![\d.])")  # the codes of a meter's registers of energy


def is_total(values: Floats, unit: str, table: Table, column: int, given: Meter | None) -> bool:
    """Whether `values`, in the order of time, are a running total. If only their shape says so, that is asked."""
    place = table.place(column=column)
    is_named = bool(_NAMES.search(table.keys[column]) or _OBIS.search(table.headers[column]))
    changes = np.diff(values)
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    total = given == "total" if given else is_named and 3 * falls <= rises
    if unit not in units.KILOWATT_HOURS:
        if given == "total" or (total and unit in units.KILOWATTS):
            remedy = "correct the unit, or give --meter interval"
            raise InputError(f"{place}: is in {unit}, but a running total is in Wh, kWh or MWh; {remedy}")
        if not given and unit in units.KILOWATTS and rises >= 20 and _creeps_up(values):
            remedy = "correct the unit if it is one, or else give --meter interval"
            warn(f"{place}: keeps rising as a running total does, but was read as a power in {unit}; {remedy}")
        return False
    if not given and not total and _keeps_rising(values, rises, falls):
        raise InputError(
            f"{place}: keeps rising, from {values[0]:.12g} to {values.max():.12g} {unit}, as a running total does; "
            "give --meter total if it is one, or --meter interval if each row has its own energy",
            ask="meter",
            choices=("total", "interval"),
        )
    return total


def _keeps_rising(values: Floats, rises: int, falls: int) -> bool:
    """A load falls about as often as it rises. A total falls only when it is reset, or a reading is lost."""
    return rises >= 5 * (falls + 1) or (rises > 0 and len(values) > 2 and _creeps_up(values))


def _creeps_up(values: Floats) -> bool:
    changes = np.diff(values)
    return bool(changes.min() >= 0 and values[0] > 20 * changes.max())


def differences(values: Floats, instants: Ints, rows: Ints, table: Table, column: int) -> Floats:
    """The energy from each reading to the next, or NaN where that is not known. `rows` are their rows in `table`."""
    if len(values) < 2:
        raise InputError(f"{table.place(column=column)}: one reading of a running total tells no power; give more")
    energy, seconds = np.diff(values), np.diff(instants)
    falls = np.flatnonzero(energy < 0)
    if len(falls):
        warn(
            f"{table.place(int(rows[falls[0] + 1]), column)}: the running total falls, in "
            f"{counted(len(falls), 'row')}, as when a meter is reset; the power there is not known"
        )
        # A total that jumps back to where it was had a faulty reading, and did not count all that in one step.
        after = falls[falls + 2 < len(values)]
        energy[after[values[after + 2] >= values[after]] + 1] = np.nan
        energy[falls] = np.nan
    for at in np.flatnonzero(seconds > 1.5 * np.median(seconds))[:1].tolist():
        place = table.place(int(rows[at + 1]), column)
        warn(f"{place}: readings are missing before this one, so the energy since the last is spread evenly")
    return energy

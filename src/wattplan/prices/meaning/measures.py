"""From the numbers of a file's rows to what holds in each period, in a standard unit."""

from dataclasses import replace

import numpy as np

from wattplan.base import units
from wattplan.base.errors import InputError
from wattplan.prices.meaning import daylight, meters
from wattplan.prices.reading.answers import Meter
from wattplan.prices.reading.joining import Rows
from wattplan.prices.times.zone_arrays import Ints, instant_text

_METER_STEP = 900  # for readings at odd times


def between_readings(part: Rows, stamped: Ints, column: int, meter: Meter | None) -> Rows | None:
    """The periods between the rows, if those are readings at the instants `stamped` and not periods themselves."""
    known = np.flatnonzero(~np.isnan(part.values))
    instants, firsts, of_row = np.unique(stamped[known], return_index=True, return_inverse=True)
    rows, table = known[firsts], part.table
    if not len(rows):
        return None
    values = part.values[rows]
    is_total = meters.is_total(values, part.unit, table, column, meter)
    is_energy = part.unit in units.KILOWATT_HOURS
    step = (
        daylight.daylight_step(values, instants, is_energy=is_energy)
        if is_energy or part.unit in units.KILOWATTS
        else None
    )
    if not is_total and not step:
        return None
    for row in known[part.values[known] != values[of_row]][:1].tolist():
        when = instant_text(stamped[row], part.timezone)
        raise InputError(
            f"{table.place(row, column)}: is a second reading for {when}; keep one, or check the time zone"
        )
    if step and not is_total:
        edges, values = daylight.whole_days(values, instants, part.timezone, is_energy=is_energy)
        rows = np.append(rows, rows[-1])
    else:
        edges, values = instants, meters.differences(values, instants, rows, table, column)
        rows, step = rows[1:], _METER_STEP if (instants % 60).any() else None
    return replace(part, starts=edges[:-1], ends=edges[1:], values=values, averaged=step, origins=rows)


def in_standard_unit(part: Rows) -> Rows:
    values, unit = part.values, part.unit
    if unit in units.KILOWATT_HOURS:  # a meter's energy for each row
        seconds = np.maximum(part.ends - part.starts, 1)
        return replace(part, values=values * units.KILOWATT_HOURS[unit] * 3600 / seconds, unit="kW")
    if unit in units.KILOWATTS:
        return replace(part, values=values * units.KILOWATTS[unit], unit="kW")
    if unit in units.GRAMS_PER_KWH:
        return replace(part, values=values * units.GRAMS_PER_KWH[unit], unit="g/kWh")
    return part

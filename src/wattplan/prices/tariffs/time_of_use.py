"""Time-of-use tariffs, and what is really paid for a kWh."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from wattplan.base.errors import InputError
from wattplan.base.units import price_factor
from wattplan.model.values import Floats
from wattplan.prices.tariffs.calendar import NO_HOLIDAYS, Holidays, Period, mean_rates
from wattplan.prices.times.zone_arrays import instant_text


@dataclass(frozen=True)
class Tariff:
    """A price for each period, and one for all other times. A fixed fee has only the latter."""

    unit: str
    rates: Sequence[tuple[Period, float]] = ()
    otherwise: float | None = None
    holidays: Holidays = NO_HOLIDAYS
    name: str = "tariff"  # for messages

    def per_slot(self, start: datetime, slot: timedelta, count: int, unit: str | None = None) -> Floats:
        """The mean price over each slot, on the clock of `start`, in `unit` if one is given."""
        try:
            factor = price_factor(self.unit, unit or self.unit)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        otherwise = np.nan if self.otherwise is None else self.otherwise
        prices = mean_rates(self.rates, otherwise, start, slot, count, self.holidays)
        for index in np.flatnonzero(np.isnan(prices))[:1].tolist():
            time = instant_text(start.timestamp() + index * slot.total_seconds(), start.tzinfo)
            remedy = "add one that does, or a price for all other times"
            raise InputError(f"{self.name}: no period covers the slot at {time}; {remedy}")
        return prices * factor


def paid(
    spot: Floats,
    unit: str,
    start: datetime,
    slot: timedelta,
    *,
    factor: float = 1.0,
    fees: Sequence[Tariff] = (),
    tax: float = 0.0,
) -> Floats:
    """(spot × factor + fees) × (1 + tax) for each slot, in the `unit` of the spot prices. A tax of 19% is 0.19."""
    total = spot * factor
    for fee in fees:
        total = total + fee.per_slot(start, slot, len(spot), unit)
    return total * (1 + tax)

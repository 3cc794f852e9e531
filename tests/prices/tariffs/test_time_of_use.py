from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from wattplan.base.errors import InputError
from wattplan.prices.tariffs.calendar import Period
from wattplan.prices.tariffs.time_of_use import Tariff, paid

HOUR = timedelta(hours=1)
START = datetime(2024, 6, 3, 7, tzinfo=ZoneInfo("Europe/Berlin"))
BY_DAY = [(Period(8 * HOUR, 20 * HOUR), 0.05)]


def test_fees_in_their_own_units_then_tax():
    fees = [Tariff("ct/kWh", otherwise=2), Tariff("EUR/kWh", BY_DAY, 0.01)]
    total = paid(np.array([100.0, -50.0]), "EUR/MWh", START, HOUR, factor=1.1, fees=fees, tax=0.19)
    assert total == pytest.approx([(110 + 20 + 10) * 1.19, (-55 + 20 + 50) * 1.19])


def test_a_fee_in_another_currency_is_refused():
    with pytest.raises(InputError, match=r"levy: .* two currencies"):
        paid(np.ones(2), "EUR/MWh", START, HOUR, fees=[Tariff("p/kWh", otherwise=2, name="levy")])


def test_a_time_that_no_period_covers_is_named():
    with pytest.raises(InputError, match="2024-06-03 07:00"):
        Tariff("EUR/kWh", BY_DAY).per_slot(START, HOUR, 2)

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from tests.studies.samples import BERLIN, history, hours, local
from wattplan.base.errors import InputError, collect_warnings
from wattplan.prices.estimate import FADING, continued, market_holidays
from wattplan.prices.merging import before, merged


def usual(time):
    return {5: 50, 6: 20}.get(time.weekday(), 100) + time.hour


def later(prices, days):
    until = prices.end + timedelta(days=days)
    return continued(prices, until, BERLIN, market_holidays(prices, BERLIN)).values[len(prices.values) :]


def test_the_week_goes_on_by_the_local_clock():
    assert later(history("2024-10-07", 17, usual), 7) == pytest.approx([*map(usual, hours("2024-10-24", 7))])


def test_a_holiday_is_a_sunday_in_the_country_of_the_prices():
    prices = history("2024-09-16", 17, usual)  # up to the day of German unity, a Thursday
    assert later(prices, 2)[[0, 24]] == pytest.approx([20, 100])
    assert later(replace(prices, zone="FR"), 2)[[0, 24]] == pytest.approx([100, 100])


def test_a_dear_last_day_fades():
    prices = history("2024-06-03", 29, lambda time: usual(time) + 40 * (time.month == 7))
    steps = np.diff(later(prices, 4)[::24])
    assert later(prices, 1)[0] > 125 and steps[0] < 0
    assert steps[1:] / steps[:-1] == pytest.approx(FADING, abs=1e-4)


def test_one_day_is_enough_and_gaps_do_not_count():
    assert later(history("2024-06-06", 1, usual), 4) == pytest.approx([*range(100, 124)] * 4)
    holed = history("2024-06-03", 3, lambda time: np.nan if time.day == 4 else usual(time))
    assert later(holed, 1) == pytest.approx([*range(100, 124)])


def test_new_prices_join_the_old_at_any_step_and_unit_and_may_correct_them():
    old = history("2024-06-03", 2, lambda time: 1)
    new = replace(old, start=local("2024-06-04 23:00"), step=timedelta(minutes=30), unit="EUR/MWh", name="new.csv")
    with collect_warnings() as warnings:
        both = merged([old, replace(new, values=np.array([1000, 2000, np.nan, 3000]))])
    np.testing.assert_allclose(both.values, [1] * 95 + [2, np.nan, 3])
    assert warnings == ["new.csv: replaces 1 other price from 2024-06-04 23:30 on"]
    assert before(both, local("2024-06-05 00:30")).end == local("2024-06-05")
    with pytest.raises(InputError, match="one zone"):
        merged([replace(old, zone="DE-LU"), replace(new, zone="FR")])

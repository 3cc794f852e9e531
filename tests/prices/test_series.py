from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from wattplan.base.errors import InputError
from wattplan.prices.series import Series, onto_slots

START = datetime(2024, 6, 3, tzinfo=ZoneInfo("Europe/Berlin"))
MINUTE = timedelta(minutes=1)
SERIES = Series(START, 60 * MINUTE, np.array([0.1, 0.7, np.nan, 4.0]), "EUR/MWh", "file")


def laid(after, minutes, count, **options):
    return onto_slots(SERIES, START + after * MINUTE, minutes * MINUTE, count, **options).tolist()


def test_prices_are_held_exactly():
    assert laid(0, 20, 6) == [0.1] * 3 + [0.7] * 3


def test_prices_are_averaged_by_time():
    assert laid(45, 60, 1) == pytest.approx([0.25 * 0.1 + 0.75 * 0.7])


def test_a_horizon_may_end_where_the_prices_end():
    assert laid(180, 30, 2) == [4, 4]


def test_a_limit_holds_throughout_a_slot():
    assert laid(45, 30, 2, lowest=True) == [0.1, 0.7]


@pytest.mark.parametrize(
    ("after", "said"),
    [(75, r"2024-06-03 01:45 \(it has a gap"), (210, r"2024-06-03 04:00 \(it runs"), (-1, "2024-06-02 23:59")],
)
def test_the_first_slot_without_a_price_is_named(after, said):
    with pytest.raises(InputError, match=said):
        laid(after, 30, 3)


@pytest.mark.parametrize(("minutes", "count"), [(1, 10**9), (10**7, 1000)])
def test_absurd_horizons(minutes, count):
    with pytest.raises(InputError, match="shorten"):
        laid(0, minutes, count)

from datetime import timedelta

import pytest

from wattplan.base.errors import InputError
from wattplan.files.typed.quantities import read_duration, read_power, read_time


@pytest.mark.parametrize(
    "text",
    ["2h30", "2h30min", "2 h 30 min", "150 min", "150m", "2:30", "02:30:00", "2:30 h", "2.5h", "2,5 Std.", "PT2H30M"],
)
def test_spellings_of_two_and_a_half_hours(text):
    assert read_duration(text) == timedelta(minutes=150)


def test_days_seconds_and_long_clock_forms():
    assert read_duration("1d 2h 3min 4s") == timedelta(days=1, hours=2, minutes=3, seconds=4)
    assert read_duration("26:15") == timedelta(hours=26, minutes=15)


@pytest.mark.parametrize(
    "text", ["", "2", "h", "-2h", "2h75", "2:75", "30min 2h", "2h 2h", "2 weeks", "1e9h", "2h-3h", "P"]
)
def test_what_is_no_duration(text):
    with pytest.raises(InputError, match="is not a duration; write"):
        read_duration(text)


def test_a_comma_before_three_digits_needs_the_column():
    with pytest.raises(InputError, match=r"could be 1500 or 1\.5"):
        read_duration("1,500 min")
    assert read_duration("1,500 min", ".") == timedelta(minutes=1500)


def test_powers():
    assert [read_power(text) for text in ("120", "120 kW", "0.5MW", "1500 W")] == [120, 120, 500, 1.5]
    with pytest.raises(InputError, match="not a power"):
        read_power("120 kWh")


def test_a_lone_date_must_have_one_reading():
    assert read_time("03.06.2024 06:00") == read_time("2024-06-03T06:00")
    assert read_time("06/13/2024") == read_time("13/06/2024")
    with pytest.raises(InputError, match="could be 2024-06-03 or 2024-03-06"):
        read_time("03/06/2024")

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.prices.helpers import BERLIN, brief, lines, read, read_warned, refusal

CHANGES = [
    ("Europe/Berlin", "2024-03-31"),
    ("Europe/Berlin", "2024-10-27"),
    ("Europe/London", "2024-10-27"),
    ("America/New_York", "2024-03-10"),
    ("America/New_York", "2024-11-03"),
    ("Australia/Adelaide", "2024-04-07"),
]


def label(time):
    return f"{time:%Y-%m-%d %H:%M}"


def clock_number(start, step):
    return (start.hour * 60 + start.minute) * timedelta(minutes=1) // step + 1


# Each way to write a row's time, from its local start and end, its step and its number in the day.
STYLES = {
    "time": lambda start, end, step, number: label(start),
    "offset": lambda start, end, step, number: start.isoformat(),
    "from,to": lambda start, end, step, number: f"{label(start)},{label(end)}",
    "begin,end": lambda start, end, step, number: f"{label(start)},{label(start + step)}",
    "date,from,to": lambda start, end, step, number: f"{start:%Y-%m-%d,%H:%M},{end:%H:%M}",
    "date,range": lambda start, end, step, number: f"{start:%Y-%m-%d,%H:%M} - {start + step:%H:%M}",
    "end": lambda start, end, step, number: label(end),
    "ending": lambda start, end, step, number: label(start + step),
    "date,time": lambda start, end, step, number: f"{start:%Y-%m-%d},{start + step:%H:%M}",
    "date,period": lambda start, end, step, number: f"{start:%Y-%m-%d},{number}",
    "date,interval": lambda start, end, step, number: f"{start:%Y-%m-%d},{clock_number(start, step)}",
}


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(("name", "day"), CHANGES)
def test_the_day_of_a_clock_change(name, day, minutes, style):
    zone, step = ZoneInfo(name), timedelta(minutes=minutes)
    midnight = datetime.fromisoformat(day).replace(tzinfo=zone)
    first = midnight.astimezone(UTC)
    count = ((midnight + timedelta(days=1)).astimezone(UTC) - first) // step
    edges = [(first + index * step).astimezone(zone) for index in range(count + 1)]
    rows = [f"{STYLES[style](edges[at], edges[at + 1], step, at + 1)},{at}" for at in range(count)]
    for ordered in [rows] if style == "date,time" else [rows, rows[::-1]]:
        series = read(lines(f"{style},EUR/MWh", ordered), timezone=name)
        assert brief(series) == (label(first), minutes, list(range(count)))
    assert count * minutes in (23 * 60, 25 * 60)


def test_the_repeated_hour_in_a_file_sorted_by_label():
    rows = [f"2024-10-27 02:{minute},{price}" for minute, price in (("00", 1), ("00", 3), ("30", 2), ("30", 4))]
    assert brief(read(lines("time,EUR/MWh", rows), **BERLIN)) == ("2024-10-27 00:00", 30, [1, 2, 3, 4])


def test_shuffled_rows_are_sorted_and_doubt_about_the_repeated_hour_is_said():
    rows = [f"2024-10-27 {hour:02}:00,{hour}" for hour in (2, *range(24))]
    random.Random(1).shuffle(rows)
    series, warnings = read_warned(lines("time,EUR/MWh", rows), **BERLIN)
    assert brief(series)[2] == [0, 1, 2, *range(2, 24)]
    assert "2024-10-27 may be swapped" in warnings


def test_a_price_at_a_time_that_does_not_exist():
    content = lines("time (CET),EUR/MWh", [f"2024-03-31 0{hour}:00,{hour}" for hour in (1, 2, 3)])
    assert "row 3: 2024-03-31 02:00 does not exist" in str(refusal(content))
    assert brief(read(content, timezone="UTC+01:00")) == ("2024-03-31 00:00", 60, [1, 2, 3])


def test_the_files_clock_comes_before_the_one_given():
    series = read("time (UTC),EUR/MWh\n2024-06-13 00:00,1\n2024-06-13 01:00,2", timezone="Asia/Tokyo")
    assert series.start.isoformat() == "2024-06-13T09:00:00+09:00"


def test_a_title_that_hints_at_another_clock_is_said():
    content = "Prices (UTC)\ntime,EUR/MWh\n2024-06-13 00:00,1\n2024-06-13 01:00,2"
    assert "mentions UTC" in read_warned(content, **BERLIN)[1]


def test_stray_offsets_are_mended_where_the_zone_is_known():
    rows = [f"2023-02-26T0{hour}:00+0{0 if hour == 3 else 1}:00,{hour}" for hour in range(9)]
    series, warnings = read_warned(lines("time,EUR/MWh", rows), **BERLIN)
    assert brief(series)[2] == list(range(9))
    assert "2023-02-26" in warnings
    assert "2023-02-26 03:00 UTC has two values" in str(refusal(lines("time,EUR/MWh", rows)))


@pytest.mark.parametrize(
    ("minutes", "values"),
    [
        ([0, 15, 30, 90, 105], [0, 15, 30, None, None, None, 90, 105]),
        ([0, 60, 75, 90], [0, None, None, None, 60, 75, 90]),
        ([0, 15, 45, 75, 90], [0, 15, None, 45, None, 75, 90]),
        ([0, 60, 120, 360, 375], [0] * 4 + [60] * 4 + [120] * 4 + [None] * 12 + [360, 375]),
    ],
)
def test_a_gap_is_not_taken_for_a_longer_step(minutes, values):
    rows = [f"2024-06-13T{minute // 60:02}:{minute % 60:02}Z,{minute}" for minute in minutes]
    series, warnings = read_warned(lines("time,EUR/MWh", rows))
    assert brief(series)[2] == values
    assert "has no values from 2024-06-13" in warnings


def test_days_and_long_ranges_follow_the_local_clock():
    expected = "2024-10-26 22:00", 60, [1] * 25 + [2] * 24
    assert brief(read("date,EUR/MWh\n2024-10-27,1\n2024-10-28,2", **BERLIN)) == expected
    assert brief(read("from,to,EUR/MWh\n2024-10-27,2024-10-28,1\n2024-10-28,2024-10-29,2", **BERLIN)) == expected


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("time,EUR/MWh\n2024-06-13 01:00,1", "how long"),
        ("from,to,EUR/MWh\n2024-06-13 01:00,2024-06-12 02:00,1", "does not end after"),
        ("date,hour,EUR/MWh\n2024-06-13,1,1\n2024-06-13,2,1", "from 0 or from 1"),
        ("date,hour,EUR/MWh\n2024-06-13,1,1\n2024-06-13,25,1", "25 periods on 2024-06-13"),
        ("date,period,EUR/MWh\n2024-06-13,1,1\n2024-06-13,2,1", "do not fill a day"),
    ],
)
def test_times_that_leave_doubt_are_refused(content, said):
    assert said in str(refusal(content, **BERLIN))

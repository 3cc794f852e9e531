from datetime import UTC, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.prices.helpers import BERLIN, brief, lines, read, read_warned, refusal, series_file, times

POWER = {"kind": "power", **BERLIN}


@pytest.mark.parametrize("offset", ["", "+02:00"])
@pytest.mark.parametrize("minutes", [5, 15, 30, 60])
def test_whole_days_from_one_step_after_midnight_are_stamped_at_the_end(minutes, offset):
    values = [at % 7 for at in range(2880 // minutes)]
    content = series_file("kW", values, f"2025-07-14 {minutes // 60:02}:{minutes % 60:02}{offset}", minutes)
    series, warnings = read_warned(content, **POWER)
    assert brief(series) == ("2025-07-13 22:00", minutes, values)
    assert "read as the end" in warnings
    assert read(content, stamps="end", **POWER).start == series.start
    assert read(content, stamps="start", **POWER).start == series.start + timedelta(minutes=minutes)


def test_days_that_are_whole_on_the_local_clock_only():
    series, warnings = read_warned(series_file("kW", [8] * 96, "2025-07-13 22:15Z", 15), **POWER)
    assert (brief(series)[0], "read as the end" in warnings) == ("2025-07-13 22:00", True)


def test_whole_days_of_another_clock_are_not_taken_for_ends():
    assert brief(read(series_file("EUR/MWh", [8] * 24, "2025-01-14 00:00Z"), **BERLIN))[0] == "2025-01-14 00:00"
    finnish, warnings = read_warned(series_file("EUR/MWh", [8] * 24, "2025-01-14 01:00"), timezone="Europe/Helsinki")
    assert (brief(finnish)[0], "--stamps end" in warnings) == ("2025-01-13 23:00", True)
    error = refusal(series_file("EUR/MWh", [8] * 24, "2025-01-14 01:00"), **BERLIN)
    assert (error.ask, error.choices) == ("stamps", ("end", "start"))


def test_a_file_that_begins_like_ends_but_stops_early_is_doubted():
    series, warnings = read_warned(series_file("kW", [8] * 50, "2025-07-14 00:15", 15), **POWER)
    assert (brief(series)[0], "--stamps end" in warnings) == ("2025-07-13 22:15", True)


def test_a_header_that_says_start_is_believed():
    content = series_file("kW", [8] * 96, "2025-07-14 00:15", 15).replace("time", "start")
    assert brief(read(content, **POWER))[0] == "2025-07-13 22:15"


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(
    ("zone", "first"),
    [
        ("Europe/Berlin", "2025-10-25 19:00"),
        ("Europe/Berlin", "2025-03-29 19:00"),
        ("America/Chicago", "2025-11-02 01:00"),
    ],
)
def test_a_clock_change_shows_ends(zone, first, minutes):
    starts = [at.replace(tzinfo=UTC).astimezone(ZoneInfo(zone)) for at in times(first, minutes, 600 // minutes)]
    rows = [f"{at + timedelta(minutes=minutes):%d.%m.%Y %H:%M};{n}" for n, at in enumerate(starts)]
    series, warnings = read_warned(lines("Zeitstempel;kW", rows), kind="power", timezone=zone)
    assert brief(series) == (first, minutes, list(range(len(rows))))
    assert "fit the clock change" in warnings


@pytest.mark.parametrize("stamp", [0, 15])
def test_a_range_beside_the_stamp_tells_which_edge_it_is(stamp):
    step = timedelta(minutes=15)
    rows = [
        f"{at + timedelta(minutes=stamp)},{at:%H:%M} - {at + step:%H:%M},{n}"
        for n, at in enumerate(times("2025-07-14 10:00", 15, 4))
    ]
    assert brief(read(lines("czas,okres,PLN/MWh", rows), **BERLIN)) == ("2025-07-14 08:00", 15, [0, 1, 2, 3])


@pytest.mark.parametrize(
    ("above", "start"),
    [
        ("Zeitstempel = Ende des Intervalls\ntime", "07:00"),
        ("Times mark the end of each interval\ntime", "07:00"),
        ("Billing period ending 31 July 2025\ntime", "08:00"),
        ("Intervallende", "07:00"),
        ("Eindtijd", "07:00"),
    ],
)
def test_a_note_or_a_header_in_another_language_names_the_end(above, start):
    content = series_file("kW", [1, 2, 3], "2025-07-14 10:00").replace("time", above)
    assert brief(read_warned(content, **POWER)[0])[0] == f"2025-07-14 {start}"


def test_a_day_that_runs_to_24_00_leaves_no_doubt():
    rows = [f"14.01.2025 {hour:02}:00;{hour}" for hour in range(1, 25)]
    assert brief(read(lines("Zeit;EUR/MWh", rows), **BERLIN))[0] == "2025-01-13 23:00"


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "written",
    [
        lambda end: end - timedelta(seconds=1),
        lambda end: end - timedelta(minutes=1),
        lambda end: end - timedelta(minutes=end.hour == end.minute == 0),
        lambda end: end - timedelta(days=end.hour == end.minute == 0),
    ],
    ids=["last second", "last minute", "23:59", "midnight under the day before"],
)
def test_ends_in_other_spellings(written, step):
    values = [at % 7 for at in range(192)]
    rows = [f"{written(end)},{value}" for end, value in zip(times("2025-07-14 00:15", 15, 192), values, strict=True)]
    content = lines("time,kW", rows[::step])
    series, warnings = read_warned(content, **POWER)
    assert (brief(series), "read as the end" in warnings) == (("2025-07-13 22:00", 15, values), True)
    assert brief(read(content, stamps="end", **POWER)) == brief(series)


def test_a_meters_shift_from_a_quarter_past_to_a_whole_hour_is_doubted():
    series, warnings = read_warned(series_file("kW", [8] * 32, "2025-07-14 06:15", 15), **POWER)
    assert (brief(series)[0], "--stamps end" in warnings) == ("2025-07-14 04:15", True)

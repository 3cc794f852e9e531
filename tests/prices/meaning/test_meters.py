import random
from itertools import accumulate

import pytest

from tests.prices.helpers import BERLIN, brief, lines, read, read_warned, refusal, series_file

POWER = {"kind": "power", **BERLIN}
ENERGY = [20, 25, 0, 30, 20, 10, 5, 40]
TOTALS = list(accumulate(ENERGY, initial=51_200))
READING = "2025-07-14 00:00", 15, [4 * energy for energy in ENERGY]


def quarters(header, values):
    return series_file(header, values, minutes=15)


@pytest.mark.parametrize("header", ["Zählerstand (kWh)", "1-0:1.8.0 kWh", "Meter reading (kWh)", "Cumulative kWh"])
@pytest.mark.parametrize("stamps", [None, "start", "end"])
def test_a_named_total_gives_the_power_between_its_readings(header, stamps):
    header, *rows = quarters(header, TOTALS).splitlines()
    for ordered in rows, rows[::-1]:
        assert brief(read(lines(header, ordered), stamps=stamps, **POWER)) == READING


@pytest.mark.parametrize("values", [TOTALS, TOTALS[:3], [total - 51_200 for total in TOTALS]])
def test_an_unnamed_total_is_asked_about(values):
    content = quarters("Energia (kWh)", values)
    error = refusal(content, **POWER)
    assert (error.ask, error.choices) == ("meter", ("total", "interval"))
    assert brief(read(content, meter="total", **POWER))[2] == READING[2][: len(values) - 1]
    assert brief(read(content, meter="interval", **POWER))[2] == [4 * value for value in values]


@pytest.mark.parametrize("header", ["kWh", "Meter reading (kWh)"])
def test_a_load_is_not_taken_for_a_total(header):
    draw = random.Random(1)
    for _ in range(10):
        values = [draw.randint(100, 130) for _ in range(96)]
        assert brief(read(quarters(header, values), **POWER))[2] == [4 * value for value in values]


@pytest.mark.parametrize(
    ("middle", "power"), [([0, 1, 2], [None, 4, 4]), ([0, 106, 107], [None, None, 4])], ids=["reset", "lost reading"]
)
def test_a_total_that_falls_leaves_a_gap(middle, power):
    series, warnings = read_warned(quarters("Zählerstand kWh", [101, 102, 103, 104, *middle]), **POWER)
    assert brief(series)[2] == [4, 4, 4, *power]
    assert 'row 6, "Zählerstand kWh": the running total falls' in warnings


def test_missing_readings_are_spread_and_said():
    series, warnings = read_warned(quarters("Zählerstand MWh", [1, 2, 3, "", 7]), **POWER)
    assert (brief(series)[2], "spread evenly" in warnings) == ([4000, 4000, 8000, 8000], True)


def test_readings_at_odd_seconds_are_averaged_to_quarter_hours():
    rows = [f"2025-07-14T00:{second // 60:02}:{second % 60:02}Z,{second}" for second in (3, 902, 1807, 2701)]
    assert brief(read(lines("time,Zählerstand Wh", rows), **POWER)) == ("2025-07-14 00:15", 15, [3.6, 3.6])


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (quarters("Zählerstand kW", TOTALS), "is in kW, but a running total"),
        (quarters("Zählerstand kWh", [5, ""]), "one reading"),
        (quarters("Zählerstand kWh", TOTALS) + "2025-07-14T00:15Z,7", "a second reading"),
    ],
)
def test_totals_that_tell_no_power(content, said):
    assert said in str(refusal(content, **POWER))


def test_a_total_that_is_called_a_power_is_doubted():
    content = series_file("kW", [51_000 + 20 * step for step in range(24)])
    assert "running total" in read_warned(content, kind="power")[1]
    assert read(content, kind="power", meter="interval").values[0] == 51_000


@pytest.mark.parametrize(("header", "first"), [("Load (K W)", 80), ("load_k_wh", 80), ("Load (M W)", 80_000)])
def test_a_prefix_that_is_parted_from_its_unit_still_counts(header, first):
    assert read(series_file(header, [80, 70]), kind="power").values[0] == first

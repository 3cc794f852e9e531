import pytest

from tests.prices.helpers import brief, read


def forecast(values):
    clock = "06:30:00", "07:00:00", "08:00:00", "09:00:00", "10:00:00", "10:15:36"
    return {f"2025-07-{day} {time}": value for day in (14, 15) for time, value in zip(clock, values, strict=True)}


def test_power_changes_evenly_between_samples_and_is_zero_at_night():
    content = {"result": {"watts": forecast([0, 4000, 8000, 8000, 5000, 0])}}
    day = [0] * 6 + [1, 6, 8, 6.5, 0.65] + [0] * 13
    assert brief(read(content, kind="power", unit="W", timezone="Europe/Berlin")) == ("2025-07-13 22:00", 60, day * 2)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Asia/Kolkata"])
def test_energy_is_that_since_the_sample_before(zone):
    series = read({"Wh": forecast([0, 1000, 6000, 8000, 6500, 0])}, kind="power", timezone=zone)
    assert series.start.isoformat().startswith("2025-07-14T00:00")
    assert series.values.sum() * series.step.total_seconds() / 3600 == pytest.approx(2 * 21.5)


def test_the_last_energy_comes_at_sunset():
    series = read({"Wh": forecast([0, 1000, 6000, 8000, 6500, 650])}, kind="power", timezone="UTC")
    assert brief(series)[2] == ([0] * 6 + [1, 6, 8, 6.5, 0.65] + [0] * 13) * 2

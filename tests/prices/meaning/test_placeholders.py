import pytest

from tests.prices.helpers import brief, lines, read, read_warned, refusal, series_file

DAY = list(range(80, 104))


@pytest.mark.parametrize(("header", "kind"), [("EUR/MWh", "price"), ("kW", "power"), ("g/kWh", "carbon")])
@pytest.mark.parametrize("marker", [-9999, -999, -999.9, 9999, 99999.99, -32768, 4294967295])
def test_a_marker_far_from_all_values_is_a_gap_unless_it_is_called_real(marker, header, kind):
    content = series_file(header, [80, marker, 90, marker])
    series, warnings = read_warned(content, kind=kind)
    assert brief(series)[2] == [80, None, 90]
    assert f'row 3, "{header}": {marker}, in 2 rows, was read as not known' in warnings
    assert brief(read(content, kind=kind, missing="none"))[2] == [80, marker, 90, marker]


def test_nines_among_values_of_their_size_are_ordinary():
    assert brief(read(series_file("HUF/MWh", [40_000, 9999, 99_999])))[2] == [40_000, 9999, 99_999]


def test_a_bid_at_a_markets_floor_is_kept_and_said():
    rows = [f"SA1,2025/07/14 00:{end}:00,{price}" for end, price in (("05", 50), ("10", -999.99), ("15", 60))]
    series, warnings = read_warned(lines("REGION,SETTLEMENTDATE,RRP", rows))
    assert (brief(series)[2], "was kept" in warnings) == ([50, -999.99, 60], True)


def test_any_number_may_be_named():
    assert brief(read(series_file("EUR/MWh", [-1, 5, 6, -1]), missing=-1)) == ("2025-07-14 01:00", 60, [5, 6])


@pytest.mark.parametrize(("minutes", "zeros"), [(60, 24), (60, 23), (15, 96), (30, 96)])
def test_a_last_day_of_zeros_is_not_published_yet(minutes, zeros):
    content = series_file("EUR/MWh", DAY + [0] * zeros, minutes=minutes)
    series, warnings = read_warned(content)
    assert (brief(series)[2], "nothing but zeros" in warnings) == (DAY, True)
    assert brief(read(content, missing="none"))[2] == DAY + [0] * zeros


def test_a_later_file_fills_the_zeros():
    series, _ = read_warned(series_file("EUR/MWh", DAY + [0] * 24), series_file("EUR/MWh", DAY, "2025-07-15 00:00Z"))
    assert brief(series)[2] == DAY * 2


@pytest.mark.parametrize(
    ("header", "kind", "values"),
    [("kW", "power", DAY + [0] * 24), ("EUR/MWh", "price", DAY + [0] * 24 + DAY), ("EUR/MWh", "price", [0] * 24)],
)
def test_other_days_of_zeros_are_kept_and_said(header, kind, values):
    series, warnings = read_warned(series_file(header, values), kind=kind)
    assert (brief(series)[2], "were kept" in warnings) == (values, True)


def test_some_hours_at_zero_are_ordinary():
    assert brief(read(series_file("EUR/MWh", DAY + [0] * 12)))[2] == DAY + [0] * 12


def test_a_file_of_nothing_but_markers_has_no_values():
    assert "holds no values" in str(refusal(series_file("EUR/MWh", [-9999] * 3)))


@pytest.mark.parametrize(("header", "kind"), [("EUR/MWh", "price"), ("kW", "power"), ("g/kWh", "carbon")])
@pytest.mark.parametrize("stray", [-1, -99, -8888, -10_000, 1_000_000])
def test_other_made_up_numbers_are_kept_and_said(stray, header, kind):
    content = series_file(header, [80, stray, 90, stray, 85])
    series, warnings = read_warned(content, kind=kind)
    assert (brief(series)[2], f"--missing {stray} " in warnings) == ([80, stray, 90, stray, 85], True)
    assert brief(read(content, kind=kind, missing="none")) == brief(series)


@pytest.mark.parametrize("values", [[80, -1, 90], [80, -1, -1, -0.5], [80, 3_127.4, 90], [80, 2_000, 400]])
def test_real_dips_and_spikes_are_ordinary(values):
    assert brief(read(series_file("EUR/MWh", values)))[2] == values


def test_most_of_a_last_day_at_zero_is_kept_and_said():
    series, warnings = read_warned(series_file("EUR/MWh", DAY + [0] * 22))
    assert (brief(series)[2], "were kept" in warnings) == (DAY + [0] * 22, True)

import pytest

from tests.prices.helpers import a44, as_bytes, brief, lines, read, read_warned, refusal, time_series
from tests.prices.samples import NEW_ENTSOE, OCTOPUS, SAMPLES

HOUR = "2024-10-05T22:00", "2024-10-05T23:00"


@pytest.mark.parametrize("name", SAMPLES)
def test_layout(name):
    sample = SAMPLES[name]
    series = read(sample.content, **sample.options)
    assert (series.source, series.unit, brief(series)) == (sample.source, sample.unit, sample.reading)


@pytest.mark.parametrize("name", [name for name, sample in SAMPLES.items() if not isinstance(sample.content, bytes)])
def test_layout_saved_by_windows(name):
    sample = SAMPLES[name]
    text = as_bytes(sample.content).decode("utf-8-sig").replace("\n", "\r\n\r\n")
    assert brief(read(text.encode("utf-16"), **sample.options)) == sample.reading


@pytest.mark.parametrize(
    ("name", "zone", "timezone"),
    [
        ("nord pool, CSV", "FI", "Europe/Helsinki"),
        ("aemo, report", "NSW1", "Australia/Sydney"),
        ("caiso, XML", "N1", "America/Los_Angeles"),
        ("omie, list, 23 hours", "PT", "Europe/Lisbon"),
        ("energy-charts, JSON, hours then quarters", "", "None"),
    ],
)
def test_the_local_clock_is_the_zones_not_the_files(name, zone, timezone):
    series = read(SAMPLES[name].content, **SAMPLES[name].options)
    assert (series.zone, str(series.timezone)) == (zone, timezone)


def test_two_auctions_are_never_mixed():
    later = "2024-10-05T23:00", "2024-10-06T00:00"
    document = a44(
        time_series(*HOUR, 15, {1: 9}, sequence=2),
        time_series(*HOUR, 60, {1: 5}, sequence=1),
        time_series(*later, 15, {1: 8}, sequence=2),
    )
    assert brief(read(document)) == ("2024-10-05 22:00", 60, [5])
    assert brief(read(document, select="Sequence 2"))[2] == [9] * 4 + [8] * 4


@pytest.mark.parametrize(
    "content",
    [
        a44(time_series(*HOUR, 60, {1: 5}, sequence=2)),
        lines(
            NEW_ENTSOE.format("UTC"), ['"05/10/2024 22:00:00 - 05/10/2024 23:00:00","BZN|AT","Sequence 2","5","",""']
        ),
    ],
)
def test_only_the_second_auction_is_said(content):
    series, warnings = read_warned(content)
    assert brief(series)[2] == [5]
    assert '"Sequence 2"' in warnings


def test_a_missing_point_is_a_gap_unless_the_curve_holds_prices():
    series, warnings = read_warned(a44(time_series(*HOUR, 15, {1: 1, 3: 3}, curve="A01")))
    assert brief(series)[2] == [1, None, 3]
    assert "2024-10-06 00:15" in warnings


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (a44(time_series(*HOUR, 60, {2: 5})), 'position "2"'),
        (a44(time_series(HOUR[0], "2124-10-05T23:00", 1, {1: 5})), "more than the limit"),
        (a44().replace("A44", "A65"), 'type "A65"'),
        (
            "<Acknowledgement_MarketDocument><Reason><text>No matching data</text></Reason>"
            "</Acknowledgement_MarketDocument>",
            "No matching data",
        ),
    ],
)
def test_faulty_entsoe_documents(content, said):
    assert said in str(refusal(content))


def test_intraday_prices_do_not_stand_in_for_missing_day_ahead_ones():
    row = '"05/10/2024 22:00:00 - 05/10/2024 23:00:00","BZN|AT","Sequence 1","n/e","x","50"'
    assert "holds no values" in str(refusal(lines(NEW_ENTSOE.format("UTC"), [row])))


def test_a_missing_second_pass_is_a_gap_though_the_labels_run_on():
    times = "00:30", "01:00", "01:30", "02:00", "02:30"
    rows = [f"29/10/2023 {times[at]},29/10/2023 {times[at + 1]},{at},9" for at in range(4)]
    series, warnings = read_warned(lines(OCTOPUS, rows), select="Import")
    assert brief(series) == ("2023-10-28 23:30", 30, [0, 1, 2, None, None, 3])
    assert "2023-10-29" in warnings


def test_one_page_of_a_longer_reply_is_said():
    sample = SAMPLES["octopus, JSON, newest first"]
    assert "one page" in read_warned({**sample.content, "next": "page 2"}, **sample.options)[1]


def test_carbon_is_not_taken_for_prices():
    assert "carbon intensities" in str(refusal(SAMPLES["carbon, Great Britain"].content))

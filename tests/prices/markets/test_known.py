import io
import zipfile

import pytest

from tests.prices.helpers import a44, as_bytes, brief, lines, read, read_warned, refusal, time_series
from tests.prices.samples import NEW_ENTSOE, NYISO, OCTOPUS, SAMPLES
from wattplan.base import limits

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


def test_a_file_with_only_the_second_auction_does_not_fill_in_for_the_first():
    later = "2024-10-05T23:00", "2024-10-06T00:00"
    first, second = time_series(*HOUR, 60, {1: 5}, sequence=1), time_series(*later, 15, {1: 8}, sequence=2)
    series, warnings = read_warned(a44(second), a44(first))
    assert brief(series) == ("2024-10-05 22:00", 60, [5])
    assert '"file1": left out' in warnings


def test_an_unnumbered_second_auction_is_known_by_its_step_on_a_day_without_the_first():
    later, code = ("2024-10-05T23:00", "2024-10-06T00:00"), "10Y1001A1001A82H"
    document = a44(time_series(*HOUR, 60, {1: 5}, code=code), time_series(*later, 15, {1: 8}, code=code))
    assert brief(read(document)) == ("2024-10-05 22:00", 60, [5])


@pytest.mark.parametrize(
    ("ends", "values"),
    [
        (("00:05", "00:15", "00:30"), [0, 1, 1, 2, 2, 2]),
        (("00:05", "00:10", "00:15", "00:30", "00:45"), [0, 1, 2, 3, 3, 3, 4, 4, 4]),
    ],
)
def test_nyiso_goes_on_in_advisory_quarter_hours(ends, values):
    rows = [f"01/02/2024 {end}:00,WEST,1,{price},0,0" for price, end in enumerate(ends)]
    series, warnings = read_warned(lines(NYISO, rows))
    assert brief(series) == ("2024-01-02 05:00", 5, values)
    assert "advisory" in warnings
    assert "no values" not in warnings


def test_a_hole_inside_nyisos_day_stays_a_gap():
    rows = [f"01/02/2024 00:{end}:00,WEST,1,{end},0,0" for end in (15, 30, 35)]
    assert brief(read_warned(lines(NYISO, rows))[0])[2] == [15, None, None, 30, 35]


def zipped(*contents):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, content in enumerate(contents):
            archive.writestr(str(number), content)
    return packed.getvalue()


def test_aemos_zip_of_zips_of_one_interval_each(monkeypatch):
    report = SAMPLES["aemo, one dispatch interval"].content
    day = zipped(*(zipped(report.replace("15:25", f"15:{end}").replace("-8.5", str(end))) for end in (25, 30, 40)))
    assert brief(read_warned(day)[0]) == ("2026-01-21 05:20", 5, [25, 30, None, 40])
    assert "zips inside each other" in str(refusal(zipped(zipped(day))))
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    assert "unpacked bytes in file1" in str(refusal(zipped(*[zipped(" " * 4_000)] * 3)))


def test_a_country_code_selects_its_column_and_an_empty_column_offers_the_others():
    header = "Datum von;Datum bis;Österreich [€/MWh] Originalauflösungen;DE/AT/LU [€/MWh] Originalauflösungen"
    content = lines(header, ["14.07.2025 00:00;14.07.2025 01:00;80,5;-"])
    assert brief(read(content, select="AT"))[2] == [80.5]
    error = refusal(content, select="DE/AT/LU")
    assert (error.ask, error.choices) == ("select", ("Österreich [€/MWh] Originalauflösungen",))


def test_carbon_is_not_taken_for_prices():
    assert "carbon intensities" in str(refusal(SAMPLES["carbon, Great Britain"].content))

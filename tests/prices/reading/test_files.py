import io
import zipfile
from datetime import datetime, time, timedelta

import pytest

from tests.prices.helpers import BERLIN, brief, lines, read, read_warned, refusal
from tests.prices.samples import SAMPLES
from tests.tables.helpers import workbook
from wattplan.prices.reading.files import read_series

TWO_HOURS = "2024-06-13 00:00", 60, [1.5, -2]
UTC_ROWS = ["2024-06-13T00:00Z,1.5", "2024-06-13T01:00Z,-2"]
PLAIN = lines("time,EUR/MWh", UTC_ROWS)


@pytest.mark.parametrize(
    "content",
    [
        "time,price (EUR/MWh)\n2024-06-13 02:00,1.5\n2024-06-13 03:00,-2",
        "time,price_eur_mwh\n2024-06-13 03:00,-2\n2024-06-13 02:00,1.5",
        "local,time_utc,EUR/MWh\n2024-06-13 09:00,2024-06-13 00:00,1.5\n2024-06-13 10:00,2024-06-13 01:00,-2",
        "Preise in €/MWh\nStand;12.06.2024\n\nZeit;Preis\n13.06.2024 02:00;1,5\n13.06.2024 03:00;-2\nMittelwert;-0,25",
        "From,2024-06-13\nTo,2024-06-14\nTime zone: UTC\nt,EUR/MWh\n2024-06-13 00:00,1.5\n2024-06-13 01:00,-2",
        "Datum;von;Zeitzone von;bis;€/MWh\n13.06.2024;00:00;UTC;01:00;1,5\n13.06.2024;01:00;UTC;02:00;-2",
        "# all times UTC\ntime,EUR/MWhe\n2024-06-13 00:00,1.5\n2024-06-13 01:00,-2",
        "time (EDT),EUR/MWh\n2024-06-12 20:00,1.5\n2024-06-12 21:00,-2",
        "2024-06-14 10:00,3\ntime,EUR/MWh\n2024-06-13 02:00,1.5\n2024-06-13 03:00,-2",
        "Dato;Tid;EUR/MWh\n13.06.2024;02.00;1,5\n13.06.2024;03.00;-2",
        "Data,hour,minute,EUR/MWh\n20240613,2,0,1.5\n20240613,3,0,-2",
        "time,price\n,EUR/MWh\n2024-06-13 02:00,1.5\n# a remark\n2024-06-13 03:00,-2",
        "time,EUR/MWh\n2024-06-13 02:00,1.5\ntime,EUR/MWh\n2024-06-13 03:00,-2",
        "time,price,unit\n2024-06-13 02:00,1.5,EUR/MWh\n2024-06-13 03:00,-2,EUR/MWh",
        "time;price\n2024-06-13 02:00;1,5 €/MWh\n2024-06-13 03:00;-2 €/MWh",
        ",time,load (MW),EUR/MWh\n0,2024-06-13 02:00,7,1.5\n1,2024-06-13 03:00,7,-2",
        "end,EUR/MWh\n2024-06-13 03:00,1.5\n2024-06-13 04:00,-2",
        "date,hour ending,EUR/MWh\n6/13/2024,3,1.5\n6/13/2024,4.0,-2",
        "date,time,EUR/MWh\n2024-06-13,02:00-03:00,1.5\n,03:00-04:00,-2",
        "period,EUR/MWh\n13.06.2024 02:00-03:00,1.5\n13.06.2024 03:00-04:00,-2",
        "from,to,EUR/MWh\n2024-06-13 02:00,2024-06-13 02:59,1.5\n2024-06-13 03:00,2024-06-13 03:59:59,-2",
        "year,month,day,hour beginning,EUR/MWh\n2024,6,13,2,1.5\n2024,6,13,3,-2",
        "timestamp,EUR/MWh\n1718236800,1.5\n1718240400,-2",
        "time,EUR/MWh\n45456.083333333,1.5\n45456.125,-2",
        "time,EUR/MWh\n202406130200,1.5\n202406130300,-2",
        "time,EUR/MWh\n2024-06-12 19:00-05:00,1.5\n2024-06-12 20:00-05:00,-2",
        "created,time,EUR/MWh\n2024-06-12T11:00Z,2024-06-13 02:00,1.5\n2024-06-12T11:00Z,2024-06-13 03:00,-2",
        '"time,""EUR/MWh"""\n"2024-06-13 02:00,""1.5"""\n"2024-06-13 03:00,""-2"""',
        {"unit": "EUR/MWh", "prices": {"2024-06-13T00:00Z": 1.5, "2024-06-13T01:00Z": -2}},
        {"unit": "EUR/MWh", "series": [[1718236800000, 1.5], [1718240400000, -2]]},
        {
            "unit": "EUR/MWh",
            "today": [{"t": "2024-06-13 02:00", "v": 1.5}],
            "next": [{"t": "2024-06-13 03:00", "v": -2}],
        },
    ],
)
def test_any_table_with_times_and_prices(content):
    series = read(content, **BERLIN)
    assert (brief(series), series.unit) == (TWO_HOURS, "EUR/MWh")


def test_a_table_without_headers_keeps_its_first_row():
    assert brief(read("\n".join(UTC_ROWS), unit="ct/kWh")) == TWO_HOURS


def test_a_row_for_each_day():
    header = "Delivery day," + ",".join(f"Hour {hour}" for hour in (1, 2, "3A", "3B", *range(4, 25))) + ",Maximum"
    rows = ["27/10/2024," + ",".join(map(str, range(25))) + ",99", "26/10/2024,7,7,7,," + "7," * 21 + "99"]
    series = read(lines(header, rows), unit="EUR/MWh", **BERLIN)
    assert brief(series) == ("2024-10-25 22:00", 60, [7] * 24 + list(range(25)))


def test_workbooks():
    day = datetime(2024, 6, 13)
    drifted = [["time", "EUR/MWh"], [day + timedelta(hours=2, milliseconds=-5), 1.5], [day + timedelta(hours=3), -2]]
    assert brief(read(workbook({"Notes": [["made up"]], "Prices": drifted}), **BERLIN)) == TWO_HOURS
    header = ["date", "time", "EUR/MWh"]
    split = workbook({"A": [header, [day, time(2), 1.5]], "B": [header, [day, time(3), -2]]})
    assert brief(read(split, **BERLIN)) == TWO_HOURS


def test_sheets_over_the_same_times_are_asked_for():
    book = workbook(
        {name: [["time", "EUR/MWh"], ["2024-06-13T00:00Z", n], ["2024-06-13T01:00Z", n]] for n, name in enumerate("AB")}
    )
    assert refusal(book).choices == ("A", "B")
    assert brief(read(book, select="B"))[2] == [1, 1]


def test_each_question_is_answered_by_one_of_its_choices():
    content = SAMPLES["energi data service, CSV"].content
    first = refusal(content)
    assert (first.ask, first.choices) == ("select", ("DK1", "DK2"))
    second = refusal(content, select="DK1")
    assert second.choices == ("DK1, SpotPriceDKK", "DK1, SpotPriceEUR")
    assert brief(read(content, select=second.choices[1]))[2] == [9.1, 9.1]


def test_selection_by_name_before_part_of_a_name():
    content = lines('time,"price, net",price,price gross', ["2024-06-13T00:00Z,1,2,3", "2024-06-13T01:00Z,1,2,3"])
    for text, value in ("price", 2), ("GROSS", 3), ("price, net", 1):
        assert read(content, select=text, unit="EUR/MWh").values[0] == value
    assert "several names" in str(refusal(content, select="pri"))


def test_a_selection_that_picks_nothing_is_refused():
    assert 'nothing named "FR"' in str(refusal(PLAIN, select="FR"))


def test_series_are_told_apart_by_any_column_and_zones_even_without_overlap():
    rows = [f"2024-06-13T0{hour}:00Z,{product},1" for hour in (0, 1) for product in ("base", "green")]
    assert refusal(lines("time,product,EUR/MWh", rows)).choices == ("base", "green")
    assert refusal(lines("time,area,EUR/MWh", ["2024-06-13T00:00Z,A,1", "2024-06-13T01:00Z,B,1"])).choices == ("A", "B")


@pytest.mark.parametrize(
    ("content", "options", "ask"),
    [
        ("time,EUR/MWh\n2024-06-13 02:00,1\n2024-06-13 03:00,2", {}, "timezone"),
        (lines("time,price", UTC_ROWS), {}, "unit"),
        (lines("time,price (EUR)", UTC_ROWS), {}, "unit"),
        (lines("time,øre/kWh", UTC_ROWS), {}, "unit"),
        (PLAIN, {"unit": "ct/kWh"}, "unit"),
        ("time,EUR/MWh\n01/02/2024 02:00,1\n01/02/2024 03:00,2", BERLIN, "date_order"),
    ],
)
def test_what_is_not_known_is_asked(content, options, ask):
    error = refusal(content, **options)
    assert error.ask == ask
    assert error.choices


def test_a_dollar_sign_may_be_any_dollar():
    content = lines("time,price ($/MWh)", UTC_ROWS)
    assert (read(content).unit, read(content, unit="NZD/MWh").unit) == ("USD/MWh", "NZD/MWh")
    assert refusal(content, unit="GBP/MWh").ask == "unit"


def test_date_order_given_or_shown_by_days_that_follow_on():
    content = "time,EUR/MWh\n01/02/2024 23:00,1\n01/03/2024 00:00,2"
    series, warnings = read_warned(content, timezone="UTC")
    assert brief(series)[0] == "2024-01-02 23:00"
    assert "month-first" in warnings
    assert (
        brief(read(content.replace("03/2024 00", "02/2024 22"), timezone="UTC", date_order="day-first"))[0]
        == "2024-02-01 22:00"
    )


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("2024-06-13T02:00Z,12,5", 'row 4: "2024-06-13T02:00Z,12,5" has more cells'),
        ("2024-06-13T02:00Z,about 3", 'row 4, "EUR/MWh": "about 3"'),
        ("2024-06-13T02:00Z,1e99", '"1e99"'),
        ("2024-06-13T02:00Z,3 ct/kWh", "mixes"),
        ("2024-06-13T02:00Z,£3", "mixes"),
        ('2024-06-13T02:00Z,"3,5"', "decimal comma"),
        ("2024-06-31T02:00Z,3", 'row 4, "time": "2024-06-31T02:00Z"'),
        (",3", "row 4"),
        ("soon,3\n2024-06-13T03:00Z,3", "row 4"),
        ("2024-06-13T01:00Z,3", "2024-06-13 01:00 UTC has two values, -2 (file1, row 3) and 3 (file1, row 4)"),
        ("2190-06-13T01:00Z,3", "more than the limit"),
        ("2024-06-13T02:00:07Z,3", "keep to no step"),
    ],
)
def test_a_faulty_row_is_named(row, said):
    assert said in str(refusal(PLAIN + row))


def test_a_footer_is_left_out_and_named():
    series, warnings = read_warned(PLAIN + "Peak,3")
    assert brief(series) == TWO_HOURS
    assert '"Peak"' in warnings


def test_three_decimals_throughout():
    rows = ["2024-06-13T00:00Z;1,250", "2024-06-13T01:00Z;2,500"]
    assert "could be 1250 or 1.25" in str(refusal(lines("time;EUR/MWh", rows)))
    assert read(lines("time;ct/kWh", rows)).values[0] == 1.25
    assert read(lines("time;EUR/MWh;MW", [f"{row};0.5" for row in rows])).values[0] == 1250
    assert read(lines("time,EUR/MWh", [row.replace(",", ".").replace(";", ",") for row in rows])).values[0] == 1.25


def test_files_join_in_any_order_in_the_unit_of_the_first():
    later = "time,ct/kWh\n2024-06-13T01:45Z,-0.2\n2024-06-13T02:00Z,3"
    assert brief(read(PLAIN, later)) == ("2024-06-13 00:00", 15, [1.5] * 4 + [-2] * 4 + [30])
    assert read(later, PLAIN).values[0] == pytest.approx(0.15)


def test_files_that_disagree_do_not_join():
    assert "two currencies" in str(refusal(PLAIN, PLAIN.replace("EUR", "GBP")))
    assert "file2, row 2" in str(refusal(PLAIN, PLAIN.replace("1.5", "1.6")))
    zoned = lines("zone,time,EUR/MWh", [f"FR,{row}" for row in UTC_ROWS])
    assert "different zones" in str(refusal(zoned, zoned.replace("FR", "BE")))


def test_a_later_file_fills_the_placeholders_of_an_earlier_one():
    assert brief(read(PLAIN.replace("-2", "-"), PLAIN)) == TWO_HOURS


def test_a_zip_of_files_and_a_path(tmp_path):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("1.csv", PLAIN)
        archive.writestr("2.csv", PLAIN.replace("T00", "T02").replace("T01", "T03"))
    (tmp_path / "prices.zip").write_bytes(packed.getvalue())
    assert read_series(tmp_path / "prices.zip").values.tolist() == [1.5, -2, 1.5, -2]


@pytest.mark.parametrize(
    ("header", "kind", "unit", "values"),
    [
        ("PV (MW)", "power", "kW", [1000, 2000]),
        ("Verbrauch [kWh]", "power", "kW", [4, 8]),
        ("kg CO2/kWh", "carbon", "g/kWh", [1000, 2000]),
        ("x", "price", "EUR/MWh", [7, 7]),
    ],
)
def test_other_series(header, kind, unit, values):
    series = read(f"time,EUR/MWh,{header}\n2024-06-13T00:00Z,7,1\n2024-06-13T00:15Z,7,2", kind=kind)
    assert (series.unit, series.values.tolist()) == (unit, values)


def test_power_is_not_taken_for_a_price():
    content = lines("time,load (MW)", UTC_ROWS)
    assert "no column of price" in str(refusal(content, unit="EUR/MWh"))
    assert "does not hold price" in str(refusal(content, unit="EUR/MWh", select="load"))


def two_hours(header, more=""):
    return f"{header}\n2024-06-03 00:00;1{more}\n2024-06-03 01:00;2{more}\n"


@pytest.mark.parametrize("unit", ["kEUR/MWh", "1000 EUR/MWh", "EUR/100 kWh", "0,1 ct/kWh"])
def test_a_unit_with_a_factor_is_refused(unit):
    assert "has a factor" in str(refusal(two_hours(f"Time;Price ({unit})"), **BERLIN))


@pytest.mark.parametrize(
    ("written", "unit"), [("cEUR/kWh", "ct/kWh"), ("GBp/kWh", "p/kWh"), ("2100 EUR/MWh", "EUR/MWh")]
)
def test_hundredths_are_not_taken_for_whole_money(written, unit):
    assert read(two_hours(f"Time;Price {written}"), **BERLIN).unit == unit


def test_a_note_under_the_table_tells_the_clock():
    assert brief(read(two_hours("Time;EUR/MWh") + "All times are UTC", **BERLIN))[0] == "2024-06-03 00:00"


@pytest.mark.parametrize("text", [two_hours("Time (JST);EUR/MWh"), two_hours("Time;EUR/MWh;Offset", ";+09:00")])
def test_a_clock_that_is_not_understood_is_said(text):
    assert "were read in Europe/Berlin" in read_warned(text, **BERLIN)[1]

from datetime import timedelta

import pytest

from tests.prices.helpers import BERLIN, brief, lines, read, read_warned, refusal, times

DAY = list(range(1, 25))
LAYOUTS = [
    "Node," + ",".join(f"HE {hour}" for hour in DAY) + "\nA," + ",".join(map(str, DAY)),
    lines("Stunde,Preis", [f"{hour},{hour}" for hour in DAY]),
    lines("Okres,Cena", [f"{hour - 1:02}:00 - {hour:02}:00,{hour}" for hour in DAY]),
]


@pytest.mark.parametrize("layout", LAYOUTS, ids=["across", "numbered", "ranges"])
@pytest.mark.parametrize(
    "notes",
    [
        "Prices\n07/14/2025",
        "Liefertag:,14.07.2025",
        "Results for 14 July 2025",
        "Delivery 2025-07-14 (published 2025-07-13)",
        "2025年7月14日",
    ],
)
def test_the_date_may_stand_in_the_notes(notes, layout):
    assert brief(read(f"{notes}\n{layout}", unit="EUR/MWh", **BERLIN)) == ("2025-07-13 22:00", 60, DAY)


@pytest.mark.parametrize("notes", ["From 14.07.2025 to 15.07.2025", "Published 13.07.2025"])
def test_notes_that_do_not_tell_the_day_are_not_guessed_at(notes):
    assert "no rows with a date" in str(refusal(f"{notes}\n{LAYOUTS[1]}", unit="EUR/MWh", **BERLIN))


@pytest.mark.parametrize(
    ("note", "start"),
    [
        ("All Hours-Ending are Eastern Standard Time (EST)", "2025-07-14 05:00"),
        ("Zeitangaben in MEZ (ganzjährig Normalzeit)", "2025-07-13 23:00"),
        ("Times are CET in winter time and summer time", "2025-07-13 22:00"),
    ],
)
def test_a_note_may_rule_out_summer_time(note, start):
    assert brief(read(f"14.07.2025\n{note}\n{LAYOUTS[1]}", unit="EUR/MWh"))[0] == start


@pytest.mark.parametrize(("first", "count"), [(1, 48), (1, 96), (0, 24), (1, 288)])
@pytest.mark.parametrize("header", ["受渡日,時刻コード,価格", "Date,Time Block,MCP", "Datum,Kwartier,Prijs"])
def test_periods_are_numbered_under_any_header(header, first, count):
    rows = [f"2025/07/{day},{first + n},{n + 0.5}" for day in (14, 15) for n in range(count)]
    series = read(lines(header, rows), unit="JPY/kWh", timezone="Asia/Tokyo")
    assert brief(series) == ("2025-07-13 15:00", 1440 / count, [n + 0.5 for n in range(count)] * 2)


@pytest.mark.parametrize(
    "summary", ["{},Max,9", "{},Summe,9", "{},Peak (08-20),9", "{} Total,,9", "Total {},,9", ",Moyenne,9"]
)
def test_summaries_between_the_days_are_left_out(summary):
    rows = []
    for day in "14-07-2025", "15-07-2025":
        rows += [f"{day},{at:%H:%M} - {at + timedelta(hours=1):%H:%M},3" for at in times("2025-07-14", 60, 24)]
        rows.append(summary.format(day))
    assert brief(read(lines("Date,Block,INR/MWh", rows), timezone="UTC")) == ("2025-07-14 00:00", 60, [3] * 48)


@pytest.mark.parametrize(
    ("day", "hours", "start"),
    [
        ("26/10/2025", range(25), "2025-10-25 22:00"),
        ("30/03/2025", range(23), "2025-03-29 23:00"),
        ("30/03/2025", [0, 1, *range(3, 24)], "2025-03-29 23:00"),
        ("14/07/2025", range(23), "2025-07-13 22:00"),
    ],
)
@pytest.mark.parametrize("form", ["{:02}-{:02}", "{:02}:00 - {:02}:00"])
def test_ranges_may_count_on_through_a_clock_change(form, day, hours, start):
    rows = [{"Dia": day, "Hora": form.format(hour, hour + 1), "PCB": f"{hour},50"} for hour in hours]
    series = read({"PVPC": rows}, unit="EUR/MWh", timezone="Europe/Madrid")
    assert brief(series) == (start, 60, [hour + 0.5 for hour in hours])


def test_a_25th_hour_on_an_ordinary_day_is_refused():
    rows = [f"14.07.2025;{hour:02}-{hour + 1:02};5" for hour in range(25)]
    assert "25 periods" in str(refusal(lines("Tag;Stunde;EUR/MWh", rows), **BERLIN))


@pytest.mark.parametrize("tomorrow", [24, 0])
def test_the_current_price_may_stand_beside_the_lists(tomorrow):
    rows = [
        {"total": n + 1, "startsAt": at.isoformat()} for n, at in enumerate(times("2025-07-14 00:00+02:00", 60, 48))
    ]
    info = {"current": rows[9], "today": rows[:24], "tomorrow": rows[24:][:tomorrow]}
    series, warnings = read_warned({"homes": [{"subscription": {"priceInfo": info}}]}, unit="EUR/kWh")
    assert (brief(series), warnings) == (("2025-07-13 22:00", 60, list(range(1, 25 + tomorrow))), "")


@pytest.mark.parametrize("note", ["Date: {}.07.2025", "{}.07.2025"])
def test_each_day_may_have_a_dated_note_of_its_own(note):
    days = [
        lines(f"{note.format(day)}\nHour;EUR/MWh", [f"{hour};{100 * day + hour}" for hour in range(1, 25)])
        for day in (14, 15)
    ]
    values = [100 * day + hour for day in (14, 15) for hour in range(1, 25)]
    assert brief(read("\n".join(days), timezone="UTC")) == ("2025-07-14 00:00", 60, values)

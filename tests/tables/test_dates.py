from datetime import UTC, datetime

import pytest

from wattplan.base.errors import InputError
from wattplan.tables.dates import DAY_FIRST, MONTH_FIRST, date_order, to_datetime
from wattplan.tables.zones import instant, zone


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-06-03", "2024-06-03T00:00:00"),
        ("2024/06/03 6:30", "2024-06-03T06:30:00"),
        ("2024-06-03T06:30:00.000Z", "2024-06-03T06:30:00+00:00"),
        ("2024-06-03 06:30-0330", "2024-06-03T06:30:00-03:30"),
        ("03/06/2024 06:30:00 (CEST)", "2024-06-03T06:30:00+02:00"),
        ("Mo, 3.6.24 6 Uhr", "2024-06-03T06:00:00"),
        ("Jun 3, 2024 12:15\u202fAM", "2024-06-03T00:15:00"),
        ("03-Mär-2024 12:15 pm", "2024-03-03T12:15:00"),
        ("2024-06-03 24:00", "2024-06-04T00:00:00"),
    ],
)
def test_spellings(text, expected):
    assert to_datetime(text, DAY_FIRST).isoformat() == expected


@pytest.mark.parametrize(
    "cell",
    ["2024-02-30", "2024-06-03 24:01", "2024-06-03 13:00 PM", "2024-06-03 6:00 XYZ", "24-06-03", "0001-01-01", 7.0],
)
def test_not_a_date(cell):
    assert to_datetime(cell, DAY_FIRST) is None


@pytest.mark.parametrize(
    ("cells", "order"),
    [
        (["01/02/2024", "13/02/2024"], DAY_FIRST),
        (["01/02/2024", "02/13/2024"], MONTH_FIRST),
        (["01.02.2024"], DAY_FIRST),
    ],
)
def test_the_order_is_decided_for_the_column(cells, order):
    assert date_order(cells, "place") == order


@pytest.mark.parametrize(
    ("cells", "said"), [(["01/02/2024"], "2024-02-01 or 2024-01-02"), (["13/02/2024", "02/13/2024"], "day first but")]
)
def test_an_order_that_cannot_be_decided(cells, said):
    with pytest.raises(InputError, match=said):
        date_order(cells, "place")


def test_a_typed_time_is_on_the_local_clock():
    assert instant(datetime(2024, 6, 3, 6), zone("europe/berlin"), "start") == datetime(2024, 6, 3, 4, tzinfo=UTC)


@pytest.mark.parametrize(("day", "said"), [("2024-03-31", "does not exist"), ("2024-10-27", "happens twice")])
def test_a_typed_time_at_a_clock_change(day, said):
    with pytest.raises(InputError, match=f"start: {day} 02:30 {said}") as caught:
        instant(datetime.fromisoformat(f"{day} 02:30"), zone("Europe/Berlin"), "start")
    assert f'"{day} 02:30+01:00"' in str(caught.value)
    assert f'"{day} 02:30+02:00"' in str(caught.value)


@pytest.mark.parametrize(
    ("name", "said"), [("Berlin", "Europe/Berlin"), ("Europe/Pariss", "Europe/Paris"), ("../x", "such as")]
)
def test_an_unknown_zone(name, said):
    with pytest.raises(InputError, match=said):
        zone(name)

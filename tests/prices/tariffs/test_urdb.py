import json
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from wattplan.base.errors import InputError, collect_warnings
from wattplan.prices.tariffs.urdb import is_urdb, read_urdb


def rate(**changes):
    peak = [0] * 16 + [1] * 5 + [0] * 3
    return {
        "name": "Made-up",
        "energyratestructure": [[{"rate": 0.1, "adj": 0.02}], [{"rate": 0.3}]],
        "energyweekdayschedule": [peak if month == 6 else [0] * 24 for month in range(1, 13)],
        "energyweekendschedule": [[0] * 24] * 12,
        **changes,
    }


def read(tree, select=None, unit=None):
    data = json.dumps(tree).encode()
    assert is_urdb(data)
    with collect_warnings() as warnings:
        return read_urdb(data, "rate.json", select, unit), warnings


@pytest.mark.parametrize("tree", [rate(), {"items": [rate()]}, json.dumps({"items": [rate()]})])
@pytest.mark.parametrize(("month", "day", "dear"), [(6, 2, 0.3), (6, 1, 0.12), (7, 1, 0.12)])
def test_rate_plus_adjustment_by_month_and_weekday(tree, month, day, dear):
    tariff, warnings = read(tree)
    start = datetime(2025, month, day, tzinfo=ZoneInfo("America/Los_Angeles"))
    assert tariff.per_slot(start, timedelta(hours=1), 24).tolist() == [0.12] * 16 + [dear] * 5 + [0.12] * 3
    assert (tariff.unit, warnings) == ("USD/kWh", [])


def test_charges_left_out_are_named():
    _, warnings = read(rate(flatdemandstructure=[[{"rate": 9}]], mincharge=5, demandratestructure=[[{"rate": 0}]]))
    assert warnings == [
        "rate.json: only the energy charges are used; left out: flat demand charges, the minimum charge"
    ]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"energyratestructure": [[{"rate": 0.1, "max": 300}, {"rate": 0.05}], [{"rate": 1}]]}, "tiered"),
        ({"energyratestructure": [[{"rate": 0.1}]]}, "periods from 0 to 0"),
        ({"energyratestructure": [[{"unit": "kWh"}], [{"rate": 1}]]}, "no usable rate"),
        ({"energyratestructure": None}, "no energy charges"),
    ],
)
def test_rates_without_a_price_for_each_hour(changes, said):
    with pytest.raises(InputError, match=said):
        read(rate(**changes))


def test_one_of_several_rates():
    both = {"items": [rate(), rate(name="Flat", energyratestructure=[[{"rate": 1}], [{"rate": 1}]])]}
    with pytest.raises(InputError, match="2 rates"):
        read(both)
    assert {price for _, price in read(both, "flat")[0].rates} == {1}


@pytest.mark.parametrize(
    "end", [1577880000, {"$date": "2020-01-01T12:00:00Z"}, {"$date": {"$numberLong": "1577880000000"}}]
)
def test_an_expired_rate_is_said(end):
    assert "expired on 2020-01-01" in read(rate(enddate=end))[1][0]
    assert read(rate(enddate=3999999999))[1] == []


def test_the_currency_of_a_rate_from_abroad_is_asked_for():
    assert read(rate(country="CAN"), unit="CAD/kWh")[0].unit == "CAD/kWh"
    assert read(rate(country="USA"))[0].unit == "USD/kWh"
    for country, unit in ("CAN", None), ("USA", "EUR/kWh"):
        with pytest.raises(InputError) as caught:
            read(rate(country=country), unit=unit)
        assert caught.value.ask == "unit"

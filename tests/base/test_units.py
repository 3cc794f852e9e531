import pytest

from wattplan.base import units
from wattplan.base.errors import InputError


@pytest.mark.parametrize(
    ("text", "currency", "per_kwh"),
    [
        ("EUR/MWh", "EUR", 0.001),
        ("Eur / MWH", "EUR", 0.001),
        ("€/kWh", "EUR", 1),
        ("ct/kWh", "EUR", 0.01),
        ("Cent pro kWh", "EUR", 0.01),
        ("p/kWh", "GBP", 0.01),
        ("$/MWHr", "USD", 0.001),
        ("öre/kWh", "SEK", 0.01),
    ],
)
def test_units_of_price(text, currency, per_kwh):
    assert units.price_unit(text) == (currency, per_kwh)


@pytest.mark.parametrize("text", ["", "EUR", "MWh", "EUT/MWh", "kr/kWh", "c/kWh", "EUR/MW", "1000 EUR/MWh"])
def test_an_unknown_unit_is_asked_for(text):
    with pytest.raises(InputError) as caught:
        units.price_unit(text)
    assert caught.value.ask == "unit"


def test_conversion_within_one_currency_only():
    assert units.price_factor("ct/kWh", "EUR/MWh") == pytest.approx(10)
    with pytest.raises(InputError, match="two currencies"):
        units.price_factor("p/kWh", "ct/kWh")


@pytest.mark.parametrize(
    ("header", "price", "power", "carbon"),
    [
        ("Preis (EUR/MWh, EUR/tCO2)", "EUR/MWh", None, None),
        ("price_ct_per_kwh", "ct/kWh", None, None),
        ("EUR/MWh or ct/kWh", None, None, None),
        ("Load [MW]", None, "MW", None),
        ("all kWh", None, "kWh", None),
        ("Intensity gCO₂eq/kWh (LCA)", None, None, "g/kWh"),
    ],
)
def test_units_in_headers(header, price, power, carbon):
    assert (units.price_unit_in(header), units.power_unit_in(header), units.carbon_unit_in(header)) == (
        price,
        power,
        carbon,
    )

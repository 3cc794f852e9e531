"""Rates from OpenEI's Utility Rate Database, as JSON."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import groupby
from typing import Any

from wattplan.base.errors import InputError, warn
from wattplan.base.text import listed, quoted
from wattplan.base.units import price_unit
from wattplan.prices.reading.choice import Selection
from wattplan.prices.tariffs.calendar import Period
from wattplan.prices.tariffs.time_of_use import Tariff
from wattplan.prices.times.cells import epoch_seconds
from wattplan.tables.dates import MONTH_FIRST, to_datetime
from wattplan.tables.numbers import to_number
from wattplan.tables.trees import load_json

_SCHEDULES = {"energyweekdayschedule": frozenset(range(5)), "energyweekendschedule": frozenset((5, 6))}
_LEFT_OUT = {
    "demandratestructure": "time-of-use demand charges",
    "flatdemandstructure": "flat demand charges",
    "coincidentratestructure": "coincident demand charges",
    "demandreactivepowercharge": "the reactive power charge",
    "demandratchetpercentage": "the demand ratchet",
    "lookbackpercent": "the demand ratchet",
    "fixedchargefirstmeter": "the fixed charge",
    "fixedchargeeaaddl": "the fixed charge",
    "fixedmonthlycharge": "the fixed charge",
    "mincharge": "the minimum charge",
    "minmonthlycharge": "the minimum charge",
    "annualmincharge": "the minimum charge",
    "fueladjustmentsmonthly": "monthly fuel adjustments",
    "energyattrs": "charges given only as notes",
    "demandattrs": "charges given only as notes",
    "fixedattrs": "charges given only as notes",
}
# The database's bulk download spells some keys differently from its API.
_SYNONYMS = {
    "energyratestrux": "energyratestructure",
    "demandratestrux": "demandratestructure",
    "flatdemandstrux": "flatdemandstructure",
    "coincidentratestrux": "coincidentratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "ratename": "name",
    "demandreactpwrcharge": "demandreactivepowercharge",
    "energykeyvals": "energyattrs",
    "demandkeyvals": "demandattrs",
    "fixedkeyvals": "fixedattrs",
}


def is_urdb(data: bytes) -> bool:
    text = data[:2_000_000].replace(b"\0", b"").lower()
    keys = b'"energyratestru', b'"energyweekdaysched', b'"eiaid', b'"flatdemandstru'
    return text.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1] in b'{["' and any(key in text for key in keys)


def read_urdb(data: bytes, name: str, select: str | Sequence[str] | None = None, unit: str | None = None) -> Tariff:
    """The energy charges of a rate, with a warning that names the charges that are left out.

    Of `unit` only the currency counts, since the database's rates are all for a kWh.
    """
    rate = _rate(data, name, select)
    structure = rate.get("energyratestructure")
    if not isinstance(structure, list) or not structure:
        raise InputError(f"{name}: the rate has no energy charges (energyratestructure); choose another rate")
    rates = []
    for key, days in _SCHEDULES.items():
        for month, hours in enumerate(_schedule(rate.get(key), len(structure), f"{name}, {key}"), 1):
            for index, run in groupby(range(24), hours.__getitem__):
                first, *rest = run
                start, end = timedelta(hours=first), timedelta(hours=first + len(rest) + 1)
                period = Period(start, end, days, ((month, 1), (month, 31)))
                rates.append((period, _price(structure[index], f"{name}, energy period {index}")))
    left_out = dict.fromkeys(charge for key, charge in _LEFT_OUT.items() if _is_charged(rate.get(key)))
    if left_out:
        warn(f"{name}: only the energy charges are used; left out: {', '.join(left_out)}")
    if (last := _last_day(rate.get("enddate"))) and last < date.today():
        warn(f"{name}: the rate expired on {last}; for a plan after that day, download the one that replaced it")
    return Tariff(f"{_currency(rate, name, unit)}/kWh", rates, name=name)


def _currency(rate: dict[str, Any], name: str, unit: str | None) -> str:
    """A rate names its country, but not its money."""
    country, given = rate.get("country"), price_unit(unit).currency if unit else None
    is_american = str(country).upper() in ("USA", "US", "UNITED STATES")
    if is_american and given not in (None, "USD"):
        message = f"{name}: is in USD/kWh, but the unit was given as {unit}; leave the unit out, or correct it"
        raise InputError(message, ask="unit", choices=["USD/kWh"])
    if country and not is_american and not given:
        message = f"{name}: is a rate of {quoted(country)}, and names no currency; give it with --unit, such as CAD/kWh"
        raise InputError(message, ask="unit", choices=[f"{code}/kWh" for code in ("CAD", "MXN", "EUR", "GBP", "USD")])
    return given or "USD"


def _last_day(value: Any) -> date | None:
    """The API counts seconds since 1970. The bulk download wraps a count or a text in objects."""
    while isinstance(value, dict):
        value = next(iter(value.values()), None)
    if not isinstance(value, str | int | float):
        return None
    seconds = epoch_seconds(value)
    moment = datetime.fromtimestamp(seconds, UTC) if seconds else to_datetime(value, MONTH_FIRST)
    return moment.date() if moment else None


def _rate(data: bytes, name: str, select: str | Sequence[str] | None) -> dict[str, Any]:
    tree = load_json(data, name)
    if isinstance(tree, str):  # a reply that was saved as one JSON string
        tree = load_json(tree.encode(errors="replace"), name)
    items = tree.get("items", [tree]) if isinstance(tree, dict) else tree
    if not isinstance(items, list) or not items or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{name}: holds no URDB rate; download one as JSON, with detail=full")
    rates = [{_SYNONYMS.get(key.lower(), key.lower()): value for key, value in item.items()} for item in items]
    named = {f"{rate.get('name', 'rate')} ({rate.get('label', number)})": rate for number, rate in enumerate(rates, 1)}
    selection = Selection(select, name, named)
    chosen = selection.one_of(list(named), "rates")
    selection.finish(list(named))
    return named[chosen]


def _schedule(months: Any, periods: int, place: str) -> list[list[int]]:
    shaped = isinstance(months, list) and [isinstance(hours, list) and len(hours) for hours in months] == [24] * 12
    if not shaped or not all(type(index) is int and 0 <= index < periods for hours in months for index in hours):
        raise InputError(f"{place}: is not 12 months of 24 periods from 0 to {periods - 1}; download the rate again")
    return list(months)


def _price(tiers: Any, place: str) -> float:
    tiers = tiers.get("energyRateTiers") if isinstance(tiers, dict) else tiers
    if not isinstance(tiers, list) or not tiers or not all(isinstance(tier, dict) for tier in tiers):
        raise InputError(f"{place}: has no rate; download the rate again")
    prices = []
    for tier in tiers:
        rate, adjustment = to_number(tier.get("rate", 0), "."), to_number(tier.get("adj") or 0, ".")
        if rate is None or adjustment is None or not {"rate", "adj"} & set(tier):
            raise InputError(f"{place}: {quoted(tier)} has no usable rate; give rate and adj as numbers")
        prices.append(round(rate + adjustment, 12))
    if len(set(prices)) > 1:
        raise InputError(
            f"{place}: is tiered by consumption ({listed(prices)} for a kWh), so it has no price for each hour; "
            "write the tier that your plant reaches as a time-of-use tariff"
        )
    return prices[0]


def _is_charged(value: Any) -> bool:
    if isinstance(value, dict):
        return any(_is_charged(item) for key, item in value.items() if key not in ("max", "unit"))
    return any(map(_is_charged, value)) if isinstance(value, list) else bool(value)

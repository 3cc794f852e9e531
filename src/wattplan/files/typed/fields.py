"""The kinds of value in a problem file. Each check returns a plain value that TOML and JSON can hold."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime, timedelta
from numbers import Real
from os import PathLike, fspath
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from wattplan.base import limits
from wattplan.base.errors import InputError, warn
from wattplan.base.text import composed, quoted
from wattplan.base.units import price_unit
from wattplan.files.typed.amounts import read_amount, read_unit
from wattplan.files.typed.quantities import (
    ends_of,
    exact_text,
    length_of,
    read_duration,
    read_money,
    read_power,
    read_time,
)
from wattplan.model.clock import duration_text
from wattplan.prices.series import Series
from wattplan.prices.tariffs.calendar import read_days, read_hours, read_season
from wattplan.tables.zones import zone


def is_list(value: Any) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0
    )


def is_timed(value: Any) -> bool:
    """Whether values carry their own times: a series that was read, or a pandas Series with a DatetimeIndex."""
    return isinstance(value, Series) or hasattr(getattr(value, "index", None), "tz")


def listing(value: Any) -> list[Any]:
    return list(value) if is_list(value) else [value]


def number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | Real):
        raise InputError(f"{quoted(value)} is not a number; write one such as 12.5, without quotation marks")
    if not -limits.MAGNITUDE <= value <= limits.MAGNITUDE:  # type: ignore[operator]
        raise InputError(f"the number cannot be used; give a finite one within ±{limits.MAGNITUDE:g}")
    return value if isinstance(value, int) else float(value)


def amount(value: Any) -> float:
    if number(value) < 0:
        raise InputError(f"{value} is negative; give 0 or more")
    return number(value)


def money(value: Any) -> float | str:
    """An amount, as text if it names its currency."""
    if not isinstance(value, str):
        return amount(value)
    figure, sign = read_money(value)
    amount(figure)
    return value if sign else number(value)


def numbers(value: Any) -> Any:
    if is_timed(value):
        return value
    if not is_list(value):
        raise InputError(f"{quoted(value)} is not a list; give a number for each slot, as in [81.2, 79.9]")
    limits.within(len(value) if hasattr(value, "__len__") else 0, limits.SLOTS, "values", "plan a shorter period")
    values = []
    try:
        for item in value:
            values.append(item if type(item) is float and abs(item) <= limits.MAGNITUDE else number(item))
    except InputError as error:
        raise InputError(f"in slot {len(values)}, {error}") from None
    return values


def text(value: Any) -> str:
    if isinstance(value, PathLike):
        value = fspath(value)
    if not isinstance(value, str) or not value.strip() or re.search("[\ud800-\udfff]", value):
        raise InputError(f"{quoted(value)} cannot be used; give some text in quotation marks")
    return str(value)


def name(value: Any) -> str:
    return str(number(value)) if type(value) is int else composed(text(value))


def _slots(value: Any, remedy: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or number(value) != int(number(value)):
        raise InputError(f"{quoted(value)} cannot be used; {remedy}, or a whole number of slots")
    return int(number(value))


def duration(value: Any) -> int | str:
    if isinstance(value, timedelta):
        return duration_text(length_of(value.total_seconds(), value))
    if isinstance(value, str) and (ends := ends_of(value)):
        return " to ".join(map(clock_time, ends))
    if isinstance(value, str) and value != "0":
        read_duration(value)
        return value
    return int(amount(0 if isinstance(value, str) else _slots(value, 'write a duration such as "2h30min"')))


def slot(value: Any) -> str:
    length = duration(value) if isinstance(value, str | timedelta) else None
    if not isinstance(length, str) or not read_duration(length):
        raise InputError(f'{quoted(value)} is not the length of a slot; write one such as "15min"')
    return length


def time(value: Any) -> int | str:
    if not isinstance(value, str | date):
        return _slots(value, 'write a time such as "2024-06-03 06:00"')
    if isinstance(value, date):
        value = exact_text(value) if isinstance(value, datetime) else value.isoformat()
    read_time(value)
    return str(value).strip()


def clock_time(value: Any) -> str:
    if not isinstance(value, str | date):
        raise InputError(f'{quoted(value)} is not a time; write "2024-06-03 06:00"')
    return str(time(value))


def time_range(value: Any) -> list[int | str]:
    ends = listing(value)
    if len(ends) != 2:
        raise InputError(f'{quoted(value)} is not a range; write ["2024-06-03 22:00", "2024-06-04 06:00"] or [0, 24]')
    return [time(end) for end in ends]


def power(value: Any) -> float:
    if isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3} ?(?i:k?W)?", value):
        warn(f"the point in {quoted(value)} is taken for a decimal one; if it marks thousands, leave it out")
    return amount(read_power(value) if isinstance(value, str) else value)


def profile(value: Any) -> float | list[float] | list[dict[str, Any]]:
    if not is_list(value):
        return power(value)
    steps = list(value)
    if steps and not any(isinstance(step, Mapping) for step in steps):
        return [power(step) for step in steps]
    if not steps or not all(isinstance(step, Mapping) and set(step) == {"duration", "power"} for step in steps):
        remedy = 'give a power for each slot, or steps such as { duration = "30min", power = 180 }'
        raise InputError(f"{quoted(steps)} is not a power profile; {remedy}")
    return [{"duration": duration(step["duration"]), "power": power(step["power"])} for step in steps]


def signed(value: Any) -> float | str:
    """An amount of goods, as text if it names its unit."""
    if not isinstance(value, str):
        return number(value)
    figure, unit = read_amount(value)
    if re.match(r"-?[1-9][0-9]{0,2}\.[0-9]{3}(?![0-9.,])", value):
        warn(f"the point in {quoted(value)} is taken for a decimal one; if it marks thousands, leave it out")
    number(figure)
    return value if unit.name else figure


def quantity(value: Any) -> float | str:
    amount(read_amount(value)[0] if isinstance(value, str) else value)
    return signed(value)


def _by_name(check: Callable[[Any], Any], example: str) -> Callable[[Any], dict[str, Any]]:
    def table(value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise InputError(f"{quoted(value)} is not a table; write one such as {example}")
        return {name(key): check(item) for key, item in value.items()}

    return table


def _plain_unit(text: str) -> None:
    if (unit := read_unit(text)).hours or unit.name == "%":
        raise InputError(f'{quoted(text)} is not the unit of an amount; write one such as "t" or "m³"')


def _fraction(value: Any) -> Any:
    found = re.fullmatch(r"([0-9]{1,3}(?:[.,][0-9]{1,9})?)\s?%", value) if isinstance(value, str) else None
    return float(found[1].replace(",", ".")) / 100 if found else value


def efficiency(value: Any) -> float:
    if isinstance(fraction := _fraction(value), str) or not 0 < number(fraction) <= 1:
        raise InputError(f'{quoted(value)} cannot be used; write "88%" or 0.88')
    return number(fraction)


def share(value: Any) -> float:
    fraction = _fraction(value)
    if isinstance(fraction, str) or amount(fraction) >= 1:
        raise InputError(f'{quoted(value)} cannot be used; write "19%" or 0.19')
    return amount(fraction)


def holidays(value: Any) -> list[str]:
    """One code such as DE or DE-BY at most, and any dates."""
    entries = [entry if is_country(entry) else clock_time(entry) for entry in listing(value)]
    if sum(map(is_country, entries)) > 1:
        raise InputError(f"{quoted(value)} names several countries; keep one, and list other days as dates")
    return entries


def is_country(entry: Any) -> bool:
    return isinstance(entry, str) and entry[:2].isalpha() and len(entry) < 40


def _read_by(reader: Callable[[str], object]) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        reader(text(value))
        return text(value)

    return check


def _calendar(reader: Callable[[str, str], object]) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        joined = ", ".join(map(text, listing(value)))
        try:
            reader(joined, "")
        except InputError as error:
            raise InputError(str(error).removeprefix(": ")) from None
        return joined

    return check


def _json(*types: str, **more: Any) -> WithJsonSchema:
    return WithJsonSchema({"type": list(types) if len(types) > 1 else types[0], **more})


_TIME = {"type": ["string", "integer"]}
_POWER = {"type": ["number", "string"], "minimum": 0}
_STEP = {"properties": {"duration": _TIME, "power": _POWER}, "required": ["duration", "power"]}
_STEP_OR_POWER = {"type": ["number", "string", "object"], **_STEP, "additionalProperties": False}
_TEXTS = _json("string", "array", items={"type": "string"})

Number = Annotated[Any, PlainValidator(number), _json("number")]
Amount = Annotated[Any, PlainValidator(money), _json("number", "string", minimum=0)]
Numbers = Annotated[Any, PlainValidator(numbers), _json("array", items={"type": "number"})]
Text = Annotated[str, PlainValidator(text), _json("string", minLength=1)]
Texts = Annotated[list[str], PlainValidator(lambda value: [text(item) for item in listing(value)]), _TEXTS]
Name = Annotated[str, PlainValidator(name), _json("string", "integer")]
Names = Annotated[
    list[str],
    PlainValidator(lambda value: [name(item) for item in listing(value)]),
    _json("string", "integer", "array", items=_TIME),
]
Duration = Annotated[Any, PlainValidator(duration), _json("string", "integer", minimum=0)]
Slot = Annotated[str, PlainValidator(slot), _json("string")]
Time = Annotated[Any, PlainValidator(time), _json("string", "integer")]
ClockTime = Annotated[str, PlainValidator(clock_time), _json("string")]
Range = Annotated[Any, PlainValidator(time_range), _json("array", items=_TIME, minItems=2, maxItems=2)]
Power = Annotated[Any, PlainValidator(power), WithJsonSchema(_POWER)]
Profile = Annotated[Any, PlainValidator(profile), _json("number", "string", "array", minimum=0, items=_STEP_OR_POWER)]
Share = Annotated[Any, PlainValidator(share), _json("number", "string", minimum=0, exclusiveMaximum=1)]
Efficiency = Annotated[Any, PlainValidator(efficiency), _json("number", "string", exclusiveMinimum=0, maximum=1)]
Count = Annotated[Any, PlainValidator(amount), _json("number", minimum=0)]
Counts = Annotated[
    Any,
    PlainValidator(_by_name(amount, "{ operators = 1 }")),
    _json("object", additionalProperties={"type": "number", "minimum": 0}),
]
Signed = Annotated[Any, PlainValidator(signed), _json("number", "string")]
Quantity = Annotated[Any, PlainValidator(quantity), WithJsonSchema(_POWER)]
Quantities = Annotated[
    Any, PlainValidator(_by_name(quantity, "{ cement = 92 }")), _json("object", additionalProperties=_POWER)
]
Unit = Annotated[str, PlainValidator(_read_by(_plain_unit)), _json("string")]
Holidays = Annotated[list[str], PlainValidator(holidays), _TEXTS]
Zone = Annotated[str, PlainValidator(_read_by(zone)), _json("string")]
PriceUnit = Annotated[str, PlainValidator(_read_by(price_unit)), _json("string")]
Hours = Annotated[str, PlainValidator(_calendar(read_hours)), _json("string")]
Days = Annotated[str, PlainValidator(_calendar(read_days)), _TEXTS]
Season = Annotated[str, PlainValidator(_calendar(read_season)), _json("string")]

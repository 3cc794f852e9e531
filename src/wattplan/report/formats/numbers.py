"""Numbers and times as text for people."""

import math
from datetime import datetime

from wattplan.model import Problem
from wattplan.model.clock import time_text

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def number(value: float, decimals: int = 2) -> str:
    """Without trailing zeros. A value below 1 keeps three digits, so that a price per kWh stays readable."""
    if 1e-9 < abs(value) < 1:
        decimals = max(decimals, 2 - math.floor(math.log10(abs(value))))
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def cents(value: float) -> str:
    return f"{value:z,.2f}"


def money(value: float, currency: str | None) -> str:
    """An abstract cost has no currency, and no cents."""
    return f"{cents(value)} {currency}" if currency else number(value, 4)


def with_unit(value: float, unit: str | None, decimals: int = 2) -> str:
    return f"{number(value, decimals)} {unit or ''}".rstrip()


def percent(share: float) -> str:
    """A small share is not rounded to 0%: a gap of 0 would read as a proof."""
    size = abs(share) * 100
    decimals = 1 - math.floor(math.log10(size)) if 1e-7 < size < 1 else 1
    return f"{share * 100:z,.{decimals}f}%"


def day_and_time(time: datetime) -> str:
    return f"{WEEKDAYS[time.weekday()]} {time_text(time)}"


def moment(problem: Problem, slot: int) -> str:
    """The beginning of a slot: on the local clock, else in hours and minutes from the start, else as its number."""
    if problem.clock is None:
        return str(slot)
    if problem.has_times:
        return day_and_time(problem.clock.time(slot))
    minutes, seconds = divmod(round(abs(slot) * problem.clock.slot.total_seconds()), 60)
    return f"{'-' * (slot < 0)}{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")

"""Time zones, and typed local times."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from wattplan.base.errors import InputError
from wattplan.base.text import quoted, suggestion

USUAL_ZONES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "UTC",
    "America/New_York",
    "America/Chicago",
    "America/Los_Angeles",
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", re.IGNORECASE)


def zone(name: str) -> tzinfo:
    """A zone by its name, such as Europe/Berlin, or a fixed offset such as UTC+01:00."""
    if fixed := _OFFSET.fullmatch(name.strip()):
        return timezone(int(f"{fixed[1]}1") * timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0)))
    if re.fullmatch(r"UTC|(?:[A-Z][a-z_]+/)+[A-Z][a-z]+(?:_[A-Z][a-z]+)*", name):
        try:
            return ZoneInfo(name)  # listing all zones takes a while, so a well-formed name is tried first
        except (KeyError, ValueError, OSError):
            pass
    known = _zone_names().get(name.strip().lower().replace(" ", "_"))
    if known:
        return ZoneInfo(known)
    cities = [full for key, full in _zone_names().items() if key.endswith("/" + name.strip().lower())]
    remedy = f"did you mean {quoted(cities[0])}?" if cities else suggestion(name, _zone_names().values())
    remedy = remedy if remedy.endswith("?") else "write a name such as Europe/Berlin"
    raise InputError(f"{quoted(name)} is not a time zone; {remedy}", ask="timezone", choices=USUAL_ZONES)


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in sorted(available_timezones()) if name != "localtime"}


def instant(typed: datetime, local: tzinfo | None, place: str) -> datetime:
    """The instant that a typed time means, in UTC. Without an offset of its own it is on the `local` clock."""
    text = typed.isoformat(" ", "seconds" if typed.second else "minutes")
    if not 1900 < typed.year < 3000:
        raise InputError(f"{place}: {text} is too far from today; check the year")
    if typed.utcoffset() is not None:
        return typed.astimezone(UTC)
    if local is None:
        remedy = f'give a timezone such as "Europe/Berlin", or an offset as in "{text}+01:00"'
        raise InputError(f"{place}: {text} has no time zone; {remedy}", ask="timezone", choices=USUAL_ZONES)
    before, after = (typed.replace(tzinfo=local, fold=fold) for fold in (0, 1))
    if before.utcoffset() == after.utcoffset():
        return before.astimezone(UTC)
    skipped = before.timestamp() > after.timestamp()
    fault = f"does not exist in {local}, as the clocks go forward" if skipped else f"happens twice in {local}"
    ways = " or ".join(
        quoted(time.isoformat(" ", "seconds" if typed.second else "minutes")) for time in (before, after)
    )
    raise InputError(f"{place}: {text} {fault}; write another time, or give an offset: {ways}")

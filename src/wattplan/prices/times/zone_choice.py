"""Which clock a file's times are on, and the instants that they mean."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
from numpy.typing import NDArray

from wattplan.base.errors import InputError, warn
from wattplan.base.text import printable
from wattplan.prices.markets.known import CET, Market
from wattplan.prices.reading.table import Table, words
from wattplan.prices.times.cells import LOCAL, Stamps
from wattplan.prices.times.columns import ZONE_COLUMNS, TimeColumns
from wattplan.prices.times.zone_arrays import DAY, Ints, offsets
from wattplan.tables.zones import USUAL_ZONES, zone

Flags = NDArray[np.bool_]
_ZONE_LABELS = {
    CET: "cet cest mez mesz",
    "Europe/Helsinki": "eet eest",
    "Europe/Lisbon": "wet",
    "Europe/London": "bst",
    "America/New_York": "ept est edt",
    "America/Chicago": "cpt cdt",
    "America/Los_Angeles": "ppt pst pdt",
    "UTC+10": "aest",
}
_LABELS = {label: name for name, labels in _ZONE_LABELS.items() for label in labels.split()}
_NOTED = re.compile(
    r"(?:time ?zone|zeitzone|\b(?:times|timestamps|zeiten|zeitangaben|hours(?=.ending|.beginning| are| in)))\b.{2,60}",
    re.IGNORECASE,
)
_ALL_YEAR = re.compile(
    r"standard time|winter ?time|normalzeit|winterzeit|(?:no|without) (?:dst|daylight)", re.IGNORECASE
)
_SUMMER = re.compile("summer|sommer|daylight|dst", re.IGNORECASE)
_OFFSET = re.compile(r"(?:UTC|GMT) ?[-+](?:1[0-4]|0?\d)(?::?[0-5]\d)?(?!\d)", re.IGNORECASE)
_NAME = re.compile(r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US)(?:/[A-Za-z_-]+)+")


def file_clock(table: Table, times: TimeColumns, market: Market, given: tzinfo | None) -> tzinfo | None:
    """The clock of times without an offset. What the file says comes first, since `given` may be the plant's."""
    header = " ".join(table.headers[at] for at in times.starts)
    stated = [" ".join(sorted(map(str, set(table.columns[index])))[:3]) for index in table.find(ZONE_COLUMNS)]
    for text in (header, *stated, *_NOTED.findall(table.notes)):
        if (found := _named_clock(text, market, given)) is not None:
            return found
    if market.clock:
        return zone(market.clock)
    hints = [] if str(given) == "UTC" else re.findall(r"\b(?:UTC|GMT)\b", table.notes)
    hints += re.findall(r"(?<=[(\[])[A-Z]{1,3}T(?=[)\]])", header)
    hints += [table.headers[index] for index in table.find("(?:utc|gmt|tz)?offset") if index not in times.starts]
    if given and hints:
        hint = printable(hints[0])
        warn(f"{table.name}: mentions {hint}, but times without an offset were read in {given}; check that")
    return given


def _named_clock(text: str, market: Market, given: tzinfo | None) -> tzinfo | None:
    if name := _NAME.search(text):
        return zone(name[0])
    written = _OFFSET.findall(text.replace("−", "-"))
    if len(written) > 1:  # summer and winter of a zone that is not named
        return None
    if written:
        fixed = zone(written[0])
        seasons = [given.utcoffset(datetime(2024, month, 1)) for month in (1, 7)] if given else []
        return given if market.rough_offset and fixed.utcoffset(None) in seasons else fixed
    labels = [word for word in words(text) if word in _LABELS and (word != "est" or "EST" in text)]
    if labels:
        named = zone(_LABELS[labels[0]])
        if len(labels) == 1 and _ALL_YEAR.search(text) and not _SUMMER.search(_ALL_YEAR.sub("", text)):
            return timezone(named.utcoffset(datetime(2024, 1, 1)) or timedelta())
        # "CET" alone mostly includes summer time. Whoever knows that it does not gives the fixed offset.
        winter = isinstance(given, timezone) and given.utcoffset(None) == named.utcoffset(datetime(2024, 1, 1))
        return given if winter and len(labels) == 1 and not market.marks else named
    return UTC if any(word.endswith(("utc", "gmt")) for word in words(text)) else None


def needed(clock: tzinfo | None, table: Table, column: int) -> tzinfo:
    if clock is None:
        remedy = "give it with --timezone, such as Europe/Berlin or UTC"
        message = f"{table.place(column=column)}: the time zone is not in the file; {remedy}"
        raise InputError(message, ask="timezone", choices=USUAL_ZONES)
    return clock


def readings(stamps: Stamps, clock: tzinfo | None) -> tuple[Ints, Ints]:
    """Each stamp's instant by the offset before a clock change and by the one after; see `Offsets.instants`."""
    own, local = stamps.wall - stamps.ahead, stamps.ahead == LOCAL
    if clock is None or not local.any():
        return own, own
    first, second = offsets(clock, stamps.wall[local]).instants(stamps.wall)
    return np.where(local, first, own), np.where(local, second, own)


def end_readings(stamps: Stamps, clock: tzinfo | None) -> tuple[Ints, Ints]:
    """The same for times that end a period. The one that ends as the clocks change is labelled by either clock."""
    first, second = readings(stamps, clock)
    old_first, old_second = (instants + 1 for instants in readings(Stamps(stamps.wall - 1, stamps.ahead), clock))
    opening = stamps.wall[(first < second) & (old_first == old_second)]
    by_new_clock = len(set(opening.tolist())) < len(opening)
    old = first > second if by_new_clock else old_first <= old_second
    return np.where(old, old_first, first), np.where(old, old_second, second)


def second_passes(first: Ints, second: Ints, flags: Flags | None, name: str) -> Flags:
    """Which rows belong to the second pass of the autumn night: those flagged, or else those that turn back."""
    twice = np.flatnonzero(first < second)
    later = np.zeros(len(first), dtype=np.bool_)
    if flags is not None and flags[twice].any():
        later[twice] = flags[twice]
        return later
    steps = np.sign(np.diff(first))
    newest_first = steps.sum() < 0
    latest: dict[int, int] = {}
    for row in twice[::-1] if newest_first else twice:
        night, instant = int(first[row] + DAY // 2) // DAY, int(first[row])
        later[row] = instant <= latest.get(night, 0)
        latest[night] = max(instant, latest.get(night, 0))
    against = (steps == (1 if newest_first else -1)).sum()
    if later.any() and against > len(latest) + len(steps) // 20:
        night_text = wall_text(int(second[later][0]))[:10]
        warn(
            f"{name}: the rows are not in order, so the two passes of the repeated hour of {night_text} may be swapped"
        )
    return later


def without_stray_offsets(stamps: Stamps, local: tzinfo | None, table: Table, column: int) -> Stamps:
    """Drops the few offsets that are not the local clock's, if they put their rows on top of others."""
    instants = np.sort(stamps.wall - stamps.ahead)
    if local is None or (stamps.ahead == LOCAL).any() or np.diff(instants).all():
        return stamps
    stray = offsets(local, instants).at(stamps.wall - stamps.ahead) != stamps.ahead
    if not 0 < stray.mean() < 0.25:
        return stamps
    days = ", ".join(list(dict.fromkeys(wall_text(wall)[:10] for wall in stamps.wall[stray].tolist()))[:5])
    warn(
        f"{table.place(int(stray.argmax()), column)}: {stray.sum()} times on {days} have an offset that is not that "
        f"of {local}, and would fall on other rows; they were read as local times"
    )
    return Stamps(stamps.wall, np.where(stray, LOCAL, stamps.ahead))


def wall_text(wall: int) -> str:
    return f"{datetime(1970, 1, 1) + timedelta(seconds=wall):%Y-%m-%d %H:%M}"

"""Downloads day-ahead prices from Energy-Charts or ENTSO-E."""

import csv
import io
import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from wattplan.base.errors import InputError, warn
from wattplan.base.text import printable, quoted, suggestion
from wattplan.model.clock import time_text
from wattplan.prices.downloads.request import Reply, get
from wattplan.prices.markets.areas import AREAS, Area, area
from wattplan.prices.markets.entsoe import is_entsoe, lacks_main_auction, refusal
from wattplan.prices.reading.files import read_series
from wattplan.prices.series import Series
from wattplan.tables.trees import load_json, load_xml
from wattplan.tables.zones import zone

TOKEN = "ENTSOE_TOKEN"
PAUSE = 1.0  # between requests, well inside both services' rate limits
_MOST_DAYS = 15 * 366


class Part(NamedTuple):
    data: bytes
    credit: str


def _energy_charts(url: str, place: Area, start: datetime, end: datetime) -> Part | None:
    query = {"bzn": place.name, "start": f"{start.timestamp():.0f}", "end": f"{end.timestamp() - 1:.0f}"}
    reply = get("Energy-Charts", url, query, bans=False)
    if reply.status in (204, 404):
        return None
    if reply.status != 200:
        raise _refused("Energy-Charts", reply, reply.body[:300].decode(errors="replace"))
    tree = load_json(reply.body, "the reply of Energy-Charts")
    if not isinstance(tree, dict) or not isinstance(tree.get("price", 0), list | None):
        raise InputError("Energy-Charts: its reply is not a list of prices; try later, or use --source entsoe")
    if tree.get("deprecated"):
        warn("Energy-Charts marks this part of its service as deprecated; a newer wattplan may be needed soon")
    if all(price is None for price in tree["price"] or ()):
        return None
    return Part(reply.body, f"Energy-Charts: {tree.get('license_info') or 'no licence given'}")


def _entsoe(url: str, place: Area, start: datetime, end: datetime) -> Part | None:
    token = os.environ.get(TOKEN, "").strip()
    if not token:
        raise InputError(f"ENTSO-E needs a token; put yours in the environment variable {TOKEN}")
    query = {
        "securityToken": token,
        "documentType": "A44",
        "contract_MarketAgreement.type": "A01",
        "in_Domain": place.code,
        "out_Domain": place.code,
        "periodStart": f"{start:%Y%m%d%H%M}",
        "periodEnd": f"{end:%Y%m%d%H%M}",
    }
    reply = get("ENTSO-E", url, query, bans=True)
    if reply.status in (401, 403):
        raise InputError(f"ENTSO-E: does not accept the token (HTTP {reply.status}); check {TOKEN}")
    body = reply.body.replace(token.encode(), b"...")  # error replies repeat the request
    reason = None
    if b"Acknowledgement_MarketDocument" in body[:1000]:  # it comes with status 200 as well as 400
        with suppress(InputError):
            reason = refusal(load_xml(body, "the reply of ENTSO-E"))
    if reason and reason.lower().startswith("no matching data"):
        return None
    if reason or reply.status != 200:
        raise _refused("ENTSO-E", reply, reason or "")
    root = load_xml(body, "the reply of ENTSO-E")
    if is_entsoe(root) and lacks_main_auction(root, "the reply of ENTSO-E"):
        day = start.astimezone(zone(place.timezone)).date()
        warn(f"ENTSO-E: its reply for the days from {day} holds only a second auction, which was left out")
        return None
    return Part(reply.body, "ENTSO-E Transparency Platform")


def _refused(service: str, reply: Reply, reason: str) -> InputError:
    said = f": {printable(' '.join(reason.split())[:300])}" if reason.strip() else ""
    return InputError(f"{service}: refused the request (HTTP {reply.status}{said}); check the zone and the dates")


class Service(NamedTuple):
    name: str
    url: str
    days: int  # in one request
    request: Callable[[str, Area, datetime, datetime], Part | None]


SERVICES = {
    "energy-charts": Service("Energy-Charts", "https://api.energy-charts.info/price", 366, _energy_charts),
    # A reply holds 100 series at most, and a day can take two.
    "entsoe": Service("ENTSO-E", "https://web-api.tp.entsoe.eu/api", 28, _entsoe),
}


def european_area(name: str) -> Area:
    found = area(name)
    if found not in AREAS or found is None:
        names = [each.name for each in AREAS]
        raise InputError(f"{quoted(name)} is not a bidding zone; {suggestion(name.upper(), names)}")
    return found


def fetch(place: Area, first: date, last: date, source: str, url: str | None = None) -> Series:
    """The prices of the zone's local days from `first` to `last`, or as many of them as are published."""
    service, local = SERVICES[source], zone(place.timezone)
    if not 0 <= (last - first).days < _MOST_DAYS or not 2000 <= first.year <= last.year < 2200:
        raise InputError(f"{first} to {last} is not a span of up to 15 years since 2000; give the earlier day first")
    count = (last - first).days + 1
    days = [first + timedelta(days=day) for day in (*range(0, count, service.days), count)]
    edges = [datetime(day.year, day.month, day.day, tzinfo=local).astimezone(UTC) for day in days]
    parts = []
    for index in range(len(edges) - 1):
        time.sleep(PAUSE if index else 0)
        parts.append(service.request(url or service.url, place, edges[index], edges[index + 1]))
    found = [part for part in parts if part]
    name = f"the reply of {service.name}"
    series = None
    if found:
        series = _between(read_series([(name, part.data) for part in found], timezone=local), edges[0], edges[-1])
    if series is None:
        hint = "check the dates; tomorrow's prices come out at about 13:00 Central European Time"
        raise InputError(f"{service.name}: has no prices for {place.name} from {first} to {last}; {hint}")
    if series.zone not in ("", place.name):
        raise InputError(f"{name}: is for {quoted(series.zone)}, not {place.name}; try the other source")
    if series.start > edges[0] or series.end < edges[-1]:
        warn(f"{service.name}: has prices only from {time_text(series.start)} to {time_text(series.end)}")
    return replace(series, zone=place.name, source=found[0].credit)


def _between(series: Series, start: datetime, end: datetime) -> Series | None:
    """ENTSO-E answers with whole market days, which need not be the zone's own."""
    first, last = (max(0, math.ceil((edge - series.start) / series.step)) for edge in (start, end))
    known = first + np.flatnonzero(~np.isnan(series.values[first:last]))
    if not len(known):
        return None
    return replace(series, start=series.time(int(known[0])), values=series.values[known[0] : known[-1] + 1])


def series_csv(series: Series) -> bytes:
    """A file that reads back as the same series, under a line that credits its source."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([f"# {printable(series.source)[:500]}"])
    writer.writerow(["Start", "End", "Zone", f"Price ({series.unit})"])
    times = [series.time(index).isoformat("T", "minutes") for index in range(len(series.values) + 1)]
    for start, end, value in zip(times, times[1:], series.values.tolist(), strict=False):
        writer.writerow([start, end, series.zone, "" if math.isnan(value) else f"{value:.10g}"])
    return text.getvalue().encode()

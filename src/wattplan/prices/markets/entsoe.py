"""ENTSO-E's price document (type A44), as the table that its CSV export would be."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.prices.markets.areas import area
from wattplan.prices.reading.table import Table
from wattplan.tables.cells import Cell
from wattplan.tables.dates import DAY_FIRST, to_datetime

_HEADERS = ["MTU start (UTC)", "MTU end (UTC)", "Day-ahead price", "Area", "Contract", "Sequence", "Unit"]
_QUARTER_HOURS_BEGAN = datetime(2025, 9, 30, 22, tzinfo=UTC)
_TWO_AUCTIONS = ("DE-LU", "DE-AT-LU", "AT")


class _Period(NamedTuple):
    start: datetime
    end: datetime
    step: timedelta
    element: Element
    series: Element


def is_entsoe(root: Element) -> bool:
    return root.tag.endswith("_MarketDocument")


def refusal(root: Element) -> str | None:
    """The reason, if the document is the platform's answer that it has no data to give."""
    if root.tag != "Acknowledgement_MarketDocument":
        return None
    return " ".join((root.findtext("Reason/text") or "no reason given").split())


def a44_table(root: Element, name: str) -> Table:
    if reason := refusal(root):
        raise InputError(f"{name}: holds no prices but ENTSO-E's reply {quoted(reason)}; download it again")
    if _text(root, "type") != "A44":
        kind = quoted(_text(root, "type"))
        raise InputError(f"{name}: is an ENTSO-E document of type {kind}; download day-ahead prices (A44)")
    periods = [_period(each, series, name) for series in root.iter("TimeSeries") for each in series.iter("Period")]
    steps: dict[tuple[str, ...], set[timedelta]] = {}
    labels = {series: _labels(series) for series in root.iter("TimeSeries")}
    for period in periods:
        steps.setdefault((*labels[period.series], str(period.start)), set()).add(period.step)
    rows: list[list[Cell]] = []
    for period in periods:
        zone, contract, sequence, unit = labels[period.series]
        rivals = steps[zone, contract, sequence, unit, str(period.start)]
        # Older documents tell two auctions apart only by their steps. The coupled one was hourly until October 2025.
        main = max(rivals) if period.start < _QUARTER_HOURS_BEGAN else min(rivals)
        if period.start < _QUARTER_HOURS_BEGAN and zone in _TWO_AUCTIONS:  # also on a day that has only the second
            main = timedelta(hours=1)
        sequence = f"Sequence {sequence or (1 if period.step == main else 2)}"
        rows += [[*point, zone, contract, sequence, unit] for point in _points(period, name)]
    if not rows:
        raise InputError(f"{name}: holds no prices; download it again once they are published")
    return replace(Table.of_rows(name, _HEADERS, rows, range(1, len(rows) + 1)), row_word="point", decimal=".")


def lacks_main_auction(root: Element, name: str) -> bool:
    table = a44_table(root, name)
    labels = zip(*(table.columns[_HEADERS.index(header)] for header in ("Contract", "Sequence")), strict=True)
    return ("Day-ahead", "Sequence 1") not in labels


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _labels(series: Element) -> tuple[str, str, str, str]:
    code, contract = _text(series, "in_Domain.mRID"), _text(series, "contract_MarketAgreement.type")
    known = area(code)
    return (
        known.name if known else code,
        {"": "Day-ahead", "A01": "Day-ahead", "A07": "Intraday"}.get(contract, contract),
        _text(series, "classificationSequence_AttributeInstanceComponent.position"),
        f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name') or 'MWH'}",
    )


def _period(element: Element, series: Element, name: str) -> _Period:
    texts = [_text(element, path) for path in ("timeInterval/start", "timeInterval/end", "resolution")]
    start, end = (to_datetime(text, DAY_FIRST) for text in texts[:2])
    resolution = re.fullmatch(r"PT([1-9][0-9]{0,3})([MH])", texts[2])
    if not (start and end and start.tzinfo and end.tzinfo and start < end and resolution):
        raise InputError(f"{name}: the period {quoted(' '.join(texts))} cannot be read; download the file again")
    step = timedelta(minutes=int(resolution[1]) * (60 if resolution[2] == "H" else 1))
    return _Period(start.astimezone(UTC), end.astimezone(UTC), step, element, series)


def _points(period: _Period, name: str) -> Iterator[tuple[datetime, datetime, str]]:
    count = (period.end - period.start) // period.step
    prices: dict[int, str] = {}
    for point in period.element.iter("Point"):
        fields = {child.tag: (child.text or "").strip() for child in point}
        text = fields.get("position", "")
        if not re.fullmatch("[0-9]{1,8}", text) or not 1 <= int(text) <= count or int(text) in prices:
            place = f"{name}, period from {period.start:%Y-%m-%d %H:%M} UTC"
            raise InputError(f"{place}: position {quoted(text)} is repeated or not in 1 to {count}; download it again")
        prices[int(text)] = fields.get("price.amount", "")
    # Curve type A03 leaves out a price that repeats the one before. In any other, a missing point is a gap.
    holds = _text(period.series, "curveType") == "A03"
    for position, following in pairwise([*sorted(prices), count + 1]):
        end = period.start + position * period.step
        yield end - period.step, end, prices[position]  # one step on its own, so that the series keeps that step
        if holds and following > position + 1:
            yield end, period.start + (following - 1) * period.step, prices[position]

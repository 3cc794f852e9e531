"""All files in these tests are made up, in the layouts of the real ones."""

import json
import math
from datetime import UTC, datetime, timedelta

import pytest

from wattplan.base.errors import InputError, collect_warnings
from wattplan.prices.reading.files import read_series

BERLIN = {"timezone": "Europe/Berlin"}


def as_bytes(content):
    if isinstance(content, dict | list):
        content = json.dumps(content)
    return content.encode() if isinstance(content, str) else content


def read_warned(*contents, **options):
    with collect_warnings() as warnings:
        files = [(f"file{number}", as_bytes(content)) for number, content in enumerate(contents, 1)]
        return read_series(files, **options), "\n".join(warnings)


def read(*contents, **options):
    series, warnings = read_warned(*contents, **options)
    assert not warnings
    return series


def refusal(*contents, **options):
    with pytest.raises(InputError) as caught:
        read_warned(*contents, **options)
    return caught.value


def brief(series):
    """The start in UTC, the step in minutes, and the values."""
    values = [None if math.isnan(value) else round(value, 9) for value in series.values]
    return f"{series.start.astimezone(UTC):%Y-%m-%d %H:%M}", series.step / timedelta(minutes=1), values


def lines(header, rows):
    return "\n".join([header, *rows]) + "\n"


def times(first, minutes, count):
    return [datetime.fromisoformat(first) + timedelta(minutes=minutes * step) for step in range(count)]


def series_file(header, values, first="2025-07-14 00:00Z", minutes=60):
    rows = zip(times(first, minutes, len(values)), values, strict=True)
    return lines(f"time,{header}", [f"{at.isoformat()},{value}" for at, value in rows])


def a44(*series):
    return (
        '<?xml version="1.0" encoding="utf-8"?><Publication_MarketDocument xmlns="urn:example"><type>A44</type>'
        f"{''.join(series)}</Publication_MarketDocument>"
    )


def time_series(start, end, minutes, points, curve="A03", sequence=None, code="10YBE----------2", contract="A01"):
    tag = "classificationSequence_AttributeInstanceComponent.position"
    return (
        f"<TimeSeries><in_Domain.mRID>{code}</in_Domain.mRID><currency_Unit.name>EUR</currency_Unit.name>"
        f"<contract_MarketAgreement.type>{contract}</contract_MarketAgreement.type>"
        "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
        + (f"<{tag}>{sequence}</{tag}>" if sequence else "")
        + f"<curveType>{curve}</curveType><Period><timeInterval><start>{start}Z</start><end>{end}Z</end></timeInterval>"
        f"<resolution>PT{minutes}M</resolution>"
        + "".join(
            f"<Point><position>{at}</position><price.amount>{x}</price.amount></Point>" for at, x in points.items()
        )
        + "</Period></TimeSeries>"
    )

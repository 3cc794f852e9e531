"""`wattplan prices`: shows how a price file was read."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from wattplan.base.errors import InputError
from wattplan.base.text import counted, printable

if TYPE_CHECKING:
    from wattplan.prices.series import Series

_BARS = "▁▂▃▄▅▆▇█"
_WIDTH = 64


def prices(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Price files; several join into one series.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the series as JSON.")] = False,
    select: Annotated[
        list[str] | None, typer.Option(metavar="TEXT", help="A column, zone or node, or part of its name. Repeatable.")
    ] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="The zone of times that name none.")] = None,
    unit: Annotated[str | None, typer.Option("--unit", metavar="UNIT", help="The unit, if the file has none.")] = None,
    date_order: Annotated[
        Literal["day-first", "month-first"] | None, typer.Option(help="How to read a date such as 03/06/2024.")
    ] = None,
    stamps: Annotated[Literal["start", "end"] | None, typer.Option(help="What the time of a row marks.")] = None,
    meter: Annotated[
        Literal["total", "interval"] | None, typer.Option(help="Whether kWh are a running total, or each row's own.")
    ] = None,
    missing: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="What stands for not known, such as -9999; or none.")
    ] = None,
    kind: Annotated[Literal["price", "power", "carbon"], typer.Option(help="What the file holds.")] = "price",
) -> None:
    """Show how a price file is read."""
    from functools import partial

    from wattplan.base.disk import read_bytes
    from wattplan.prices.reading.answers import missing_value
    from wattplan.prices.reading.files import read_series
    from wattplan.prices.tariffs.urdb import is_urdb

    contents = [(str(path), read_bytes(path)) for path in files[:1]]
    read = partial(
        read_series,
        contents + files[1:],
        select=select,
        timezone=timezone,
        unit=unit,
        date_order=date_order,
        stamps=stamps,
        meter=meter,
        missing=None if missing is None else missing_value(missing),
    )
    if len(files) == 1 and is_urdb(contents[0][1]):
        series = _rate_this_year(*contents[0], select, timezone, unit)
    else:
        try:
            series = read(kind=kind)
        except InputError as error:
            if error.ask != "kind" or kind != "price":
                raise
            series = read(kind="carbon")
    print(_json(series) if as_json else summary(series))


def _rate_this_year(
    name: str, data: bytes, select: list[str] | None, timezone: str | None, unit: str | None
) -> "Series":
    from datetime import datetime, timedelta

    from wattplan.prices.series import Series
    from wattplan.prices.tariffs.urdb import read_urdb
    from wattplan.tables.zones import zone

    tariff = read_urdb(data, name, select, unit)
    start, hour = datetime(datetime.now().year, 1, 1, tzinfo=zone(timezone or "UTC")), timedelta(hours=1)
    values = tariff.per_slot(start, hour, (start.replace(year=start.year + 1) - start) // hour)
    return Series(
        start, hour, values, tariff.unit, name, "URDB rate, laid over this year", "rate + adj", "", start.tzinfo
    )


def _json(series: "Series") -> str:
    minutes = series.step.total_seconds() / 60
    return json.dumps(
        {
            "start": series.start.isoformat(),
            "slot_minutes": int(minutes) if minutes.is_integer() else minutes,
            "unit": series.unit,
            "source": series.source,
            "column": series.column,
            "zone": series.zone or None,
            "timezone": series.timezone and str(series.timezone),
            "values": [value if value == value else None for value in series.values.tolist()],
        }
    )


def summary(series: "Series") -> str:
    import numpy as np

    from wattplan.model.clock import duration_text, time_text

    values = series.values
    low, high = (
        f"{values[index]:g} at {time_text(series.time(int(index)))}"
        for index in (np.nanargmin(values), np.nanargmax(values))
    )
    lines = {
        "Source": series.source,
        "Column": series.column,
        "Zone": series.zone or "not named",
        "Times in": series.timezone or "UTC (the file names no local time zone)",
        "Unit": series.unit,
        "Step": duration_text(series.step),
        "Span": f"{time_text(series.start)} to {time_text(series.end)}, {counted(len(values), 'step')}",
        "Range": f"{low} to {high}; mean {np.nanmean(values):.5g}",
        "Gaps": series.gaps_text() or "none",
        "": _sparkline(series),
    }
    return "\n".join(f"{label:<10}{printable(str(text))}" for label, text in lines.items())


def _sparkline(series: "Series") -> str:
    import sys

    import numpy as np

    bars = _BARS if (sys.stdout.encoding or "").lower().startswith("utf") else "_.-~=+*#"
    parts = [part[~np.isnan(part)] for part in np.array_split(series.values, min(_WIDTH, len(series.values)))]
    means = [part.mean() for part in parts if len(part)]
    low, spread = min(means), max(means) - min(means) or 1.0
    return "".join(bars[round((part.mean() - low) / spread * (len(bars) - 1))] if len(part) else " " for part in parts)

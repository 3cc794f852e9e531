"""Times the price readers on made-up quarter hours, and on any files in a folder.

Usage: python benchmarks/reading.py [FOLDER] [--years 1 10]

A file in FOLDER that needs an answer, such as a zone, gets the first of the choices.
"""

import argparse
import json
import random
import time
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

from wattplan.base.errors import InputError, collect_warnings
from wattplan.prices.reading.files import read_series

QUARTER = timedelta(minutes=15)
BERLIN = ZoneInfo("Europe/Berlin")


def made_up(years):
    """Rows of a local start, a local end and a price."""
    chance, first = random.Random(1), datetime(2014, 12, 31, 23, tzinfo=UTC)
    times = [(first + index * QUARTER).astimezone(BERLIN) for index in range(years * 365 * 96 + 1)]
    return [(start, end, round(chance.gauss(80, 50), 2)) for start, end in pairwise(times)]


def plain_csv(rows):
    return "time,EUR/MWh\n" + "".join(f"{start.isoformat()},{price}\n" for start, _, price in rows)


def entsoe_csv(rows):
    return '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)"\n' + "".join(
        f'"{start:%d/%m/%Y %T} - {end:%d/%m/%Y %T}","BZN|FR","Without Sequence","{price}"\n'
        for start, end, price in rows
    )


def smard_csv(rows):
    zones = "Germany/Luxembourg", *(f"Zone {number}" for number in range(16))
    header = "Start date;End date" + "".join(f";{zone} [€/MWh] Original resolutions" for zone in zones)
    return f"{header}\n" + "".join(
        f"{start:%b %d, %Y %I:%M %p};{end:%b %d, %Y %I:%M %p}{f';{price}' * len(zones)}\n" for start, end, price in rows
    )


def energy_charts_json(rows):
    return json.dumps({"unix_seconds": [int(row[0].timestamp()) for row in rows], "price": [row[2] for row in rows]})


def entsoe_xml(rows):
    series = []
    for first in range(0, len(rows), 96):
        day = rows[first : first + 96]
        start, end = (f"{time.astimezone(UTC):%Y-%m-%dT%H:%MZ}" for time in (day[0][0], day[-1][1]))
        points = "".join(
            f"<Point><position>{position}</position><price.amount>{row[2]}</price.amount></Point>"
            for position, row in enumerate(day, 1)
        )
        series.append(
            "<TimeSeries><currency_Unit.name>EUR</currency_Unit.name><Period><resolution>PT15M</resolution>"
            f"<timeInterval><start>{start}</start><end>{end}</end></timeInterval>{points}</Period></TimeSeries>"
        )
    return f"<Publication_MarketDocument><type>A44</type>{''.join(series)}</Publication_MarketDocument>"


def report(name, data, **options):
    """Prints the processor time of one reading, which other work on the machine disturbs less than the clock."""
    began = time.process_time()
    try:
        with collect_warnings():
            series = read_series([(name, data)], **options)
    except InputError as error:
        if error.choices and options.get(error.ask) != error.choices[0]:
            return report(name, data, **options | {error.ask: error.choices[0]})
        return print(f"{name:<36} refused")
    seconds = time.process_time() - began
    print(f"{name:<36} {len(data) / 1e6:6.1f} MB {len(series.values):>9,} steps {seconds:6.2f} s", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--years", nargs="*", type=int, default=[1, 10])
    arguments = parser.parse_args()
    for years in arguments.years:
        rows = made_up(years)
        for layout in plain_csv, entsoe_csv, smard_csv, energy_charts_json, entsoe_xml:
            select = "Germany" if layout is smard_csv else None
            report(f"{layout.__name__}, {years} y", layout(rows).encode(), select=select)
    for path in sorted(arguments.folder.iterdir()) if arguments.folder else ():
        if path.is_file():
            report(path.name, path.read_bytes())


if __name__ == "__main__":
    main()

"""`wattplan fetch`: downloads day-ahead prices."""

from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Annotated, Literal

import typer

from wattplan.base.errors import InputError
from wattplan.base.text import printable, quoted


def fetch(
    zone: Annotated[str, typer.Argument(metavar="ZONE", help="The bidding zone, such as DE-LU, FR or SE3.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV file to write.")],
    first: Annotated[str, typer.Option("--from", metavar="DAY", help="YYYY-MM-DD, today or tomorrow.")] = "today",
    last: Annotated[str, typer.Option("--to", metavar="DAY", help="The last day, which is included.")] = "tomorrow",
    source: Annotated[
        Literal["energy-charts", "entsoe"], typer.Option(help="entsoe needs a token in the variable ENTSOE_TOKEN.")
    ] = "energy-charts",
    url: Annotated[str | None, typer.Option("--url", metavar="URL", help="Another address for the service.")] = None,
) -> None:
    """Download day-ahead prices to a file that solve reads."""
    from wattplan.base.disk import write_bytes
    from wattplan.cli.prices import summary
    from wattplan.prices.downloads import services
    from wattplan.tables import zones

    place = services.european_area(zone)
    today = datetime.now(zones.zone(place.timezone)).date()
    series = services.fetch(place, _day(first, "--from", today), _day(last, "--to", today), source, url)
    write_bytes(out, services.series_csv(series))
    print(f"{summary(series)}\nWritten to {printable(str(out))}")


def _day(text: str, option: str, today: date) -> date:
    named = {"today": today, "tomorrow": today + timedelta(days=1)}
    try:
        return named.get(text.lower()) or date.fromisoformat(text)
    except ValueError:
        raise InputError(f"{option}: {quoted(text)} is not a day; write YYYY-MM-DD, today or tomorrow") from None

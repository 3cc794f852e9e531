"""`wattplan batch`"""

from typing import Annotated

import typer

from wattplan.base.text import listed, printable
from wattplan.cli.common import INTERRUPTED, NO_PLAN, KeepOrder, Method, say
from wattplan.cli.studies import Fresh, Scheduler, TimeLimit, Workers, counting

MOST_SHOWN = 10  # problems without a plan; the others are in the table


def batch(
    folder: Annotated[str, typer.Argument(metavar="FOLDER", help="Its .toml and .json files, in subfolders too.")],
    out: Annotated[str, typer.Option(metavar="FILE", help="A CSV file with a row for each. A rerun resumes it.")],
    time_limit: TimeLimit = 60,
    keep_order: KeepOrder = False,
    method: Method = "auto",
    workers: Workers = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
) -> None:
    """Solve every problem in a folder."""
    from wattplan import study_api

    with counting("files") as progress:
        result = study_api.batch(
            folder,
            out,
            time_limit=time_limit,
            keep_order=keep_order,
            method=method,
            workers=workers,
            scheduler=scheduler,
            fresh=fresh,
            progress=progress,
        )
    if result.skipped:
        say(f"passed over, as they are no problems: {listed(result.skipped)}")
    failed = [row for row in result.rows if row.cost is None]
    for row in failed[:MOST_SHOWN]:
        say(f"error: {row.message}" if row.status == "error" else f"{row.status}: {row.file}: {row.message}")
    print(printable(str(result)))
    say(
        f"interrupted; {out} holds what is done, and the same command resumes" if result.interrupted else f"wrote {out}"
    )
    if result.interrupted or failed:
        raise typer.Exit(INTERRUPTED if result.interrupted else NO_PLAN)

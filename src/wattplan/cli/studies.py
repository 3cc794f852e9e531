"""What the commands for studies share: their options, their progress, and handing over the result."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from wattplan.base import disk
from wattplan.cli.common import say
from wattplan.cli.output import print_json

if TYPE_CHECKING:
    from wattplan.report.studies.display import Study

LINE_SECONDS = 5  # between two lines of progress in a log
_RUNNING = "Running"

OutFiles = Annotated[
    list[str] | None,
    typer.Option("--out", metavar="FILE", help="Write .html .xlsx .csv .json .png .svg or .pdf. Repeatable."),
]
Sizes = Annotated[
    list[str] | None,
    typer.Option(
        "--size", metavar="NAME=AMOUNT", help="Compare with this size of a stock, the battery or the grid. Repeatable."
    ),
]
TimeLimit = Annotated[float, typer.Option(metavar="SECONDS", help="For each search.")]
Workers = Annotated[
    int | None,
    typer.Option(metavar="COUNT", help="Processes; 0 for none. Default: one for each core.", rich_help_panel=_RUNNING),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.", rich_help_panel=_RUNNING)
]
Fresh = Annotated[bool, typer.Option("--fresh", help="Do not resume an earlier run.", rich_help_panel=_RUNNING)]


@contextmanager
def counting(noun: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. Elsewhere, a line at the start, at the end and every few seconds in between."""
    from rich import progress
    from rich.console import Console

    console, said = Console(stderr=True), -float("inf")

    def line(done: int, total: int) -> None:
        nonlocal said
        if done == total or time.monotonic() - said >= LINE_SECONDS:
            say(f"{done:,} of {total:,} {noun} done")
            said = time.monotonic()

    if not console.is_terminal:
        yield line
        return
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), noun, progress.TimeElapsedColumn()
    with progress.Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(noun, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def hand_over(shown: "Study", targets: Sequence[str] | None, *, as_json: bool) -> None:
    from rich.console import Console

    from wattplan import report
    from wattplan.report.studies import display as study

    try:
        for target in targets or ():
            disk.write_bytes(target, study.render(shown, report.check_target(target, endings=study.ENDINGS)))
    finally:  # a file that cannot be written must not cost the result
        if as_json:
            print_json(shown.tree())
        else:
            study.show(shown, Console())
    if targets:
        say(f"wrote {', '.join(targets)}")

"""What a study has to show, and how that goes to the terminal, a page, a workbook and other files."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from rich.console import Console

from wattplan.base.errors import InputError
from wattplan.report import check_target, encoded
from wattplan.report.formats.table import Table
from wattplan.report.plan import terminal
from wattplan.report.plan.summary import Fact, Standing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ENDINGS = (".html", ".xlsx", ".csv", ".json", ".png", ".svg", ".pdf")


class Chart(NamedTuple):
    """For the workbook: columns of a table, by their name and colour, against its first."""

    title: str
    table: Table
    lines: Mapping[str, str]


class Study(NamedTuple):
    title: str
    scope: str
    standing: Standing
    facts: Sequence[Fact]
    notes: Sequence[str]
    tables: Sequence[Table]  # shown everywhere
    details: Table  # the CSV file, and a part of the page and the workbook
    chart: Chart
    draw: "Callable[[Figure], object]"
    tree: Callable[[], dict[str, Any]]  # the JSON file


def check_targets(targets: Sequence[str | os.PathLike[str]], read: Sequence[str | os.PathLike[str]]) -> None:
    """Comes before the study, so that none is lost to a mistyped name. `read` are files that must not be lost."""
    for target in targets:
        check_target(target, endings=ENDINGS)
        if os.path.realpath(target) in map(os.path.realpath, read):
            raise InputError(f"{target}: is one of the input files; choose another name")


def iso(time: datetime | None) -> str | None:
    return time.isoformat() if time else None


def show(study: Study, console: Console) -> None:
    terminal.show_heading(study.title, study.scope, console)
    for table in study.tables:
        if len(study.tables) > 1:
            terminal.show_line(console, table.title, "bold underline")
        terminal.show_table(table, console)
        console.print()
    terminal.show_facts(study.facts, console)
    terminal.show_standing(study.standing, study.notes, console)


def render(study: Study, ending: str) -> bytes:
    match ending:
        case ".json":
            return encoded(json.dumps(study.tree(), indent=2, ensure_ascii=False) + "\n")
        case ".csv":
            return study.details.to_csv()
        case ".xlsx":
            return _workbook(study)
        case ".html":
            from wattplan.report.formats import page

            picture = page.svg_address(render(study, ".svg"))
            return encoded(page.page("study.html", picture=picture, **study._replace(tables=_all(study))._asdict()))
    from wattplan.report.formats.figures import picture as drawn

    return drawn(study.draw, ending)


def _all(study: Study) -> list[Table]:
    return [*(table for table in study.tables if table is not study.details), study.details]


def _workbook(study: Study) -> bytes:
    from wattplan.report.formats.workbook import Workbook

    lines = "\n".join([study.scope, f"{study.standing.headline}. {study.standing.detail}", *study.notes]).split("\n")
    book = Workbook()
    book.add_summary(study.title, lines, study.facts, [])
    for table in _all(study):
        book.add_table(table)
    if study.chart.table.rows:
        book.add_chart(*study.chart)
    return book.to_bytes()

"""Shows a plan and writes it to files. Each format imports its library only when it is asked for."""

import json
import os
from pathlib import Path
from typing import TYPE_CHECKING

from wattplan.base import disk
from wattplan.base.errors import InputError
from wattplan.base.text import quoted

if TYPE_CHECKING:
    from collections.abc import Collection

    from wattplan.model import Outcome, Problem

MEDIA_TYPES = {
    ".html": "text/html",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".csv": "text/csv",
    ".json": "application/json",
    ".ics": "text/calendar",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".pdf": "application/pdf",
}


def endings_for(problem: "Problem") -> list[str]:
    """The formats in which a plan for this problem can be written."""
    return [ending for ending in MEDIA_TYPES if ending != ".ics" or problem.has_times]


def check_target(
    path: str | os.PathLike[str], problem: "Problem | None" = None, *, endings: "Collection[str]" = MEDIA_TYPES
) -> str:
    """The ending of a file to be written. Call it before a search, so that no search is lost to a mistyped name."""
    target = Path(path)
    ending = target.suffix.lower()
    if ending not in endings:
        raise InputError(f"{path}: the ending {quoted(ending)} names no format; use one of {', '.join(endings)}")
    if not os.path.isdir(target.parent):
        raise InputError(f"{path}: the folder {quoted(target.parent)} does not exist; create it, or choose another")
    if os.path.isdir(target):
        raise InputError(f"{path}: is a folder; choose another name")
    if problem is not None and ending not in endings_for(problem):
        raise InputError(f"{path}: a calendar needs clock times; give the problem a slot length and a start")
    return ending


def save(outcome: "Outcome", path: str | os.PathLike[str]) -> None:
    disk.write_bytes(path, render(outcome, check_target(path, outcome.problem)))


def render(outcome: "Outcome", ending: str) -> bytes:
    """The file's content, for one of `endings_for` the problem."""
    match ending:
        case ".json":
            return encoded(json.dumps(outcome.to_dict(), indent=2, ensure_ascii=False) + "\n")
        case ".csv":
            from wattplan.report.plan.tables.jobs import saved_job_table

            return saved_job_table(outcome).to_csv()
        case ".xlsx":
            from wattplan.report.plan.workbook import workbook

            return workbook(outcome)
        case ".ics":
            from wattplan.report.plan.calendar import calendar

            return calendar(outcome)
        case ".html":
            from wattplan.report.plan.page import report_html

            return encoded(report_html(outcome))
    from wattplan.report.formats.figures import picture
    from wattplan.report.plan.plot import draw

    return picture(lambda figure: draw(outcome, figure), ending)


def encoded(text: str) -> bytes:
    """UTF-8. Half a surrogate pair, which a JSON file can put into a name, is spelled out."""
    return text.encode(errors="backslashreplace")

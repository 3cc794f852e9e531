"""The options that name a problem's files and say how to read them, for every command that takes a problem."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wattplan.base.errors import InputError
from wattplan.base.text import quoted

if TYPE_CHECKING:
    from wattplan.files import Document
    from wattplan.model import Problem

ProblemFile = Annotated[
    str | None,
    typer.Argument(
        metavar="PROBLEM", help="A problem file (TOML or JSON), or a CTU benchmark file.", show_default=False
    ),
]
OutFiles = Annotated[
    list[str] | None,
    typer.Option(
        "--out", metavar="FILE", help="Write the plan: .html .xlsx .csv .json .ics .png .svg .pdf. Repeatable."
    ),
]

_FILES, _TIME, _PRICES, _ORDERS = "Files instead of PROBLEM, or of its parts", "Horizon", "Price file", "Order list"
_LATER = "Prices that are not out yet"


def _option(name: str, metavar: str, panel: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


@dataclass(frozen=True)
class Inputs:
    jobs: Annotated[str | None, _option("--jobs", "FILE", _FILES, "An order list: CSV, xlsx, xls or ods.")] = None
    prices: Annotated[list[str] | None, _option("--prices", "FILE", _FILES, "A price file. Repeatable.")] = None
    machine: Annotated[list[str] | None, _option("--machine", "FILE", _FILES, "A machine file. Repeatable.")] = None
    start: Annotated[str | None, _option("--start", "TIME", _TIME, 'Such as "2024-06-03 00:00".')] = None
    end: Annotated[str | None, _option("--end", "TIME", _TIME, "Where the horizon ends.")] = None
    slot: Annotated[str | None, _option("--slot", "DURATION", _TIME, "The length of a slot, such as 15min.")] = None
    timezone: Annotated[str | None, _option("--timezone", "ZONE", _TIME, "Your clock, such as Europe/Berlin.")] = None
    select: Annotated[list[str] | None, _option("--select", "TEXT", _PRICES, "The column, zone or node.")] = None
    unit: Annotated[str | None, _option("--unit", "UNIT", _PRICES, "Such as EUR/MWh, if the file has none.")] = None
    stamps: Annotated[
        str | None, _option("--stamps", "EDGE", _PRICES, "start or end: what the time of a row marks.")
    ] = None
    missing: Annotated[
        str | None, _option("--missing", "NUMBER", _PRICES, "What stands for not known, such as -9999; or none.")
    ] = None
    date_order: Annotated[
        str | None, _option("--date-order", "ORDER", _PRICES, "day-first or month-first, also for the order list.")
    ] = None
    forecast: Annotated[list[str] | None, _option("--forecast", "FILE", _LATER, "Take them from this price file.")] = (
        None
    )
    estimate: Annotated[
        bool, typer.Option("--estimate", help="Estimate them from the published ones.", rich_help_panel=_LATER)
    ] = False
    column: Annotated[
        list[str] | None, _option("--column", "KEY=HEADER", _ORDERS, "Such as duration=Ofenzeit. Repeatable.")
    ] = None
    duration_unit: Annotated[
        str | None, _option("--duration-unit", "UNIT", _ORDERS, "Of bare numbers: d, h, min, s or slots.")
    ] = None
    sheet: Annotated[str | None, _option("--sheet", "NAME", _ORDERS, "The workbook's sheet.")] = None
    repeats: Annotated[
        str | None, _option("--repeats", "MEANING", _ORDERS, "Several rows of a job: in-order, any-order or options.")
    ] = None

    def changes(self) -> dict[str, Any]:
        """The keys of a problem file that these options replace."""
        prices = _given(file=self.prices, select=self.select, unit=self.unit, stamps=self.stamps, missing=self.missing)
        prices |= _given(forecast=self.forecast, estimate=self.estimate)
        jobs = _given(file=self.jobs, columns=self._columns(), sheet=self.sheet, repeats=self.repeats)
        jobs |= _given(duration_unit=self.duration_unit)
        keys = _given(slot=self.slot, timezone=self.timezone, date_order=self.date_order)
        return keys | _given(prices=prices, jobs=jobs, machines=self.machine)

    def document(self, path: str | None) -> "Document":
        from wattplan import files

        if path is None and not self.machine:
            remedy = "give a problem file, or --jobs, --prices and --machine; `wattplan init` writes an example"
            raise InputError(f"there is no {'machine' if self.jobs or self.prices else 'problem'} to plan; {remedy}")
        return files.load(path, self.changes(), name="the command line")

    def problem(self, path: str | None) -> "Problem":
        from wattplan.files import as_reported

        return as_reported(self.problem_of(self.document(path)))

    def problem_of(self, document: "Document") -> "Problem":
        from wattplan import files

        return files.to_problem(document, start=self.start, end=self.end)

    def _columns(self) -> dict[str, str]:
        for pair in self.column or ():
            if "=" not in pair:
                raise InputError(f'--column: {quoted(pair)} has no "="; write KEY=HEADER, as in duration=Ofenzeit')
        return {key.strip().lower(): header for key, _, header in (pair.partition("=") for pair in self.column or ())}


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value}


def with_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the options of `Inputs`, gathered in its keyword parameter `inputs`."""
    names = [field.name for field in fields(Inputs)]

    @functools.wraps(command)
    def run(**options: Any) -> None:
        command(inputs=Inputs(**{name: options.pop(name) for name in names}), **options)

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "inputs"]
    every = [each.replace(kind=each.KEYWORD_ONLY) for each in (*own, *inspect.signature(Inputs).parameters.values())]
    run.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in every}
    return run

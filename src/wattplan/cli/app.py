"""The list of commands."""

import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from wattplan.cli.backtest import backtest
from wattplan.cli.batch import batch
from wattplan.cli.bounds import bounds
from wattplan.cli.check import check
from wattplan.cli.common import guarded
from wattplan.cli.experiment import experiment
from wattplan.cli.export import export
from wattplan.cli.fetch import fetch
from wattplan.cli.generate import generate
from wattplan.cli.init import init
from wattplan.cli.prices import prices
from wattplan.cli.schema import schema
from wattplan.cli.serve import serve
from wattplan.cli.solve import solve
from wattplan.cli.tradeoff import tradeoff

COMMANDS: list[Callable[..., None]] = [init, solve, check, serve, prices, fetch, schema]
COMMANDS += [tradeoff, backtest, batch, bounds, export, generate, experiment]

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in COMMANDS:
    app.command()(guarded(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"wattplan {version('wattplan')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Plan when machines work, idle and switch off, at the least cost of electricity."""


def main() -> None:
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # looking for them takes longer than most solves
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # a job's name may not fit the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="wattplan")

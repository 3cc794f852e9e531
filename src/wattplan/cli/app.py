"""The list of commands."""

import atexit
import gc
import io
import os
import sys
import threading
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from wattplan.cli import workspace
from wattplan.cli.backtest import backtest
from wattplan.cli.batch import batch
from wattplan.cli.bounds import bounds
from wattplan.cli.check import check
from wattplan.cli.common import guarded
from wattplan.cli.daily import daily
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

COMMANDS: list[Callable[..., None]] = [init, solve, daily, check, serve, prices, fetch, schema]
COMMANDS += [tradeoff, backtest, batch, bounds, export, generate, experiment]


def _with_bare_flags(params: list[Any]) -> list[Any]:
    """Newer Typer writes <bool> after a flag in the help, as if it took a value."""
    for param in params:
        if getattr(param, "is_flag", False):
            param.metavar = ""
    return params


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _with_bare_flags(super().get_params(ctx))


app = typer.Typer(cls=_Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in COMMANDS:
    app.command(cls=_Command)(guarded(command))
group = typer.Typer(cls=_Group, no_args_is_help=True, help="Fill, back up and export the workspace of the board.")
for command in workspace.COMMANDS:
    group.command(command.__name__.rstrip("_"), cls=_Command)(guarded(command))
app.add_typer(group, name="workspace")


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


def _start_quickly() -> None:
    """Each of these saves more time than most solves take."""
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin while Numba loads
    gc.set_threshold(200_000)  # imports make many objects and hardly any garbage
    atexit.register(gc.freeze)  # nor need they be searched for it on the way out


def _leave_searches_behind(status: int) -> None:
    """HiGHS can take long to stop, and Python would wait for its thread. By now all files are written."""
    if any(thread.name == "wattplan" for thread in threading.enumerate()):
        try:
            sys.stdout.flush()
            sys.stderr.flush()
        finally:
            os._exit(status)


def main() -> None:
    _start_quickly()
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # a job's name may not fit the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="wattplan")
    except SystemExit as end:
        _leave_searches_behind(int(end.code or 0))
        raise

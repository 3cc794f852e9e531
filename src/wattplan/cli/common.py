"""What all commands share: options, exit statuses, and how errors and warnings are shown."""

import functools
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Literal, ParamSpec

import typer

from wattplan.base.errors import InputError, InputWarning, listening
from wattplan.base.text import printable

NO_PLAN = 1
BAD_INPUT = 2
INTERRUPTED = 130

AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
KeepOrder = Annotated[bool, typer.Option("--keep-order", help="Run the jobs in the order given.")]
Method = Annotated[Literal["auto", "milp"], typer.Option(help="milp is the integer programme, on HiGHS.")]

P = ParamSpec("P")


def say(message: str) -> None:
    """Writes to standard error, as plain text."""
    print("\n".join(printable(line) for line in message.split("\n")), file=sys.stderr, flush=True)


def guarded(command: Callable[P, None]) -> Callable[P, None]:
    """Turns a command's input errors, warnings and Ctrl-C into messages and exit statuses."""

    @functools.wraps(command)
    def run(*args: P.args, **kwargs: P.kwargs) -> None:
        # A study reads its files many times, and the cache says each thing once.
        with warnings.catch_warnings(), listening(functools.cache(say)):
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            try:
                command(*args, **kwargs)
            except InputError as error:
                say(f"error: {error}")
                raise typer.Exit(BAD_INPUT) from None
            except KeyboardInterrupt:
                say("interrupted")
                raise typer.Exit(INTERRUPTED) from None

    return run

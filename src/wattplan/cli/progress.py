"""A line on the terminal that follows a search."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

    from wattplan.model import Progress

QUIET_SECONDS = 0.5  # most searches end sooner, and need no progress


def progress_text(step: "Progress", time_limit: float) -> str:
    parts = [
        f"{step.seconds:.0f} of {time_limit:g} s",
        "no plan yet" if step.cost is None else f"cost {step.cost:,.2f}",
    ]
    if step.lower_bound is not None:
        parts.append(f"bound {step.lower_bound:,.2f}")
        if step.cost:
            parts.append(f"gap {max(step.cost - step.lower_bound, 0) / abs(step.cost):.2%}")
    return f"{', '.join(parts)} (Ctrl-C keeps the best plan)"


@contextmanager
def live_progress(console: "Console", time_limit: float) -> "Iterator[Callable[[Progress], None] | None]":
    """What the solver reports to; None where there is no terminal to show it on."""
    if not console.is_terminal:
        yield None
        return
    status = console.status("")

    def show(step: "Progress") -> None:
        if step.seconds >= QUIET_SECONDS:
            status.update(progress_text(step, time_limit))
            status.start()

    try:
        yield show
    finally:
        status.stop()

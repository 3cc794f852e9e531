"""`wattplan export`"""

from typing import Annotated

import typer

from wattplan.cli.common import KeepOrder, say
from wattplan.cli.inputs import Inputs, ProblemFile, with_inputs


@with_inputs
def export(
    path: ProblemFile = None,
    *,
    inputs: Inputs,
    out: Annotated[str, typer.Option("--out", metavar="FILE", help="Ends in .mps or .lp.", show_default=False)],
    keep_order: KeepOrder = False,
) -> None:
    """Write the integer programme, for another solver."""
    from wattplan import solver

    solver.export(inputs.problem(path), out, keep_order=keep_order)
    say(f"wrote {out}")

"""`wattplan bounds`"""

from typing import Annotated

import typer

from wattplan.cli.common import INTERRUPTED, NO_PLAN, AsJson
from wattplan.cli.inputs import Inputs, ProblemFile, with_inputs
from wattplan.cli.output import print_json
from wattplan.cli.progress import live_progress


@with_inputs
def bounds(
    path: ProblemFile = None,
    *,
    inputs: Inputs,
    as_json: AsJson = False,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For the optimum, and again for LB4.")] = 60,
) -> None:
    """Show the paper's four lower bounds and the engine's, beside the optimum."""
    from rich.console import Console

    from wattplan import theory
    from wattplan.report.studies.paper import show_bounds

    problem = inputs.problem(path)
    with live_progress(Console(stderr=True), time_limit) as progress:
        found = theory.bounds(problem, time_limit=time_limit, progress=progress)
    if as_json:
        print_json(found.to_dict())
    else:
        show_bounds(found, Console())
    if found.best.interrupted or found.best.schedule is None:
        raise typer.Exit(INTERRUPTED if found.best.interrupted else NO_PLAN)

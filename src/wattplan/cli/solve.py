"""`wattplan solve`"""

from typing import Annotated

import typer

from wattplan.base.errors import InputError
from wattplan.cli.common import INTERRUPTED, NO_PLAN, AsJson, KeepOrder, Method
from wattplan.cli.inputs import Inputs, OutFiles, ProblemFile, with_inputs
from wattplan.cli.output import check_targets, hand_over
from wattplan.cli.progress import live_progress
from wattplan.cli.replanning import EarlierPlan, Freeze, Levels, MoveCost, Now, problem_of


@with_inputs
def solve(
    path: ProblemFile = None,
    *,
    inputs: Inputs,
    out: OutFiles = None,
    as_json: AsJson = False,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="Then return the best plan so far.")] = 60,
    keep_order: KeepOrder = False,
    method: Method = "auto",
    against: Annotated[str | None, typer.Option(metavar="PLAN", help="Measure the saving against this plan.")] = None,
    earlier: EarlierPlan = None,
    now: Now = None,
    move_cost: MoveCost = None,
    freeze: Freeze = None,
    levels: Levels = None,
) -> None:
    """Find the cheapest plan, and prove it."""
    from rich.console import Console

    from wattplan import api

    if not time_limit >= 0:
        raise InputError(f"--time-limit: {time_limit:g} cannot be used; give a number of seconds, 0 or more")
    document = inputs.document(path)
    problem, start_from = problem_of(inputs, document, earlier, now, move_cost, freeze, levels)
    check_targets(out, problem, [*document.paths, *filter(None, [against])])
    date_order = document.keys.date_order
    reference = None
    if against is not None:
        reference = api.reference(problem, against, is_replanned=start_from is not None, date_order=date_order)
    with live_progress(Console(stderr=True), time_limit) as progress:
        outcome = api.solve(
            problem,
            time_limit=time_limit,
            keep_order=keep_order,
            method=method,
            start_from=start_from,
            move_cost=move_cost,
            against=reference,
            progress=progress,
        )
    hand_over(outcome, out, as_json=as_json, earlier=earlier)
    if outcome.interrupted or outcome.schedule is None:
        raise typer.Exit(INTERRUPTED if outcome.interrupted else NO_PLAN)

"""`wattplan solve`"""

from typing import TYPE_CHECKING, Annotated, Literal

import typer

from wattplan.base.errors import InputError
from wattplan.cli.common import INTERRUPTED, NO_PLAN
from wattplan.cli.inputs import EarlierPlan, Inputs, Now, OutFiles, ProblemFile, replanned, with_inputs
from wattplan.cli.output import check_targets, hand_over
from wattplan.cli.progress import live_progress

if TYPE_CHECKING:
    from wattplan.model import Problem, Schedule


@with_inputs
def solve(
    path: ProblemFile = None,
    *,
    inputs: Inputs,
    out: OutFiles = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="Then return the best plan so far.")] = 60,
    keep_order: Annotated[bool, typer.Option("--keep-order", help="Run the jobs in the order given.")] = False,
    method: Annotated[Literal["auto", "milp"], typer.Option(help="milp is the integer programme, on HiGHS.")] = "auto",
    against: Annotated[str | None, typer.Option(metavar="PLAN", help="Measure the saving against this plan.")] = None,
    earlier: EarlierPlan = None,
    now: Now = None,
) -> None:
    """Find the cheapest plan, and prove it."""
    from rich.console import Console

    from wattplan import solver

    if not time_limit >= 0:
        raise InputError(f"--time-limit: {time_limit:g} cannot be used; give a number of seconds, 0 or more")
    document = inputs.document(path)
    problem = inputs.problem_of(document)
    check_targets(out, problem, [*document.paths, *filter(None, [against])])
    problem, start_from = replanned(problem, earlier, now, document.keys.date_order)
    reference = None if against is None else _reference(against, problem, document.keys.date_order, bool(earlier))
    with live_progress(Console(stderr=True), time_limit) as progress:
        outcome = solver.solve(
            problem,
            time_limit=time_limit,
            keep_order=keep_order,
            method=method,
            start_from=start_from,
            against=reference,
            progress=progress,
        )
    hand_over(outcome, out, as_json=as_json, earlier=earlier)
    if outcome.interrupted or outcome.schedule is None:
        raise typer.Exit(INTERRUPTED if outcome.interrupted else NO_PLAN)


def _reference(path: str, problem: "Problem", date_order: str | None, is_replanned: bool) -> "Schedule":
    from wattplan import checker, files

    plan = files.read_plan(path, problem, date_order=date_order, any_horizon=is_replanned)
    verdict = checker.check(problem, files.carried_over(problem, plan) if is_replanned else plan)
    if verdict.schedule is None:
        remedy = "a saving is measured only against a plan that keeps the rules: mend it, with `wattplan check`"
        raise InputError(f"{path}: {verdict.faults[0]}; {remedy}")
    return verdict.schedule

"""`wattplan check`"""

from typing import Annotated

import typer

from wattplan.base.errors import InputError
from wattplan.base.text import counted, printable
from wattplan.cli.common import NO_PLAN, AsJson
from wattplan.cli.inputs import Inputs, OutFiles, ProblemFile, with_inputs
from wattplan.cli.output import check_targets, hand_over, print_json
from wattplan.cli.replanning import EarlierPlan, Levels, MoveCost, Now, problem_of


@with_inputs
def check(
    path: ProblemFile = None,
    plan: Annotated[
        str | None,
        typer.Argument(metavar="PLAN", help="A plan as JSON, or a sheet of jobs and starts.", show_default=False),
    ] = None,
    *,
    inputs: Inputs,
    out: OutFiles = None,
    as_json: AsJson = False,
    earlier: EarlierPlan = None,
    now: Now = None,
    move_cost: MoveCost = None,
    levels: Levels = None,
) -> None:
    """Price any plan, or name the rules that it breaks."""
    from wattplan import api, checker, files
    from wattplan.checker.remarks import unattended
    from wattplan.model import Outcome

    if plan is None:
        path, plan = None, path
    if plan is None or (path is None and not inputs.machine):
        raise InputError("a problem and a plan are needed; write: wattplan check PROBLEM PLAN")
    document = inputs.document(path)
    problem, old = problem_of(inputs, document, earlier, now, move_cost, levels=levels)
    check_targets(out, problem, [*document.paths, plan])
    problem = api.with_move_cost(problem, old, move_cost)
    verdict = checker.check(problem, files.read_plan(plan, problem, date_order=document.keys.date_order))
    if verdict.schedule is not None:
        notes = unattended(problem, verdict.schedule)
        outcome = Outcome(problem, "feasible", verdict.schedule, verdict.bill, method="check", notes=notes)
        hand_over(outcome, out, as_json=as_json, valid=True, faults=[])
        return
    if as_json:
        print_json({"valid": False, "faults": verdict.faults, "cost": None})
    else:
        print(printable(f"{plan} breaks {counted(len(verdict.faults), 'rule')}:"))
        print("\n".join(f"- {printable(fault)}" for fault in verdict.faults))
    raise typer.Exit(NO_PLAN)

"""`wattplan check`"""

from typing import Annotated

import typer

from wattplan.base.errors import InputError
from wattplan.base.text import counted, printable
from wattplan.cli.common import NO_PLAN, AsJson
from wattplan.cli.inputs import EarlierPlan, Inputs, Now, OutFiles, ProblemFile, replanned, with_inputs
from wattplan.cli.output import check_targets, hand_over, print_json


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
) -> None:
    """Price any plan, or name the rules that it breaks."""
    from wattplan import checker, files
    from wattplan.model import Outcome

    if plan is None:
        path, plan = None, path
    if plan is None or (path is None and not inputs.machine):
        raise InputError("a problem and a plan are needed; write: wattplan check PROBLEM PLAN")
    document = inputs.document(path)
    problem = inputs.problem_of(document)
    check_targets(out, problem, [*document.paths, plan])
    problem, _ = replanned(problem, earlier, now, document.keys.date_order)
    verdict = checker.check(problem, files.read_plan(plan, problem, date_order=document.keys.date_order))
    if verdict.ok:
        outcome = Outcome(problem, "feasible", verdict.schedule, verdict.bill, method="check")
        hand_over(outcome, out, as_json=as_json, valid=True, faults=[])
        return
    if as_json:
        print_json({"valid": False, "faults": verdict.faults, "cost": None})
    else:
        print(printable(f"{plan} breaks {counted(len(verdict.faults), 'rule')}:"))
        print("\n".join(f"- {printable(fault)}" for fault in verdict.faults))
    raise typer.Exit(NO_PLAN)

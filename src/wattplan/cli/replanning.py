"""The options that make a plan go on from an earlier one."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from wattplan.base.errors import InputError
from wattplan.base.text import quoted

if TYPE_CHECKING:
    from wattplan.cli.inputs import Inputs
    from wattplan.files import Document
    from wattplan.model import Problem, Schedule


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Replanning")


EarlierPlan = Annotated[str | None, _option("--from", "PLAN", "Keep what this plan has begun by --now.")]
Now = Annotated[str | None, _option("--now", "TIME", 'A time, a slot number, or "now".')]
MoveCost = Annotated[
    float | None, _option("--move-cost", "MONEY", "For each job that moves, and each hour of a changed run.")
]
Freeze = Annotated[str | None, _option("--freeze", "DURATION", "For so long after --now, only what must move does.")]
Levels = Annotated[
    list[str] | None, _option("--level", "NAME=AMOUNT", 'Measured now, as in "silo=1200 t" or battery=40%.')
]


def measured(levels: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for typed in levels or ():
        name, _, amount = (part.strip() for part in typed.rpartition("="))
        if not name or not amount:
            raise InputError(f'--level: {quoted(typed)} cannot be used; write a name and an amount, as "silo=1200 t"')
        if found.setdefault(name, amount) != amount:
            raise InputError(f"--level: {quoted(name)} is given twice; keep one")
    return found


def problem_of(
    inputs: "Inputs",
    document: "Document",
    plan: str | None,
    now: str | None,
    move_cost: float | None,
    freeze: str | None = None,
    levels: list[str] | None = None,
) -> "tuple[Problem, Schedule | None]":
    """The problem after these options, and the earlier plan."""
    from wattplan import files
    from wattplan.files.plans.replanning import as_reported, continued

    if now is None and freeze is not None:
        raise InputError('--freeze counts from --now; give --from PLAN and a time, or "now"')
    if plan is None and move_cost is not None:
        raise InputError("--move-cost needs the plan that jobs move from; give --from PLAN")
    if (plan is None) != (now is None) and move_cost is None:
        raise InputError('--from and --now go together; give the earlier plan and a time, or "now"')
    if plan is not None and now is not None:
        later = continued(document, inputs.problem_of, plan, now, freeze, levels=measured(levels))
        return later, later.basis.earlier
    problem = as_reported(inputs.problem_of(document), levels=measured(levels))
    if plan is None:
        return problem, None
    return problem, files.read_earlier(plan, problem, date_order=document.keys.date_order).schedule

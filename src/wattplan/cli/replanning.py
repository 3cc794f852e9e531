"""The options that make a plan go on from an earlier one."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wattplan.base.errors import InputError

if TYPE_CHECKING:
    from wattplan.cli.inputs import Inputs
    from wattplan.files import Document
    from wattplan.model import Problem, Schedule


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Replanning")


EarlierPlan = Annotated[str | None, _option("--from", "PLAN", "Keep what this plan has begun by --now.")]
Now = Annotated[str | None, _option("--now", "TIME", 'A time, a slot number, or "now".')]
MoveCost = Annotated[float | None, _option("--move-cost", "MONEY", "For each job whose start or machine changes.")]
Freeze = Annotated[str | None, _option("--freeze", "DURATION", "For so long after --now, only what must move does.")]


def problem_of(
    inputs: "Inputs",
    document: "Document",
    plan: str | None,
    now: str | None,
    move_cost: float | None,
    freeze: str | None = None,
) -> "tuple[Problem, Schedule | None]":
    """The problem after these options, and the earlier plan."""
    from wattplan import files
    from wattplan.files.plans.replanning import going_on

    if now is None and freeze is not None:
        raise InputError('--freeze counts from --now; give --from PLAN and a time, or "now"')
    if plan is None and move_cost is not None:
        raise InputError("--move-cost needs the plan that jobs move from; give --from PLAN")
    if (plan is None) != (now is None) and move_cost is None:
        raise InputError('--from and --now go together; give the earlier plan and a time, or "now"')
    if plan is None:
        return inputs.problem_of(document), None
    unlinked, links = _without_loose_links(document)
    problem = inputs.problem_of(unlinked)
    earlier = files.read_earlier(plan, problem, date_order=document.keys.date_order)
    planned = {job.name for job in earlier.schedule.jobs}
    if links and (now is None or not all(planned.issuperset(names) for names in links.values())):
        inputs.problem_of(document)  # names the link that leads nowhere
    if now is None:
        return problem, earlier.schedule
    problem = going_on(problem, earlier, now, freeze, links)
    return problem, problem.basis.earlier


def _without_loose_links(document: "Document") -> "tuple[Document, dict[str, list[str]]]":
    """A job may still come `after` one that was cancelled or is done. Returns those links apart, by the job."""
    named = {job.name or f"J{at}": job for at, job in enumerate(document.keys.jobs, 1)}
    links = {name: loose for name, job in named.items() if (loose := [each for each in job.after if each not in named])}
    jobs = [job.model_copy(update={"after": [n for n in job.after if n in named]}) for job in document.keys.jobs]
    return replace(document, keys=document.keys.model_copy(update={"jobs": jobs})), links

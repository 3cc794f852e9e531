"""`wattplan daily`: the routine, with its prices and plans kept in a folder."""

import os
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from wattplan.base.errors import InputError
from wattplan.cli.common import INTERRUPTED, NO_PLAN, AsJson, KeepOrder
from wattplan.cli.inputs import Inputs, OutFiles, ProblemFile, with_inputs
from wattplan.cli.output import check_targets, hand_over
from wattplan.cli.progress import live_progress
from wattplan.cli.replanning import Freeze, Levels, MoveCost, measured

if TYPE_CHECKING:
    from wattplan.model import Outcome

PLAN = "plan.json"
USUAL_OUTPUTS = "plan.html", "plan.xlsx", "plan.ics"


def _download(name: str, text: str, **more: Any) -> Any:
    return typer.Option(name, help=text, rich_help_panel="Download", **more)


@with_inputs
def daily(
    path: ProblemFile = None,
    *,
    inputs: Inputs,
    folder: Annotated[
        str | None,
        typer.Option("--folder", metavar="FOLDER", help="For the prices and the plan. Default: daily, beside PROBLEM."),
    ] = None,
    workspace: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="Make the draft of this board's workspace, with no PROBLEM.")
    ] = None,
    accept: Annotated[bool, typer.Option("--accept", help="With --workspace: accept the draft at once.")] = False,
    now: Annotated[str, typer.Option(metavar="TIME", help="The time to plan from.")] = "now",
    out: OutFiles = None,
    as_json: AsJson = False,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="Then take the best plan so far.")] = 60,
    keep_order: KeepOrder = False,
    move_cost: MoveCost = None,
    freeze: Freeze = None,
    levels: Levels = None,
    zone: Annotated[str | None, _download("--fetch", "Download the new prices of this zone.", metavar="ZONE")] = None,
    source: Annotated[Literal["energy-charts", "entsoe"], _download("--source", "As for fetch.")] = "energy-charts",
    url: Annotated[str | None, _download("--url", "Another address for the service.", metavar="URL")] = None,
) -> None:
    """Add the new prices to those kept, plan again from now, and replace the outputs."""
    from rich.console import Console

    from wattplan import solver
    from wattplan.base import disk
    from wattplan.files.price_folder import Download, PriceFolder
    from wattplan.studies import routine

    if inputs.start:
        raise InputError("--start: the daily plan begins now; give another time with --now")
    solver.check_options(time_limit, "auto")
    download = Download(zone, source, url) if zone else None
    _check_place(path, folder, workspace, accept)
    if workspace is not None:
        from wattplan.cli.workspace_daily import WorkspaceDay

        day = WorkspaceDay(workspace, now, move_cost=move_cost, freeze=freeze)
        day.take_in(inputs, download, measured(levels))
        return _end(day.plan(time_limit, out, keep_order=keep_order, accept=accept), out, as_json)
    document = inputs.document(path)
    present = routine.local_time(document, datetime.now(UTC) if now == "now" else now)
    folder = folder or os.path.join(os.path.dirname(path or ""), "daily")
    disk.make_folder(folder)
    if prices := routine.published(document):
        document = routine.with_prices(document, PriceFolder(folder, document).updated(prices, present, download))
    plan = os.path.join(folder, PLAN)
    last = plan if os.path.exists(plan) else None
    problem = routine.Routine(move_cost, freeze, end=inputs.end, levels=measured(levels)).problem(
        document, last, present
    )
    targets = [plan, *(os.path.join(folder, name) for name in USUAL_OUTPUTS), *(out or ())]
    check_targets(targets, problem, [*document.paths, PriceFolder(folder, document).kept])
    with live_progress(Console(stderr=True), time_limit) as progress:
        outcome = routine.solved(problem, time_limit=time_limit, keep_order=keep_order, progress=progress)
    _end(outcome, targets, as_json, plan)


def _check_place(path: str | None, folder: str | None, workspace: str | None, accept: bool) -> None:
    if workspace is not None and (path or folder):
        remedy = "take a problem file in once, with: wattplan workspace import FOLDER PROBLEM"
        raise InputError(f"--workspace takes the place of PROBLEM and --folder; {remedy}")
    if accept and workspace is None:
        raise InputError("--accept is for the draft of a workspace; give --workspace FOLDER, or leave it out")


def _end(outcome: "Outcome", targets: list[str] | None, as_json: bool, earlier: str | None = None) -> None:
    hand_over(outcome, targets, as_json=as_json, earlier=earlier)
    if outcome.interrupted or outcome.schedule is None:
        raise typer.Exit(INTERRUPTED if outcome.interrupted else NO_PLAN)

"""`wattplan tradeoff`"""

from typing import Annotated

import typer

from wattplan.cli.common import INTERRUPTED, NO_PLAN, AsJson, KeepOrder
from wattplan.cli.inputs import Inputs, ProblemFile, with_inputs
from wattplan.cli.studies import OutFiles, TimeLimit, counting, hand_over


@with_inputs
def tradeoff(
    path: ProblemFile = None,
    *,
    inputs: Inputs,
    points: Annotated[int, typer.Option(metavar="COUNT", help="The most finishing times to try.")] = 16,
    out: OutFiles = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 10,
    keep_order: KeepOrder = False,
) -> None:
    """Find the cheapest cost for each finishing time: what a day earlier costs."""
    from wattplan import study_api
    from wattplan.report.studies.display import check_targets
    from wattplan.report.studies.tradeoff import study

    document = inputs.document(path)
    problem = inputs.problem_of(document)
    check_targets(out or (), document.paths)
    with counting("finishing times") as count:
        curve = study_api.tradeoff(problem, points=points, time_limit=time_limit, keep_order=keep_order, progress=count)
    hand_over(study(curve), out, as_json=as_json)
    if curve.interrupted or not curve.points:
        raise typer.Exit(INTERRUPTED if curve.interrupted else NO_PLAN)

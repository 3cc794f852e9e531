"""`wattplan tradeoff`"""

from typing import Annotated

import typer

from wattplan.cli.common import INTERRUPTED, NO_PLAN, AsJson, KeepOrder
from wattplan.cli.inputs import Inputs, ProblemFile, with_inputs
from wattplan.cli.studies import OutFiles, Sizes, TimeLimit, counting, hand_over


@with_inputs
def tradeoff(
    path: ProblemFile = None,
    *,
    inputs: Inputs,
    points: Annotated[int, typer.Option(metavar="COUNT", help="The most finishing times to try.")] = 16,
    size: Sizes = None,
    out: OutFiles = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 10,
    keep_order: KeepOrder = False,
) -> None:
    """Find what a day earlier costs, or what another size of a stock, battery or grid connection saves."""
    from wattplan import study_api
    from wattplan.report.studies import sizes
    from wattplan.report.studies.display import check_targets
    from wattplan.report.studies.tradeoff import study
    from wattplan.studies.sizes import typed_sizes, usual_sizes

    document = inputs.document(path)
    problem = inputs.problem_of(document)
    check_targets(out or (), document.paths)
    if wanted := typed_sizes(size) if size else not problem.jobs and usual_sizes(problem):
        with counting("sizes") as count:
            found = study_api.compare_sizes(
                problem, wanted, time_limit=time_limit, keep_order=keep_order, progress=count
            )
        hand_over(sizes.study(found), out, as_json=as_json)
        if found.interrupted or all(trial.result.cost is None for trial in found.trials):
            raise typer.Exit(INTERRUPTED if found.interrupted else NO_PLAN)
        return
    with counting("finishing times") as count:
        curve = study_api.tradeoff(problem, points=points, time_limit=time_limit, keep_order=keep_order, progress=count)
    hand_over(study(curve), out, as_json=as_json)
    if curve.interrupted or not curve.points:
        raise typer.Exit(INTERRUPTED if curve.interrupted else NO_PLAN)

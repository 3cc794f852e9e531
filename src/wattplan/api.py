"""The functions that `import wattplan` offers. Each loads only the layers that it needs."""

import os
import threading
from collections.abc import Callable
from dataclasses import fields, replace

from wattplan import checker
from wattplan.base.errors import InputError
from wattplan.base.text import listed
from wattplan.model import Outcome, Problem, Progress, Schedule
from wattplan.model.values import one
from wattplan.result import Result

Plan = Outcome | Schedule | str | os.PathLike[str]


def solve(
    problem: Problem,
    *,
    time_limit: float = 60,
    keep_order: bool = False,
    method: str = "auto",
    start_from: Plan | None = None,
    against: Plan | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """The cheapest plan, or the best one found in `time_limit` seconds with a true lower bound.

    `keep_order` runs each machine's jobs in the order given. `method` is "auto" or "milp". The plan `start_from` is
    kept unless a cheaper one is found, and the saving is measured `against` a plan. `progress` is called about twenty
    times a second. Ctrl-C, or setting `stop`, ends the search early, and the result says so in `interrupted`.
    """
    from wattplan import solver

    earlier = None if start_from is None else _carried_over(problem, start_from)
    outcome = solver.solve(
        problem,
        time_limit=time_limit,
        keep_order=keep_order,
        method=method,
        start_from=earlier,
        against=None if against is None else reference(problem, against, is_replanned=start_from is not None),
        progress=progress,
        stop=stop,
    )
    if earlier is not None and outcome.schedule is not None:
        outcome = replace(outcome, notes=(*outcome.notes, _changes(earlier, outcome.schedule)))
    return Result(**{field.name: getattr(outcome, field.name) for field in fields(outcome)})


def check(problem: Problem, plan: Plan) -> checker.Verdict:
    """Prices a result, a schedule or a plan file, or names the rules that it breaks."""
    return checker.check(problem, _schedule(problem, plan))


def _changes(earlier: Schedule, plan: Schedule) -> str:
    """What the shop floor has to be told."""
    old = {job.name: job for job in earlier.jobs}
    moved = [
        job.name
        for job in plan.jobs
        if (was := old.get(job.name)) and (was.start != job.start or was.machine not in (None, job.machine))
    ]
    new = [job.name for job in plan.jobs if job.name not in old]
    text = f"Moved since the earlier plan: {listed(moved)}." if moved else "No job of the earlier plan has moved."
    return f"{text} New: {listed(new)}." if new else text


def _carried_over(problem: Problem, plan: Plan, date_order: str | None = None) -> Schedule:
    """An earlier plan in the terms of a problem whose horizon and jobs may have changed since."""
    from wattplan import files

    return files.carried_over(problem, _schedule(problem, plan, date_order, any_horizon=True))


def reference(problem: Problem, plan: Plan, *, is_replanned: bool, date_order: str | None = None) -> Schedule:
    """The plan that a saving is measured against."""
    verdict = checker.check(problem, (_carried_over if is_replanned else _schedule)(problem, plan, date_order))
    if verdict.schedule is None:
        place = plan if isinstance(plan, str | os.PathLike) else "against"
        remedy = "a saving is measured only against a plan that keeps the rules: mend it, with `wattplan check`"
        raise InputError(f"{place}: {verdict.faults[0]}; {remedy}")
    return verdict.schedule


def _schedule(problem: Problem, plan: Plan, date_order: str | None = None, *, any_horizon: bool = False) -> Schedule:
    from wattplan.files import read_plan, schedule_for

    one(problem, Problem, "problem")
    if isinstance(plan, str | os.PathLike):
        return read_plan(plan, problem, date_order=date_order, any_horizon=any_horizon)
    return schedule_for(problem, plan)

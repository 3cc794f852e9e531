"""The functions that `import wattplan` offers. Each loads only the layers that it needs."""

import os
import threading
from collections.abc import Callable
from dataclasses import fields

from wattplan import checker
from wattplan.base.errors import InputError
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

    outcome = solver.solve(
        problem,
        time_limit=time_limit,
        keep_order=keep_order,
        method=method,
        start_from=None if start_from is None else _schedule(problem, start_from),
        against=None if against is None else _schedule(problem, against),
        progress=progress,
        stop=stop,
    )
    return Result(**{field.name: getattr(outcome, field.name) for field in fields(outcome)})


def check(problem: Problem, plan: Plan) -> checker.Verdict:
    """Prices a result, a schedule or a plan file, or names the rules that it breaks."""
    return checker.check(one(problem, Problem, "problem"), _schedule(problem, plan))


def _schedule(problem: Problem, plan: Plan) -> Schedule:
    if isinstance(plan, str | os.PathLike):
        from wattplan.files import read_plan

        return read_plan(plan, problem)
    if not isinstance(plan, Outcome):
        return one(plan, Schedule, "plan")
    if plan.schedule is None:
        raise InputError(f"plan: this result is {plan.status} and holds no plan; give one that does")
    return plan.schedule

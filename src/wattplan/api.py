"""The functions that `import wattplan` offers. Each loads only the layers that it needs."""

import os
import threading
from collections.abc import Callable
from dataclasses import fields
from functools import partial

from wattplan import checker
from wattplan.base.errors import InputError
from wattplan.model import Outcome, Problem, Progress, Schedule
from wattplan.model.replanning import basis_of
from wattplan.model.values import one
from wattplan.reference import with_saving
from wattplan.result import Result

Plan = Outcome | Schedule | str | os.PathLike[str]


def solve(
    problem: Problem,
    *,
    time_limit: float = 60,
    keep_order: bool = False,
    method: str = "auto",
    start_from: Plan | None = None,
    move_cost: float | None = None,
    against: Plan | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """The cheapest plan, or the best one found in `time_limit` seconds with a true lower bound.

    `keep_order` runs each machine's jobs in the order given. `method` is "auto" or "milp". The plan `start_from` is
    kept unless a cheaper one is found; for a problem from `replan` that is its earlier plan. Each job that moves from
    it costs `move_cost`, and the result lists the `changes`. The saving is measured `against` a plan. `progress` is
    called about twenty times a second. Ctrl-C, or setting `stop`, ends the search early, and the result says so in
    `interrupted`.
    """
    from wattplan import solver

    solver.check_options(time_limit, method)
    problem = _as_reported(problem)
    if start_from is None and (basis := basis_of(problem)):
        start_from = basis.earlier
    earlier = None if start_from is None else _schedule(problem, start_from, any_horizon=True)
    problem = with_move_cost(problem, earlier, move_cost)
    given = None if against is None else reference(problem, against, is_replanned=earlier is not None)
    search = partial(solver.solve, keep_order=keep_order, method=method, progress=progress, stop=stop)
    if earlier is None:
        outcome = search(problem, time_limit=time_limit, against=given)
    else:
        from wattplan.files.plans.steady import replanned

        outcome = replanned(
            problem, earlier, lambda each, seconds, plan: search(each, time_limit=seconds, start_from=plan), time_limit
        )
        outcome = with_saving(outcome, given, is_given=True)
    return Result(**{field.name: getattr(outcome, field.name) for field in fields(outcome)})


def check(problem: Problem, plan: Plan) -> checker.Verdict:
    """Prices a result, a schedule or a plan file, or names the rules that it breaks."""
    problem = _as_reported(problem)
    return checker.check(problem, _schedule(problem, plan))


def _as_reported(problem: Problem) -> Problem:
    if not one(problem, Problem, "problem").reports:
        return problem
    from wattplan.files.plans.replanning import as_reported

    return as_reported(problem)


def with_move_cost(problem: Problem, earlier: Schedule | None, cost: float | None) -> Problem:
    if cost is None:
        return problem
    if earlier is None:
        raise InputError("move_cost: needs the plan that jobs move from; give start_from, or a problem from replan")
    from wattplan.files.plans import steady

    return steady.with_move_cost(problem, earlier, cost)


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
    from wattplan.files import earlier_for, read_plan, schedule_for

    one(problem, Problem, "problem")
    if isinstance(plan, str | os.PathLike):
        return read_plan(plan, problem, date_order=date_order, any_horizon=any_horizon)
    return earlier_for(problem, plan).schedule if any_horizon else schedule_for(problem, plan)

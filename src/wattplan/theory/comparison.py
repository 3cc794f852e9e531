"""All bounds of a problem, beside its optimum."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from wattplan.base.errors import InputError
from wattplan.engine.core.search import Setting
from wattplan.engine.machine import blocks
from wattplan.model import Outcome, Problem, Progress
from wattplan.solver import solve
from wattplan.theory.lower_bounds import lb1, lb2, lb3, proved_cost
from wattplan.theory.notation import NotGiven
from wattplan.theory.preemption import solve_preemptive


@dataclass(frozen=True)
class Bounds:
    """`values` has "lb1" to "lb4" and "engine". Where one is None, `reasons` says why."""

    values: dict[str, float | None]
    reasons: dict[str, str]
    kept_whole: tuple[str, ...]  # the jobs that LB4 could not cut into slots
    best: Outcome = field(repr=False)

    @property
    def optimum(self) -> float | None:
        """None unless it was proved."""
        return self.best.cost if self.best.status == "optimal" else None

    @property
    def gaps(self) -> dict[str, float | None]:
        """How far each bound lies below the best plan, as a share of that plan's cost."""
        return {name: replace(self.best, lower_bound=value).gap for name, value in self.values.items()}

    def to_dict(self) -> dict[str, Any]:
        best = self.best
        search = {"status": best.status, "cost": best.cost, "lower_bound": best.lower_bound, "reason": best.reason}
        details = {"gaps": self.gaps, "reasons": dict(self.reasons), "kept_whole": list(self.kept_whole)}
        return {**self.values, "optimum": self.optimum, **search, **details, "currency": best.problem.currency}


def bounds(problem: Problem, *, time_limit: float = 60, progress: Callable[[Progress], None] | None = None) -> Bounds:
    """LB1 to LB4, the engine's bound before it places any job, and the optimum.

    `time_limit` holds for each of the two searches: for the optimum, and for LB4.
    """
    best = solve(problem, time_limit=time_limit, progress=progress)
    interrupted, kept_whole = best.interrupted, tuple[str, ...]()

    def preemptive_cost() -> float:
        nonlocal interrupted, kept_whole
        plan = solve_preemptive(problem, time_limit=time_limit, start_from=best.schedule, progress=progress)
        interrupted, kept_whole = plan.interrupted, plan.kept_whole
        return proved_cost(plan)

    formulas = {formula.__name__: partial(formula, problem) for formula in (lb1, lb2, lb3)}
    searches: dict[str, Callable[[], float]] = {"lb4": preemptive_cost, "engine": partial(_engine_bound, problem)}
    every: dict[str, Callable[[], float]] = {**formulas, **searches}
    values: dict[str, float | None] = dict.fromkeys(every)
    reasons = {}
    for name, bound in every.items():
        if best.status == "infeasible":
            reasons[name] = "it has no plan"
        elif interrupted and name in searches:
            reasons[name] = "the search was interrupted"
        else:
            try:
                values[name] = _without_noise(bound(), best.cost)
            except InputError as error:
                reasons[name] = error.reason if isinstance(error, NotGiven) else str(error)
    return Bounds(values, reasons, kept_whole, replace(best, interrupted=interrupted))


def _engine_bound(problem: Problem) -> float:
    if len(problem.machines) > 1 and problem.site.generation is not None:
        raise NotGiven("the engine's bound", "its machines share the site's own generation")
    if not Setting.of(problem).only(*blocks.IGNORED):
        raise NotGiven("the engine's bound", "it has jobs that may be left out, charges or a battery")
    if (bound := blocks.relaxed_bound(problem)) == math.inf:
        raise NotGiven("the engine's bound", "it has no plan")
    return float(bound)


def _without_noise(bound: float, cost: float | None) -> float:
    """Sums in another order differ in their last digits, which would show as a gap or as a bound above the cost."""
    return cost if cost is not None and math.isclose(bound, cost, rel_tol=1e-9) else bound

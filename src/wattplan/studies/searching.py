"""The searches that studies run. Ctrl-C is passed on, so that a search cut short is never saved as a result."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from wattplan import solver
from wattplan.engine.choose import search_for
from wattplan.engine.core.control import Control
from wattplan.engine.core.search import Search, Task
from wattplan.model import Outcome, Problem, Schedule
from wattplan.model.values import settle


@dataclass(frozen=True)
class Options:
    """For each search of a study. Checked here, so that a mistake is one error and not a row for each problem."""

    time_limit: float
    keep_order: bool = False
    method: str = "auto"

    def __post_init__(self) -> None:
        solver.check_options(self.time_limit, self.method)
        settle(self, time_limit=float(self.time_limit), keep_order=bool(self.keep_order))


def cheapest(problem: Problem, options: Options, start_from: Schedule | None = None, threads: int = 1) -> Outcome:
    outcome = solver.solve(problem, **vars(options), start_from=start_from, threads=threads)
    if outcome.interrupted:
        raise KeyboardInterrupt
    return outcome


def back_to_back(problem: Problem, options: Options) -> Schedule | None:
    """The plan that `solve` measures its saving against."""
    return _search_until(problem, options, lambda search: search.back_to_back is not None).back_to_back_plan()


def any_plan(problem: Problem, options: Options) -> tuple[Schedule | None, bool]:
    """The first plan that is found, and whether there is proved to be none."""
    search = _search_until(problem, options, lambda search: search.schedule() is not None)
    proved, schedule = search.proved, search.schedule()
    return schedule, proved and schedule is None


def _search_until(problem: Problem, options: Options, is_enough: Callable[[Search], bool]) -> Search:
    control = Control(options.time_limit, 1)
    uncharged = problem.changed(site=replace(problem.site, demand_charge=0.0))  # the same plans, by a simpler search
    search = search_for(uncharged, Task(control, options.keep_order))
    search.run(until=lambda: is_enough(search))
    if control.interrupted:
        raise KeyboardInterrupt
    return search

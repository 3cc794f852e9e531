"""Picks the search that suits a problem."""

from wattplan.engine.control import Control
from wattplan.engine.search import Search
from wattplan.engine.single import MachineSearch
from wattplan.model import Problem, Schedule

METHODS = ("auto", "milp")


def search_for(
    problem: Problem, control: Control, keep_order: bool, start_from: Schedule | None, method: str = "auto"
) -> Search:
    return MachineSearch(problem, control, keep_order, start_from)

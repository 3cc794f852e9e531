"""The seam between a plant's rules and the methods. A rule overrides what it adds, and the methods read only that."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TYPE_CHECKING, ClassVar

from wattplan.engine.graph.arcs import Arcs
from wattplan.engine.graph.kinds import Kinds
from wattplan.engine.graph.limits import Draft, Limit
from wattplan.engine.graph.states import StateGraph
from wattplan.engine.graph.steps import Step
from wattplan.engine.graph.supply import Supply
from wattplan.engine.kernels.jit import Floats
from wattplan.model import Problem, Schedule

if TYPE_CHECKING:
    from wattplan.engine.graph.intervals import Intervals
    from wattplan.engine.graph.rows import Rows, Values

Pricing = Callable[[StateGraph, Step], Floats]  # the cost of a step's arcs under all rules


class Rule:
    keys: ClassVar[tuple[str, ...]] = ()  # it is in force if one of these is set, such as "job.due" or "site.battery"
    is_bulk: ClassVar[bool] = False  # its cost runs through every sum, and so adds to their rounding
    has_rows = False  # rows need a method that knows them; arcs and states are kept by any path

    def __init__(self, problem: Problem, supply: Supply) -> None:
        self.problem, self.supply = problem, supply

    @property
    def binds(self) -> bool:
        """A further test of whether it is in force."""
        return True

    def couples(self) -> Iterable[Iterable[int | str]]:
        """Groups of jobs, by position, and machines, by name, that cannot be planned apart."""
        return ()

    def traits(self) -> Iterator[Iterable[Hashable]]:
        """What tells jobs apart, each with a value for each job."""
        for owner, key in (key.split(".") for key in self.keys):
            if owner == "job":
                yield [getattr(job, key) for job in self.problem.jobs]

    def narrow(self, kinds: Kinds) -> None:
        """Narrows the times at which the kinds may run."""

    def shape(self, graph: StateGraph) -> None:
        """Adds states and moves to a machine's graph, or changes them."""

    def runs(self, graph: StateGraph, kinds: Kinds, steps: list[Step], pricing: Pricing) -> list[Step]:
        """A machine's ways to run jobs, given those so far."""
        return steps

    def price(self, arcs: Arcs) -> None:
        """Adds to the cost of a step's arcs, or takes some away."""

    def rows(self, rows: "Rows") -> None:
        """Adds tallies, columns and rows."""

    def constrain(self, model: "Intervals") -> None:
        """Tells the search for a first plan what that cannot read from the arcs and the capacities."""

    def tidy(self, values: "Values") -> None:
        """Of equally good values that a programme may give its columns, picks those that a plan can have."""

    def finish(self, schedule: Schedule, values: "Values") -> Schedule:
        """Adds what its columns decide to a plan."""
        return schedule

    def most_cost(self) -> float:
        """The most that it adds to a plan's cost, or takes off."""
        return 0.0

    def most_starts(self) -> int:
        """How many starts it may add to the one for each job."""
        return 0

    def without_costs(self, draft: Draft) -> None:
        """Takes its costs out of a problem, so that any plan is as good as another."""

    def limits(self) -> Iterable[Limit]:
        """What it is called when it collides, and how it is eased. This is asked even if it is not in force."""
        return ()

    @property
    def machines(self) -> list[str]:
        return [machine.name for machine in self.problem.machines]

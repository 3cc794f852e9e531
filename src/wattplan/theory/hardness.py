"""Section 5.1, Theorem 3: whoever finds cheapest plans can solve 3-PARTITION, so the problem is strongly NP-hard."""

from collections.abc import Sequence

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.checker import check
from wattplan.model import Machine, Mode, Outcome, Problem, Schedule, Transition
from wattplan.model.values import one, several, whole

# Equation 39. The paper leaves the lengths of the transitions unsaid; these are the ones that fill its horizon.
MACHINE = Machine(power=1, idle_power=0, modes=[Mode(start_up=Transition(2, 0), shut_down=Transition(1, 0))])


def from_three_partition(numbers: Sequence[int]) -> Problem:
    """Equations 36 to 39: a job for each of the 3t numbers, and t free stretches of b slots between dear ones.

    It has a plan that costs nothing if, and only if, the numbers form t triples that each add up to b.
    """
    lengths = [whole(number, "numbers", 1) for number in several(numbers, object, "numbers")]
    triples, size = _shape(lengths)
    limits.within(triples * (size + 1) + 3, limits.SLOTS, "slots", "use smaller numbers")
    return Problem([1, 1, *([0] * size + [1]) * triples, 1], MACHINE, lengths)


def to_three_partition(problem: Problem, plan: Outcome | Schedule) -> list[tuple[int, ...]] | None:
    """The triples in a plan that costs nothing, else None. None for an optimal plan means that there are none."""
    _check_origin(one(problem, Problem, "problem"))
    schedule = Schedule(plan.jobs, plan.timeline) if isinstance(plan, Outcome) else one(plan, Schedule, "plan")
    verdict = check(problem, schedule)
    if verdict.schedule is None:
        raise InputError(f"plan: {verdict.faults[0]}; give a plan for this problem")
    if verdict.cost:
        return None
    dear_slots_before = np.cumsum(problem.prices)
    stretches: dict[float, list[int]] = {}
    lengths = {job.name: ways[0].duration for job, ways in zip(problem.jobs, problem.ways, strict=True)}
    for job in verdict.schedule.jobs:
        stretches.setdefault(dear_slots_before[job.start], []).append(lengths[job.name])
    return [tuple(triple) for triple in stretches.values()]


def _shape(numbers: list[int]) -> tuple[int, int]:
    """t and b, of numbers that meet equations 34 and 35."""
    if not numbers or len(numbers) % 3:
        raise InputError(f"numbers: there are {len(numbers)}; 3-PARTITION takes three for each triple")
    triples, total = len(numbers) // 3, sum(numbers)
    size, rest = divmod(total, triples)
    if rest:
        raise InputError(f"numbers: they add up to {total}; give a sum that {triples} triples can share evenly")
    for number in numbers:
        if not size / 4 < number < size / 2:
            limit = f"above {size / 4:g} and below {size / 2:g}, a quarter and a half of a triple's sum"
            raise InputError(f"numbers: {number} cannot be used; give numbers {limit}")
    return triples, size


def _check_origin(problem: Problem) -> None:
    try:
        twin = from_three_partition([ways[0].duration for ways in problem.ways])
    except InputError:
        twin = None
    if twin is None or twin.ways != problem.ways or not np.array_equal(twin.prices, problem.prices):
        raise InputError("problem: it does not stand for a 3-PARTITION; give one that from_three_partition made")

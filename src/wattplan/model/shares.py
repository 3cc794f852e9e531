"""Which jobs a span of work belongs to. The plan's placements must be complete."""

from collections import defaultdict
from collections.abc import Iterable

from wattplan.model.problem import Problem
from wattplan.model.schedule import Placement


def charge_shares(problem: Problem, placed: Iterable[Placement]) -> dict[str, dict[str, float]]:
    """For each job in a charge, all jobs of that charge with their shares of its energy and cost, which go by size."""
    room = {machine.name: machine.capacity for machine in problem.machines if machine.capacity}
    if not room:
        return {}
    sizes = {job.name: job.size for job in problem.jobs}
    charges: dict[tuple[str, int], dict[str, float]] = defaultdict(dict)
    for name, machine, start, _, _ in placed:
        if machine in room:
            charges[machine, start][name] = sizes[name] or room[machine]
    found: dict[str, dict[str, float]] = {}
    for charge in charges.values():
        total = sum(charge.values())
        shares = {name: size / total for name, size in charge.items()}
        found |= dict.fromkeys(charge, shares)
    return found

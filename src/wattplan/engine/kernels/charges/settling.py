"""Puts the charges that a move has lifted back into their rings, where they push their neighbours aside."""

import numpy as np

from wattplan.engine.kernels.charges.rings import Plan, Plant, draw_below, save
from wattplan.engine.kernels.jit import Ints, helper, routine


@helper
def _measure(plant: Plant, plan: Plan, at: int) -> bool:
    """Gives a charge the shape and the window of its jobs. It keeps its start or, if it grows, perhaps its end."""
    charge, slots, row, column, deadline = plan.charges[at], 0, 0, 0, plant.horizon
    charge.fill, charge.first, charge.last = 0.0, 0, plant.horizon
    for job in plan.members[at, : charge.jobs]:
        order, way = plant.orders[job], plant.ways[job * plant.machines + charge.machine]
        if not way.slots:
            return False
        slots, row, column = max(slots, way.slots), max(row, way.row), max(column, way.column)
        charge.first, charge.last = max(charge.first, order.release), min(charge.last, order.latest)
        charge.entrance, charge.exit, deadline = way.entrance, way.exit, min(deadline, order.deadline)
        charge.fill += way.share
    charge.shape, charge.last = plant.shapes[row + column], min(charge.last, deadline - slots)
    start = charge.end - slots if slots > charge.end - charge.start > 0 and draw_below(2) else charge.start
    charge.start = max(min(start, charge.last), charge.first)
    charge.end = charge.start + slots
    return bool(charge.first <= charge.last)


@helper
def _slack(plan: Plan, gaps: Ints, before: int, after: int) -> int:
    earlier, later = plan.charges[before], plan.charges[after]
    return int(later.start - earlier.end - gaps[earlier.exit + later.entrance])


@routine
def _slide(plan: Plan, gaps: Ints, ends: int, at: int, by: int, onward: bool) -> bool:
    """Moves a charge, and those after or before it that it pushes, or that touched it. The `ends` stay."""
    while by and at >= ends:
        charge = plan.charges[at]
        following = charge.after if onward else charge.before
        slack = _slack(plan, gaps, at, following) if onward else _slack(plan, gaps, following, at)
        save(plan, at)
        save(plan, charge.after)
        charge.start, charge.end = charge.start + by, charge.end + by
        if (by > 0) == onward:
            by = max(by - slack, 0) if onward else min(by + slack, 0)
        elif slack > 0 or following < ends:
            by = 0
        at = following
    return by == 0


@helper
def _put_back(plant: Plant, plan: Plan, gaps: Ints, at: int) -> bool:
    charge, ends = plan.charges[at], plant.machines
    after = plan.charges[charge.machine].after
    while after >= ends and plan.charges[after].start + plan.charges[after].end < charge.start + charge.end:
        after = plan.charges[after].after
    before = plan.charges[after].before
    save(plan, before)
    save(plan, after)
    charge.before, charge.after, plan.charges[before].after, plan.charges[after].before = before, after, at, at
    behind, ahead = _slack(plan, gaps, before, at), _slack(plan, gaps, at, after)
    if (before < ends and behind < 0) or (after < ends and ahead < 0) or charge.snaps:
        by = -behind if behind < ahead else ahead
        charge.start, charge.end, behind, ahead = charge.start + by, charge.end + by, behind + by, ahead - by
    return _slide(plan, gaps, ends, after, max(-ahead, 0), True) and _slide(
        plan, gaps, ends, before, min(behind, 0), False
    )


@helper
def settle(plant: Plant, plan: Plan, gaps: Ints) -> bool:
    """Puts the lifted charges back. Mostly it then closes the gaps that have opened, from one side or the other."""
    count = plan.account[0].saved
    for at in plan.saved[:count]:
        if plan.charges[at].is_lifted and plan.charges[at].jobs:  # noqa: SIM102
            if not (_measure(plant, plan, at) and _put_back(plant, plan, gaps, at)):
                return False
    for at in plan.saved[:count]:
        charge, old = plan.charges[at], at + plan.spare
        if min(at, charge.before, plan.charges[old].before) >= plant.machines and not charge.is_lifted:
            earlier, slack = plan.charges[old].before, _slack(plan, gaps, charge.before, at)
            earlier += plan.spare * plan.charges[earlier].is_saved
            if slack > 0 and _slack(plan, gaps, earlier, old) <= 0 and np.random.random() < 0.8:
                onward = np.random.random() < 0.5
                _slide(plan, gaps, plant.machines, at if onward else charge.before, -slack if onward else slack, onward)
    return True

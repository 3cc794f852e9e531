"""The annealing's moves: each lifts some charges out of their rings, and changes their jobs or their places."""

import numpy as np

from wattplan.engine.kernels.charges.rings import ROUNDING, Plan, Plant, draw_below, lift, save, transfer
from wattplan.engine.kernels.jit import helper

# The moves' shares of all draws, added up. Those of jobs are the cheapest to try, and most of them fail at once.
MOVE_JOB, SWAP_JOBS, SHIFT, MOVE_CHARGE, SWAP_CHARGES, DISSOLVE, OPEN = 0.25, 0.65, 0.72, 0.84, 0.92, 0.95, 0.99


@helper
def _kin(plant: Plant, job: int) -> int:
    return int(plant.kin[plant.orders[job].first_kin + draw_below(plant.orders[job].kin)])


@helper
def _share(plant: Plant, plan: Plan, job: int, at: int) -> float:
    """What a job would take of a charge; endless if that would have to move by more than its own length."""
    order, charge = plant.orders[job], plan.charges[at]
    way, length = plant.ways[job * plant.machines + charge.machine], charge.end - charge.start
    is_near = order.release <= charge.end and charge.start <= min(order.deadline, order.latest + length)
    return float(way.share) if way.slots and is_near else np.inf


@helper
def _exchange(plant: Plant, plan: Plan, job: int, returns: int, excess: float) -> bool:
    """A job goes to the charge of one of its kin, and some come back; unless overfill grows by over `excess`."""
    other = _kin(plant, job)
    source, target = plan.home[job], plan.home[other]
    if target < 0 or target == source:
        return False
    second = plan.members[target, draw_below(plan.charges[target].jobs)]
    there = plan.charges[target].fill + _share(plant, plan, job, target)
    here = plan.charges[source].fill - _share(plant, plan, job, source) if source >= 0 else 0.0
    for turn in range(returns):
        there -= _share(plant, plan, second if turn else other, target)
        here += _share(plant, plan, second if turn else other, source) if source >= 0 else 0.0
    before = max(plan.charges[target].fill, 1) + (max(plan.charges[source].fill, 1) if source >= 0 else 1)
    is_last = source < 0 or (plan.charges[source].jobs == 1 and not returns)
    if not max(here, 1) + max(there, 1) - before <= excess + is_last:
        return False
    for turn in range(returns):
        if not transfer(plan, second if turn else other, source):
            return False
    return transfer(plan, job, target)


@helper
def _dissolve(plant: Plant, plan: Plan, source: int) -> bool:
    """Each job goes to the emptiest of some charges of its kin."""
    save(plan, source)
    while plan.charges[source].jobs:
        job, best, least = plan.members[source, 0], -1, np.inf
        for _ in range(min(plant.orders[job].kin, 12)):
            target = plan.home[_kin(plant, job)]
            if target >= 0 and target != source:
                fill = plan.charges[target].fill + _share(plant, plan, job, target)
                best, least = (target, fill) if fill < least else (best, least)
        if (best < 0 and plant.orders[job].is_required) or not transfer(plan, job, best):
            return False
        if best >= 0:
            plan.charges[best].fill = least
    return True


@helper
def _scatter(plant: Plant, plan: Plan, at: int, first: int, last: int) -> None:
    charge, start = plan.charges[at], first + draw_below(last - first + 1)
    charge.machine, charge.snaps = plant.furnaces[draw_below(len(plant.furnaces))], np.random.random() < 0.7
    charge.start, charge.end = start, start + charge.end - charge.start


@helper
def _open(plant: Plant, plan: Plan, job: int) -> bool:
    """A new charge for a job, and for some of its kin."""
    at, order = plant.machines + draw_below(plan.spare - plant.machines), plant.orders[job]
    if plan.charges[at].jobs or not transfer(plan, job, at):
        return False
    _scatter(plant, plan, at, order.release, order.latest)
    charge = plan.charges[at]
    charge.end, fill = charge.start, plant.ways[job * plant.machines + charge.machine].share
    for _ in range(draw_below(plan.members.shape[1] + 3)):
        other = _kin(plant, job)
        share = _share(plant, plan, other, at)
        if fill + share <= 1 + ROUNDING and transfer(plan, other, at):
            fill += share
    return True


@helper
def take_given(plant: Plant, plan: Plan) -> bool:
    account = plan.account[0]
    at, first = plant.machines + account.given, plan.given[account.given]
    charge = plan.charges[at]
    for job in plan.given[account.given :]:
        if plan.best[job, 0] != plan.best[first, 0] or plan.best[job, 1] != plan.best[first, 1]:
            break
        transfer(plan, job, at)
        account.given += 1
    charge.machine, charge.start, charge.end = plan.best[first, 0], plan.best[first, 1], plan.best[first, 1]
    return True


@helper
def propose(plant: Plant, plan: Plan, excess: float) -> bool:
    job, draw = plant.kin[draw_below(len(plant.kin))], np.random.random()
    at = plan.home[job]
    if draw < SWAP_JOBS:
        return _exchange(plant, plan, job, 0 if draw < MOVE_JOB else 1 + (np.random.random() < 0.3), excess)
    if at < 0 or DISSOLVE <= draw < OPEN:
        return _open(plant, plan, job)
    if draw >= OPEN:
        return transfer(plan, job, -1)
    if draw >= SWAP_CHARGES:
        return _dissolve(plant, plan, at)
    charge = plan.charges[at]
    if draw < SHIFT:
        by = (1 + int(np.random.random() ** 3 * 2 * (charge.end - charge.start))) * (2 * draw_below(2) - 1)
        lift(plan, at)
        charge.start, charge.end = charge.start + by, charge.end + by
    elif draw < MOVE_CHARGE:
        lift(plan, at)
        _scatter(plant, plan, at, charge.first, charge.last)
    else:
        second = charge.after if np.random.random() < 0.2 else plan.home[plant.kin[draw_below(len(plant.kin))]]
        if second < plant.machines or second == at:
            return False
        other = plan.charges[second]
        if other.end < charge.first or charge.end < other.first:
            return False
        lift(plan, at)
        lift(plan, second)
        charge.machine, other.machine = other.machine, charge.machine
        charge.start, charge.end, other.start, other.end = other.start, other.end, charge.start, charge.end
    return True

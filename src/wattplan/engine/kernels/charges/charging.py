"""Anneals which jobs share a charge, and where and when each charge runs.

A machine's charges form a ring through charge number `machine`, which starts at the horizon's end and ends at slot 0.
A move lifts some charges out and changes them. They are then put back, and push their neighbours aside. Charges may be
too full or out of their windows, and jobs may be missing: such faults pay a fine.
"""

from typing import Annotated, NamedTuple

import numpy as np

from wattplan.engine.kernels.jit import Ints, IntTable, Records, Table, helper, kernel, record, routine
from wattplan.engine.kernels.shop.floor import Bridges, choose_bridge

ORDER = record(
    release=int, latest=int, deadline=int, due=float, late_cost=float,
    planned_start=int, planned_machine=int, move_cost=float,  # machine -1: any
    is_required=bool, saving=float,  # what it costs if it is in no charge
    first_kin=int, kin=int,  # the jobs that it may share a charge with
)  # fmt: skip
# The shape of a charge is at the highest `row` plus the highest `column` of its jobs. With 0 slots there is no way.
WAY = record(slots=int, row=int, column=int, share=float, entrance=int, exit=int)
CHARGE = record(
    machine=int, start=int, end=int, before=int, after=int, entrance=int, exit=int,
    jobs=int, shape=int, fill=float, first=int, last=int,  # its first and last start
    cost=float, faults=int,  # with the gap before it
    is_saved=bool, is_lifted=bool, snaps=bool,  # while a move is made; one that snaps goes next to a neighbour
)  # fmt: skip
ACCOUNT = record(cost=float, faults=int, best=float, saved=int, given=int)

FULL = 1000  # faults for a whole charge too much
MISSING, BARRED, EARLY_OR_LATE = 2 * FULL, FULL // 2, FULL // 50  # a job; a run or a gap; each slot out of a window
ROUNDING = 1e-11  # in sums of shares
# The moves' shares of all draws, added up. Those of jobs are the cheapest to try, and most of them fail at once.
MOVE_JOB, SWAP_JOBS, SHIFT, MOVE_CHARGE, SWAP_CHARGES, DISSOLVE, OPEN = 0.25, 0.65, 0.72, 0.84, 0.92, 0.95, 0.99


class Plant(NamedTuple):
    orders: Annotated[Records, ORDER]
    kin: Ints  # the jobs that moves are drawn for
    ways: Annotated[Records, WAY]  # by job × machines + machine
    shapes: Ints
    costs: Table  # by shape and start
    furnaces: Ints
    machines: int
    horizon: int


class Plan(NamedTuple):
    charges: Annotated[Records, CHARGE]  # as they were before the move, they stand `spare` places further on
    members: IntTable  # likewise
    spare: int
    saved: Ints
    home: Ints  # each job's charge before the move; -1 for none
    account: Annotated[Records, ACCOUNT]
    given: Ints  # the jobs that the first moves put where `best` has them, charge by charge
    best: IntTable  # each job's machine and start in the cheapest plan without faults; machine -1 for none


@helper
def _draw(count: int) -> int:
    return int(np.random.random() * count)


@helper
def _copy(plan: Plan, source: int, target: int) -> None:
    plan.charges[target] = plan.charges[source]
    for at in range(plan.charges[source].jobs):
        plan.members[target, at] = plan.members[source, at]


@routine
def _save(plan: Plan, at: int) -> None:
    if not plan.charges[at].is_saved:
        _copy(plan, at, at + plan.spare)
        plan.charges[at].is_saved, plan.saved[plan.account[0].saved] = True, at
        plan.account[0].saved += 1


@routine
def _lift(plan: Plan, at: int) -> None:
    charge = plan.charges[at]
    _save(plan, at)
    if charge.jobs and not charge.is_lifted:
        _save(plan, charge.before)
        _save(plan, charge.after)
        plan.charges[charge.before].after, plan.charges[charge.after].before = charge.after, charge.before
    charge.is_lifted = True


@helper
def _place(plan: Plan, job: int, at: int) -> int:
    """Where a job stands among a charge's members; -1 for nowhere."""
    for place in range(plan.charges[at].jobs):
        if plan.members[at, place] == job:
            return place
    return -1


@routine
def _transfer(plan: Plan, job: int, target: int) -> bool:
    """Moves a job that has not moved yet to another charge, or with -1 to none."""
    source = plan.home[job]
    if target >= 0 and (plan.charges[target].jobs == plan.members.shape[1] or _place(plan, job, target) >= 0):
        return False
    if source >= 0:
        at = _place(plan, job, source)
        if at < 0:
            return False
        _lift(plan, source)
        plan.charges[source].jobs -= 1
        plan.members[source, at] = plan.members[source, plan.charges[source].jobs]
    if target >= 0:
        _lift(plan, target)
        plan.members[target, plan.charges[target].jobs] = job
        plan.charges[target].jobs += 1
    return True


@helper
def _kin(plant: Plant, job: int) -> int:
    return int(plant.kin[plant.orders[job].first_kin + _draw(plant.orders[job].kin)])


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
    second = plan.members[target, _draw(plan.charges[target].jobs)]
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
        if not _transfer(plan, second if turn else other, source):
            return False
    return _transfer(plan, job, target)


@helper
def _dissolve(plant: Plant, plan: Plan, source: int) -> bool:
    """Each job goes to the emptiest of some charges of its kin."""
    _save(plan, source)
    while plan.charges[source].jobs:
        job, best, least = plan.members[source, 0], -1, np.inf
        for _ in range(min(plant.orders[job].kin, 12)):
            target = plan.home[_kin(plant, job)]
            if target >= 0 and target != source:
                fill = plan.charges[target].fill + _share(plant, plan, job, target)
                best, least = (target, fill) if fill < least else (best, least)
        if (best < 0 and plant.orders[job].is_required) or not _transfer(plan, job, best):
            return False
        if best >= 0:
            plan.charges[best].fill = least
    return True


@helper
def _scatter(plant: Plant, plan: Plan, at: int, first: int, last: int) -> None:
    charge, start = plan.charges[at], first + _draw(last - first + 1)
    charge.machine, charge.snaps = plant.furnaces[_draw(len(plant.furnaces))], np.random.random() < 0.7
    charge.start, charge.end = start, start + charge.end - charge.start


@helper
def _open(plant: Plant, plan: Plan, job: int) -> bool:
    """A new charge for a job, and for some of its kin."""
    at, order = plant.machines + _draw(plan.spare - plant.machines), plant.orders[job]
    if plan.charges[at].jobs or not _transfer(plan, job, at):
        return False
    _scatter(plant, plan, at, order.release, order.latest)
    charge = plan.charges[at]
    charge.end, fill = charge.start, plant.ways[job * plant.machines + charge.machine].share
    for _ in range(_draw(plan.members.shape[1] + 3)):
        other = _kin(plant, job)
        share = _share(plant, plan, other, at)
        if fill + share <= 1 + ROUNDING and _transfer(plan, other, at):
            fill += share
    return True


@helper
def _take_given(plant: Plant, plan: Plan) -> bool:
    account = plan.account[0]
    at, first = plant.machines + account.given, plan.given[account.given]
    charge = plan.charges[at]
    for job in plan.given[account.given :]:
        if plan.best[job, 0] != plan.best[first, 0] or plan.best[job, 1] != plan.best[first, 1]:
            break
        _transfer(plan, job, at)
        account.given += 1
    charge.machine, charge.start, charge.end = plan.best[first, 0], plan.best[first, 1], plan.best[first, 1]
    return True


@helper
def _propose(plant: Plant, plan: Plan, excess: float) -> bool:
    job, draw = plant.kin[_draw(len(plant.kin))], np.random.random()
    at = plan.home[job]
    if draw < SWAP_JOBS:
        return _exchange(plant, plan, job, 0 if draw < MOVE_JOB else 1 + (np.random.random() < 0.3), excess)
    if at < 0 or DISSOLVE <= draw < OPEN:
        return _open(plant, plan, job)
    if draw >= OPEN:
        return _transfer(plan, job, -1)
    if draw >= SWAP_CHARGES:
        return _dissolve(plant, plan, at)
    charge = plan.charges[at]
    if draw < SHIFT:
        by = (1 + int(np.random.random() ** 3 * 2 * (charge.end - charge.start))) * (2 * _draw(2) - 1)
        _lift(plan, at)
        charge.start, charge.end = charge.start + by, charge.end + by
    elif draw < MOVE_CHARGE:
        _lift(plan, at)
        _scatter(plant, plan, at, charge.first, charge.last)
    else:
        second = charge.after if np.random.random() < 0.2 else plan.home[plant.kin[_draw(len(plant.kin))]]
        if second < plant.machines or second == at:
            return False
        other = plan.charges[second]
        if other.end < charge.first or charge.end < other.first:
            return False
        _lift(plan, at)
        _lift(plan, second)
        charge.machine, other.machine = other.machine, charge.machine
        charge.start, charge.end, other.start, other.end = other.start, other.end, charge.start, charge.end
    return True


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
    start = charge.end - slots if slots > charge.end - charge.start > 0 and _draw(2) else charge.start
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
        _save(plan, at)
        _save(plan, charge.after)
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
    _save(plan, before)
    _save(plan, after)
    charge.before, charge.after, plan.charges[before].after, plan.charges[after].before = before, after, at, at
    behind, ahead = _slack(plan, gaps, before, at), _slack(plan, gaps, at, after)
    if (before < ends and behind < 0) or (after < ends and ahead < 0) or charge.snaps:
        by = -behind if behind < ahead else ahead
        charge.start, charge.end, behind, ahead = charge.start + by, charge.end + by, behind + by, ahead - by
    return _slide(plan, gaps, ends, after, max(-ahead, 0), True) and _slide(
        plan, gaps, ends, before, min(behind, 0), False
    )


@helper
def _settle(plant: Plant, plan: Plan, gaps: Ints) -> bool:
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


@helper
def _price(plant: Plant, plan: Plan, bridges: Bridges, at: int) -> None:
    charge = plan.charges[at]
    charge.cost, charge.faults = 0.0, 0
    if at >= plant.machines and not charge.jobs:
        return
    earlier, run = plan.charges[charge.before], 0.0
    _, gap = choose_bridge(bridges, earlier.exit + charge.entrance, earlier.end, charge.start, -1)
    for job in plan.members[at, : charge.jobs]:
        order = plant.orders[job]
        stays = charge.start == order.planned_start and (
            order.planned_machine < 0 or order.planned_machine == charge.machine
        )
        charge.cost += order.late_cost * max(charge.end - order.due, 0) + order.move_cost * (not stays) - order.saving
        charge.faults -= MISSING * order.is_required
    if charge.jobs:
        run = plant.costs[charge.shape, charge.start]
        charge.faults += int(np.ceil(FULL * max(charge.fill - 1 - ROUNDING, 0)))
        charge.faults += EARLY_OR_LATE * max(charge.first - charge.start, charge.start - charge.last, 0)
    charge.cost += (run if run < np.inf else 0) + (gap if gap < np.inf else 0)
    charge.faults += BARRED * (int(run == np.inf) + int(gap == np.inf))


@helper
def _finish(plan: Plan, is_kept: bool) -> None:
    saved = plan.saved[: plan.account[0].saved]
    for at in saved:
        if not is_kept:
            _copy(plan, at + plan.spare, at)
        for job in plan.members[at + plan.spare, : plan.charges[at + plan.spare].jobs * is_kept]:
            plan.home[job] = -1
    for at in saved:
        charge = plan.charges[at]
        charge.is_saved = charge.is_lifted = charge.snaps = False
        for job in plan.members[at, : charge.jobs * is_kept]:
            plan.home[job] = at
    plan.account[0].saved = 0


@kernel
def anneal(plant: Plant, plan: Plan, bridges: Bridges, heat: float, fine: float, moves: int) -> None:
    """Takes a move if it adds less than -heat × log(a draw) to cost + fine × faults / FULL."""
    account = plan.account[0]
    for _ in range(moves):
        allowed, cost, faults = -heat * np.log(1 - np.random.random()), 0.0, 0
        is_given = account.given < len(plan.given)
        is_kept = _take_given(plant, plan) if is_given else _propose(plant, plan, 0.05 + allowed / fine)
        is_kept = is_kept and _settle(plant, plan, bridges.gaps)
        for at in plan.saved[: account.saved * is_kept]:
            _price(plant, plan, bridges, at)
            cost += plan.charges[at].cost - plan.charges[at + plan.spare].cost
            faults += plan.charges[at].faults - plan.charges[at + plan.spare].faults
        is_kept = is_kept and (is_given or cost + fine * faults / FULL <= allowed)
        _finish(plan, is_kept)
        if is_kept:
            account.cost, account.faults = account.cost + cost, account.faults + faults
        if not account.faults and account.cost < account.best and account.given == len(plan.given):
            account.best = account.cost
            for job, at in enumerate(plan.home):
                plan.best[job, 0] = plan.charges[at].machine if at >= 0 else -1
                plan.best[job, 1] = plan.charges[at].start


@kernel
def begin(plant: Plant, plan: Plan, bridges: Bridges, seed: int) -> None:
    """Prices the empty furnaces, and seeds this thread's draws."""
    np.random.seed(seed)
    for at in plant.furnaces:
        _price(plant, plan, bridges, at)
        plan.account[0].cost += plan.charges[at].cost
        plan.account[0].faults += plan.charges[at].faults

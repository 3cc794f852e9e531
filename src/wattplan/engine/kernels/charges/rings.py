"""A plan of charges while it is annealed, and the changes to it that can be taken back.

A machine's charges form a ring through charge number `machine`, which starts at the horizon's end and ends at slot 0.
"""

from typing import Annotated, NamedTuple

import numpy as np

from wattplan.engine.kernels.jit import Ints, IntTable, Records, Table, helper, record, routine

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

ROUNDING = 1e-11  # in sums of shares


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
def draw_below(count: int) -> int:
    return int(np.random.random() * count)


@helper
def _copy(plan: Plan, source: int, target: int) -> None:
    plan.charges[target] = plan.charges[source]
    for at in range(plan.charges[source].jobs):
        plan.members[target, at] = plan.members[source, at]


@routine
def save(plan: Plan, at: int) -> None:
    if not plan.charges[at].is_saved:
        _copy(plan, at, at + plan.spare)
        plan.charges[at].is_saved, plan.saved[plan.account[0].saved] = True, at
        plan.account[0].saved += 1


@routine
def lift(plan: Plan, at: int) -> None:
    charge = plan.charges[at]
    save(plan, at)
    if charge.jobs and not charge.is_lifted:
        save(plan, charge.before)
        save(plan, charge.after)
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
def transfer(plan: Plan, job: int, target: int) -> bool:
    """Moves a job that has not moved yet to another charge, or with -1 to none."""
    source = plan.home[job]
    if target >= 0 and (plan.charges[target].jobs == plan.members.shape[1] or _place(plan, job, target) >= 0):
        return False
    if source >= 0:
        at = _place(plan, job, source)
        if at < 0:
            return False
        lift(plan, source)
        plan.charges[source].jobs -= 1
        plan.members[source, at] = plan.members[source, plan.charges[source].jobs]
    if target >= 0:
        lift(plan, target)
        plan.members[target, plan.charges[target].jobs] = job
        plan.charges[target].jobs += 1
    return True


@helper
def finish(plan: Plan, is_kept: bool) -> None:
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

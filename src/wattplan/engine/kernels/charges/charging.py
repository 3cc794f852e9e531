"""Anneals which jobs share a charge, and where and when each charge runs.

Charges may be too full or out of their windows, and jobs may be missing: such faults pay a fine.
"""

import numpy as np

from wattplan.engine.kernels.charges.moves import propose, take_given
from wattplan.engine.kernels.charges.rings import ROUNDING, Plan, Plant, finish
from wattplan.engine.kernels.charges.settling import settle
from wattplan.engine.kernels.jit import helper, kernel
from wattplan.engine.kernels.shop.floor import Bridges, choose_bridge

FULL = 1000  # faults for a whole charge too much
MISSING, BARRED, EARLY_OR_LATE = 2 * FULL, FULL // 2, FULL // 50  # a job; a run or a gap; each slot out of a window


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


@kernel
def anneal(plant: Plant, plan: Plan, bridges: Bridges, heat: float, fine: float, moves: int) -> None:
    """Takes a move if it adds less than -heat × log(a draw) to cost + fine × faults / FULL."""
    account = plan.account[0]
    for _ in range(moves):
        allowed, cost, faults = -heat * np.log(1 - np.random.random()), 0.0, 0
        is_given = account.given < len(plan.given)
        is_kept = take_given(plant, plan) if is_given else propose(plant, plan, 0.05 + allowed / fine)
        is_kept = is_kept and settle(plant, plan, bridges.gaps)
        for at in plan.saved[: account.saved * is_kept]:
            _price(plant, plan, bridges, at)
            cost += plan.charges[at].cost - plan.charges[at + plan.spare].cost
            faults += plan.charges[at].faults - plan.charges[at + plan.spare].faults
        is_kept = is_kept and (is_given or cost + fine * faults / FULL <= allowed)
        finish(plan, is_kept)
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

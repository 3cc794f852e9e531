"""Simulated annealing on the ways and starts of all jobs. Capacities may be overdrawn, at a fine.

The demand charge enters as a peak that the annealing sets itself, and a fine for the load above it. With that fine at a
k-th of the charge, the best such peak is the k-th highest load: a smooth stand-in for the highest.
"""

from typing import Annotated, Any, NamedTuple

import numpy as np

from wattplan.engine.kernels.jit import Flags, Ints, Records, helper, kernel, routine
from wattplan.engine.kernels.shop.floor import (
    ACCOUNT,
    ENTRY,
    USE,
    Bridges,
    Choices,
    Loads,
    bridge_cost,
    change_load,
    choose_bridge,
    span_of,
)
from wattplan.engine.kernels.shop.moves import MOVE, Trial, below, make_room, propose, touch

KEPT = 1e-7  # an overdraft under this is rounding


class Shop(NamedTuple):
    choices: Choices
    bridges: Bridges
    loads: Loads
    trial: Trial
    account: Annotated[Records, ACCOUNT]  # one item
    best: Annotated[Records, ENTRY]
    uses: Annotated[Records, USE]  # the changes of the loads in one move
    moves: Annotated[Records, MOVE]
    draws: Ints  # each move as often as it is to be drawn


@helper
def _list(shop: Shop, shares: int, begin: int, end: int, sign: float, count: int) -> int:
    """Lists what a run or a bridge adds to the loads, or takes away. Returns the new number of uses."""
    for at in range(shop.loads.first[shares], shop.loads.first[shares + 1]):
        use = shop.uses[count]
        use.low, use.high = span_of(shop.loads, at, begin, end)
        use.weight, use.is_new, count = sign * shop.loads.shares[at].weight, sign > 0, count + 1
    return count


@routine
def _use(loads: Loads, account: Annotated[Any, ACCOUNT], uses: Annotated[Records, USE], limit: float) -> int:
    """Makes the changes, removals first, until they cost too much. Returns how many it made."""
    for at in range(len(uses)):
        cost, overdraft, above = change_load(loads, uses[at].low, uses[at].high, uses[at].weight)
        account.cost += cost
        account.overdraft += overdraft
        account.above += above
        if (
            uses[at].is_new
            and account.cost + account.fine * account.overdraft + account.peak_fine * account.above > limit
        ):
            return at + 1
    return len(uses)


@routine
def _add(shop: Shop, shares: int, begin: int, end: int, sign: float) -> None:
    _use(shop.loads, shop.account[0], shop.uses[: _list(shop, shares, begin, end, sign, 0)], np.inf)


@helper
def _weighed(shop: Shop) -> float:
    account = shop.account[0]
    return float(account.cost + account.fine * account.overdraft + account.peak_fine * account.above)


@helper
def _makespan(shop: Shop) -> float:
    plan, last = shop.trial.plan, 0
    for end in range(len(shop.choices.jobs), len(plan) if shop.choices.makespan_price else 0):
        last = max(last, plan[plan[end].before].end)
    return last * shop.choices.makespan_price


@helper
def _rebridge(shop: Shop) -> float:
    """Gives new bridges to the gaps that have changed, and returns the change of the arcs' cost."""
    trial, change = shop.trial, 0.0
    plan, state = trial.plan, trial.state[0]
    for at in range(state.touched):
        if plan[trial.touched[at]].machine >= 0:
            touch(trial, plan[trial.touched[at]].after)
    for job in trial.touched[: state.touched]:
        entry, old = plan[job], trial.saved[job]
        if entry.machine < 0:
            entry.bridge, entry.gap_cost = -1, 0.0
        else:
            ports, entry.gap_begin, entry.gap_end = (
                plan[entry.before].exit + entry.entrance,
                plan[entry.before].end,
                entry.start,
            )
            is_same = shop.bridges.first[ports] <= old.bridge < shop.bridges.first[ports + 1]
            if not is_same or job == state.shunned or entry.gap_begin != old.gap_begin or entry.gap_end != old.gap_end:
                shunned = old.bridge if job == state.shunned else -1
                entry.bridge, entry.gap_cost = choose_bridge(
                    shop.bridges, ports, entry.gap_begin, entry.gap_end, shunned
                )
        change += entry.cost + entry.gap_cost - old.cost - old.gap_cost
    return change


@helper
def _changes(shop: Shop) -> int:
    """Lists the runs and bridges that leave the loads, and then those that enter."""
    trial, count = shop.trial, 0
    for turn in range(2):
        for job in trial.touched[: trial.state[0].touched]:
            new, old = trial.plan[job], trial.saved[job]
            own, sign = new if turn else old, 2.0 * turn - 1
            if own.machine < 0:
                continue
            if own.step >= 0 and (new.step != old.step or new.start != old.start or new.machine != old.machine):
                count = _list(shop, own.step, own.start, own.end, sign, count)
            if new.bridge != old.bridge or new.gap_begin != old.gap_begin or new.gap_end != old.gap_end:
                count = _list(shop, shop.bridges.bridges[own.bridge].terms, own.gap_begin, own.gap_end, sign, count)
    return count


@helper
def _try(shop: Shop, move: Annotated[Any, MOVE], allowance: float) -> None:
    """Makes a move, and takes it back unless it costs at most `allowance` more."""
    trial, account, state = shop.trial, shop.account[0], shop.trial.state[0]
    state.touched, state.queued, state.shunned, state.budget = 0, 0, -1, min(move.budget, len(trial.queue))
    state.failed = state.hit_start = state.hit_end = False
    cost, overdraft, above, before, uses = account.cost, account.overdraft, account.above, _weighed(shop), 0
    account.cost -= _makespan(shop)
    propose(shop.choices, trial, move)
    good = make_room(shop.choices, shop.bridges.gaps, trial, move.leaps)
    if good:
        account.cost += _rebridge(shop) + _makespan(shop)
        good = account.cost < np.inf
    if good and len(shop.loads.load):
        uses = _use(shop.loads, account, shop.uses[: _changes(shop)], before + allowance)
    good = good and _weighed(shop) <= before + allowance
    move.effort += 6 + state.touched + uses
    move.gain += abs(_weighed(shop) - before) if good else 0.0
    for job in trial.touched[: state.touched]:
        entry = trial.plan[job]
        entry.is_saved, entry.is_queued, entry.pushes = False, False, 0
        if not good:
            trial.plan[job] = trial.saved[job]
    if not good:
        account.cost, account.overdraft, account.above = cost, overdraft, above
        for use in shop.uses[:uses]:
            for at in range(np.uint64(use.low), np.uint64(use.high)):
                shop.loads.load[at] -= use.weight


@routine
def _set_peak(shop: Shop) -> float:
    """Moves the peak towards its best place, and returns the highest load."""
    loads, account = shop.loads, shop.account[0]
    highest, count, low, high = loads.least_peak, 0, 0.0, np.inf
    for slot in range(len(loads.base)):
        drawn = loads.load[slot] + loads.base[slot]
        highest, count = max(highest, drawn), count + (drawn > account.peak)
        low, high = (
            (low, min(high, drawn))
            if drawn > account.peak
            else (max(low, drawn if drawn < account.peak else 0.0), high)
        )
    account.peak = max(high if count * account.peak_fine > loads.peak_price else low, loads.least_peak)
    account.above = 0.0
    for slot in range(len(loads.base)):
        loads.roof[slot] = account.peak - loads.base[slot]
        account.above += max(loads.load[slot] - loads.roof[slot], 0.0)
    return float(highest)


@kernel
def settle(shop: Shop) -> None:
    """Adds up a plan anew. A gap without a bridge gets the cheapest, with its fines."""
    loads, account, plan, bridges = shop.loads, shop.account[0], shop.trial.plan, shop.bridges
    account.cost, account.overdraft, account.above = _makespan(shop), 0.0, 0.0
    for at in range(len(loads.load)):
        loads.load[at] = 0.0
        account.overdraft += loads.strictness[at] * max(-loads.cap[at], 0.0)
    for entry in plan:
        if entry.machine >= 0 and entry.step >= 0:
            account.cost += entry.cost
            _add(shop, entry.step, entry.start, entry.end, 1.0)
    for entry in plan:
        if entry.machine < 0:
            continue
        ports, begin, end = plan[entry.before].exit + entry.entrance, plan[entry.before].end, entry.start
        entry.gap_begin, entry.gap_end, least = begin, end, np.inf
        for at in range(bridges.first[ports], bridges.first[ports + 1] if entry.bridge < 0 else 0):
            cost = bridge_cost(bridges, at, begin, end)
            if cost < np.inf:
                _add(shop, bridges.bridges[at].terms, begin, end, 1.0)
                if cost + _weighed(shop) < least:
                    entry.bridge, entry.gap_cost, least = at, cost, cost + _weighed(shop)
                _add(shop, bridges.bridges[at].terms, begin, end, -1.0)
        account.cost += entry.gap_cost if entry.bridge >= 0 else np.inf
        if entry.bridge >= 0:
            _add(shop, bridges.bridges[entry.bridge].terms, begin, end, 1.0)
    _set_peak(shop)


@kernel
def anneal(shop: Shop, moves: int, heat: float, seed: int, stop: Flags) -> float:
    """Makes some moves at one temperature, and notes the best plan. Returns the share of the time without overdraft."""
    np.random.seed(seed)
    account, plan, loads = shop.account[0], shop.trial.plan, shop.loads
    between, looks, kept = 8 + (len(plan) + len(loads.base)) // 16, 0, 0  # a look costs about as much as these moves
    while looks * between < moves and not stop[0]:
        for _ in range(between):
            _try(shop, shop.moves[shop.draws[below(len(shop.draws))]], -heat * np.log(np.random.random() + 1e-300))
        cost, looks = account.cost + loads.peak_price * _set_peak(shop), looks + 1
        kept += account.overdraft < KEPT
        if account.overdraft < KEPT and cost < account.best:
            account.best = cost
            for job in range(len(plan)):
                shop.best[job] = plan[job]
    return kept / max(looks, 1)

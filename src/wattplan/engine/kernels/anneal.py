"""Simulated annealing on the start times of all machines' jobs. Power and parts may be overdrawn, at a price.

A move puts a job or two elsewhere and pushes others out of the way, along machines and along links. Each job owns a
segment of the path: the moves before it, and its run. After the n jobs, entry n + m stands for the end of machine m.
"""

from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.coupled import Terms
from wattplan.engine.kernels.data import Dag
from wattplan.engine.kernels.jit import Flags, Floats, Ints, IntTable, helper, kernel

PUSHES = 48  # in one move, at most
# The columns of `Layout.jobs`, which has the present plan and then the proposed one.
STEP, START, BEFORE, AFTER, FROM, TO = range(6)
# The columns of `Shop.steps`.
SLOTS, MACHINE, TAIL, HEAD = range(4)


class Shop(NamedTuple):
    dag: Dag
    terms: Terms
    block: int  # nodes for each machine
    arcs: IntTable  # by step and start; -1 for none
    steps: IntTable
    setups: IntTable  # the fewest slots between two states, numbered as in `steps`
    choices: IntTable  # for each job: where its steps, its earlier jobs and its later jobs begin in `lists`, and end
    lists: Ints


class Layout(NamedTuple):
    jobs: IntTable  # each machine's jobs form a ring with its end
    trial: IntTable
    leaving: Ints  # the path's arc at each of its nodes
    left: Floats  # of each row
    price: Floats  # of a unit overdrawn; negative for a hard row, whose price is this times -figures[2]
    figures: Floats  # the cost, the hard rows' overdraft, its weight, and the best cost without one


class Scratch(NamedTuple):
    touched: Ints  # their number, then the entries whose segments change
    marks: Ints  # for each entry: 0 untouched, 1 touched, 2 pushed left, 3 pushed right, 4 placed
    stack: Ints
    log: Ints  # their number, then the arcs added, and the complements of those taken away
    best: Floats
    came: Ints


@helper
def _below(count: int) -> int:
    return int(np.random.random() * count)


@helper
def _touch(scratch: Scratch, job: int, mark: int) -> None:
    if scratch.marks[job] == 0:
        scratch.touched[0] += 1
        scratch.touched[scratch.touched[0]] = job
    scratch.marks[job] = max(scratch.marks[job], mark)


@helper
def _end(shop: Shop, jobs: IntTable, job: int) -> int:
    return int(jobs[job, START] + shop.steps[jobs[job, STEP], SLOTS])


@helper
def _unlink(jobs: IntTable, scratch: Scratch, job: int) -> None:
    before, after = jobs[job, BEFORE], jobs[job, AFTER]
    jobs[before, AFTER], jobs[after, BEFORE] = after, before
    _touch(scratch, before, 1)
    _touch(scratch, after, 1)


@helper
def _place(shop: Shop, jobs: IntTable, scratch: Scratch, job: int, step: int, start: int) -> None:
    """Links a job in where its middle falls among the others'."""
    count = len(shop.choices)
    after = jobs[count + shop.steps[step, MACHINE], AFTER]
    while after < count and jobs[after, START] + _end(shop, jobs, after) <= 2 * start + shop.steps[step, SLOTS]:
        after = jobs[after, AFTER]
    before = jobs[after, BEFORE]
    jobs[job, STEP], jobs[job, START], jobs[job, BEFORE], jobs[job, AFTER] = step, start, before, after
    jobs[before, AFTER] = jobs[after, BEFORE] = job
    _touch(scratch, job, 4)
    _touch(scratch, before, 1)
    _touch(scratch, after, 1)


@helper
def _slide(jobs: IntTable, scratch: Scratch, job: int, slots: int) -> None:
    jobs[job, START] += slots
    _touch(scratch, job, 4)


@helper
def _edge(shop: Shop, jobs: IntTable, job: int, side: int) -> int:
    """The outermost job of the unbroken block that a job is in."""
    while jobs[job, side] < len(shop.choices):
        first, second = (job, jobs[job, side]) if side == AFTER else (jobs[job, side], job)
        if _end(shop, jobs, first) < jobs[second, START]:
            break
        job = jobs[job, side]
    return job


@helper
def _step_on(shop: Shop, job: int, machine: int) -> int:
    """One of a job's steps, on that machine if it has one there."""
    first, count = shop.choices[job, 0], shop.choices[job, 1] - shop.choices[job, 0]
    turn = _below(count)
    for at in range(count):
        if shop.steps[shop.lists[first + (turn + at) % count], MACHINE] == machine:
            return int(shop.lists[first + (turn + at) % count])
    return int(shop.lists[first + turn])


@helper
def _propose(shop: Shop, jobs: IntTable, scratch: Scratch) -> None:
    count, draw = len(shop.choices), np.random.random()
    job, side = _below(count), BEFORE + _below(2)
    distance = int(np.exp(np.random.random() * np.log(shop.arcs.shape[1] if draw > 0.35 else 10))) * (2 * _below(2) - 1)
    step, start, end, other = jobs[job, STEP], jobs[job, START], _end(shop, jobs, job), jobs[job, side]
    if draw < 0.35:
        _slide(
            jobs, scratch, _edge(shop, jobs, job, BEFORE if distance > 0 else AFTER) if draw < 0.2 else job, distance
        )
        return
    if draw < 0.6:
        for _ in range(_below(2) * _below(12)):
            other = jobs[other, side] if other < count else other
        other = other if other < count and draw < 0.55 else _below(count)
        if other != job:
            theirs, there = jobs[other, STEP], jobs[other, START]
            mine, yours = (
                _step_on(shop, job, shop.steps[theirs, MACHINE]),
                _step_on(shop, other, shop.steps[step, MACHINE]),
            )
            late = _end(shop, jobs, other) - shop.steps[mine, SLOTS], end - shop.steps[yours, SLOTS]
            _unlink(jobs, scratch, job)
            _unlink(jobs, scratch, other)
            _place(shop, jobs, scratch, job, mine, late[0] if there > start else there)
            _place(shop, jobs, scratch, other, yours, start if there > start else late[1])
        return
    edge, new = _edge(shop, jobs, job, side), _step_on(shop, job, -1)
    _unlink(jobs, scratch, job)
    _place(shop, jobs, scratch, job, new, start + distance)
    near, gap = jobs[job, BEFORE + _below(2)], _below(4)
    if near < count and gap:  # up against a neighbour
        jobs[job, START] = (
            _end(shop, jobs, near) if near == jobs[job, BEFORE] else jobs[near, START] - shop.steps[new, SLOTS]
        )
    if edge != job and _below(2):  # and the hole is closed
        _slide(jobs, scratch, edge, end - start if side == BEFORE else start - end)


@helper
def _push(
    shop: Shop, jobs: IntTable, scratch: Scratch, job: int, other: int, rightwards: bool, on_machine: bool
) -> int:
    """Moves `other` clear of `job`. Returns 1 if it moved, 0 if it need not, and -1 if it cannot."""
    first, second = (job, other) if rightwards else (other, job)
    setup = shop.setups[shop.steps[jobs[first, STEP], HEAD], shop.steps[jobs[second, STEP], TAIL]] if on_machine else 0
    overlap = _end(shop, jobs, first) + setup - jobs[second, START]
    if overlap <= 0:
        return 0
    way, mark = (1, 3) if rightwards else (-1, 2)
    start = jobs[other, START] + way * overlap
    while 0 <= start < shop.arcs.shape[1] and shop.arcs[jobs[other, STEP], start] < 0:
        start += way
    if scratch.marks[other] > 1 and scratch.marks[other] != mark:
        return -1
    _touch(scratch, other, mark)
    jobs[other, START] = start
    return 1


@helper
def _make_room(shop: Shop, jobs: IntTable, scratch: Scratch) -> bool:
    count, depth, stack = len(shop.choices), 0, scratch.stack
    for at in range(1, scratch.touched[0] + 1):
        stack[depth], depth = scratch.touched[at], depth + (scratch.marks[scratch.touched[at]] == 4)
    for _ in range(PUSHES):
        if depth == 0:
            return True
        depth -= 1
        job = stack[depth]
        if not 0 <= jobs[job, START] < shop.arcs.shape[1] or shop.arcs[jobs[job, STEP], jobs[job, START]] < 0:
            return False
        _touch(scratch, jobs[job, AFTER], 1)
        for right in range(2):
            for at in range(shop.choices[job, 1 + right] - 1, shop.choices[job, 2 + right]):
                on_machine = at < shop.choices[job, 1 + right]
                other = jobs[job, BEFORE + right] if on_machine else shop.lists[at]
                pushed = _push(shop, jobs, scratch, job, other, right == 1, on_machine) if other < count else 0
                if pushed < 0 or depth == len(stack) - 1:
                    return False
                stack[depth], depth = other, depth + pushed
    return False


@helper
def _use(terms: Terms, layout: Layout, arc: int, sign: float, for_good: bool) -> float:
    """What adding an arc to the rows, or taking it away, changes in the price of the overdraft."""
    left, price, soft, hard = layout.left, layout.price, 0.0, 0.0
    for term in range(terms.first[arc], terms.first[arc + 1]):
        for row in range(np.uint32(terms.low[term]), np.uint32(min(terms.high[term], len(left)))):
            rest = left[row] - sign * terms.weight[term]
            more = min(left[row], 0.0) - min(rest, 0.0)
            soft, hard = soft + more * max(price[row], 0.0), hard - more * min(price[row], 0.0)
            left[row] = rest if for_good else left[row]
    if for_good:
        layout.figures[0] += soft
        layout.figures[1] += hard
    return float(soft + hard * layout.figures[2])


@helper
def _record(shop: Shop, layout: Layout, scratch: Scratch, arc: int, sign: float) -> None:
    layout.figures[0] += sign * shop.dag.cost[arc]
    _use(shop.terms, layout, arc, sign, True)
    scratch.log[0] += 1
    scratch.log[scratch.log[0]] = arc if sign > 0 else ~arc


@helper
def _bridge(shop: Shop, layout: Layout, scratch: Scratch, begin: int, end: int) -> bool:
    """Adds the cheapest moves between two nodes."""
    first, heads, kinds, costs = shop.dag.first, shop.dag.head, shop.dag.kind, shop.dag.cost
    best, came, terms = scratch.best, scratch.came, shop.terms
    for node in range(begin, end + 1):
        best[node] = 0.0 if node == begin else np.inf
    for node in range(begin, end):
        for arc in range(first[node], first[node + 1] if best[node] < np.inf else 0):
            if kinds[arc]:
                break
            value = best[node] + costs[arc]
            if heads[arc] <= end and value < best[heads[arc]]:
                value += _use(terms, layout, arc, 1.0, False) if terms.first[arc] < terms.first[arc + 1] else 0.0
                if value < best[heads[arc]]:
                    best[heads[arc]], came[heads[arc]] = value, arc
    if begin > end or best[end] == np.inf:
        return False
    while end > begin:
        _record(shop, layout, scratch, came[end], 1.0)
        end = shop.dag.tail[came[end]]
    return True


@helper
def _least_change(shop: Shop, layout: Layout, scratch: Scratch) -> float:
    """Finds the ends of the proposed segments, and what they change in the cost if their moves are free."""
    dag, jobs, trial, count, change = shop.dag, layout.jobs, layout.trial, len(shop.choices), 0.0
    for at in range(1, scratch.touched[0] + 1):
        job = scratch.touched[at]
        trial[job, TO] = dag.head[shop.arcs[trial[job, STEP], trial[job, START]]] if job < count else trial[job, TO]
    for at in range(1, scratch.touched[0] + 1):
        job = scratch.touched[at]
        before, node = trial[job, BEFORE], jobs[job, FROM]
        trial[job, FROM] = trial[before, TO] if before < count else (before - count) * shop.block
        if scratch.marks[job] == 1 and trial[job, FROM] == node:
            scratch.marks[job] = -1  # its segment stays
            continue
        change += dag.cost[shop.arcs[trial[job, STEP], trial[job, START]]] if job < count else 0.0
        while node < jobs[job, TO]:
            change, node = change - dag.cost[layout.leaving[node]], dag.head[layout.leaving[node]]
    return change


@helper
def _rebuild(shop: Shop, layout: Layout, scratch: Scratch, allowed: float) -> bool:
    """Takes the old segments out, puts the runs in, then the moves; and gives up once the cost is over `allowed`."""
    dag, jobs, trial, figures = shop.dag, layout.jobs, layout.trial, layout.figures
    for turn in range(3):
        for at in range(1, scratch.touched[0] + 1):
            job = scratch.touched[at]
            run = shop.arcs[trial[job, STEP], trial[job, START]] if job < len(shop.choices) else -1
            node = jobs[job, FROM]
            if scratch.marks[job] < 0:
                continue
            while turn == 0 and node < jobs[job, TO]:
                _record(shop, layout, scratch, layout.leaving[node], -1.0)
                node = dag.head[layout.leaving[node]]
            if turn == 1 and run >= 0:
                _record(shop, layout, scratch, run, 1.0)
            if turn == 2 and not _bridge(
                shop, layout, scratch, trial[job, FROM], dag.tail[run] if run >= 0 else trial[job, TO]
            ):
                return False
            if turn == 2 and figures[0] + figures[2] * figures[1] > allowed:
                return False
    return True


@kernel
def anneal(shop: Shop, layout: Layout, moves: int, heat: Floats, seed: int, best: Ints, stop: Flags) -> None:
    """Makes some moves while the temperature falls from heat[0] to heat[1]. `best` gets `leaving` of the best plan."""
    np.random.seed(seed)
    entries, nodes, figures = len(layout.jobs), len(layout.leaving), layout.figures
    touched, marks, log = np.zeros(entries + 1, np.int32), np.zeros(entries, np.int32), np.zeros(3 * nodes, np.int32)
    scratch = Scratch(touched, marks, np.empty(4 * PUSHES, np.int32), log, np.empty(nodes), np.empty(nodes, np.int32))
    for move in range(moves):
        if move % 256 == 0:
            figures[2] = min(max(figures[2] * (1.03 if figures[1] > 1e-7 else 0.9), heat[0] / 8), 1e4 * heat[0])
            if stop[0]:
                return
        cost, overdraft = figures[0], figures[1]
        allowed = (
            cost
            + figures[2] * overdraft
            - np.log(np.random.random() + 1e-300) * (heat[0] + (heat[1] - heat[0]) * move / moves)
        )
        touched[0] = log[0] = 0
        _propose(shop, layout.trial, scratch)
        good = _make_room(shop, layout.trial, scratch) and cost + _least_change(shop, layout, scratch) <= allowed
        good = good and _rebuild(shop, layout, scratch, allowed)
        for at in range(1, log[0] + 1):
            if not good:
                _use(shop.terms, layout, max(log[at], ~log[at]), -1.0 if log[at] >= 0 else 1.0, True)
            elif log[at] >= 0:
                layout.leaving[shop.dag.tail[log[at]]] = log[at]
        source, target = (layout.trial, layout.jobs) if good else (layout.jobs, layout.trial)
        for at in range(1, touched[0] + 1):
            marks[touched[at]] = 0
            for column in range(6):
                target[touched[at], column] = source[touched[at], column]
        if not good:
            figures[0], figures[1] = cost, overdraft
        elif figures[1] < 1e-7 and figures[0] < figures[3]:
            figures[3], node = figures[0], 0
            while node < nodes - 1:
                best[node], node = layout.leaving[node], shop.dag.head[layout.leaving[node]]

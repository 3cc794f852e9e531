"""The annealing's moves: a job or a few are put elsewhere, and push others out of the way, on machines and by links."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from wattplan.engine.kernels.jit import Ints, Records, helper, record, routine
from wattplan.engine.kernels.shop.floor import ENTRY, JOB, LINK, PLACE, WAY, Choices

MOST_PUSHES = 4  # of one job in one move; more mean that the jobs push each other in a circle
SLIDE, SLIDE_BLOCK, SWAP, SWAP_CHAINS, REINSERT, REBRIDGE, LEAVE_OUT = range(7)
# `reach` is in slots, or for a swap in places; 0 is any. With `leaps`, a linked job passes its neighbours unpushed.
# It fails once it has moved more jobs than its `budget`.
MOVE = record(sort=int, reach=int, leaps=bool, budget=int, effort=float, gain=float)
TRIAL = record(touched=int, queued=int, budget=int, shunned=int, hit_start=bool, hit_end=bool, failed=bool)

Entry = Annotated[Any, ENTRY]
State = Annotated[Any, TRIAL]


class Trial(NamedTuple):
    """A move in the making. `saved` has the touched entries as they were."""

    plan: Annotated[Records, ENTRY]
    saved: Annotated[Records, ENTRY]
    touched: Ints
    queue: Ints
    state: Annotated[Records, TRIAL]  # one item


@helper
def below(count: int) -> int:
    return int(np.random.random() * count)


@helper
def touch(trial: Trial, job: int) -> None:
    if not trial.plan[job].is_saved:
        state = trial.state[0]
        trial.saved[job], trial.touched[state.touched] = trial.plan[job], job
        trial.plan[job].is_saved, state.touched = True, state.touched + 1


@helper
def _enqueue(queue: Ints, entry: Entry, state: State) -> None:
    entry.pushes += 1
    state.failed |= entry.pushes > MOST_PUSHES or state.queued >= state.budget
    if not (entry.is_queued or state.failed):
        entry.is_queued, queue[state.queued] = True, entry.job
        state.queued += 1


@routine
def _time(
    way: Annotated[Any, WAY],
    places: Annotated[Records, PLACE],
    queue: Ints,
    entry: Entry,
    state: State,
    start: int,
    end: int,
    onward: int,
) -> None:
    """Gives a job its first start that is past `start` and ends past `end`, looking right (1) or left (-1).

    At the end of its window it takes the last start instead, and so pushes back. A move that meets both ends fails.
    """
    slot, shift = max(start, way.first) if onward > 0 else min(start, end - way.slots, way.last), way.place - way.first
    while way.first <= slot <= way.last and (
        places[shift + slot].step < 0 or onward * (places[shift + slot].end - end) < 0
    ):
        slot += onward
    if not way.first <= slot <= way.last:
        state.hit_end, state.hit_start = state.hit_end or onward > 0, state.hit_start or onward < 0
        state.failed |= state.hit_end and state.hit_start
        slot = way.last if onward > 0 else way.first
    place = places[shift + slot]
    entry.start, entry.end, entry.step, entry.cost = slot, place.end, place.step, place.cost
    _enqueue(queue, entry, state)


@helper
def _push(choices: Choices, trial: Trial, job: int, start: int, end: int, onward: int) -> None:
    touch(trial, job)
    entry = trial.plan[job]
    _time(choices.ways[entry.way], choices.places, trial.queue, entry, trial.state[0], start, end, onward)


@routine
def _put(choices: Choices, trial: Trial, job: int, way: int, start: int) -> None:
    """Gives a job a way and about this start, and links it in where its middle falls. Way -1 leaves it out."""
    plan, count, entry, chosen = trial.plan, len(choices.jobs), trial.plan[job], choices.ways[max(way, 0)]
    after = entry.after if entry.machine == chosen.machine else plan[count + chosen.machine].after
    touch(trial, job)
    if entry.machine >= 0:
        touch(trial, entry.before)
        touch(trial, entry.after)
        plan[entry.before].after, plan[entry.after].before = entry.after, entry.before
    if way < 0:
        entry.machine, entry.cost = -1, 0.0
        return _enqueue(trial.queue, entry, trial.state[0])
    entry.way, entry.machine, entry.entrance, entry.exit = way, chosen.machine, chosen.entrance, chosen.exit
    _time(chosen, choices.places, trial.queue, entry, trial.state[0], min(start, chosen.last), 0, 1)
    middle = entry.start + entry.end
    while plan[after].before < count and plan[plan[after].before].start + plan[plan[after].before].end > middle:
        after = plan[after].before
    while after < count and plan[after].start + plan[after].end < middle:
        after = plan[after].after
    entry.before, entry.after = plan[after].before, after
    touch(trial, after)
    touch(trial, entry.before)
    plan[entry.before].after = plan[after].before = job


@helper
def _edge(plan: Annotated[Records, ENTRY], count: int, job: int, onward: int) -> int:
    """The outermost job of the unbroken block that a job is in."""
    while onward > 0 and plan[job].after < count and plan[plan[job].after].start == plan[job].end:
        job = plan[job].after
    while onward < 0 and plan[job].before < count and plan[plan[job].before].end == plan[job].start:
        job = plan[job].before
    return job


@routine
def _way_on(job: Annotated[Any, JOB], ways: Annotated[Records, WAY], machine: int) -> int:
    """One of a job's ways, on that machine if it has one there; -1 if it has none at all."""
    turn = below(job.ways) if job.ways > 1 else 0
    for at in range(job.ways):
        if ways[job.first_way + (turn + at) % job.ways].machine == machine:
            return int(job.first_way + (turn + at) % job.ways)
    return int(job.first_way + turn) if job.ways else -1


@helper
def _linked(job: Annotated[Any, JOB], links: Annotated[Records, LINK], leads: bool) -> int:
    for at in range(job.first_link, job.first_link + job.links):
        if links[at].leads == leads:
            return int(links[at].other)
    return -1


@routine
def _swap(choices: Choices, trial: Trial, one: int, other: int) -> None:
    """The two keep the outer ends of their places. One that is left out takes the other's place for itself."""
    first, second = (one, other) if trial.plan[one].start <= trial.plan[other].start else (other, one)
    here, there = trial.plan[first].machine, trial.plan[second].machine
    start, end = trial.plan[first].start, trial.plan[second].end
    for job, machine in (first, there), (second, here):
        way = _way_on(choices.jobs[job], choices.ways, machine) if machine >= 0 else -1
        _put(choices, trial, job, way, start if job == second else end - choices.ways[max(way, 0)].slots)


@helper
def _exchange(choices: Choices, trial: Trial, job: int, places: int, with_chains: bool) -> None:
    """With the job so many places away on its machine, or with any; and the jobs linked to the two, pair by pair."""
    plan, jobs, other = trial.plan, choices.jobs, job
    for _ in range(abs(places) if plan[job].machine >= 0 else 0):
        other = other if other >= len(jobs) else plan[other].after if places > 0 else plan[other].before
    other = below(len(jobs)) if other == job else other
    trial.state[0].failed = other == job or other >= len(jobs)
    if trial.state[0].failed:
        return
    _swap(choices, trial, job, other)
    for side in range(2 if with_chains else 0):
        one, two = _linked(jobs[job], choices.links, side == 0), _linked(jobs[other], choices.links, side == 0)
        while one >= 0 and two >= 0 and one != two and not plan[one].pushes + plan[two].pushes:
            if choices.ways[max(_way_on(jobs[one], choices.ways, plan[two].machine), 0)].machine != plan[two].machine:
                break
            _swap(choices, trial, one, two)
            one, two = _linked(jobs[one], choices.links, side == 0), _linked(jobs[two], choices.links, side == 0)


@helper
def _reinsert(choices: Choices, trial: Trial, job: int, distance: int) -> tuple[int, int]:
    """Returns a job that should slide into the hole, and how far."""
    plan, count, onward, entry = trial.plan, len(choices.jobs), 2 * below(2) - 1, trial.plan[job]
    start, slots, is_in = entry.start + distance, entry.end - entry.start, entry.machine >= 0
    edge, way = _edge(plan, count, job, onward) if is_in else job, _way_on(choices.jobs[job], choices.ways, -1)
    first, last = choices.ways[way].first, choices.ways[way].last
    _put(choices, trial, job, way, start if is_in and distance else first + below(last - first + 1))
    leftwards = below(2) == 0
    near = entry.before if leftwards else entry.after
    if near < count and below(4):  # up against a neighbour
        start, end = (plan[near].end, 0) if leftwards else (choices.horizon, plan[near].start)
        _push(choices, trial, job, start, end, 1 if leftwards else -1)
    return edge, -onward * slots if edge != job and below(2) else 0


@helper
def propose(choices: Choices, trial: Trial, move: Annotated[Any, MOVE]) -> None:
    plan, state, count = trial.plan, trial.state[0], len(choices.jobs)
    job, onward = below(count), 2 * below(2) - 1
    distance, slots = onward * (move.reach - below(move.reach * 3 // 4 + 1)) if move.reach else 0, 0
    if choices.jobs[job].ways == 0:
        state.failed = True
    elif move.sort == SWAP or move.sort == SWAP_CHAINS:
        _exchange(choices, trial, job, distance, move.sort == SWAP_CHAINS)
    elif move.sort == REINSERT or plan[job].machine < 0:
        job, slots = _reinsert(choices, trial, job, distance)
    elif move.sort == REBRIDGE:
        state.shunned = job if onward > 0 else plan[job].after
        touch(trial, state.shunned)
    elif move.sort == LEAVE_OUT:
        _put(choices, trial, job, -1, 0)
    else:
        job, slots = _edge(plan, count, job, -onward) if move.sort == SLIDE_BLOCK else job, distance
    if slots:
        _push(choices, trial, job, plan[job].start + slots, 0 if slots > 0 else choices.horizon, 1 if slots > 0 else -1)


@helper
def _keep_link(choices: Choices, trial: Trial, entry: Entry, link: Annotated[Any, LINK], leaps: bool) -> None:
    """Moves the other job of a link, or leaves it out or takes it in with this one."""
    other = trial.plan[link.other]
    if entry.machine < 0 or other.machine < 0:
        if other.machine >= 0 if link.leads else entry.machine >= 0:
            way = -1 if link.leads else _way_on(choices.jobs[link.other], choices.ways, -1)
            trial.state[0].failed |= way < 0 and not link.leads
            _put(choices, trial, link.other, way, entry.start - link.least - choices.ways[max(way, 0)].slots)
        return
    wait = other.start - entry.end if link.leads else entry.start - other.end
    if link.least <= wait <= link.most:
        return
    wanted, onward = link.least if wait < link.least else link.most, 1 if (wait < link.least) == link.leads else -1
    free = 0 if onward > 0 else choices.horizon
    start, end = (entry.end + wanted, free) if link.leads else (other.start + onward, entry.start - wanted)
    _push(choices, trial, link.other, start, end, onward)
    if leaps:
        other.pushes -= 1
        _put(choices, trial, link.other, other.way, other.start)


@helper
def make_room(choices: Choices, gaps: Ints, trial: Trial, leaps: bool) -> bool:
    plan, state, count, done = trial.plan, trial.state[0], len(choices.jobs), 0
    while done < state.queued and not state.failed:
        entry, own, done = plan[trial.queue[done]], choices.jobs[trial.queue[done]], done + 1
        entry.is_queued, state.failed = False, entry.machine < 0 and not own.is_optional
        for at in range(own.first_link, own.first_link + own.links):
            _keep_link(choices, trial, entry, choices.links[at], leaps)
        if entry.machine >= 0 and entry.after < count:
            soonest = entry.end + gaps[entry.exit + plan[entry.after].entrance]
            if plan[entry.after].start < soonest:
                _push(choices, trial, entry.after, soonest, 0, 1)
        if entry.machine >= 0 and entry.before < count:
            latest = entry.start - gaps[plan[entry.before].exit + entry.entrance]
            if plan[entry.before].end > latest:
                _push(choices, trial, entry.before, choices.horizon, latest, -1)
    return not state.failed

"""The cheapest cost for each finishing time: the time by which the last job has ended."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.checker import check
from wattplan.model import Outcome, Problem, Schedule
from wattplan.model.values import one
from wattplan.studies.searching import Options, any_plan, cheapest
from wattplan.studies.workers import Counter

DAY = 86_400
ROUND_STEPS = (900, 1800, 3600, 7200, 10_800, 14_400, 21_600, 43_200, DAY)  # seconds
THREADS = 2


class Point(NamedTuple):
    """The best plan found whose jobs all end by `slot`. No such plan costs less than `lower_bound`."""

    slot: int
    time: datetime | None
    cost: float
    lower_bound: float | None
    schedule: Schedule

    @property
    def gap(self) -> float | None:
        if self.lower_bound is None:
            return None
        distance = self.cost - self.lower_bound
        return distance / (abs(self.cost) or abs(self.lower_bound)) if distance > 0 else 0.0

    @property
    def proved(self) -> bool:
        return self.gap == 0


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """`points` go from the earliest finish to the horizon's end. There are none where `unlimited` has no plan."""

    unlimited: Outcome  # the search with no finishing time
    points: tuple[Point, ...] = ()
    earliest_proved: bool = False  # whether no plan can finish before the first point
    interrupted: bool = False


def finish_of(schedule: Schedule) -> int:
    return max((job.end or 0 for job in schedule.jobs), default=0)


def day_before(problem: Problem, slot: int) -> int | None:
    return slot - math.ceil(24 / problem.hours) if problem.clock else None


def curve(problem: Problem, options: Options, count: int, progress: Counter) -> Curve:
    if not one(problem, Problem, "problem").jobs:
        raise InputError("jobs: there are none, so nothing can finish earlier; add some, or give sizes to compare")
    if not isinstance(count, int) or count < 2:
        raise InputError(f"points: {quoted(count)} cannot be used; give a whole number, 2 or more")
    progress(0, count)
    unlimited = cheapest(problem, options, threads=THREADS)
    if unlimited.schedule is None:
        return Curve(unlimited)
    found = _Findings(problem, options)
    found.add(problem.slots, unlimited.schedule, unlimited.lower_bound)
    try:
        last = finish_of(unlimited.schedule)
        slots = _chosen(problem, found.earliest(last), last, count)
        for done, slot in enumerate(reversed(slots), 1):
            found.search(slot)
            progress(done, len(slots))
    except KeyboardInterrupt:
        return Curve(unlimited, tuple(map(found.point, sorted(found.bounds))), interrupted=True)
    return Curve(unlimited, tuple(map(found.point, slots)), found.impossible >= slots[0] - 1)


@dataclass
class _Findings:
    """A plan serves every later time too, and a bound every earlier one: so the curve never rises."""

    problem: Problem
    options: Options
    plans: list[tuple[float, int, Schedule]] = field(default_factory=list)  # with their cost and finish
    bounds: dict[int, float] = field(default_factory=dict)
    impossible: int = 0  # the latest finish that is proved too early

    def add(self, slot: int, schedule: Schedule | None, bound: float | None) -> None:
        if bound is not None:
            self.bounds[slot] = bound
        if schedule is not None:
            verdict = check(self.problem, schedule)
            if verdict.cost is None or verdict.schedule is None:
                raise RuntimeError(f"wattplan made a plan that its checker rejects: {verdict.faults[0]}")
            self.plans.append((verdict.cost, finish_of(verdict.schedule), verdict.schedule))

    def point(self, slot: int) -> Point:
        cost, _, schedule = min((plan for plan in self.plans if plan[1] <= slot), key=lambda plan: plan[:2])
        bound = max((bound for end, bound in self.bounds.items() if end >= slot), default=None)
        if bound is not None and (bound > cost or math.isclose(bound, cost, rel_tol=1e-12)):
            bound = cost
        clock = self.problem.clock
        return Point(slot, clock.time(slot) if clock and clock.start else None, cost, bound, schedule)

    def search(self, slot: int) -> None:
        if not self.point(slot).proved and slot not in self.bounds:
            outcome = cheapest(self._finishing_by(slot), self.options, threads=THREADS)
            self.add(slot, outcome.schedule, outcome.lower_bound)

    def earliest(self, high: int) -> int:
        """By bisection. A time that a short search cannot decide counts as too early, but not as proved so."""
        may_skip_all = all(job.skip_cost is not None for job in self.problem.jobs)
        low, options = -may_skip_all, replace(self.options, time_limit=self.options.time_limit / 4)
        while high - low > 1:
            middle = (low + high) // 2
            schedule, is_impossible = any_plan(self._finishing_by(middle), options)
            self.add(middle, schedule, None)
            low, high = (middle, high) if schedule is None else (low, finish_of(schedule))
            self.impossible = middle if is_impossible else self.impossible
        return high

    def _finishing_by(self, slot: int) -> Problem:
        jobs = self.problem.jobs
        ends = [slot if job.deadline is None else min(job.deadline, slot) for job in jobs]
        return self.problem.changed(jobs=[replace(job, deadline=end) for job, end in zip(jobs, ends, strict=True)])


def _chosen(problem: Problem, first: int, last: int, count: int) -> list[int]:
    """`count` finishing times at most. `last` is that of the cheapest plan, after which the curve is flat."""
    wanted = [first, last, problem.slots, day_before(problem, last) or 0]
    fixed = list(dict.fromkeys(slot for slot in wanted if slot >= first))[:count]
    between = [slot for slot in range(first + 1, last) if slot not in fixed]
    room = count - len(fixed)
    if room and len(between) > room and problem.clock:
        seconds = {slot: _on_the_clock(problem, slot) for slot in between}
        for step in ROUND_STEPS:
            between = [slot for slot in seconds if seconds[slot] % step == 0] or between
            if len(between) <= room:
                break
    stride = max(math.ceil(len(between) / max(room, 1)), 1)
    return sorted(fixed + between[stride // 2 :: stride][:room])


def _on_the_clock(problem: Problem, slot: int) -> int:
    if problem.clock and problem.has_times:
        time = problem.clock.time(slot)
        return 3600 * time.hour + 60 * time.minute + time.second
    return round(slot * problem.hours * 3600)

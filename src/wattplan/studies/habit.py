"""Today's way of working, as a plan for the typical period that a backtest repeats."""

import math
import os
from typing import NamedTuple

from wattplan import files
from wattplan.base.errors import InputError
from wattplan.checker import Verdict, check
from wattplan.model import Clock, Problem, Schedule
from wattplan.studies.periods import moved
from wattplan.studies.variants import Variant


class Habit(NamedTuple):
    schedule: Schedule
    clock: Clock
    battery: tuple[float, ...]  # the schedule's, where a saved result's key can see it


def read_habit(path: str | os.PathLike[str], base: Variant) -> Habit:
    if any(name.startswith("stocks.") for name in base.document.sources):
        raise InputError(f"{path}: one plan cannot follow a demand that comes from a file; leave out --against")
    schedule = files.read_plan(path, base.typical, date_order=base.document.keys.date_order)
    verdict = check(base.typical, schedule)
    if verdict.schedule is None or base.typical.clock is None:
        raise InputError(f"{path}: {verdict.faults[0]}; give a plan that keeps the rules in the typical period")
    has_gaps = all(span.rate is not None for span in schedule.timeline)
    kept = verdict.schedule._replace(timeline=schedule.timeline) if has_gaps else verdict.schedule
    return Habit(kept, base.typical.clock, kept.battery)


def repeated(habit: Habit, problem: Problem, clock: Clock, days: int) -> Verdict:
    """At the same local times or, where a clock change makes jobs collide, at the same distance from the start.

    The plan's timeline is kept where it still fits, and else its runs at a rate.
    """

    def slot(old: int) -> int:
        return math.ceil(clock.position(moved(habit.clock.time(old), days)))

    def same(old: int) -> int:
        return math.ceil(old * (habit.clock.slot / clock.slot))

    failed = []
    for place in slot, same:
        jobs = [job._replace(start=place(job.start), end=None) for job in habit.schedule.jobs]
        if habit.clock.slot == clock.slot:
            jobs = [
                new._replace(end=old.end and new.start + old.end - old.start)
                for new, old in zip(jobs, habit.schedule.jobs, strict=True)
            ]
        spans = [span._replace(start=place(span.start), end=place(span.end)) for span in habit.schedule.timeline]
        battery = [0.0] * problem.slots if habit.battery else []
        for old, power in enumerate(habit.battery):
            for new in range(place(old), min(place(old + 1), problem.slots)):
                battery[new] = power
        for timeline in spans, [span for span in spans if span.rate is not None]:
            if verdict := check(problem, Schedule(jobs, timeline, battery=battery)):
                return verdict
        failed.append(verdict)
    return failed[0]

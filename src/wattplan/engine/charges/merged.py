"""With its charges fixed, a problem has none: each charge is one ordinary job, which any search can plan."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise

from wattplan.engine.charges.orders import Group, Orders
from wattplan.model import Job, Option, Placement, Resource, Schedule, Wait


class Merged:
    """It is near the problem, not equal: one due date and one planned start stand for a charge's, and one part in a
    line. So its plans have to be judged.
    """

    def __init__(self, orders: Orders, groups: list[Group]) -> None:
        self.orders, problem, jobs = orders, orders.problem, orders.jobs
        shared = {job for group in groups for job in group}
        groups = sorted(groups + [(job,) for job in range(len(jobs)) if job not in shared])
        self.members = {jobs[group[0]].name: [jobs[job] for job in group] for group in groups}
        self.leader = {job.name: name for name, members in self.members.items() for job in members}
        parts = defaultdict(list)
        for job in jobs:
            parts[job.part].append(job)
        # A job has one part only, so parts that links do not keep apart anyway become resources.
        self.held = {
            part: f"part {len(problem.resources) + at} of a charge"
            for at, (part, own) in enumerate(parts.items())
            if part is not None and any(one.name not in other.after for one, other in pairwise(own))
        }
        self.problem = problem.changed(
            machines=[replace(machine, capacity=None) for machine in problem.machines],
            jobs=list(map(self._job, groups)),
            resources=[*problem.resources, *(Resource(name, 1) for name in self.held.values())],
        )

    def _job(self, group: Group) -> Job:
        orders, members = self.orders, [self.orders.jobs[job] for job in group]
        first, skips = members[0], [job.skip_cost for job in members if job.skip_cost is not None]
        moved = max(members, key=lambda job: job.move_cost)
        partners = (self.leader[job.same_machine_as] for job in members if job.same_machine_as)
        options = self._options(group)
        return replace(
            first,
            machine=None if options else first.machine,
            options=options or first.options,
            size=None,
            pauses=first.pauses and not orders.fired[group[0]],
            release=max((job.release for job in members if job.release is not None), default=None),
            deadline=min((job.deadline for job in members if job.deadline is not None), default=None if options else 0),
            start=next((job.start for job in members if job.start is not None), None),
            due=min((job.due for job in members if job.due is not None and job.late_cost), default=None),
            late_cost=sum(job.late_cost for job in members),
            planned_start=moved.planned_start,
            planned_machine=moved.planned_machine,
            move_cost=sum(job.move_cost for job in members if job.planned_start == moved.planned_start),
            skip_cost=sum(skips) if len(skips) == len(members) else None,
            after=[self.leader[name] for job in members for name in job.after],
            waits=self._waits(members),
            same_machine_as=next((name for name in partners if name != first.name), None),
            needs=_sum(job.needs for job in members) | {self.held[j.part]: 1 for j in members if j.part in self.held},
            takes=_sum(job.takes for job in members),
            makes=_sum(job.makes for job in members),
        )

    def _options(self, group: Group) -> list[Option]:
        orders = self.orders
        if len(group) == 1:
            return [Option(way.machine, way.duration, way.power) for way in orders.ways[group[0]]]
        return [
            Option(furnace, max(way.duration for way in ways), max(way.power for way in ways))
            for furnace in orders.furnaces_for(group)
            for ways in [[orders.fired[job][furnace] for job in group]]
        ]

    def _waits(self, members: list[Job]) -> list[Wait]:
        after, waits = defaultdict(list), []
        for wait in (wait for job in members for wait in job.waits):
            after[self.leader[wait.job]].append(wait)
        for name, own in after.items():
            least = max(wait.min_wait for wait in own)
            most = min((max(wait.max_wait, least) for wait in own if wait.max_wait is not None), default=None)
            waits.append(Wait(name, least, most))
        return waits

    def joined(self, schedule: Schedule) -> Schedule:
        return Schedule([placed._replace(option=None) for placed in schedule.jobs if placed.name in self.members])

    def apart(self, schedule: Schedule) -> Schedule:
        jobs = [Placement(job.name, *placed[1:4]) for placed in schedule.jobs for job in self.members[placed.name]]
        return schedule._replace(jobs=jobs)


def _sum(amounts: Iterable[Mapping[str, float]]) -> dict[str, float]:
    total = defaultdict[str, float](float)
    for own in amounts:
        for name, amount in own.items():
            total[name] += amount
    return total

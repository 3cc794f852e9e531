"""What the search needs to know of the jobs: their times, their ways, and which of them may share a charge."""

import graphlib
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property

import numpy as np

from wattplan.engine.core.search import Setting
from wattplan.engine.graph.kinds import kinds_of
from wattplan.engine.graph.steps import Step
from wattplan.engine.rules.machines.charges import SLACK, Charges
from wattplan.model import Schedule, Way

Group = tuple[int, ...]  # the jobs of a charge, by their rising positions


class Orders:
    """A furnace is any machine with a capacity. Each job is a kind of its own."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.problem, self.jobs = setting, setting.problem, setting.problem.jobs
        self.kinds = kinds_of(self.problem, [range(len(self.jobs))])
        for rule in setting.rules:
            rule.narrow(self.kinds)
        self.capacity = {machine.name: machine.capacity for machine in self.problem.machines if machine.capacity}
        self.ways = [[way for way in ways if self._fits(job, way)] for job, ways in enumerate(self.problem.ways)]
        self.fired = [{way.machine: way for way in ways if way.machine in self.capacity} for ways in self.ways]

    def _fits(self, job: int, way: Way) -> bool:
        kind, capacity = self.kinds.all[job], self.capacity.get(way.machine, np.inf)
        is_in_time = kind.release <= min(kind.latest, kind.deadline - way.duration)
        return is_in_time and (kind.job.size or 0) <= capacity * (1 + SLACK)

    def size(self, job: int, furnace: str) -> float:
        return self.jobs[job].size or self.capacity[furnace]

    def share(self, job: int, furnace: str) -> float:
        """Of a charge, or of a resource if that is more: jobs whose shares add up to 1 can run together."""
        shares = [need / max(self._most[name], need) for name, need in self.jobs[job].needs.items() if need]
        return min(max([self.size(job, furnace) / self.capacity[furnace], *shares]), 1.0)

    def furnaces_for(self, group: Group) -> Iterator[str]:
        for furnace, capacity in self.capacity.items():
            has_ways = all(furnace in self.fired[job] for job in group)
            if has_ways and sum(self.size(job, furnace) for job in group) <= capacity * (1 + SLACK):
                yield furnace

    def windows_in(self, plan: Schedule) -> dict[int, tuple[int, int]]:
        """The times that links leave to the jobs in charges, if all others stay. Two such jobs share their slack."""
        kinds, placed = self.kinds.all, {placed.name: placed for placed in plan.jobs}
        windows = {job: (kind.release, kind.deadline) for job, kind in enumerate(kinds) if self.fired[job]}
        for link in self.kinds.links:
            one, other = link.earlier - 1, link.later - 1
            earlier, later = placed.get(self.jobs[one].name), placed.get(self.jobs[other].name)
            if earlier and later and earlier.end:
                slack = later.start - link.least - earlier.end
                end = earlier.end + (slack // (1 + (other in windows)) if one in windows else 0)
                if one in windows:
                    windows[one] = windows[one][0], min(windows[one][1], end)
                if other in windows:
                    windows[other] = max(windows[other][0], end + link.least), windows[other][1]
        return windows

    @cached_property
    def _most(self) -> dict[str, float]:
        return {resource.name: float(np.max(resource.capacity)) for resource in self.problem.resources}

    @cached_property
    def kin(self) -> list[list[int]]:
        """The jobs that charges are made of: one family, no part twice, and equally many charges on the way to each.

        So charges never wait for each other in a cycle.
        """
        depth, parts, kin = dict[str, int](), Counter[Hashable](), defaultdict(list)
        place = {job.name: at for at, job in enumerate(self.jobs)}
        for name in graphlib.TopologicalSorter({job.name: job.after for job in self.jobs}).static_order():
            job, is_fired = self.jobs[place[name]], bool(self.fired[place[name]])
            depth[name] = max((depth[earlier] for earlier in job.after), default=0) + is_fired
            if is_fired:
                parts[key := (job.family, depth[name]), job.part] += job.part is not None
                kin[key, max(parts[key, job.part], 1)].append(place[name])
        return list(kin.values())

    def has_sets_within(self, most: int) -> bool:
        """Whether there are at most so many sets of jobs that could share a charge."""
        rule, count = Charges(self.problem, self.setting.supply), 0
        for machine in self.problem.machines:
            ways = [(kind, own[machine.name]) for kind, own in enumerate(self.fired, 1) if machine.name in own]
            steps = [Step(None, None, way.duration, (), kind) for kind, way in ways]
            for members in rule.sets(machine, self.kinds, steps):
                count += 1
                if max(count, 2 ** len(members) - 1) > most:
                    return False
        return True

    def filled(self, in_order: bool) -> list[Group]:
        """Charges as a planner fills them: the most urgent job, with the next most urgent that fit beside it."""
        kinds, groups, free = self.kinds.all, [], dict.fromkeys(self.capacity, 0)
        kin = {job: at for at, own in enumerate(self.kin) for job in own}
        latest = [min(kind.latest, kind.deadline - kind.work) for kind in kinds]
        waiting = sorted(kin, key=lambda job: job if in_order else (self.jobs[job].start is None, latest[job], job))
        while waiting:
            first, *others = waiting
            start, last = kinds[first].release, latest[first]
            furnace = min(self.fired[first], key=lambda name: (max(free[name], start), -self.capacity[name]))
            patience = max(free[furnace], (start + last) // 2)  # a charge waits for half of its first job's slack
            group, fill, slots = [first], self.share(first, furnace), self.fired[first][furnace].duration
            deadline, is_pinned = kinds[first].deadline, self.jobs[first].start is not None
            for job in others:
                if kin[job] == kin[first] and (way := self.fired[job].get(furnace)):
                    begin, length = max(start, kinds[job].release), max(slots, way.duration)
                    end, limit = min(deadline, kinds[job].deadline), min(last, latest[job])
                    is_alike = is_pinned == (self.jobs[job].start is not None)
                    if is_alike and begin <= min(patience, limit, end - length):  # noqa: SIM102
                        if fill + self.share(job, furnace) <= 1 + SLACK:
                            group.append(job)
                            start, last, slots, deadline = begin, limit, length, end
                            fill += self.share(job, furnace)
                if in_order and group[-1] != job:
                    break
            free[furnace] = free[furnace] if is_pinned else max(free[furnace], start) + slots
            groups.append(tuple(sorted(group)))
            waiting = [job for job in others if job not in group]
        return groups

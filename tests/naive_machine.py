"""The exhaustive search's part for one machine: everything that it can do over the horizon."""

import itertools
from typing import NamedTuple


class Course(NamedTuple):
    """One machine's whole horizon or, while it is being listed, a beginning of it."""

    slots: tuple  # (state, power, mode or rate) for each slot
    runs: tuple  # (job's position, start, end)
    starts: int
    family: str | None = None
    owed: tuple = ()  # (slot, power) for what is left of a job that pauses

    def spend(self, state, count, power, mode=None):
        return self._replace(slots=self.slots + ((state, power, mode),) * count)


def courses(problem, machine):
    """Everything that one machine can do, with any of the jobs."""
    listing = _Listing(problem, machine)
    listing.begin()
    return [course for course in listing.found if _keeps_calendar(machine, course)]


class _Listing:
    def __init__(self, problem, machine):
        self.machine, self.jobs, self.horizon, self.found = machine, problem.jobs, problem.slots, []
        self.final = machine.final or machine.modes[0].name
        self.ways = [(at, way) for at, ways in enumerate(problem.ways) for way in ways if way.machine == machine.name]
        is_alone = len(problem.machines) == 1 and not machine.capacity
        self.needed = [
            min(way.duration for way in ways) * (is_alone and job.skip_cost is None)
            for job, ways in zip(problem.jobs, problem.ways, strict=True)
        ]

    def has_time(self, course):
        """A lone machine must keep the slots that its other jobs need, and any must be back for a job that pauses."""
        done, now = {run[0] for run in course.runs}, len(course.slots)
        needed = sum(slots for at, slots in enumerate(self.needed) if at not in done)
        return now + needed <= self.horizon and not (course.owed and now > course.owed[0][0])

    def end_in(self, course, state):
        if len(course.slots) == self.horizon and self.final in (state, "any") and not course.owed:
            self.found.append(course)

    def begin(self):
        state, mode = self.machine.initial, self.machine.initial_mode
        empty = Course((), (), 0, state.family)
        if state.state == "off":
            rested = None if state.rested is None else state.rested + state.remaining
            self.begin_resting(empty.spend("off", state.remaining, mode.power, mode.name), mode, rested)
        elif state.state == "shut_down":
            down = empty.spend("shut_down", state.remaining, mode.shut_down.power, mode.name)
            self.begin_resting(down.spend("off", mode.min_stay, mode.power, mode.name), mode, mode.min_stay)
        elif state.rate:
            self.run_at(empty, next(rate for rate in self.machine.rates if rate.name == state.rate), state.remaining)
        else:
            self.warm(empty.spend("start_up", state.remaining, _start_up(mode, state.rested).power, mode.name))

    def begin_resting(self, course, mode, rested):
        """A machine that begins in standby may pass into its first mode, for good."""
        off, left = self.machine.modes[0], self.horizon - len(course.slots)
        if mode != off and left >= 0:
            self.end_in(course.spend("off", left, off.power, off.name), off.name)
        self.resting(course, mode, rested)

    def resting(self, course, mode, rested):
        if self.has_time(course):
            self.end_in(course, mode.name)
            self.resting(course.spend("off", 1, mode.power, mode.name), mode, None if rested is None else rested + 1)
            up = _start_up(mode, rested)
            self.ready(course.spend("start_up", up.duration, up.power, mode.name)._replace(starts=course.starts + 1))

    def warm(self, course):
        for idle in range(self.horizon - len(course.slots) + 1):
            self.ready(course.spend("idle", idle, self.machine.idle_power))
        for mode in self.machine.modes:
            down = course.spend("shut_down", mode.shut_down.duration, mode.shut_down.power, mode.name)
            self.resting(down.spend("off", mode.min_stay, mode.power, mode.name), mode, mode.min_stay)

    def ready(self, course):
        if not self.has_time(course):
            return
        if course.owed:
            if course.owed[0][0] == len(course.slots):
                self.work(course)
            return
        self.end_in(course, "idle")
        for rate in self.machine.rates:
            if course.slots[-1:] != (("on", rate.power, rate.name),):  # that would be a longer run, listed already
                self.run_at(course, rate, rate.min_run)
        left = [(at, way) for at, way in self.ways if all(run[0] != at for run in course.runs)]
        for count in range(1, len(left) + 1) if self.machine.capacity else [1]:
            for charge in itertools.combinations(left, count):
                self.start(course, charge)

    def run_at(self, course, rate, least):
        for slots in range(least, self.horizon - len(course.slots) + 1):
            self.warm(course.spend("on", slots, rate.power, rate.name))

    def start(self, course, charge):
        """One job, or several on a machine with a capacity."""
        machine, jobs, ways = self.machine, [self.jobs[at] for at, _ in charge], [way for _, way in charge]
        room, family = machine.capacity, jobs[0].family
        if room and (sum(job.size or room for job in jobs) > room + 1e-9 or any(job.family != family for job in jobs)):
            return
        if (course.runs or course.family) and (change := machine.changeover(course.family, family)):
            course = course.spend("changeover", change.duration, change.power)
        start, power = len(course.slots), max(way.power for way in ways)
        powers = power if isinstance(power, tuple) else [power] * max(way.duration for way in ways)
        slots = range(start, self.horizon)
        if jobs[0].pauses and not room:
            slots = [slot for slot in slots if slot == start or not _is_in(machine.closed, slot)]
        owed = tuple(zip(slots, powers, strict=False))
        if len(owed) == len(powers) and all(_in_time(job, start, owed[-1][0] + 1) for job in jobs):
            runs = (*course.runs, *((at, start, owed[-1][0] + 1) for at, _ in charge))
            self.work(course._replace(runs=runs, family=family, owed=owed))

    def work(self, course):
        while course.owed and course.owed[0][0] == len(course.slots):
            course = course.spend("on", 1, course.owed[0][1])._replace(owed=course.owed[1:])
        self.warm(course)


def _start_up(mode, rested):
    return next((warm for warm in mode.warm_starts if rested is not None and rested <= warm.within), mode.start_up)


def _in_time(job, start, end):
    return start >= (job.release or 0) and (job.deadline is None or end <= job.deadline) and job.start in (None, start)


def _is_in(ranges, slot):
    return any(start <= slot < end for start, end in ranges)


def _keeps_calendar(machine, course):
    under_way = machine.initial.remaining * (machine.initial.state in ("start_up", "shut_down"))
    for slot, (state, power, mode) in enumerate(course.slots):
        needs_staff = machine.attended and state in ("start_up", "shut_down") and slot >= under_way
        if (needs_staff or state in ("on", "changeover")) and _is_in(machine.closed, slot):
            return False
        if (state, mode) != ("off", machine.modes[0].name) and _is_in(machine.maintenance, slot):
            return False
        if any(s.start <= slot < s.end and (s.state, s.power, s.mode) != (state, power, mode) for s in machine.history):
            return False
    return True

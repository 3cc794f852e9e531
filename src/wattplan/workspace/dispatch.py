"""The accepted plan as the shop floor needs it, with a sheet for each machine and shift."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from wattplan.files.problems.schema import MachineKeys, ShiftKeys
from wattplan.files.problems.series import holidays_of, period_of
from wattplan.model import Clock, Outcome
from wattplan.prices.tariffs.calendar import coverage
from wattplan.report.plan.instructions import Instruction, instructions

SWITCHING = ("start_up", "changeover", "idle", "shut_down")
WHOLE_DAYS = [ShiftKeys(days="daily")]


class Shift(NamedTuple):
    name: str | None  # None for the whole day of a machine that has no shifts
    start: int
    end: int
    day: date  # on which it begins


class Sheet(NamedTuple):
    machine: str
    shift: Shift
    instructions: list[Instruction]


def sheets(outcome: Outcome, machines: Sequence[MachineKeys]) -> Iterator[Sheet]:
    """A sheet for each machine and shift that has something to do. `machines` tell the shifts."""
    clock, keys = outcome.problem.clock, {machine.name: machine for machine in machines}
    assert clock is not None
    for name, own in instructions(outcome).items():
        shifts = _shifts(keys.get(name), clock, outcome.problem.slots)
        listed: dict[Shift, list[Instruction]] = defaultdict(list)
        for step in own:
            first = _shift_of(step, shifts)
            listed[first].append(step)
            for shift in shifts if step.state not in SWITCHING else ():
                if shift != first and step.start < shift.start < step.end:
                    listed[shift].append(step._replace(action="Still running"))
        yield from (Sheet(name, shift, listed[shift]) for shift in shifts if shift in listed)


def _shift_of(step: Instruction, shifts: list[Shift]) -> Shift:
    """What falls between two shifts goes to the nearer one, such as a start-up before the day begins."""

    def distance(shift: Shift) -> tuple[int, int]:
        return max(shift.start - step.start, step.start - shift.end, 0), step.start >= shift.end

    return min(shifts, key=distance)


def _shifts(keys: MachineKeys | None, clock: Clock, slots: int) -> list[Shift]:
    """A machine that has none gets whole days."""
    lead = timedelta(days=1) // clock.slot  # so that a shift that is under way has its own beginning
    grid = clock.time(-lead), clock.slot, slots + 2 * lead
    days = np.array([clock.time(slot - lead).toordinal() for slot in range(grid[2])])
    found = []
    for shift in (keys and keys.shifts) or WHOLE_DAYS:
        period = period_of(shift, "Mon-Sun")
        is_on = coverage([period], *grid, holidays_of(keys.holidays if keys else [])) > 0
        # A shift of 24 hours has no gap before the next, so each is known by the day on which it begins.
        begins = days - [_since_midnight(clock.time(slot - lead)) < period.start for slot in range(grid[2])]
        for day in np.unique(begins[is_on]).tolist():
            own = np.flatnonzero(is_on & (begins == day)) - lead
            found.append(
                Shift(
                    shift.name or "" if keys and keys.shifts else None,
                    int(own[0]),
                    int(own[-1]) + 1,
                    date.fromordinal(day),
                )
            )
    return sorted(found, key=lambda shift: shift.start) or _shifts(None, clock, slots)


def _since_midnight(time: datetime) -> timedelta:
    return timedelta(hours=time.hour, minutes=time.minute, seconds=time.second)

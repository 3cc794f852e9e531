"""Section 5.3: random instances, by the paper's recipe and by that of Benedikt, Módos and Hanzálek (CTU, 2020).

Both draw lengths from 1 to 5 and prices from 1 to 10. NumPy keeps the numbers of RandomState the same in every
release, so a seed names one instance for good.
"""

import math
from dataclasses import replace
from numbers import Integral, Real

from numpy.random import RandomState

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import counted, quoted
from wattplan.model import Job, Machine, Mode, Problem, Transition

LONGEST_JOB, HIGHEST_PRICE = 5, 10
LAST_SEED = 2**32 - 1
DRAWS = 1000
USUAL_FACTOR = 1.3

OFF = Mode(start_up=Transition(2, 5), shut_down=Transition(1, 1))
TABLE_2 = Machine(power=4, idle_power=2, modes=[OFF])
NO_STANDBY = replace(TABLE_2, modes=[replace(OFF, min_stay=0)])
TWO_STANDBY = Machine(
    power=10,
    idle_power=8,
    modes=[
        Mode("off", 0, Transition(4, 15), Transition(1, 2), min_stay=0),
        Mode("standby 1", 2, Transition(3, 13), Transition(1, 2), min_stay=0),
        Mode("standby 2", 4, Transition(2, 12), Transition(1, 2), min_stay=0),
    ],
)


def paper_instance(jobs: int, slots: int | None = None, *, seed: int = 0) -> Problem:
    """The machine of Table 2. Lengths are drawn again until they fit.

    Without `slots` there are 4 × jobs + 10, as in all rows of Table 3 but the last.
    """
    jobs = in_range(jobs, "jobs", 1, limits.JOBS)
    slots = in_range(usual_slots(jobs) if slots is None else slots, "slots", 1, limits.SLOTS)
    random = RandomState([in_range(seed, "seed", 0, LAST_SEED), jobs, slots])
    room = slots - (OFF.start_up.duration + OFF.shut_down.duration + OFF.min_stay)
    for _ in range(DRAWS if jobs <= room else 0):
        lengths = random.randint(1, LONGEST_JOB + 1, jobs)
        if lengths.sum() <= room:
            return Problem(random.randint(1, HIGHEST_PRICE + 1, slots), TABLE_2, lengths.tolist())
    need = f"{counted(jobs, 'job')} of 1 to {LONGEST_JOB} slots each"
    raise InputError(f"slots: {slots} are too few for {need}; give more, such as {usual_slots(jobs)}")


def ctu_instance(jobs: int, horizon_factor: float = USUAL_FACTOR, *, standby: bool = False, seed: int = 0) -> Problem:
    """An instance under the CTU rules, on the machine of Table 2 (NOSBY) or on one with two standby modes (TWOSBY).

    The horizon is `horizon_factor` times the work, plus a start-up, a shut-down and the first and last slot. A larger
    factor with the same seed keeps the jobs, and adds prices at the end.
    """
    jobs = in_range(jobs, "jobs", 1, limits.JOBS)
    if not isinstance(horizon_factor, Real) or not 1 <= horizon_factor <= limits.SLOTS:
        remedy = "give a number of 1 or more, such as 1.3"
        raise InputError(f"horizon factor: {quoted(horizon_factor)} cannot be used; {remedy}")
    random = RandomState([in_range(seed, "seed", 0, LAST_SEED), jobs])
    machine, lengths = TWO_STANDBY if standby else NO_STANDBY, random.randint(1, LONGEST_JOB + 1, jobs).tolist()
    off = machine.modes[0]
    slots = math.ceil(sum(lengths) * horizon_factor) + off.start_up.duration + off.shut_down.duration + 2
    limits.within(slots, limits.SLOTS, "slots", "use fewer jobs or a smaller horizon factor")
    named = [Job(str(at), length) for at, length in enumerate(lengths)]
    return Problem(random.randint(1, HIGHEST_PRICE + 1, slots), machine, named, rules="ctu")


def usual_slots(jobs: int) -> int:
    return 4 * jobs + 10


def in_range(value: object, place: str, least: int, most: int) -> int:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{place}: {quoted(value)} cannot be used; give a whole number from {least} to {most:,}")
    return int(value)

"""Seeded problems near the paper's assumptions, and an exhaustive search that is quick up to its size (5, 30)."""

import functools
import math
from itertools import pairwise

from tests.cases import figure_2, figure_3
from wattplan import Job, Machine, Mode, Problem, Transition


def machine(on=4, idle=2, up=(2, 5), down=(1, 1), off=0, stay=1, **more):
    """Without arguments, the machine of Table 2. Transitions are (slots, power)."""
    return Machine("m", on, idle, [Mode("off", off, Transition(*up), Transition(*down), stay)], **more)


FIGURE_2, FIGURE_3 = figure_2(), figure_3()


def plain_problem(random, *, lowest=0, off=0, standby=False, trend=None):
    """Any powers and transitions, zeros included. `lowest` is the least price, and `off` the most power while off."""

    def mode(name, power):
        up, down = (Transition(random.randint(0, 2), random.randint(0, 9)) for _ in range(2))
        return Mode(name, power, up, down, random.choice([0, 1, 1, 2]))

    modes = [mode("off", random.randint(0, off))] + [mode("warm", random.randint(0, 3))] * standby
    prices = [random.randint(lowest * 2, 18) / 2 for _ in range(random.randint(6, 15))]
    lengths = [random.randint(1, 3) for _ in range(random.randint(1, 3))]
    return Problem(trend(prices) if trend else prices, Machine("m", *random.choices(range(8), k=2), modes), lengths)


def optimum(problem, *, lengths=None, keep_order=False):
    """Tries every order and every start of a plain problem's jobs. Endless where there is no plan."""
    (own,), slots, prices = problem.machines, problem.slots, problem.prices.tolist()

    def cost(powers, *edges):
        return sum(power * sum(prices[a:b]) for power, (a, b) in zip(powers, pairwise(edges), strict=True))

    def rest(mode, start, end, *, is_first=False, is_last=False):
        cold, warming = start + mode.shut_down.duration * (not is_first), end - mode.start_up.duration * (not is_last)
        powers = mode.shut_down.power, mode.power, mode.start_up.power
        return cost(powers, start, cold, warming, end) if warming - cold >= mode.min_stay * (not is_first) else math.inf

    def gap(start, end):
        if start == 0:
            return rest(own.modes[0], start, end, is_first=True)
        return min(cost([own.idle_power], start, end), *(rest(mode, start, end) for mode in own.modes))

    @functools.cache
    def best(now, left):
        if not left:
            return rest(own.modes[0], now, slots, is_last=True)
        choices = [
            gap(now, start)
            + cost([own.power], start, start + length)
            + best(start + length, left[:at] + left[at + 1 :])
            for at, length in enumerate(left[:1] if keep_order else left)
            for start in range(now, slots - length + 1)
        ]
        return min(choices, default=math.inf)

    return best(0, tuple(lengths or (job.duration for job in problem.jobs)))


def with_jobs(problem, *jobs):
    return Problem(problem.prices, problem.machines, [Job(f"J{at}", **keys) for at, keys in enumerate(jobs, 1)])

"""Section 2: a problem in the paper's terms, and the assumptions that its results rest on."""

from typing import NamedTuple

import numpy as np

from wattplan.base.errors import InputError
from wattplan.base.text import counted
from wattplan.engine.machine.closed_forms import beyond_the_paper
from wattplan.model import Problem, Transition
from wattplan.model.values import Floats, one


class NotGiven(InputError):
    """A result that cannot be given for this problem."""

    def __init__(self, result: str, reason: str) -> None:
        super().__init__(f"{result} cannot be given for this problem: {reason}")
        self.reason = reason


class Terms(NamedTuple):
    """The paper's slot t is position t - 1 of `prices`."""

    prices: Floats  # c, as the cost of one kW for one slot
    lengths: list[int]  # p
    on: float  # e_ON
    idle: float  # e_Idle
    off: float  # e_OFF
    up: Transition  # beta_1 and e_Ton
    down: Transition  # beta_2 and e_Toff
    stay: int  # slots off after a shut-down, at least: 1 in the paper

    @property
    def work(self) -> int:
        """P."""
        return sum(self.lengths)

    @property
    def spare(self) -> int:
        """x, equation 7: the slots that one run of all jobs leaves over."""
        return len(self.prices) - self.work - (self.up.duration + self.down.duration + self.stay)


def terms_of(problem: Problem, result: str) -> Terms:
    """The terms of a problem that has the paper's shape, and a plan. `result` names what they are needed for."""
    if reason := beyond_the_paper(one(problem, Problem, "problem")):
        raise NotGiven(result, reason)
    machine, lengths = problem.machines[0], [ways[0].duration for ways in problem.ways]
    off, *standby = machine.modes
    if standby:
        raise NotGiven(result, "its machine has a standby mode")
    if not lengths:
        raise NotGiven(result, "it has no jobs")
    powers = machine.power or 0.0, machine.idle_power, off.power
    terms = Terms(problem.prices * problem.price_factor, lengths, *powers, off.start_up, off.shut_down, off.min_stay)
    if terms.spare < 0:
        raise NotGiven(result, f"it has no plan, as the horizon is {counted(-terms.spare, 'slot')} too short")
    return terms


def terms_where_off_is_best(problem: Problem, result: str) -> Terms:
    """As `terms_of`, for the results which take it that no slot is cheaper than one spent off."""
    terms = terms_of(problem, result)
    if terms.off:
        raise NotGiven(result, "its machine draws power while it is off")
    for slot in np.flatnonzero(terms.prices < 0)[:1].tolist():
        raise NotGiven(result, f"it has a negative price ({problem.prices[slot]:g} at {problem.when(slot)})")
    return terms

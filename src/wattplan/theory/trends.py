"""Section 4: under constant, increasing or decreasing prices, one run of all jobs is optimal."""

from itertools import accumulate, pairwise
from typing import NamedTuple

from wattplan.engine.machine import closed_forms
from wattplan.model import Placement, Problem, Schedule
from wattplan.theory.notation import NotGiven, terms_where_off_is_best


class Solution(NamedTuple):
    method: str  # as in the result of `solve`
    cost: float
    starts: range  # each slot in which the run's first job may start
    schedule: Schedule  # the first of these plans


def closed_form(problem: Problem) -> Solution:
    """Theorems 1 and 2. The run may lie anywhere, as early as it can, or as late. Neighbouring prices may be equal."""
    terms = terms_where_off_is_best(problem, "a closed form")
    form = closed_forms.closed_form(problem)
    if form is None:
        raise NotGiven("a closed form", "its prices both rise and fall")
    start, up, down, prices = form.starts[0], terms.up, terms.down, terms.prices
    end = start + terms.work
    cost = (
        up.power * prices[start - up.duration : start].sum()
        + terms.on * prices[start:end].sum()
        + down.power * prices[end : end + down.duration].sum()
    )
    runs = zip(problem.jobs, pairwise(accumulate(terms.lengths, initial=start)), strict=True)
    jobs = tuple(Placement(job.name, problem.machines[0].name, *run) for job, run in runs)
    return Solution(form.name, float(cost), form.starts, Schedule(jobs))

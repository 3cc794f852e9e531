import math
from dataclasses import replace
from random import Random

import pytest

from tests.theory.cases import machine, optimum, plain_problem, with_jobs
from wattplan import Changeover, InputError, Job, Option, Placement, Problem, Schedule, check, solve
from wattplan.theory import solve_preemptive

FREE = machine(on=1, idle=0, up=(0, 0), down=(0, 0), stay=0)
COMB = Problem([1, 9, 1, 9, 1, 9, 2, 9], FREE, [3])


def stretches(plan):
    return [(piece.name, piece.start, piece.end) for piece in plan.pieces]


def test_the_plan_is_in_pieces_of_the_original_jobs():
    plan = solve_preemptive(Problem([1, 1, 9, 1, 1, 9], FREE, [Job("long", 3), Job("short", 1)]))
    assert (plan.status, plan.cost) == ("optimal", 4)
    assert stretches(plan) == [("long", 0, 2), ("long", 3, 4), ("short", 4, 5)]


def test_it_is_optimal_and_its_pieces_pass_the_checker():
    random, cut = Random(7), 0
    for _ in range(150):
        problem = plain_problem(random, lowest=-5, off=2, standby=random.random() < 0.3)
        best = optimum(problem, lengths=[1] * sum(job.duration for job in problem.jobs), keep_order=True)
        plan = solve_preemptive(problem)
        if best == math.inf:
            assert (plan.status, plan.pieces) == ("infeasible", ())
            continue
        for job in problem.jobs:
            assert sum(piece.end - piece.start for piece in plan.pieces if piece.name == job.name) == job.duration
        apart = Problem(problem.prices, problem.machines, [piece.end - piece.start for piece in plan.pieces])
        placed = [piece._replace(name=job.name) for piece, job in zip(plan.pieces, apart.jobs, strict=True)]
        assert plan.cost == best == check(apart, Schedule(placed, plan.timeline)).cost
        cut += len(plan.pieces) > len(problem.jobs)
    assert cut > 20


@pytest.mark.parametrize(
    ("jobs", "cost", "slots"),
    [
        ([{"duration": 2, "release": 3}], 3, [4, 6]),
        ([{"duration": 2, "deadline": 2}], 10, [0]),
        ([{"power": [1, 1, 1, 5]}], 1 + 1 + 1 + 10, [0, 2, 4, 6]),
        ([{"power": [5, 1]}, {"duration": 2, "power": 2, "after": ["J1"]}], 5 + 1 + 2 + 4, [0, 2, 4, 6]),
        ([{"duration": 2, "due": 1, "late_cost": 3}], 2 + 2 * 3, [0, 2]),
        ([{"duration": 2, "release": 3, "options": [Option(power=3), Option(power=2)]}], 6, [4, 6]),
    ],
)
def test_pieces_keep_the_rules_of_their_job(jobs, cost, slots):
    plan = solve_preemptive(with_jobs(COMB, *jobs))
    assert (plan.cost, [piece.start for piece in plan.pieces], plan.kept_whole) == (cost, slots, ())


def test_a_job_may_change_its_machine_but_runs_on_one_at_a_time():
    fleet = [replace(FREE, name="a", closed=[(1, 8)]), replace(FREE, name="b")]
    plan = solve_preemptive(Problem(COMB.prices, fleet, [Job("J1", 4, options=[Option("a"), Option("b", power=2)])]))
    assert [piece[1:3] for piece in plan.pieces] == [("a", 0), ("b", 2), ("b", 4), ("b", 6)]


def test_a_plan_to_start_from_is_kept_unless_interruptions_pay():
    problem = with_jobs(Problem([1] * 8, FREE, []), {"duration": 3, "options": [Option(power=2), Option(power=1)]})
    late = Schedule([Placement("J1", "m", 4, option=1)])
    assert stretches(solve_preemptive(problem, start_from=late)) == [("J1", 4, 7)]
    assert solve_preemptive(problem.changed(prices=COMB.prices), start_from=late).cost == 3


def test_a_step_of_a_profile_is_no_interruption():
    plan = solve_preemptive(Problem([9, 1, 1, 9], FREE, [Job("a", power=[2, 3])]))
    assert stretches(plan) == [("a", 1, 3)]
    assert [span.power for span in plan.timeline if span.job] == [2, 3]


@pytest.mark.parametrize(
    "problem",
    [
        with_jobs(COMB, {"duration": 2, "start": 1}),
        with_jobs(COMB, {"options": [Option(duration=2), Option(duration=3)]}),
        Problem(COMB.prices, machine(changeovers=[Changeover("a", "a", 1, 9)]), [Job("J1", 2, family="a")]),
    ],
)
def test_a_job_that_cannot_be_cut_stays_whole(problem):
    plan = solve_preemptive(problem)
    assert (plan.kept_whole, len(plan.pieces), plan.cost) == (("J1",), 1, solve(problem).cost)


def test_too_much_work_is_refused_before_it_is_cut():
    with pytest.raises(InputError, match="limit"):
        solve_preemptive(with_jobs(COMB, {"duration": 10**11}))

import json

import pytest

import wattplan as w
from wattplan.model import Outcome


def outcome_of(problem, *jobs, runs=(), battery=()):
    verdict = w.check(problem, w.Schedule([w.Placement(*job) for job in jobs], runs, battery=battery))
    assert verdict, verdict.faults
    return Outcome(problem, "feasible", verdict.schedule, verdict.bill)


def test_the_jobs_of_a_charge_share_its_cost_by_size():
    jobs = [w.Job("A", 2, size=3), w.Job("B", 1, size=1), w.Job("C", 1, skip_cost=5)]
    problem = w.Problem([1, 2, 3, 4], w.Machine("m", 4, capacity=4), jobs)
    plan = outcome_of(problem, ("A", "m", 1, 3), ("B", "m", 1, 3)).to_dict()
    assert [(job["energy"], job["cost"]) for job in plan["jobs"]] == [(6, 15), (2, 5)]
    assert [row["jobs"] for row in plan["timeline"] if row["state"] == "on"] == [["A", "B"]]
    assert (plan["skipped"], plan["cost"]) == (["C"], 25)


def test_a_job_that_pauses_pays_for_its_pieces_only():
    problem = w.Problem([1, 2, 3, 4], w.Machine("m", 4, 1, closed=[(1, 2)]), [w.Job("A", 2, pauses=True)])
    (job,) = outcome_of(problem, ("A", "m", 0)).to_dict()["jobs"]
    assert (job["end_slot"], job["energy"], job["cost"]) == (3, 8, 16)


def test_runs_levels_and_the_battery_are_in_the_plan_file():
    machine = w.Machine("m", None, rates=[w.Rate("fast", 4, makes={"silo": 3})])
    site = w.Site(battery=w.Battery(10, 5, 0.5))
    problem = w.Problem([1, 2, 3], machine, [], site=site, stocks=[w.Stock("silo", 9, initial=1, demand=1)])
    outcome = outcome_of(problem, runs=[w.Span("m", "on", 1, 2, 4, "fast")], battery=[4, -2, 0])
    plan = json.loads(json.dumps(outcome.to_dict()))
    assert [row.get("rate") for row in plan["timeline"]] == [None, "fast", None]
    assert plan["levels"] == {"silo": pytest.approx([1, 0, 2, 1])}
    assert (plan["battery"], plan["battery_charge"]) == ([4, -2, 0], [0, 2, 0, 0])


def test_no_plan_leaves_nothing_out():
    assert Outcome(w.Problem([1], w.Machine(), [w.Job("A", 2)]), "infeasible").to_dict()["skipped"] == []

"""A cost for each move, a frozen stretch, and the list of what has changed."""

import itertools
import json
import random

import pytest

import wattplan
from tests.files.plans.test_properties import solved
from tests.files.samples import planned
from wattplan import Job, Machine, Option, Placement, Problem, Schedule, report
from wattplan.checker import check
from wattplan.tables.sheets import read_sheets

KILN = Machine("kiln", 1)
JOBS = [Job("A", 2), Job("B", 2), Job("C", 2)]
OLD = planned(Problem([5] * 12, KILN, JOBS), ("A", "kiln", 0), ("B", "kiln", 2), ("C", "kiln", 6))
CHEAP_END = [5] * 8 + [1] * 4


def again(prices, jobs=JOBS, freeze=None, **options):
    return wattplan.solve(wattplan.replan(Problem(prices, KILN, jobs), OLD, 1, freeze=freeze), **options)


def moves(result):
    return {move.name: (move.before.start, move.after.start, move.forced) for move in result.changes.moved}


@pytest.mark.parametrize(("move_cost", "cost", "moved"), [(None, 18, 2), (3, 24, 2), (7, 29, 1), (9, 30, 0)])
def test_a_job_moves_only_if_that_saves_more_than_it_costs(move_cost, cost, moved):
    new = again(CHEAP_END, move_cost=move_cost)
    assert (new.cost, len(new.changes.moved), new.bill.parts.get("moves", 0)) == (cost, moved, moved * (move_cost or 0))
    assert (new.changes.kept_cost, new.changes.saving) == (30, 30 - cost)


def test_without_a_now_every_job_may_move():
    new = wattplan.solve(Problem([9, 9] + [5] * 10, KILN, JOBS), start_from=OLD, move_cost=1)
    assert (list(moves(new)), new.cost) == (["A"], 31)
    with pytest.raises(wattplan.InputError, match="give start_from"):
        wattplan.solve(OLD.problem, move_cost=1)


def test_every_output_lists_what_has_changed():
    new = again(CHEAP_END, [*JOBS[:2], Job("<rush>", 1, start=4)])
    changes = json.loads(report.render(new, ".json"))["changes"]
    assert [(each["name"], each["from"]["start_slot"]) for each in changes["moved"]] == [("B", 2)]
    assert ([changes[key][0]["name"] for key in ("new", "gone")], changes["saving"]) == (["<rush>", "C"], 8)
    sheet = next(sheet for sheet in read_sheets(report.render(new, ".xlsx"), "plan") if sheet.name == "Changes")
    assert [row[:3] for row in sheet.rows[1:]] == [["B", "moved", 2], ["<rush>", "new", ""], ["C", "gone", 6]]
    for text in str(new), new.to_html():
        assert "Changes since the earlier plan" in text and "against keeping the earlier plan (25)" in text
    assert "<rush>" not in new.to_html()


def test_no_job_leaves_or_enters_the_frozen_stretch():
    assert list(moves(again(CHEAP_END, freeze=2))) == ["C"]
    early = [5] * 4 + [1, 1] + [5] * 6
    assert (again(early, freeze=2).cost, again(early, freeze=5).cost) == (22, 30)


def test_as_few_frozen_jobs_move_as_a_rush_order_needs():
    new = again(CHEAP_END, [*JOBS, Job("rush", 2, deadline=4)], freeze=7)
    assert (list(moves(new)), new.changes.moved[0].forced, new.cost, new.status) == (["B"], True, 32, "optimal")
    assert new.changes.can_keep is False and 'had to move all the same: "B"' in new.notes[-1]
    assert wattplan.check(new.problem, new).cost == new.cost


def test_a_later_job_enters_the_frozen_stretch_if_it_must():
    new = again(CHEAP_END, [*JOBS[:2], Job("C", 2, deadline=6)], freeze=4)
    assert moves(new) == {"C": (6, 4, True)}


def test_a_frozen_job_keeps_its_option():
    jobs = [Job("A", options=[Option(duration=1, power=1), Option(duration=2, power=3)])]
    old = planned(Problem([1] * 6, KILN, jobs), ("A", "kiln", 2, None, 1))
    assert wattplan.solve(wattplan.replan(old.problem, old, 1, freeze=3)).jobs == old.jobs


@pytest.mark.parametrize("seed", range(8))
def test_the_fewest_moves_are_those_of_an_exhaustive_search(seed):
    draw = random.Random(seed)
    rush = Job("rush", draw.randint(1, 3), release=draw.randint(2, 5), deadline=8)
    new = again([draw.randint(-3, 9) for _ in range(12)], [*JOBS, rush], freeze=11)
    found = []
    for b, c, r in itertools.product(range(2, 11), range(2, 11), range(2, 8)):
        starts = zip(("A", "B", "C", "rush"), (0, b, c, r), strict=True)
        if verdict := check(new.problem, Schedule([Placement(name, None, start) for name, start in starts])):
            found.append(((b != 2) + (c != 6), verdict.cost))
    assert (len(new.changes.moved), new.cost) == min(found)


@pytest.mark.parametrize("seed", range(12))
def test_a_very_dear_move_or_a_freeze_keeps_a_plan_that_is_still_feasible(seed):
    old = solved(seed)
    problem = old.problem.changed(prices=old.problem.prices[::-1])
    for freeze, move_cost in (None, 1e9), (problem.slots, None):
        new = wattplan.solve(wattplan.replan(problem, old, seed % 3, freeze=freeze), move_cost=move_cost)
        assert (new.status, new.changes.moved) == ("optimal", ())

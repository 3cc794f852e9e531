"""Replanning from what really happened."""

import random

import pytest

import wattplan
from tests.files.samples import planned, random_plan
from wattplan import InputError
from wattplan.base.errors import collect_warnings
from wattplan.model.knowledge import OVER, Report

MODE = {"start_up": {"duration": 2, "power": 8}, "shut_down": {"duration": 1, "power": 1}}
MACHINE = {"name": "m", "power": 5, "idle_power": 2, "modes": [MODE]}


def problem(**reported):
    jobs = [{"name": name, "duration": 3, **reported.get(name, {})} for name in "ABC"]
    return wattplan.build(prices=[1] * 24 + [0.5] * 16, machines=MACHINE, jobs=jobs)


def past(result, now):
    signs = {"off": ".", "start_up": "/", "shut_down": "\\", "idle": "="}
    return "".join((span.job or signs[span.state]) * (span.end - span.start) for span in result.timeline)[:now]


@pytest.mark.parametrize(
    ("reported", "now", "happened", "left", "said"),
    [
        ({}, 12, "..//AAABBB\\.", "C", ""),
        ({"B": {"actual_end": 12}}, 14, "..//AAABBBBB\\.", "C", ""),
        ({"B": {"actual_end": 8}}, 12, "..//AAAB==\\.", "C", ""),
        ({"A": {"actual_start": 2, "actual_end": 5}}, 12, "//AAA==BBB\\.", "C", ""),
        ({"A": {"actual_end": 9}}, 10, "..//AAAAA=", "BC", 'planned again: "B"'),
        ({"A": {"actual_end": 9}, "B": {"status": "done"}}, 14, "..//AAAAABBB\\.", "C", ""),
        ({"A": {"actual_start": 6}, "B": {"actual_start": 8}}, 12, "....//AABBB\\", "C", ""),
        ({"A": {"status": "waiting"}}, 9, ".........", "ABC", 'planned again: "B"'),
        ({"B": {"status": "done"}}, 8, "..//AAAB", "C", ""),
        ({"C": {"status": "done"}}, 8, "..//AAAB", "", ""),
        ({"C": {"actual_start": 13}}, 14, "..//AAABBB\\//C", "", ""),
        ({"B": {"status": "running"}}, 12, "..//AAABBBBB", "C", "one more slot"),
    ],
)
def test_the_new_plan_starts_from_what_happened(reported, now, happened, left, said):
    old = planned(problem(), ("A", "m", 4), ("B", "m", 7), ("C", "m", 20))
    with collect_warnings() as warnings:
        result = wattplan.solve(wattplan.replan(problem(**reported), old, now))
    assert (result.status, past(result, now)) == ("optimal", happened)
    assert "".join(sorted(job.name for job in result.jobs if job.start >= now)) == left
    assert said in "".join(warnings) and bool(said) == bool(warnings)


def test_a_first_plan_starts_from_the_reports_too(tmp_path):
    given = problem(A={"status": "cancelled"}, B={"actual_start": -1}, C={"after": ["A"]})
    wattplan.write(given, tmp_path / "again.toml")
    for each in given, wattplan.read(tmp_path / "again.toml"):
        result = wattplan.solve(each)
        assert past(result, 2) == "BB" and [job.name for job in result.jobs] == ["B", "C"]
        assert wattplan.check(each, result).cost == result.cost


@pytest.mark.parametrize(
    ("reported", "said"),
    [
        ({"C": {"actual_start": 15}}, "lies in the future"),
        ({"A": {"actual_end": 15}}, "status running"),
        ({"A": {"actual_start": 5, "actual_end": 4}}, "before its actual start"),
        ({"A": {"actual_start": 4, "actual_end": 9}, "B": {"actual_start": 6}}, "at the same time"),
        ({"A": {"status": "running", "actual_end": 12}, "B": {"status": "running"}}, "at the same time"),
        ({"A": {"status": "waiting", "actual_start": 4}}, "is waiting"),
    ],
)
def test_reports_that_cannot_be_true_are_refused(reported, said):
    with pytest.raises(InputError, match=said):
        wattplan.replan(problem(**reported), planned(problem(), ("A", "m", 4), ("B", "m", 7), ("C", "m", 20)), 10)


@pytest.mark.parametrize("seed", range(60))
def test_any_report_is_kept_and_no_order_is_lost(seed):
    draw, old = random.Random(seed), random_plan(seed)
    placed, base = draw.choice(old.jobs), old.problem
    start = max(placed.start + draw.randint(-4, 4), 0)
    end = start + draw.randint(1, 7)
    now = draw.randint(start + 1, end + 3)
    job = next(job for job in base.jobs if job.name == placed.name)
    report = Report(job, "done" if end <= now else "running", start, end)
    jobs = [each.without(job.name) for each in base.jobs if each is not job] if report.status in OVER else base.jobs
    longer = base.changed(prices=[*base.prices, *[3] * 60], jobs=jobs, reports=[report])
    with collect_warnings():
        result = wattplan.solve(wattplan.replan(longer, old, now))
        again = wattplan.solve(wattplan.replan(longer, result, now))
    assert result.status == "optimal" and len(result.jobs) == 4
    assert (job.name, "m", start, end) in [each[:4] for each in result.jobs]
    assert (again.jobs, again.cost) == (result.jobs, pytest.approx(result.cost))

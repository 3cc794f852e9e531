"""Tomorrow's order list has lost the rows that are done, but its other rows still name them. All is made up."""

import pytest

import wattplan
from tests.files.samples import keys, planned
from wattplan import InputError, files
from wattplan.base.errors import collect_warnings
from wattplan.files.plans.replanning import continued

MACHINES = [{"name": name, "power": 1} for name in ("arc", "caster")]
ROWS = {
    "A/melt": "A,melt,arc,1h,,,",
    "A/cast": "A,cast,caster,1h,,,",
    "B/melt": "B,melt,arc,1h,,,",
    "B/cast": "B,cast,caster,1h,30min,A,",
    "C/melt": "C,melt,arc,1h,,,A",
}
STARTS = {"A/melt": 0, "A/cast": 6, "B/melt": 4, "B/cast": 10, "C/melt": 20}


def document(*gone, rows=ROWS):
    lines = ["Order,Operation,Machine,Duration,Min wait,Directly after,After"]
    text = "\n".join([*lines, *(row for name, row in rows.items() if name not in gone)])
    return files.load(keys(machines=MACHINES, jobs="o.csv"), opener=files.in_memory({"o.csv": text.encode()}))


def again(new, now):
    problem = files.to_problem(document())
    old = planned(problem, *((job.name, job.machine, STARTS[job.name]) for job in problem.jobs))
    with collect_warnings() as warnings:
        return {job.name: job for job in continued(new, files.to_problem, old, now).jobs}, "\n".join(warnings)


def test_links_and_waits_hold_after_rows_that_have_left_the_list():
    jobs, _ = again(document("A/melt", "A/cast", "B/melt"), 9)
    assert set(jobs["B/cast"].waits) == {wattplan.Wait("B/melt", 2), wattplan.Wait("A/cast", 0, 0)}
    assert jobs["C/melt"].after == ("A/cast",)


def test_nothing_waits_for_an_order_that_was_cancelled():
    jobs, warnings = again(document("A/melt", "A/cast"), 0)
    assert (jobs["B/cast"].after, jobs["C/melt"].after) == (("B/melt",), ()) and '"A/cast"' in warnings


def test_a_name_that_the_plan_lacks_too_is_refused_in_its_row():
    with pytest.raises(InputError, match=r'^o.csv, row 4, "After": "Z" is no job of this list'):
        again(document("A/melt", "A/cast", rows=ROWS | {"C/melt": "C,melt,arc,1h,,,Z"}), 9)


def test_a_wait_in_an_orders_first_row_counts_from_no_later_operation():
    with pytest.raises(InputError, match="waits for no job"):
        again(document("B/cast", rows=ROWS | {"B/melt": "B,melt,arc,1h,15min,,"}), 0)

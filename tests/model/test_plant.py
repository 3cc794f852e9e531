"""The model of a plant's rules: what it refuses, and what its copies keep."""

import pickle
from dataclasses import replace

import pytest

from tests import cases
from wattplan import (
    Battery,
    InputError,
    Job,
    Line,
    Machine,
    Mode,
    Option,
    Problem,
    Rate,
    Resource,
    Schedule,
    Site,
    Span,
    State,
    Stock,
    Transition,
    Wait,
    WarmStart,
)


def problem(jobs=(), machines=None, **parts):
    return Problem([1, 2, 3], machines or Machine("m"), jobs, **parts)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Wait("A", 3, 2), 'max_wait: "2" cannot be used; give a whole number of slots, 3 or more'),
        (lambda: Job("B", 1, waits=["A"]), "give a Wait"),
        (lambda: Job("B", 1, waits=[Wait("A"), Wait("A", 1)]), '2 waits of job "B" are named "A"'),
        (lambda: Job("B", 1, needs=["crew"]), "give a mapping"),
        (lambda: Job("B", 1, takes={"silo": -1}), 'takes, "silo": "-1" cannot be used'),
        (lambda: Job("B", 1, size=0), "above 0"),
        (lambda: Job("B", 1, pauses="no"), "give true or false"),
        (lambda: Job("B", 1, same_machine_as="B"), "the job itself"),
        (lambda: Stock("silo", 5, initial=6), "initial: 6 is over the capacity of 5"),
        (lambda: Battery(5, 1, 88), "up to 1"),
        (lambda: Battery(5, 1, final=6), "over the capacity"),
        (lambda: Site(battery=5), "give a Battery"),
        (lambda: Line("L", ["m"]), "two machines or more"),
        (lambda: Mode(warm_starts=[WarmStart(4, 1, 1), WarmStart(2, 1, 1)]), "from the shortest rest"),
        (lambda: State("idle", rested=1), "has not rested"),
        (lambda: State("idle", rate="fast"), "runs at no rate"),
        (lambda: State("on", remaining=1), "has no remaining time"),
        (lambda: Machine(initial=State("on", rate="fast")), '"fast" is no rate'),
        (lambda: Machine(rates=[Rate("fast", 1)], planned=["fst"]), 'did you mean "fast"'),
        (lambda: Machine(move_cost=1), "no planned rates"),
        (lambda: problem([Job("B", 1, waits=[Wait("A")])]), '"A" is no job'),
        (lambda: problem([Job("B", 1, same_machine_as="A")]), '"A" is no job'),
        (lambda: problem([Job("B", 1, needs={"crew": 1})]), "describe that resource first"),
        (lambda: problem([Job("B", 1, makes={"slo": 1})], stocks=[Stock("silo")]), 'did you mean "silo"'),
        (lambda: problem(machines=Machine(rates=[Rate("fast", 1, takes={"silo": 1})])), '"silo" is no stock'),
        (lambda: problem(lines=[Line("L", ["m", "n"])]), '"n" is no machine'),
        (lambda: problem(stocks=[Stock("silo"), Stock("silo")]), '2 stocks are named "silo"'),
        (lambda: problem(resources=[Resource("crew", [1, 2])]), "has 2 values for 3 slots"),
        (lambda: problem(stocks=[Stock("silo", demand=[1, 2])]), "has 2 values for 3 slots"),
        (lambda: problem(machines=Machine(planned=[None] * 4)), "has 4 values for 3 slots"),
        (lambda: problem([1], Machine(power=None)), "names no machine"),
        (lambda: problem([Job("B", 1, machine="m")], Machine("m", None)), "has no power"),
        (lambda: problem([Job("B", power=[1, 2])], Machine(capacity=1)), "no power profile"),
        (lambda: problem([Job("B", options=[Option(None, 1), Option(None, 2)])], Machine(capacity=1)), "one way"),
        (lambda: problem(machines=Machine(attended=True), rules="ctu"), "the CTU rules have no"),
    ],
)
def test_says_what_is_wrong(make, words):
    with pytest.raises(InputError) as error:
        make()
    assert words in str(error.value)


def test_waits_are_links_and_go_with_them():
    job = Job("C", 1, after=["A"], waits=[Wait("B", 1)], same_machine_as="B", needs={"crew": 1})
    assert job.after == ("A", "B")
    assert job.without({"B"}) == Job("C", 1, after=["A"], needs={"crew": 1.0})
    assert len({job, replace(job), job.without([]), job.without(["A"])}) == 2


def test_a_machine_without_a_power_takes_only_jobs_that_name_it():
    jobs = [Job("A", 1, 5), Job("B", 1, 5, machine="mill")]
    ways = problem(jobs, [Machine("mill", None), Machine("press")]).ways
    assert [[way.machine for way in own] for own in ways] == [["press"], ["mill"]]


def test_the_first_warm_start_that_covers_the_rest_applies():
    mode = Mode(start_up=Transition(9, 1), warm_starts=[WarmStart(2, 1, 1), WarmStart(4, 3, 1)])
    assert [mode.start_after(rested).duration for rested in (0, 2, 3, 4, 5, None)] == [1, 1, 3, 3, 9, 9]


def test_a_schedule_stays_a_pair_and_keeps_its_battery():
    run = Span("m", "on", 0, 1, 2, "fast")
    schedule = Schedule([], [run], battery=[1, -1])
    assert tuple(schedule) == ([], [run])
    assert schedule != Schedule([], [run])
    assert pickle.loads(pickle.dumps(schedule)).battery == schedule._replace(jobs=()).battery == (1, -1)
    assert (run.rate, run._replace(state="off").rate) == ("fast", None)


def test_copies_of_a_problem_keep_its_rules():
    for rule in ("resources", "lines", "rates"):
        first = cases.mixed(0, rules=[rule])
        for copy in first.changed(prices=-first.prices), pickle.loads(pickle.dumps(first)):
            for key in ("resources", "stocks", "lines", "jobs", "machines"):
                assert getattr(copy, key) == getattr(first, key)

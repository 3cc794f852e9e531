"""A large programme is solved in a process of its own."""

import random
import threading

import pytest

import wattplan
from tests import cases
from wattplan import Job, Problem
from wattplan.engine.milp import apart, programme


@pytest.fixture
def processes(monkeypatch):
    """Sends every programme to a process, and lists those."""
    started, start = [], apart.python_process
    monkeypatch.setattr(programme, "MANY_ENTRIES", 0)
    monkeypatch.setattr(apart, "python_process", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    return started


def drawn(jobs, slots):
    rng = random.Random(1)
    orders = [Job(f"J{at}", rng.randint(2, 9), rng.randint(1, 30)) for at in range(jobs)]
    return Problem(cases.random_prices(rng, slots), cases.random_machine(rng, longest=2), orders)


def test_it_proves_the_same_optimum(processes):
    result = wattplan.solve(drawn(4, 50), method="milp")
    assert (result.status, result.cost) == ("optimal", pytest.approx(wattplan.solve(drawn(4, 50)).cost))
    assert processes


def test_nothing_is_left_running_when_the_search_is_stopped(processes):
    stop = threading.Event()
    result = wattplan.solve(drawn(60, 600), method="milp", stop=stop, progress=lambda _: processes and stop.set())
    assert result.status == "feasible"
    assert processes[0].wait(20) != 0  # it was killed


def test_a_process_that_dies_leaves_the_best_plan_and_a_word(processes):
    result = wattplan.solve(drawn(60, 600), method="milp", progress=lambda _: processes and processes[0].kill())
    assert result.status == "feasible"
    assert any("short of memory" in note for note in result.notes)

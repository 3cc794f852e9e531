"""The keys of a plant's rules, of stocks and of the battery."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import wattplan
from tests import cases
from tests.files.samples import OVEN, built, keys, read, refusal
from wattplan import Battery, InputError, Wait, WarmStart, theory
from wattplan.base.errors import collect_warnings
from wattplan.files import ctu
from wattplan.files.problems.starter import PROBLEM, starter_files

SILO = {"name": "silo", "capacity": "2 kt", "unit": "t"}


def mill(**rate):
    return {"name": "mill", "rates": [{"name": "grind", "power": 5, **rate}]}


def after(**wait):
    return [{"name": "A", "duration": "1h"}, {"name": "B", "duration": "1h", "after": [{"job": "A", **wait}]}]


def starts(*entries):
    return [OVEN | {"modes": [{"start_up": [{"duration": "1h", "power": 1, **entry} for entry in entries]}]}]


def test_waits_are_rounded_towards_each_other():
    problem, warnings = read(keys(jobs=after(min_wait="20min", max_wait="70min")))
    assert problem.jobs[1].waits == (Wait("A", 2, 4),) and "rounded down" in warnings and "rounded up" in warnings


def test_starts_and_the_rest_before_the_horizon():
    machines = starts({"within": "2h", "power": 3}, {"within": "2h10min", "power": 4}, {})
    machine = built(machines=[machines[0] | {"initial": {"rested": "90min"}}]).machines[0]
    assert (machine.modes[0].warm_starts, machine.initial.rested) == ((WarmStart(8, 4, 3),), 6)


def test_a_resource_follows_its_shifts():
    shifts = [{"hours": "06:00-14:10"}, {"hours": "14:10-22:00", "capacity": 1}]
    absent = {"value": 3, "periods": [{"during": ["2024-06-05 08:00", "2024-06-05 09:00"], "value": 2}]}
    crew = built(resources=[{"name": "crew", "capacity": absent, "shifts": shifts, "holidays": "2024-06-04"}])
    capacity = crew.resources[0].capacity
    assert [capacity[slot] for slot in (23, 24, 55, 56, 88, 96 + 40, 192 + 32, 192 + 36)] == [0, 3, 3, 1, 0, 0, 2, 3]


def test_amounts_are_converted_to_the_stocks_unit():
    stock = SILO | {"minimum": "10%", "initial": "500000 kg", "demand": "240 t/d"}
    jobs = [{"duration": 1, "takes": {"silo": "1,5 t"}, "size": "0.4 t"}]
    machines = [OVEN | {"capacity": "1200 kg"}, mill(makes={"silo": "500 kg/min"}, min_run="1h")]
    problem = built(stocks=[stock], jobs=jobs, machines=machines)
    assert problem.stocks == (wattplan.Stock("silo", 2000, 200, 500, None, 10, "t"),)
    assert problem.machines[1].rates == (wattplan.Rate("grind", 5, {"silo": 30}, min_run=4),)
    assert (problem.jobs[0].takes, problem.jobs[0].size, problem.machines[0].capacity) == ({"silo": 1.5}, 400, 1200)
    assert problem.machines[0].capacity_unit == "kg"


def test_a_battery_in_the_users_units():
    battery = {"capacity": "0.4 MWh", "power": "0.2 MW", "efficiency": "88%", "initial": "25%", "wear_cost": 0.02}
    assert built(site={"battery": battery}).site.battery == Battery(400, 200, 0.88, 100, None, 0.02)


def test_deliveries_keep_their_amounts_and_times():
    deliveries = [
        {"at": "2024-06-03 08:10", "amount": 5},
        {"at": "2024-06-04", "amount": "48 t"},
        {"during": ["2024-06-05 23:00", "2024-06-06 01:00"], "amount": -8},
        {"at": "2024-05-01 08:00", "amount": 99},
    ]
    demand = np.array(built(stocks=[SILO | {"demand": 1, "deliveries": deliveries}]).stocks[0].demand) - 1
    assert demand.tolist() == pytest.approx([0] * 32 + [20] + [0] * 63 + [2] * 96 + [0] * 92 + [-4] * 4)


@pytest.mark.parametrize(
    ("header", "unit", "hourly"),
    [("Demand (t/h)", None, 6), ("Abgang [kg]", None, 0.003), ("Demand", "t/d", 0.25), ("Demand (forecast)", "t", 3)],
)
def test_a_demand_from_a_file_is_a_flow_or_an_amount_for_each_row(header, unit, hourly):
    rows = "".join(f"2024-06-{3 + hour // 24:02} {hour % 24:02}:00,6\n" for hour in range(0, 72, 2))
    stock = SILO | {"demand": {"file": "out.csv", "unit": unit} if unit else "out.csv"}
    problem, _ = read(keys(stocks=[stock]), uploads={"out.csv": f"Time,{header}\n{rows}"})
    assert problem.stocks[0].demand == pytest.approx([hourly] * 288)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"jobs": after(min_wait="20min", max_wait="25min")}, 'job "B", after "A": no whole number of slots'),
        ({"jobs": after(min_wiat="1h")}, 'job "B", after, entry 1, min_wiat: this key is unknown; did you mean'),
        ({"machines": starts({"within": "2h"})}, "has no cold start"),
        ({"machines": starts({}, {})}, "only the last"),
        ({"machines": starts({"within": "8h"}, {"within": "2h"}, {})}, "from the shortest rest"),
        ({"machines": [{"name": "oven"}]}, 'machine "oven", power: is missing'),
        ({"machines": [OVEN, mill(makes={"sillo": 1})], "stocks": [SILO]}, 'makes: "sillo" is no stock; did you mean'),
        ({"machines": [OVEN, mill(makes={"silo": "4 t"})], "stocks": [SILO]}, "does not say in what time"),
        ({"stocks": [SILO | {"initial": "4 m³"}]}, 'initial: is in "m³", which does not convert to t'),
        ({"stocks": [SILO | {"initial": "4 t/h"}]}, "is a flow"),
        ({"stocks": [{"name": "silo", "initial": "40%"}]}, "a share of no capacity"),
        ({"stocks": [{"name": "silo", "demand": "4 t/h"}]}, "the stock has no unit"),
        ({"stocks": [SILO | {"deliveries": [{"amount": 1}]}]}, "needs one time"),
        ({"site": {"battery": {"capacity": 1, "power": 1, "efficiency": 88}}}, 'write "88%" or 0.88'),
        ({"site": {"battery": {"capacity": "4 kW", "power": 1}}}, "give it in kWh"),
        ({"jobs": [{"duration": 1, "needs": "crane"}]}, "such as { operators = 1 }"),
        ({"jobs": [{"duration": 1, "pauses": "yes"}]}, "true or false"),
    ],
)
def test_bad_keys_are_named(changes, said):
    assert said in str(refusal(keys(**changes)))


def parts(problem):
    machines = [replace(machine, move_cost=round(machine.move_cost, 9)) for machine in problem.machines]
    site = {key: np.asarray(value).tolist() for key, value in vars(problem.site).items()}
    return machines, problem.jobs, problem.resources, problem.stocks, problem.lines, site


@pytest.mark.parametrize("seed", range(60))
def test_every_problem_survives_writing_and_reading(seed, tmp_path):
    problem, path = cases.mixed(seed, rules=cases.RULES), tmp_path / f"problem.{'json' if seed % 2 else 'toml'}"
    problem = problem.changed(
        jobs=[replace(job, planned_start=None, planned_machine=None, move_cost=0) for job in problem.jobs]
    )
    machines = [  # a file refuses more time left than the whole start-up takes
        replace(m, initial=replace(m.initial, remaining=min(m.initial.remaining, m.initial_mode.start_up.duration)))
        if m.initial.state == "start_up"
        else m
        for m in problem.machines
    ]
    problem = problem.changed(machines=machines)
    wattplan.write(problem, path)
    assert parts(wattplan.read(path)) == parts(problem)


PLAIN = cases.figure_2()
MACHINE = PLAIN.machines[0]


@pytest.mark.parametrize(
    "changes",
    [
        {"stocks": [wattplan.Stock("silo", initial=1, demand=1)]},
        {"site": wattplan.Site(battery=Battery(1, 1))},
        {"site": wattplan.Site(makespan_cost=1)},
        {"machines": [replace(MACHINE, capacity=2)]},
        {"machines": [replace(MACHINE, modes=[replace(MACHINE.modes[0], warm_starts=[WarmStart(1, 1, 1)])])]},
        {"jobs": [replace(job, skip_cost=0) for job in PLAIN.jobs]},
    ],
)
def test_the_paper_and_the_ctu_layout_refuse_what_they_cannot_say(changes):
    for function in ctu.from_problem, theory.lb1, theory.layered_graph:
        with pytest.raises(InputError, match=r"CTU layout holds|cannot be given"):
            function(PLAIN.changed(**changes))


@pytest.mark.parametrize("plant", ["melt-shop", "heat-treatment", "workshop", "cement", "pumps"])
def test_each_plant_to_start_from_has_a_plan_and_no_warning(plant, tmp_path):
    for name, data in starter_files(plant).items():
        (tmp_path / name).write_bytes(data)
    with collect_warnings() as warnings:
        problem = wattplan.read(tmp_path / PROBLEM)
    stop = threading.Event()
    result = wattplan.solve(problem, stop=stop, progress=lambda so_far: so_far.cost is None or stop.set())
    assert (result.cost > 0, warnings) == (True, [])

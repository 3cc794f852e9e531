import json
import pickle
import tomllib
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import pytest

from tests.files.samples import EXAMPLES, OVEN, keys, random_plan, read, refusal
from wattplan import files
from wattplan.base.errors import InputError, collect_warnings
from wattplan.files.problems.starter import PRICES, PROBLEM, starter_files
from wattplan.files.problems.writer import keys_of
from wattplan.files.typed.syntax import toml_text
from wattplan.model import Clock, Machine, Mode, Problem, Transition

HOURS = "time,price (EUR/MWh)\n2024-06-03T00:00+02:00,10\n2024-06-03T01:00+02:00,30\n"
CTU = {
    "Jobs": [{"Id": 7, "MachineIdx": 0, "ProcessingTime": 2}],
    "EnergyCosts": [3, 1, 4, 1, 5, 9, 2, 6],
    "OffOnTime": [2, 1],
    "OnOffTime": [1, 1],
    "OffOnPowerConsumption": [5, 4],
    "OnOffPowerConsumption": [1, 1],
    "OnPowerConsumption": 4,
    "IdlePowerConsumption": 2,
    "OffPowerConsumption": [0, 1],
    "OffIdleTime": [None, 3],
    "IdleOffTime": [None, None],
    "OffIdlePowerConsumption": [None, 2],
    "IdleOffPowerConsumption": [None, None],
}


def test_ctu_files_keep_their_rules_and_can_be_written():
    problem, _ = read("case", uploads={"case": json.dumps(CTU | {"SerializedExtendedInstance": "..."})})
    assert (problem.rules, problem.jobs[0].name, problem.slots) == ("ctu", "7", 8)
    assert [mode.to_idle for mode in problem.machines[0].modes] == [None, Transition(3, 2)]
    assert files.ctu.from_problem(problem) == CTU | {"MachinesCount": 1, "LengthInterval": 1}
    assert "OffOnTime: has 1 entries" in str(refusal("case", uploads={"case": json.dumps(CTU | {"OffOnTime": [2]})}))
    with pytest.raises(InputError, match="one plain machine"):
        files.ctu.from_problem(random_plan(1).problem)


def problems_to_write():
    yield from (files.read_problem(EXAMPLES / name) for name in ("plant.toml", "shop.toml", "paper-figure-2.toml"))
    yield files.ctu.to_problem(CTU)
    plan = random_plan(3)
    yield files.replan(plan.problem, plan.schedule, 20)
    yield files.replan(plan.problem, files.shifted(plan.schedule, -6), 9)
    clock = Clock(timedelta(minutes=5), datetime(2024, 1, 1, tzinfo=timezone(timedelta(hours=5, minutes=30))))
    yield Problem([0.1, -2], Machine('"\\\n=é', modes=[Mode(min_stay=0)]), [], clock=clock, unit="ct/kWh")


@pytest.mark.parametrize("ending", [".toml", ".json"])
def test_a_written_problem_reads_back_the_same(tmp_path, ending):
    for problem in problems_to_write():
        files.write_problem(problem, tmp_path / f"p{ending}")
        again = files.read_problem(tmp_path / f"p{ending}")
        assert (again.machines, again.jobs, again.clock) == (problem.machines, problem.jobs, problem.clock)
        assert keys_of(again) == keys_of(problem)


def test_files_lie_relative_to_the_file_that_names_them(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "p.csv").write_text(HOURS)
    (tmp_path / "data" / "m.toml").write_text('name = "kiln"\npower = 3\ntimezone = "Europe/Berlin"')
    (tmp_path / "o.csv").write_text("Job,Duration\nA,1h\n")
    (tmp_path / "p.toml").write_text('prices = "data/p.csv"\nmachines = ["data/m.toml"]\njobs = "o.csv"')
    problem = files.read_problem(tmp_path / "p.toml")
    assert (problem.machines[0].name, problem.jobs[0].duration) == ("kiln", 4)
    assert problem.prices.tolist() == [10] * 4 + [30] * 4


def test_uploads_never_reach_the_disk(tmp_path):
    secret = tmp_path / "secret.csv"
    secret.write_text(HOURS)
    for changes in (
        {"prices": str(secret)},
        {"jobs": str(secret)},
        {"machines": [str(secret)]},
        {"site": {"load": secret}},
    ):
        assert "is not among the files that were given" in str(refusal(keys(**changes)))


def test_new_prices_keep_the_fees_but_not_the_old_unit():
    old = {"values": [1], "unit": "ct/kWh", "fees": [{"price": 1, "unit": "ct/kWh"}]}
    problem, _ = read(keys(prices=old, slot="1h"), {"prices": "p.csv"}, {"p.csv": HOURS})
    assert (problem.prices.tolist(), problem.unit) == ([20, 40], "EUR/MWh")


def test_changes_alter_the_machines_that_they_name_and_else_replace_them():
    given = keys(machines=[OVEN, {"name": "saw", "power": 2}])
    altered = read(given, {"machines": [{"name": "saw", "start_cost": 5}]})[0].machines
    assert altered == (Machine("oven", 10), Machine("saw", 2, start_cost=5))
    assert read(given, {"machines": [{"name": "mill", "power": 1}]})[0].machines == (Machine("mill", 1),)


def test_without_a_problem_the_machine_file_gives_the_other_keys():
    text = 'slot = "1h"\ntimezone = "UTC"\n[site]\npower_limit = 9\n[[machines]]\npower = 3'
    problem, _ = read(None, {"machines": ["m"], "prices": "p", "jobs": [1]}, {"m": text, "p": HOURS})
    assert (problem.slots, problem.site.power_limit) == (2, 9)
    assert 'and not "site"' in read(keys(), {"machines": ["m"]}, {"m": text})[1]


def test_bare_numbers_under_another_slot_are_pointed_out():
    text = 'slot = "1h"\npower = 3\nmodes = [{ start_up = { duration = 2, power = 1 } }]'
    assert "m was written for slots of 1h" in read(keys(machines="m"), uploads={"m": text})[1]


def test_a_document_can_be_sent_to_a_worker_and_written_as_toml():
    opener = files.in_memory(starter_files())
    document = pickle.loads(pickle.dumps(files.load(PROBLEM, opener=opener)))
    again = files.load(
        tomllib.loads(toml_text(document.to_keys())), opener=files.in_memory({PRICES: starter_files()[PRICES]})
    )
    assert keys_of(files.to_problem(again)) == keys_of(files.to_problem(document))
    assert pickle.loads(pickle.dumps(refusal(keys(slot=3)))).faults[0].field == "slot"


def test_every_commented_key_of_the_starter_works():
    given = starter_files()
    lines = given[PROBLEM].decode().splitlines()
    commented = [line for line in lines if line.startswith("# ") and line.split()[2] == "=" and "select" not in line]
    assert len(commented) > 5
    problem, warnings = read(
        PROBLEM, uploads=given | {PROBLEM: "\n".join(x[2:] if x in commented else x for x in lines)}
    )
    assert (problem.machines[0].start_cost, warnings) == (15, "")


def test_the_examples_agree():
    parts = {"jobs": EXAMPLES / "orders.csv", "prices": EXAMPLES / "prices.csv", "machines": EXAMPLES / "furnace.toml"}
    with collect_warnings() as warnings:
        whole, joined = files.read_problem(EXAMPLES / "furnace-week.toml"), files.to_problem(files.load(None, parts))
    assert (keys_of(joined), warnings) == (keys_of(whole), [])
    assert all(job == replace(whole.jobs[0], name=job.name, duration=job.duration) for job in whole.jobs)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("slot = 15min", 'line 1: "slot = 15min" is not valid TOML'),
        ('prices = "C:\\Users\\p.csv"', "write a path with /"),
        ("a = " + "[" * 5000, "nested more than"),
        ("a." * 50_000 + "a = 1", "nested more than"),
        ("format = 0x" + "f" * 9000, "hundreds of digits"),
        ("[1, 2]", "holds a list"),
        ('{"status": "optimal", "timeline": []}', "is a plan, not a problem"),
    ],
    ids=lambda value: value[:12],
)
def test_files_that_are_no_problem(text, message):
    assert message in str(refusal("p", uploads={"p": text}))


def test_the_zone_is_asked_for_once_something_needs_it():
    given = keys(prices="p", timezone=None, start=None)
    problem, warnings = read(given, uploads={"p": HOURS})
    assert problem.when(0) == "2024-06-02 22:00" and "times are in UTC" in warnings
    for local in {"machines": OVEN | {"shifts": [{"hours": "6-22"}]}}, {"start": "2024-06-03 00:00"}:
        assert refusal(given | local, uploads={"p": HOURS}).ask == "timezone"

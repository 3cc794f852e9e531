"""A plant's days, as its planner and a scheduler would go through them."""

import json
from datetime import timedelta
from pathlib import Path

import pytest

from tests.cli.test_fetch import service  # noqa: F401
from tests.studies.samples import local, noise, run, write_history
from wattplan.cli import daily

PLANT = """slot = "30min"
timezone = "Europe/Berlin"
prices = "history.csv"
jobs = "orders.csv"
[[machines]]
power = 10
idle_power = 4
shifts = [{ days = "Mon-Fri", hours = "06:00-22:00" }]
modes = [{ start_up = { duration = "1h", power = 20 } }]
"""
ORDERS = {
    "A": "4h,2024-10-24 10:00,2024-10-24 14:00,,",
    "B": "3h,2024-10-25 06:00,2024-10-28 22:00,,",
    "C": "2h,2024-10-29 06:00,2024-10-29 22:00,,",
    "D": "5h,2024-10-28 15:00,2024-10-30 22:00,,",
}


@pytest.fixture(autouse=True)
def plant(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("plant.toml").write_text(PLANT)
    write_history(Path("history.csv"), "2024-10-10", 15, noise())


@pytest.fixture
def few_outputs(monkeypatch):
    monkeypatch.setattr(daily, "USUAL_OUTPUTS", ())


def day(number, orders, *options, status=0):
    rows = (f"{name},{row}\n" for name, row in orders.items())
    Path("orders.csv").write_text("Order,Duration,Release,Deadline,Status,Actual end\n" + "".join(rows))
    done = run("daily", "plant.toml", "--now", f"2024-10-{number} 13:10", "--json", *options, status=status)
    plan = json.loads(done.stdout)
    return plan, {job["name"]: job for job in plan["jobs"]}, done.stderr


def drop_in(number):
    write_history(Path(f"daily/new-prices/{number}.csv"), f"2024-10-{number}", 1, noise(number))


def test_a_week_with_a_clock_change_a_rush_order_a_cancelled_one_and_a_late_job(few_outputs):
    orders, steady = dict(ORDERS), ("--move-cost", 1000, "--freeze", "2h")
    plan, jobs, _ = day(23, orders, *steady)
    assert (plan["start"], plan["known_slots"], plan["changes"]) == ("2024-10-23T13:30:00+02:00", 69, None)
    assert [name for name, job in jobs.items() if job["firm"]] == ["A"]

    drop_in(25)
    orders |= {"A": "4h,,2024-10-24 14:00,running,2024-10-24 16:00", "rush": "1h,,2024-10-24 17:00,,"}
    plan, later, _ = day(24, orders, *steady)
    assert later["A"]["end"] == later["rush"]["start"] == "2024-10-24T16:00:00+02:00"
    assert ([job["name"] for job in plan["changes"]["new"]], plan["changes"]["moved"]) == (["rush"], [])

    orders |= {"A": "4h,,2024-10-24 14:00,done,2024-10-24 16:00", "C": "2h,,,cancelled,"}
    plan, _, _ = day(25, orders, *steady)  # no prices have come
    assert (plan["known_slots"], [job["name"] for job in plan["changes"]["gone"]]) == (21, ["C"])
    assert "all prices are estimated" in day(26, orders, *steady)[2]

    drop_in(28)  # those of the weekend never come
    plan, later, _ = day(27, orders, *steady)
    assert (plan["status"], plan["start"], plan["known_slots"]) == ("optimal", "2024-10-27T13:30:00+01:00", 0)
    assert "published after a gap" in plan["later_prices"] and later["D"]["start"] == jobs["D"]["start"]

    for path in Path("daily/new-prices").iterdir():
        path.unlink()
    assert day(28, orders)[0]["known_slots"] == 21
    assert day(31, orders)[1] == {}  # all is done, though still listed


def test_all_outputs_are_replaced_but_never_the_last_plan_by_none():
    day(23, ORDERS)
    Path("daily/new-prices/note.txt").write_text("no prices")
    before = {path.name: path.read_bytes() for path in Path("daily").glob("plan.*")}
    plan, _, said = day(23, ORDERS | {"late": "9h,,2024-10-23 15:00,,"}, status=1)
    changed = [name for name, data in before.items() if Path("daily", name).read_bytes() != data]
    assert (len(before), changed, plan["status"]) == (4, ["plan.html"], "infeasible")
    assert "note.txt" in said and "passed over" in said


def test_prices_are_downloaded_and_a_failure_stops_nothing(service, few_outputs):  # noqa: F811
    options = "--fetch", "DE-LU", "--url", f"http://127.0.0.1:{service.server_port}"
    assert day(24, {"D": ORDERS["D"]}, *options)[0]["known_slots"] == 69
    assert int(service.queries[0]["start"]) == (local("2024-10-24") - timedelta(weeks=8)).timestamp()
    service.replies.append((400, "no", {}))
    plan, _, said = day(25, {"D": ORDERS["D"]}, *options)
    assert (plan["status"], plan["known_slots"]) == ("optimal", 21) and "made on the prices so far" in said
    assert int(service.queries[1]["start"]) == local("2024-10-25").timestamp()


def test_the_plan_ends_with_a_file_of_generation(few_outputs):
    solar = write_history(Path("solar.csv"), "2024-10-23", 3, lambda time: 5)
    solar.write_text(solar.read_text().replace("EUR/kWh", "Solar (kW)"))
    Path("plant.toml").write_text(PLANT + '[site]\ngeneration = "solar.csv"\n')
    plan, _, said = day(23, {"B": ORDERS["B"]})
    assert plan["timeline"][-1]["end"] == "2024-10-26T00:00:00+02:00" and "and so does the plan" in said


def test_levels_go_from_day_to_day_unless_they_are_measured(few_outputs):
    Path("plant.toml").write_text(
        'slot = "2h"\ntimezone = "Europe/Berlin"\nprices = "history.csv"\n'
        'stocks = [{ name = "tank", capacity = "90 m³", initial = 40, demand = 2 }]\n'
        'machines = [{ rates = [{ name = "on", power = 9, makes = { tank = 5 } }] }]\n'
    )

    def levels(number, *options):
        return day(number, {}, "--end", f"2024-10-{number + 2}", *options)[0]["levels"]["tank"]

    first, second = levels(21), levels(22, "--move-cost", "1")
    assert (first[0], second[0]) == (40, first[12]) and first[12] != 40
    assert levels(23, "--level", "tank=10%")[0] == levels(23)[0] == 9 and levels(23)[-1] >= 40

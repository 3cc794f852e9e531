"""Charges, pauses, skipped jobs, runs at a rate, stocks and a battery on the board."""

import pytest

from tests.web.board.planner import KILN, Planner
from tests.web.board.test_floor import sheets

PLANT = {
    "machines": [
        KILN | {"capacity": 10},
        {"name": "lathe", "power": 20, "shifts": [{"hours": "08:00-12:00"}, {"hours": "13:00-17:00"}]},
        {"name": "mill", "rates": [{"name": "full", "power": 200, "makes": {"silo": 30}, "min_run": "2h"}]},
    ],
    "stocks": [{"name": "silo", "unit": "t", "capacity": 200, "initial": 100, "demand": 5}],
    "resources": [{"name": "crane", "capacity": 1}],
    "site": {"battery": {"capacity": 50, "power": 25}},
}
JOBS = {
    "A": {"duration": "2h", "machine": "kiln", "size": 3, "deadline": "2025-06-02 16:00"},
    "B": {"duration": "3h", "machine": "kiln", "size": 6, "deadline": "2025-06-02 16:00"},
    "long": {
        "duration": "6h",
        "machine": "lathe",
        "pauses": True,
        "needs": {"crane": 1},
        "deadline": "2025-06-02 17:00",
    },
    "dear": {"duration": "2h", "machine": "lathe", "skip_cost": 0.01},
}


@pytest.fixture
def planner(tmp_path):
    planner = Planner(tmp_path).set_up(None, {"days": 2, "time_limit": 5}, **PLANT)
    for name, keys in JOBS.items():
        planner.do("add", name=name, keys=keys)
    return planner.plan().accept()


def test_they_are_drawn_and_dispatched(planner):
    chart = planner.chart
    jobs = {job["name"]: job for job in chart["jobs"]}
    assert (sorted(jobs[name]["charge"] for name in "AB"), jobs["A"]["pieces"]) == (
        [[0, 2], [1, 2]],
        jobs["B"]["pieces"],
    )
    assert (jobs["A"]["energy"], jobs["B"]["energy"]) == pytest.approx((100, 200))
    assert (len(jobs["long"]["pieces"]), chart["skipped"]) == (2, [{"name": "dear", "cost": 0.01}])
    assert {(step["state"], step["label"]) for step in chart["machines"][2]["steps"]} == {("rate", "full")}
    assert [band["name"] for band in chart["bands"]][2:] == ["silo", "Battery", "crane"]
    assert chart["bands"][2]["lines"][0]["values"] == pytest.approx(planner.result["levels"]["silo"])
    steps = " | ".join(step[6:] for sheet in sheets(planner, "day=2025-06-02").values() for step in sheet)
    assert all(words in steps for words in ("Load A B", "Load long", "Go on with long", "Run at full"))
    answer = planner.get("/api/v1/now?at=2025-06-02 13:00")
    doing = {each["name"]: each["now"] for each in answer["machines"]}
    assert answer["battery"] == planner.result["battery"][7]
    assert (sorted(doing["kiln"]["jobs"]), doing["lathe"]["jobs"]) == (["A", "B"], ["long"])


def test_a_job_is_moved_out_of_its_charge_and_all_else_stays(planner):
    planner.do("edit", name="A", keys={"deadline": None})
    before = planner.plan().accept().result
    planner.do("move", name="A", start="2025-06-02 20:00", machine="kiln")
    after = planner.result
    assert (planner.starts["A"], after["skipped"]) == ("02T20", ["dear"])
    assert (after["levels"], after["battery"]) == (before["levels"], before["battery"])


def test_levels_go_on_from_day_to_day(planner):
    levels = planner.result["levels"]["silo"]
    assert planner.at("03 06:00").plan().result["levels"]["silo"][0] == pytest.approx(levels[24])


def test_a_measured_level_counts_until_a_plan_has_it(planner):
    assert "over the capacity" in planner.at("02 20:00").refused("levels", amounts={"silo": 900})
    planner.do("levels", amounts={"silo": "90%"})
    assert planner.plan().accept().result["levels"]["silo"][0] == pytest.approx(180)
    planner.at("02 21:00").plan()
    assert planner.result["levels"]["silo"][0] == pytest.approx(175)


def test_a_move_beside_a_job_that_has_paused_over_night(tmp_path):
    planner = Planner(tmp_path).set_up(None, {"days": 2}, machines=[KILN, PLANT["machines"][1]])
    planner.do("add", name="long", keys={"duration": "14h", "machine": "lathe", "pauses": True})
    planner.do("add", name="done", keys={"duration": "1h", "machine": "kiln", "deadline": "2025-06-02 20:00"})
    planner.do("add", name="A", keys={"duration": "1h", "machine": "kiln", "release": "2025-06-03 12:00"})
    planner.plan().accept().at("03 09:00").plan().accept()
    planner.at("03 10:00").do("move", name="A", start="2025-06-03 20:00", machine="kiln")
    assert planner.accept().at("04 06:00").plan().starts == {}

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

"""Whatever a planner does, in any order, gets an answer, and no order is lost or made twice."""

import random
from datetime import datetime, timedelta

import pytest

from tests.web.board.planner import KILN, MODES, Planner, prices

WARM = {"name": "warm", "power": 5, "start_up": {"duration": "1h", "power": 20}}
PRESS = {"name": "press", "power": 60, "idle_power": 30, "changeovers": [{"duration": "1h"}]}
MACHINES = [KILN | {"modes": [*MODES, WARM]}, PRESS | {"shifts": [{"hours": "04:00-23:00"}]}]
ORDERS = "Job,Duration,Family,After,Power (kW)\nA,2h,x,,\nB,3h,y,A,\nC,2h,x,,80;40\nD,4h,y,,\nE,1h,x,D,\n"


def action(draw, planner, now):
    def time(low, high):
        return f"{now + timedelta(minutes=20 * draw.randint(3 * low, 3 * high)):%Y-%m-%d %H:%M}"

    name = draw.choice([order["name"] for order in planner.get("/board/orders")["orders"]])
    machine = draw.choice(["kiln", "press"])
    return draw.choice(
        [
            ("move", {"name": name, "start": time(0, 30), "machine": machine}),
            ("pin", {"name": name, "start": time(2, 30), "machine": machine}),
            ("report", {"name": name, "what": "late", "start": time(0, 5)}),
            ("report", {"name": name, "what": "late", "end": time(0, 3)}),
            ("report", {"name": name, "what": "begun", "start": time(-2, 0)}),
            ("report", {"name": name, "what": "done", "end": time(-1, 0)}),
            ("report", {"name": name, "what": "cancelled"}),
            ("breakdown", {"machine": machine, "start": time(-1, 1), "end": time(2, 6)}),
            ("add", {"name": f"R{draw.randrange(99)}", "keys": {"duration": "2h"}}),
            ("edit", {"name": name, "keys": {"duration": "2h"}}),
        ]
    )


@pytest.mark.parametrize("seed", [16])  # each takes some seconds; give more after a change
def test_any_day(tmp_path, seed):
    draw, now = random.Random(seed), datetime(2025, 6, 2, 6)
    planner = Planner(tmp_path).set_up(ORDERS, {"days": 2, "move_cost": seed % 2, "time_limit": 1}, machines=MACHINES)
    planner.drop("prices", prices(*range(2, 9)))
    planner.plan().accept()
    for _ in range(6):
        now += timedelta(minutes=20 * draw.randint(0, 12))
        planner.at(f"{now:%d %H:%M}")
        (kind, more), before = action(draw, planner, now), planner.workspace.state()
        begun = {job["name"]: job["start"] for job in planner.chart["jobs"] if job["start"] < planner.state["now"]}
        if (status := planner.send(kind, **more).status_code) != 200:
            assert status == 422
            continue
        if (answer := planner.send("plan")).status_code == 422 or planner.wait().chart["cost"] is None:
            may_ask_too_much = kind in ("pin", "report") or before.pins
            assert may_ask_too_much or (answer.status_code, planner.result["status"]) == (200, "unknown"), (kind, more)
            while planner.workspace.state() != before:
                planner.do("undo")
            continue
        jobs = {job["name"]: job["start"] for job in planner.accept().chart["jobs"]}
        assert planner.state["stale"] is None
        orders = planner.get("/board/orders")["orders"]
        assert all(order["name"] in jobs or "done" in order["marks"] or order["is_reported"] for order in orders)
        if kind not in ("report", "breakdown"):
            assert all(jobs.get(name, start) <= max(start, planner.chart["start"]) for name, start in begun.items())
        assert planner.api.get("/dispatch?day=all").status_code == 200

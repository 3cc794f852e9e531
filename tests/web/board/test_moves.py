"""Moving, pinning, undoing, trying and accepting."""

import time

import pytest

from tests.web.board.planner import KILN, SETUP, Planner


def price(planner, name, start, machine="kiln"):
    return planner.api.post("/board/price", json={"name": name, "start": f"2025-06-02 {start}", "machine": machine})


def test_a_move_is_priced_or_its_rule_is_named(running):
    # One hour of B at 100 instead of 10 EUR/MWh, and an hour of idling at 10.
    assert price(running, "B", "13:00").json() == {"faults": [], "change": pytest.approx(9 + 0.2)}
    assert "overlap" in price(running, "B", "11:00").json()["faults"][0]
    assert "after its deadline" in price(running, "A", "16:00").json()["faults"][0]
    assert "has passed" in price(running, "A", "05:00").json()["message"]
    assert "cannot run on" in price(running, "A", "09:00", "press").json()["message"]
    assert "cannot be ready" in price(running.at("02 08:00"), "A", "08:00").json()["faults"][0]
    assert "has begun" in price(running.at("02 11:00"), "A", "16:00").json()["message"]


def test_a_move_makes_a_draft_which_can_be_undone(running):
    accepted = running.state["accepted"]
    assert "overlap" in running.refused("move", name="B", start="2025-06-02 11:00", machine="kiln")
    running.do("move", name="B", start="2025-06-02 13:00", machine="kiln")
    chart = running.chart
    assert (chart["title"], chart["cost"]) == ("B moved by hand: costs 9.20 EUR more", pytest.approx(20.2))
    assert (running.result["status"], [each["name"] for each in chart["changes"]]) == ("feasible", ["B"])
    assert running.do("undo")["state"]["plan"] == accepted


def test_a_move_to_another_machine_leaves_the_others_as_they_were(planner):
    machines = [KILN, KILN | {"name": "spare", "power": 800}, KILN | {"name": "idle", "power": 900}]
    planner.set_up(machines=machines).plan()
    planner.do("move", name="B", start="2025-06-02 11:00", machine="spare")
    assert [job["machine"] for job in planner.result["jobs"]] == ["kiln", "spare"]
    assert planner.result["cost"] == pytest.approx((5 + 2 + 0.1) + (0.5 + 24 + 0.1))


def test_a_pin_holds_while_the_rest_is_planned_around_it(running):
    running.do("pin", name="B", start="2025-06-02 10:00", machine="kiln", then_plan=True)
    assert running.starts == {"A": "02T08", "B": "02T10"}
    running.do("move", name="B", start="2025-06-02 11:00", machine="kiln")  # and the pin goes along
    assert running.plan().starts == {"A": "02T09", "B": "02T11"}
    state = running.do("discard")["state"]
    assert (state["pins"], state["stale"], running.starts["B"]) == ([], None, "02T12")


def test_a_pin_that_cannot_be_kept_gives_a_reason_and_no_plan_to_accept(running):
    running.do("pin", name="A", start="2025-06-02 20:00", machine="kiln", then_plan=True)
    assert running.chart["standing"]["headline"] == "No plan exists"
    assert '"A"' in running.chart["standing"]["detail"]
    assert "no draft with a plan" in running.refused("accept")


def test_time_overtakes_a_draft_and_an_undo(planner):
    planner.set_up().plan().at("02 09:30")
    assert "from 2025-06-02 09:00 on" in planner.refused("accept")
    planner.do("move", name="B", start="2025-06-02 13:00", machine="kiln")
    assert "from 2025-06-02 09:00 on" in planner.refused("accept")
    planner.at("02 06:00").plan().accept().do("undo")
    assert planner.get("/board/plans?accepted=true")["plans"] == []


def test_a_plan_that_was_followed_cannot_be_undone(running, monkeypatch):
    from wattplan.workspace.state import State

    monkeypatch.setattr(State, "now", lambda state: state.time("2025-06-02 11:00", "now"))
    assert "has followed this plan since 2025-06-02 09:00" in running.refused("undo")


def test_a_what_if_changes_nothing(running):
    before = running.workspace.revision()
    running.do("setup", keys=SETUP | {"machines": [KILN | {"power": 200}]}, what_if=True)
    plans = [running.get(f"/board/plans/{id}") for id in running.state["search"]["plans"]]
    costs = {plan["title"]: plan["cost"] for plan in plans}
    assert costs == pytest.approx({"As things stand": 11, "With the changed set-up": 16})
    assert running.workspace.revision() == before


def test_two_tabs_cannot_overwrite_each_other(running):
    other, seen = Planner(running.folder), running.state["revision"]
    other.do("add", name="first", keys={"duration": "1h"})
    for kind, more in ("setup", {"keys": SETUP}), ("undo", {}), ("plan", {}), ("discard", {}):
        assert running.send(kind, revision=seen, **more).status_code == 409
    assert running.get("/board/pulse")["revision"] == seen + 1


def test_a_search_is_stopped_and_keeps_its_best_plan(planner, endless_search):
    search = planner.set_up().send("plan").json()["state"]["search"]
    assert planner.send("plan").status_code == 429
    while planner.get("/board/pulse")["search"]["progress"]["cost"] is None:
        time.sleep(0.01)
    planner.api.post(f"/api/v1/plans/{search['id']}/stop")
    while planner.state["draft"] is None:
        time.sleep(0.01)
    assert "The search was stopped" in planner.chart["standing"]["detail"]
    assert planner.accept().result["cost"] == pytest.approx(11)

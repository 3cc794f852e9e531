"""Plans of the API in a workspace."""

import json

import pytest

from tests.web.board.planner import Planner
from tests.web.helpers import TINY, upload
from wattplan import solver

PLANS = "/api/v1/plans"


@pytest.mark.parametrize("order", [{"problem": TINY}, {"problem": TINY | {"jobs": [9]}}, upload()])
def test_a_plan_outlasts_the_server_under_its_id(tmp_path, order):
    made = Planner(tmp_path).api.post(PLANS, json=order | {"wait": True}).json()
    later = Planner(tmp_path)
    assert later.get(f"{PLANS}/{made['id']}") == made
    files = {
        name: later.api.get(f"{PLANS}/{made['id']}/{name}")
        for name in made["files"]
        if name[-3:] not in ("png", "svg", "pdf")
    }
    assert {each.status_code for each in files.values()} == {200}
    assert json.loads(files["plan.json"].content) == made["result"]
    assert [plan["id"] for plan in later.get("/board/plans")["plans"]] == [made["id"]]
    assert later.state["plan"] is None


def test_a_search_that_the_server_did_not_outlive_has_failed(tmp_path, endless_search):
    first = Planner(tmp_path)
    id = first.api.post(PLANS, json={"problem": TINY}).json()["id"]
    seen = Planner(tmp_path).get(f"{PLANS}/{id}")
    first.api.post(f"{PLANS}/{id}/stop")
    assert (seen["state"], seen["files"]) == ("failed", ["problem.toml"])
    assert "stopped before" in seen["error"]


def test_an_error_is_kept_too(tmp_path, monkeypatch):
    monkeypatch.setattr(solver, "solve", lambda *_, **__: 1 / 0)
    made = Planner(tmp_path).api.post(PLANS, json={"problem": TINY, "wait": True}).json()
    assert Planner(tmp_path).get(f"{PLANS}/{made['id']}")["error"] == made["error"] is not None

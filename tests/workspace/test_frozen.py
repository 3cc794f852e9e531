"""A workspace of each version of the schema keeps opening whole. The samples are made up, and are never changed."""

import shutil
from pathlib import Path

import pytest

from tests.web.board.planner import Planner
from wattplan.workspace import database

FROZEN = Path(__file__).parents[1] / "frozen"


def test_each_version_has_a_sample():
    assert len(list(FROZEN.glob("workspace-*.sqlite"))) == database.VERSION, "add one of the new version, with a test"


def test_version_1(tmp_path):
    shutil.copy(FROZEN / "workspace-1.sqlite", tmp_path / database.FILE)
    planner = Planner(tmp_path)
    listed = planner.get("/board/plans")["plans"]
    assert [plan["cost"] for plan in listed] == pytest.approx(
        [26.802, 25.802, 24.780, 23.880, 24.880, 30, 12.7], abs=1e-3
    )
    for plan in listed:
        assert planner.api.get(f"/api/v1/plans/{plan['id']}/plan.csv").status_code == 200
    state = planner.state
    assert (state["pins"], state["reported"], len(state["breakdowns"]), state["stale"]) == (["C"], ["A", "B"], 1, None)
    assert "Birch Gears" in planner.api.get("/dispatch").text
    assert planner.plan().result["cost"] == pytest.approx(26.2)
    for _ in range(3):
        planner.do("undo")
    assert planner.state["pins"] == ["C"] and planner.do("undo")["state"]["pins"] == []

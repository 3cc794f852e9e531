"""The requests go to the app inside this process: no socket is opened, whatever the names say."""

import pytest

from tests.web.board.planner import KILN, SETUP, Planner, encoded

READING = "/", "/dispatch", "/board/state", "/board/orders", "/board/backup", "/board/export", "/api/v1/now"
UNDO = {"revision": 0, "action": {"kind": "undo"}}


def test_reading_and_writing_need_the_token(tmp_path):
    api = Planner(tmp_path, token="made-up-token-for-tests").api
    assert (
        {api.get(path).status_code for path in READING} == {api.post("/board/actions", json=UNDO).status_code} == {401}
    )


def test_another_site_cannot_act(planner):
    request = {"revision": 0, "action": {"kind": "setup", "keys": SETUP}}
    assert (
        planner.api.post("/board/actions", json=request, headers={"Origin": "http://other.example"}).status_code == 403
    )
    form = planner.api.build_request("POST", "/board/actions", json=request, headers={"Content-Type": "text/plain"})
    assert planner.api.send(form).status_code == 422
    assert planner.api.get("/board/backup", headers={"Host": "other.example"}).status_code == 403
    assert planner.state["revision"] == 0


def test_an_oversized_upload_is_refused(tmp_path):
    planner = Planner(tmp_path, upload_megabytes=0.01)
    assert planner.send("orders", files=encoded({"orders.csv": "x" * 10_000})).status_code == 413


def test_a_set_up_opens_no_path(planner, tmp_path):
    (tmp_path / "solar.csv").write_text("time,kW\n2025-06-02 00:00,1\n2025-06-02 01:00,1\n")
    said = planner.refused("setup", keys=SETUP | {"site": {"generation": str(tmp_path / "solar.csv")}})
    assert "not among the files" in said


@pytest.mark.parametrize(
    ("more", "field"),
    [
        ({"keys": SETUP | {"machines": [KILN | {"power": "much"}]}}, "machines.0.power"),
        ({"keys": SETUP | {"machines": [KILN | {"holidays": ["DE-XX"]}]}}, "machines.0"),
        ({"keys": SETUP | {"prices": {"periods": [{"hours": "6-7", "price": 1}]}}}, "prices"),
        ({"keys": SETUP, "options": {"move_cost": -1}}, "planning.move_cost"),
        ({"keys": SETUP, "options": {"freeze": "a bit"}}, "planning.freeze"),
        ({"keys": SETUP, "options": {"zone": "Atlantis"}}, "planning.zone"),
        ({"keys": SETUP | {"jobs": [1]}}, ""),
        ({"keys": SETUP | {"prices": 5}}, "prices.values"),
        ({"text": "machines = ["}, ""),
    ],
)
def test_a_bad_set_up_is_refused_at_its_field(planner, more, field):
    assert planner.send("setup", **more).json()["faults"][0]["field"] == field
    assert planner.state["revision"] == 0


def test_hostile_names_stay_text_on_the_dispatch_list(planner):
    name = "<script>'); DROP TABLE plans; --"
    planner.set_up(f"Job,Duration\n{name},1h\n", machines=[KILN | {"name": '"><img src=x>'}]).plan().accept()
    page = planner.api.get("/dispatch?day=all").text
    assert ("<script>" in page, "<img" in page, page.count("&lt;script&gt;")) == (False, False, 1)
    assert list(planner.starts) == [name]

import base64
import time

import pytest

import wattplan
from tests.web.helpers import TINY, client, upload
from wattplan import solver
from wattplan.web import searches

PLANS = "/api/v1/plans"


def planned(api, body):
    answer = api.post(PLANS, json={**body, "wait": True})
    assert answer.status_code == 201, answer.text
    return answer.json()


def until(api, plan, condition):
    for _ in range(6000):
        if condition(state := api.get(f"{PLANS}/{plan['id']}").json()):
            return state
        time.sleep(0.02)
    raise AssertionError(state)


def test_a_plan_from_files_and_all_its_outputs(tmp_path):
    api = client()
    plan = planned(api, upload())
    assert (plan["state"], plan["result"]["status"], plan["result"]["cost"]) == ("done", "optimal", pytest.approx(2))
    assert plan["result"]["jobs"][0]["start"] == "2025-06-02T03:00:00+02:00"
    assert len(plan["files"]) == 9
    for name in plan["files"]:
        answer = api.get(f"{PLANS}/{plan['id']}/{name}")
        assert answer.status_code == 200
        (tmp_path / name).write_bytes(answer.content)
    problem = wattplan.read(tmp_path / "problem.toml")  # the price file is not beside it
    assert wattplan.check(problem, tmp_path / "plan.xlsx").cost == pytest.approx(2)


def test_the_problem_file_keeps_fees_and_tax_as_keys(tmp_path):
    api = client()
    plan = planned(api, upload(fees=[{"price": 1, "unit": "ct/kWh"}], tax="50%"))
    (tmp_path / "problem.toml").write_bytes(api.get(f"{PLANS}/{plan['id']}/problem.toml").content)
    assert "tax = 0.5" in (tmp_path / "problem.toml").read_text()
    assert wattplan.read(tmp_path / "problem.toml").prices[11:13].tolist() == pytest.approx([165, 30])


def test_no_plan_is_a_result():
    plan = planned(client(), {"problem": {**TINY, "jobs": [9]}})
    assert plan["result"]["status"] == "infeasible"
    assert plan["result"]["reason"]
    assert plan["files"] == ["plan.html", "plan.json", "problem.toml"]


def test_the_problem_may_be_one_of_the_files():
    text = b"prices = [9, 9, 1, 2, 9]\njobs = [2]\n[[machines]]\npower = 10"
    body = {"problem": "a.toml", "files": {"a.toml": base64.encodebytes(text).decode()}}
    assert planned(client(), body)["result"]["cost"] == 30


def test_what_is_ambiguous_comes_back_as_a_question():
    answer = client().post(PLANS, json=upload(select=None))
    assert answer.status_code == 422
    assert answer.json()["questions"] == [{"key": "prices.select", "choices": ["North", "South"]}]


def test_faults_name_their_field_or_row():
    body = upload("Job,Duration\nA,1h\nB,soon\n")
    body["problem"] |= {"machines": [{"power": -1}], "jobs": {"file": ["orders.csv"]}}
    faults = client().post(PLANS, json=body).json()["faults"]
    places = [(fault["field"], fault["row"], fault["cells"]) for fault in faults]
    assert places == [("jobs", 3, ["B", "soon"]), ("machines.0.power", None, [])]


@pytest.mark.parametrize("key", ["prices", "jobs", "machines", "site", "problem"])
def test_a_path_in_an_upload_is_never_opened(key, tmp_path):
    path = tmp_path / "own.toml"
    path.write_text("power = 10")
    named = {"load": str(path)} if key == "site" else str(path)
    answer = client().post(PLANS, json={"problem": named if key == "problem" else {**TINY, key: named}})
    assert answer.status_code == 422
    assert "not among the files" in answer.json()["message"]


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"{",
        b"[]",
        b"\xff\xfe",
        b"[" * 100_000,
        b'{"problem": ' + b'{"a":' * 200 + b"1" + b"}" * 201,
        b'{"problem": {"prices": [NaN], "jobs": [1], "machines": {"power": 1}}}',
        b'{"problem": {"\\ud800": 1, "machines": 7, "jobs": {"file": 3}, "prices": true}}',
        b'{"problem": {}, "files": {"a": "not base64!"}}',
        b'{"problem": {}, "time_limit": -1}',
        b'{"problem": {}, "time_limit": Infinity}',
        b'{"problem": {}, "timelimit": 1}',
    ],
    ids=lambda body: ascii(body[:30]),
)
def test_a_malformed_request_gets_a_message(body):
    answer = client().post(PLANS, content=body, headers={"Content-Type": "application/json"})
    assert answer.status_code in (400, 422)
    assert answer.json()["message"]


def test_the_time_limit_is_limited():
    api = client(most_seconds=5)
    assert "limit of 5 s" in api.post(PLANS, json={"problem": TINY, "time_limit": 6}).json()["message"]
    assert planned(api, {"problem": TINY})["time_limit"] == 5


def test_a_search_shows_progress_holds_its_place_and_can_be_stopped(endless_search):
    api = client(most_solves=1)
    plan = api.post(PLANS, json={"problem": TINY}).json()
    assert until(api, plan, lambda state: state["progress"]["cost"] == 30)["state"] == "running"
    busy = api.post(PLANS, json={"problem": TINY})
    assert (busy.status_code, busy.headers["Retry-After"]) == (429, "2")
    assert api.get(f"{PLANS}/{plan['id']}/plan.csv").status_code == 404
    api.post(f"{PLANS}/{plan['id']}/stop")
    assert until(api, plan, lambda state: state["state"] == "done")["result"]["interrupted"]


def test_a_search_that_fails_frees_its_place(monkeypatch):
    monkeypatch.setattr(solver, "solve", lambda *_, **__: 1 / 0)
    api = client(most_solves=1)
    assert [planned(api, {"problem": TINY})["state"] for _ in range(2)] == ["failed", "failed"]


def test_only_the_latest_plans_are_kept(monkeypatch):
    monkeypatch.setattr(searches, "KEPT", 2)
    api = client()
    ids = [planned(api, {"problem": TINY})["id"] for _ in range(3)]
    assert [api.get(f"{PLANS}/{each}").status_code for each in ids] == [404, 200, 200]


def test_the_description_has_the_public_routes_only():
    api = client()
    paths = api.get("/openapi.json").json()["paths"]
    plans = [PLANS, PLANS + "/{id}", PLANS + "/{id}/stop", PLANS + "/{id}/{name}"]
    assert list(paths) == [*plans, "/api/v1/now", "/api/v1/calendar.ics"]
    assert api.get("/docs").status_code == 404

"""The requests go to the app inside this process: no socket is opened, whatever the names say."""

import pytest

from tests.web.helpers import TINY, client
from wattplan.base.errors import InputError
from wattplan.web.settings import Settings

TOKEN = "made-up-token-for-tests"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "127.0.0.1.other.example"}, 403),
        ({"Host": "other.example@localhost"}, 403),
        ({"Host": "192.0.2.1"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:9000"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_foreign_hosts_and_origins_are_refused(headers, status):
    assert client().post("/page/preview", json={"problem": TINY}, headers=headers).status_code == status


def test_a_token_is_made_wherever_others_can_reach_the_server():
    assert Settings().secured().token is Settings("::1", ["localhost"]).secured().token is None
    assert Settings("0.0.0.0").secured().token
    assert Settings(names=["plan.example"]).secured().token
    with pytest.raises(InputError, match="too short"):
        Settings(token="secret")


@pytest.mark.parametrize("path", ["/", "/static/main.js", "/openapi.json", "/page/example"])
def test_every_route_demands_the_token(path):
    api = client("http://192.0.2.1", host="0.0.0.0", token=TOKEN)
    assert api.get(path).status_code == api.get(f"{path}?token=wrong").status_code == 401
    assert api.get(path, headers={"Authorization": f"Bearer {TOKEN}x"}).status_code == 401
    assert api.get(path, headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
    assert api.get(path, headers={"Authorization": f"Bearer {TOKEN}", "Host": "other.example"}).status_code == 403


def test_the_link_trades_its_token_for_a_cookie():
    api = client("http://plan.example", names=["Plan.example"], token=TOKEN)
    answer = api.get(f"/?token={TOKEN}")
    assert (answer.status_code, answer.url) == (200, "http://plan.example/")
    assert "HttpOnly" in answer.history[0].headers["set-cookie"]
    assert "default-src 'self'" in answer.headers["content-security-policy"]


@pytest.mark.parametrize("in_chunks", [False, True])
def test_a_large_upload_is_refused(in_chunks):
    body = b" " * 2000
    answer = client(upload_megabytes=0.001).post("/api/v1/plans", content=iter([body]) if in_chunks else body)
    assert answer.status_code == 413
    assert "0.001 MB" in answer.json()["message"]

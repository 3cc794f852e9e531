"""A made-up plant, and a planner who works on it through the board's routes."""

import base64
import time

from fastapi.testclient import TestClient

from wattplan.web.app import create_app
from wattplan.web.desk import Desk
from wattplan.web.settings import Settings
from wattplan.workspace.store import Workspace

MODES = [{"start_up": {"duration": "1h", "power": 50}, "shut_down": {"duration": "1h", "power": 10}}]
KILN = {"name": "kiln", "power": 100, "idle_power": 20, "modes": MODES}
SETUP = {"timezone": "Europe/Berlin", "slot": "1h", "machines": [KILN]}
ORDERS = "Job,Duration,Deadline\nA,2h,2025-06-02 13:00\nB,3h,2025-06-02 22:00\n"


def prices(*days, month="2025-06", cheap=range(10, 15)):
    """10 EUR/MWh in the cheap hours, and 100 in all others."""
    rows = (f"{month}-{day:02} {hour:02}:00,{10 if hour in cheap else 100}\n" for day in days for hour in range(24))
    return "time,price (EUR/MWh)\n" + "".join(rows)


def encoded(files):
    return {name: base64.b64encode(text.encode()).decode() for name, text in files.items()}


class Planner:
    def __init__(self, folder, **settings):
        self.folder, self.workspace = folder, Workspace(folder, create=True)
        self.api = TestClient(create_app(Desk(Settings(**settings), self.workspace)), "http://127.0.0.1:8000")

    def set_up(self, orders=ORDERS, options=None, **keys):
        self.do("setup", keys=SETUP | keys, options=options)
        self.do("clock", time="2025-06-02 06:00")
        self.drop("prices", prices(2, 3))
        if orders:
            self.drop("orders", orders)
        return self

    def get(self, path):
        answer = self.api.get(path)
        assert answer.status_code == 200, answer.text
        return answer.json()

    @property
    def state(self):
        return self.get("/board/state")

    @property
    def chart(self):
        return self.get(f"/board/plans/{self.state['plan']}")

    @property
    def result(self):
        return self.get(f"/api/v1/plans/{self.state['plan']}")["result"]

    @property
    def starts(self):
        return {job["name"]: job["start"][8:13] for job in self.result["jobs"]}

    def send(self, kind, what_if=False, revision=None, **more):
        revision = self.workspace.revision_number() if revision is None else revision
        request = {"revision": revision, "what_if": what_if, "action": {"kind": kind, **more}}
        return self.api.post("/board/actions", json=request)

    def do(self, kind, **more):
        answer = self.send(kind, **more)
        assert answer.status_code == 200, answer.text
        if (search := answer.json()["state"]["search"]) and search["state"] == "running":
            self.wait()
        return answer.json()

    def wait(self):
        while (search := self.get("/board/state")["search"])["state"] == "running":
            time.sleep(0.02)
        assert search["error"] is None
        return self

    def refused(self, kind, **more):
        before, answer = self.workspace.revision_number(), self.send(kind, **more)
        assert (answer.status_code, self.workspace.revision_number()) == (422, before), answer.text
        return answer.json()["message"]

    def drop(self, kind, text, **more):
        return self.do(kind, files=encoded({f"{kind}.csv": text}), **more)

    def plan(self):
        self.do("plan")
        return self.wait()

    def accept(self):
        self.do("accept")
        return self

    def at(self, time):
        self.do("clock", time=f"2025-06-{time}")
        return self

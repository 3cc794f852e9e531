"""Made-up uploads, and a server on loopback."""

import base64
import threading
from contextlib import contextmanager

from fastapi.testclient import TestClient

from wattplan.web.app import create_app
from wattplan.web.desk import Desk
from wattplan.web.server import Server
from wattplan.web.settings import Settings

# The two cheap hours in North are from 03:00, and those in South from 06:00.
PRICES = "time,zone,price\n" + "".join(
    f"2025-06-02 {hour:02}:00,{zone},{10 if hour in cheap else 100}\n"
    for zone, cheap in (("North", (3, 4)), ("South", (6, 7)))
    for hour in range(10)
)
ORDERS = "Job,Duration\nA,1h\nB,1h\n"
TINY = {"prices": [9, 9, 1, 2, 9], "machines": [{"power": 10}], "jobs": [2]}


def client(address="http://127.0.0.1:8000", **settings):
    return TestClient(create_app(Desk(Settings(**settings).secured())), address)


def upload(orders=ORDERS, **price_keys):
    prices = {"file": "prices.csv", "select": "North", "unit": "EUR/MWh", "timezone": "Europe/Berlin", **price_keys}
    files = {"prices.csv": PRICES, "orders.csv": orders}
    return {
        "problem": {"prices": prices, "jobs": "orders.csv", "machines": [{"name": "kiln", "power": 100}]},
        "files": {name: base64.b64encode(text.encode()).decode() for name, text in files.items()},
    }


@contextmanager
def running(workspace=None, **settings):
    server = Server(Settings(**settings), 0, workspace)
    thread = threading.Thread(target=server.run_until_stopped)
    thread.start()
    try:
        yield server
    finally:
        server.should_exit = True
        thread.join()

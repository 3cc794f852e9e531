"""Prices that are not out yet, and a horizon that fits the orders, through the API."""

import base64
import tomllib
from datetime import datetime, timedelta

import pytest

import wattplan
from tests.web.helpers import client

ORDERS = "Job,Duration,Release,Deadline\nA,2h,2025-06-03 06:00,2025-06-05 18:00\n"


def prices(first, days, level=100):
    times = (datetime.fromisoformat(first) + timedelta(hours=hour) for hour in range(24 * days))
    return "time,price (EUR/MWh)\n" + "".join(f"{time:%Y-%m-%dT%H:%M}Z,{level - time.hour}\n" for time in times)


def planned(files, keys=None, jobs="orders.csv", **more):
    problem = {"timezone": "UTC", "slot": "1h", "machines": [{"power": 100}], "jobs": jobs}
    order = {
        "problem": problem | {"prices": {"file": "prices.csv", **(keys or {})}},
        "files": {
            name: base64.b64encode(text.encode()).decode() for name, text in {"orders.csv": ORDERS, **files}.items()
        },
    }
    api = client()
    plan = api.post("/api/v1/plans", json=order | {"wait": True, **more}).json()
    return plan, "id" in plan and api.get(f"/api/v1/plans/{plan['id']}/problem.toml").text


def test_months_of_prices_are_cut_to_the_orders_only_when_asked():
    months = {"prices.csv": prices("2025-04-01", 120)}
    result = planned(months, fit_horizon=True)[0]["result"]
    assert (result["start"][:10], result["timeline"][-1]["end"][:10]) == ("2025-06-03", "2025-06-07")
    assert planned(months)[0]["result"]["start"][:10] == "2025-04-01"


@pytest.mark.parametrize(
    ("keys", "more", "cost"),
    [({"estimate": True}, {}, None), ({}, {"fit_horizon": True}, None), ({"forecast": "later.csv"}, {}, 0.1 * (7 + 8))],
)
def test_later_prices_are_estimated_or_forecast_and_the_problem_file_holds_them(keys, more, cost):
    files = {"prices.csv": prices("2025-06-01", 2), "later.csv": prices("2025-06-03", 5, level=30)}
    plan, text = planned(files, keys, **more)
    assert plan["result"]["jobs"][0]["firm"] is False
    assert cost is None or plan["result"]["cost"] == pytest.approx(cost)
    again = wattplan.solve(wattplan.build(**tomllib.loads(text)))
    assert (again.cost, again.known_slots) == (pytest.approx(plan["result"]["cost"]), plan["result"]["known_slots"])


def test_without_an_estimate_the_refusal_names_it():
    plan, _ = planned({"prices.csv": prices("2025-06-01", 2)}, {"estimate": False}, fit_horizon=True, end="2025-06-06")
    assert "estimate" in plan["message"]


def test_a_job_that_is_running_stays_where_it_is():
    jobs = [{"duration": "2h", "actual_start": "2025-06-01 01:00"}]
    plan, _ = planned({"prices.csv": prices("2025-06-01", 2)}, jobs=jobs)
    assert plan["result"]["jobs"][0]["start_slot"] == 1

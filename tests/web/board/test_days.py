"""What comes in from day to day, and what the next plan makes of it."""

import numpy as np
import pytest

from tests.web.board.planner import KILN, ORDERS, SETUP, encoded, prices
from wattplan.base.errors import InputError
from wattplan.prices.downloads import services
from wattplan.prices.reading.files import read_series
from wattplan.workspace.inputs import prices as kept_prices


def test_the_first_plan_begins_now_and_is_a_draft_until_it_is_accepted(planner):
    assert "set-up first" in planner.refused("plan")
    planner.set_up().plan()
    assert (planner.starts, planner.result["start"]) == ({"A": "02T10", "B": "02T12"}, "2025-06-02T06:00:00+02:00")
    assert planner.result["cost"] == pytest.approx(5 + 5 + 1)
    assert planner.api.get("/api/v1/now").status_code == 404
    draft = planner.state["draft"]
    state = planner.accept().state
    assert (state["accepted"], state["draft"], state["stale"]) == (draft, None, None)


def test_a_new_export_shows_what_is_new_changed_or_gone(running):
    running.drop("orders", "Job,Duration,Deadline\nB,4h,2025-06-02 22:00\nC,1h,\n")
    assert [list(each.values()) for each in running.state["orders"]["news"]] == [
        ["C", "new", "duration 1h"],
        ["B", "changed", "duration: 3h → 4h"],
        ["A", "gone", ""],
    ]
    assert "have changed" in running.state["stale"]
    changes = running.plan().chart["changes"]
    assert {each["name"]: ("from" in each, "to" in each) for each in changes}.items() >= {
        "C": (False, True),
        "A": (True, False),
    }.items()
    assert running.accept().state["orders"]["news"] == []


def test_the_same_files_again_change_nothing(running):
    before = running.state["revision"]
    running.drop("orders", ORDERS)
    running.drop("prices", prices(3))
    assert (running.state["revision"], running.state["stale"]) == (before, None)


def test_what_is_done_stays_done_on_later_days(running):
    for day in 3, 4, 5:
        running.at(f"0{day} 06:00").drop("prices", prices(day, day + 1))
        running.do("add", name=f"rush {day}", keys={"duration": "1h", "deadline": f"2025-06-0{day} 20:00"})
        assert list(running.plan().accept().starts) == [f"rush {day}"]
    marks = {order["name"]: order["marks"] for order in running.get("/board/orders")["orders"]}
    assert (marks["A"], marks["rush 4"], marks["rush 5"]) == (["done"], ["by hand", "done"], ["by hand"])


def test_jobs_beyond_the_published_prices_are_provisional(planner):
    chart = planner.set_up("Job,Duration,Release\nA,2h,\nC,2h,2025-06-05 00:00\n").plan().chart
    assert chart["firm_until"] - chart["start"] == 42 * 3600
    assert next(job for job in chart["jobs"] if job["name"] == "C")["is_firm"] is False
    assert "on these estimates" in chart["standing"]["headline"]


def test_a_job_that_has_not_begun_is_planned_again_and_then_keeps_to_that_plan(running):
    running.do("edit", name="A", keys={"deadline": None})
    running.at("02 11:00").do("report", name="A", what="late", start="2025-06-03 11:00")
    assert running.plan().accept().starts["A"] >= "03T11"
    assert running.state["stale"] is None
    assert running.at("04 06:00").plan().starts == {}


def test_a_job_that_runs_late_pushes_the_next_and_then_ends(running):
    running.at("02 11:00").do("report", name="A", what="late", end="2025-06-02 14:00")
    ends = {job["name"]: job["end"][11:16] for job in running.plan().accept().result["jobs"]}
    assert ends == {"A": "14:00", "B": "17:00"}
    assert {job["name"]: job["end"][11:16] for job in running.at("02 16:00").plan().result["jobs"]} == ends


def test_a_job_that_began_and_ended_early(running):
    running.at("02 10:00").do("report", name="A", what="begun", start="2025-06-02 08:00")
    running.do("report", name="A", what="done", end="2025-06-02 10:00")
    assert running.plan().starts == {"A": "02T08", "B": "02T10"}
    assert "lies in the future" in running.refused("report", name="B", what="done", end="2025-06-02 11:00")
    running.do("report", name="A", what="nothing")
    assert running.plan().starts["A"] == "02T10"


@pytest.mark.parametrize(("redo", "name", "hours"), [("rest", "B (rest)", 2), ("whole", "B (again)", 3)])
def test_a_breakdown_breaks_a_job_off_and_keeps_the_machine_off(running, redo, name, hours):
    running.at("02 13:00").do("breakdown", machine="kiln", start="2025-06-02 13:00", end="2025-06-02 17:00", redo=redo)
    result = running.plan().result
    jobs = {job["name"]: (job["start"][11:13], job["end_slot"] - job["start_slot"]) for job in result["jobs"]}
    assert jobs["B"] == ("12", 1) and jobs[name][1] == hours
    down = [span["state"] for span in result["timeline"] if "02T13" <= span["start"][8:13] < "02T17"]
    assert down == ["shut_down", "off"]
    running.do("repair", at=0)
    assert running.plan().starts[name] == "02T13"


def test_a_breakdown_inside_the_slot_that_is_under_way(running):
    running.at("02 12:20").do("breakdown", machine="kiln", start="2025-06-02 13:20", end="2025-06-02 16:00")
    assert running.plan().starts["B (rest)"] >= "02T17"


def test_an_edit_holds_until_the_list_changes_that_value(running):
    running.do("edit", name="B", keys={"duration": "1h", "power": 7})
    running.drop("orders", ORDERS.replace("3h", "4h"))
    keys = running.get("/board/orders")["orders"][1]["keys"]
    assert (keys["duration"], keys["power"]) == ("4h", 7)


@pytest.mark.parametrize(
    ("name", "keys", "said"),
    [
        ("A", {"duration": "1h"}, "already"),
        ("R", {}, "has no duration"),
        ("R", {"duration": "soon"}, '"soon"'),
        ("R", {"duration": "1h", "machine": "kilm"}, 'did you mean "kiln"'),
        ("R", {"duration": "1h", "deadline": "2026-03-29 02:30"}, "2026-03-29 02:30"),
    ],
)
def test_a_bad_rush_order_is_refused(planner, name, keys, said):
    assert said in planner.set_up().refused("add", name=name, keys=keys)


def test_answers_about_a_file_hold_for_the_next(planner):
    files = encoded({"erp.csv": "Job,Ofenzeit\nA,90\n"})
    planner.set_up(None)
    assert planner.send("orders", files=files).json()["questions"][0]["key"] == "columns.duration"
    planner.do("orders", files=files, answers={"columns.duration": "Ofenzeit", "duration_unit": "min"})
    planner.drop("orders", "Job,Ofenzeit\nZ,120\n")
    assert planner.get("/board/orders")["orders"][0]["cells"] == ["2h"]


def test_answers_about_prices_hold_only_for_files_of_that_layout(planner):
    def bare(day, header):
        return encoded({f"{day}.csv": prices(day).replace("price (EUR/MWh)", header)})

    planner.set_up().do("prices", files=bare(4, "price"), answers={"unit": "EUR/MWh"})
    planner.do("prices", files=bare(5, "price"))
    assert planner.send("prices", files=bare(6, "Preis")).json()["questions"][0]["key"] == "unit"


def test_prices_add_up_and_other_ones_need_a_word(planner):
    planner.set_up().drop("prices", prices(3, 4, cheap=[0]))
    series = kept_prices.series_of(planner.workspace, planner.workspace.state())
    assert np.flatnonzero(series.values == 10).tolist() == [10, 11, 12, 13, 14, 24, 48]
    pounds = encoded({"uk.csv": prices(5).replace("EUR", "GBP")})
    (question,) = planner.send("prices", files=pounds).json()["questions"]
    planner.do("prices", files=pounds, answers={question["key"]: question["choices"][0]})
    assert kept_prices.series_of(planner.workspace, planner.workspace.state()).unit == "GBP/MWh"
    planner.do("undo")
    assert len(kept_prices.series_of(planner.workspace, planner.workspace.state()).values) == 72


def test_prices_are_downloaded_for_the_zone_of_the_set_up(planner, monkeypatch):
    asked = []

    def fetch(area, first, last, source, url=None):
        asked.append((area.name, str(last)))
        if len(asked) > 1:
            raise InputError("the service could not be reached; try later")
        return read_series([("reply", prices(4).encode())], timezone="Europe/Berlin")

    monkeypatch.setattr(services, "fetch", fetch)
    assert "no bidding zone" in planner.set_up().refused("download")
    planner.do("setup", keys=SETUP, options={"zone": "de-lu"})
    until = planner.state["prices"]["until"]
    assert planner.do("download")["state"]["prices"]["until"] == until + 86_400
    assert asked == [("DE-LU", "2025-06-03")]
    assert "could not be reached" in planner.refused("download")


def test_old_prices_offer_their_own_day(planner):
    planner.set_up().do("clock", time=None)
    assert planner.state["prices"]["other_time"] == "2025-06-02 00:00"
    assert "long ago" in planner.refused("plan")


def test_a_tariff_needs_no_price_file(planner):
    tariff = {"price": 30, "unit": "ct/kWh", "periods": [{"hours": "20:00-22:00", "price": 10}]}
    planner.do("setup", keys=SETUP | {"prices": tariff})
    planner.at("02 06:00").drop("orders", "Job,Duration,Deadline\nA,2h,2025-06-02 23:00\n")
    assert planner.plan().starts == {"A": "02T20"}


def test_the_days_of_a_clock_change(planner):
    planner.do("setup", keys=SETUP)
    planner.do("clock", time="2025-10-25 18:00")
    hours = [f"2025-10-{25 + hour // 24}T{hour % 24:02}:00Z,{10 if hour == 25 else 100}\n" for hour in range(72)]
    planner.drop("prices", "time,price (EUR/MWh)\n" + "".join(hours))
    planner.drop("orders", "Job,Duration,Deadline\nA,1h,2025-10-26 20:00\n")
    assert planner.plan().accept().result["jobs"][0]["start"] == "2025-10-26T02:00:00+01:00"
    planner.do("pin", name="A", start="2025-10-26T00:00:00+00:00", machine="kiln", then_plan=True)
    assert planner.result["jobs"][0]["start"] == "2025-10-26T02:00:00+02:00"
    assert "02:00+02:00" in planner.accept().api.get("/dispatch?day=all").text


def test_a_plant_that_has_other_machines_now_starts_afresh(running):
    running.at("02 13:00").do("setup", keys=SETUP | {"machines": [KILN | {"name": "oven"}]})
    assert "put that machine back" in running.refused("plan")
    running.do("restart")
    assert list(running.plan().starts) == ["B"]


def test_the_next_list_may_name_an_order_that_has_run_and_left_it(running):
    text = "Job,Duration,After\nB,3h,A\n"
    assert '"A" is no job of this list' in running.refused("orders", files=encoded({"orders.csv": text}))
    running.at("02 12:00").drop("orders", text)
    assert running.plan().accept().at("03 06:00").plan().state["plan"]

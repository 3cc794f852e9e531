"""The dispatch list, the calendar's address, and what a control system asks."""

import html
import re

import icalendar

from tests.web.board.planner import KILN, Planner
from tests.web.helpers import client
from wattplan.web.settings import Settings

TOKEN = "made-up-token-for-tests"


def sheets(planner, query=""):
    def words(markup):
        return html.unescape(" ".join(re.sub("<[^>]*>", " ", markup).split()))

    sections = planner.api.get(f"/dispatch?{query}").text.split("<section")[1:]
    return {
        words(re.search("<h1>.*</h2>", each, re.S)[0]): list(map(words, re.findall("<tr class.*?</tr>", each, re.S)))
        for each in sections
    }


def test_each_shift_has_its_sheet(planner):
    shifts = [{"name": "early", "hours": "10:00-14:00"}, {"name": "late", "hours": "14:00-22:00"}]
    planner.set_up(machines=[KILN | {"shifts": shifts}])
    assert "No plan has been accepted" in planner.plan().api.get("/dispatch").text
    assert sheets(planner.accept()) == {
        "kiln Mon 2025-06-02 · early 10:00 – 14:00": [
            "09:00 Switch on 10:00",
            "10:00 Load A 12:00",
            "12:00 Load B 15:00",
        ],
        "kiln Mon 2025-06-02 · late 14:00 – 22:00": ["12:00 Still running B 15:00", "15:00 Switch off 16:00"],
    }
    assert planner.api.get("/dispatch?machine=press").status_code == 422


def test_a_night_shift_belongs_to_the_day_on_which_it_begins(planner):
    machine = {"name": "kiln", "power": 100, "shifts": [{"hours": "22:00-06:00"}]}
    planner.set_up("Job,Duration,Release,Deadline\nA,2h,2025-06-03 04:00,2025-06-03 06:00\n", machines=[machine])
    assert sheets(planner.plan().accept(), "day=2025-06-02") == {
        "kiln Mon 2025-06-02 · 22:00 – Tue 06:00": [
            "Tue 04:00 Switch on",
            "Tue 04:00 Load A Tue 06:00",
            "Tue 06:00 Switch off",
        ]
    }


def test_now_and_next_follow_the_accepted_plan_alone(running):
    def states(at):
        (machine,) = running.get(f"/api/v1/now?at=2025-06-{at}")["machines"]
        return [
            each and (each["state"], each["jobs"], each["start"][11:16]) for each in (machine["now"], machine["next"])
        ]

    running.do("move", name="B", start="2025-06-02 13:00", machine="kiln")
    assert states("02 05:00") == [None, ("off", [], "06:00")]
    assert states("02 09:59") == [("start_up", [], "09:00"), ("on", ["A"], "10:00")]
    assert states("02 10:00") == [("on", ["A"], "10:00"), ("on", ["B"], "12:00")]
    assert running.get("/api/v1/now")["machines"] == [{"name": "kiln", "now": None, "next": None}]  # by the real clock
    assert running.api.get("/api/v1/now?at=soon").status_code == 422
    assert "--workspace" in client().get("/api/v1/now").json()["message"]


def test_the_calendar_has_an_address_whose_key_opens_nothing_else(running):
    api, key = Planner(running.folder, token=TOKEN).api, Settings(token=TOKEN).calendar_key
    address = api.get("/board/setup", headers={"Authorization": f"Bearer {TOKEN}"}).json()["calendar"]
    events = icalendar.Calendar.from_ical(api.get(address).content).walk("VEVENT")
    hours = {str(event["summary"]): event["dtstart"].dt.hour for event in events}
    assert hours == {"kiln: Switch on": 7, "A": 8, "B": 10, "kiln: Switch off": 13}  # in UTC
    locked = "api/v1/calendar.ics", "api/v1/calendar.ics?key=None", f"api/v1/now?key={key}", f"?token={key}"
    assert [api.get(path).status_code for path in locked] == [401] * 4


def test_before_any_plan_the_calendar_is_empty(planner):
    assert icalendar.Calendar.from_ical(planner.api.get("/api/v1/calendar.ics").content).subcomponents == []

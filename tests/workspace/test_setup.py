from pathlib import Path

import pytest

import wattplan
from tests.web.board.planner import SETUP, Planner, encoded
from wattplan.base.errors import collect_warnings
from wattplan.workspace.example import TEMPLATES

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("title", TEMPLATES)
def test_a_template_can_be_planned_as_it_is(tmp_path, title):
    keys = dict(TEMPLATES[title])
    machine = keys.pop("machine")
    orders = "Job,Duration,Deadline\nA,2h,2025-06-02 20:00\n" if "power" in machine else None
    planner = Planner(tmp_path).set_up(orders, {"days": 1}, slot="15min", machines=[machine], **keys)
    assert planner.plan().result["cost"] > 0


def test_a_problem_file_comes_in_whole_and_its_text_can_be_saved_again(tmp_path):
    planner = Planner(tmp_path)
    planner.do(
        "import",
        files=encoded({name: (EXAMPLES / name).read_text() for name in ("prices.csv", "plant.toml", "solar.csv")}),
    )
    form = planner.get("/board/setup")
    assert planner.do("setup", text=form["text"], options={})["state"]["revision"] == form["revision"]
    planner.do("setup", keys=form["keys"], options={"days": 3})
    planner.do("clock", time="2024-06-03 00:00")
    with collect_warnings():
        assert planner.plan().result["cost"] == pytest.approx(
            wattplan.solve(wattplan.read(EXAMPLES / "plant.toml")).cost
        )


def test_written_prices_keep_their_times(tmp_path):
    planner = Planner(tmp_path)
    prices = {"unit": "EUR/MWh", "values": [1, 90, 90, 90, 20, 90, 90, 90]}
    planner.do("setup", keys=SETUP | {"start": "2025-06-02 00:00", "prices": prices}, options={"days": 1})
    planner.at("02 01:00").do("add", name="A", keys={"duration": "1h", "deadline": "2025-06-02 08:00"})
    assert planner.plan().starts == {"A": "02T04"}

import json
import shlex

import pytest
from typer.testing import CliRunner

import wattplan
from tests.web.board.planner import ORDERS, SETUP, Planner, encoded, prices
from wattplan.base.errors import InputError, collect_warnings
from wattplan.cli.app import app
from wattplan.prices.downloads import services


@pytest.fixture
def planner(tmp_path, monkeypatch):
    """The board is open on the same workspace throughout."""
    monkeypatch.chdir(tmp_path)
    return Planner("plant").set_up()


def run(line, status=0):
    done = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def test_the_routine_leaves_a_draft_on_the_board(planner, tmp_path):
    seen = planner.plan().accept().state
    (tmp_path / "erp.csv").write_text(ORDERS + "C,2h,2025-06-03 22:00\n")
    (tmp_path / "new.csv").write_text(prices(3, cheap=[2, 3]))
    done = run(
        "daily --workspace plant --jobs erp.csv --prices new.csv --prices late.csv --now '2025-06-02 18:00' --json"
    )
    assert "new: C" in done.stderr and "late.csv: cannot be read" in done.stderr
    assert json.loads(done.stdout) == planner.result
    assert (planner.starts["C"], planner.state["accepted"], planner.state["now"]) == (
        "03T02",
        seen["accepted"],
        seen["now"],
    )
    assert planner.send("discard", revision=seen["revision"]).status_code == 409
    run("workspace accept plant")
    assert "in force" in run("workspace plans plant").stdout.splitlines()[0]


def test_a_failed_download_stops_no_plan_and_no_plan_replaces_none(planner, monkeypatch):
    def fetch(*_):
        raise InputError("the service could not be reached; try later")

    monkeypatch.setattr(services, "fetch", fetch)
    assert "could not be reached" in run("daily --workspace plant --fetch DE-LU --accept").stderr
    accepted = planner.state["accepted"]
    planner.do("add", name="too late", keys={"duration": "5h", "deadline": "2025-06-02 08:00"})
    run("daily --workspace plant --accept", 1)
    assert (planner.state["accepted"], planner.result["status"]) == (accepted, "infeasible")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("daily --workspace plnat", "holds no workspace"),
        ("daily plant.toml --workspace plant", "workspace import"),
        ("daily --workspace plant --slot 5min", "in its set-up"),
        ("daily --workspace plant --level silo=5", "no such stock"),
        ("daily --accept", "--workspace FOLDER"),
        ("serve --example", "--workspace FOLDER"),
        ("workspace import plant", "nothing to take in"),
        ("workspace accept plant", "no draft"),
        ("workspace backup plant plant/workspace.sqlite", "the workspace itself"),
        ("workspace backup plant plant", "cannot be written"),
        ("workspace restore plant/workspace.sqlite plant", "holds a workspace already"),
        ("workspace restore none.sqlite other", "cannot be used"),
        ("workspace export plant plant", "not empty"),
    ],
)
def test_refusals(planner, line, said):
    assert said in run(line, 2).stderr


def test_an_import_is_taken_whole_or_not_at_all(planner, tmp_path):
    (tmp_path / "erp.csv").write_text("Job,Duration\nZ,1h\n")
    (tmp_path / "uk.csv").write_text(prices(5).replace("EUR", "GBP"))
    before = planner.state
    assert "--replace-prices" in run("workspace import plant --jobs erp.csv --prices uk.csv", 2).stderr
    assert planner.state == before
    run("workspace import plant --jobs erp.csv --prices uk.csv --replace-prices")
    assert planner.plan().result["currency"] == "GBP"


def test_a_backup_restores_and_an_export_is_read_by_solve_and_check(planner, tmp_path):
    solar = encoded({"prices.csv": prices(*range(1, 12)).replace("price (EUR/MWh)", "solar (kW)")})
    planner.do("setup", keys=SETUP | {"site": {"generation": "prices.csv", "feed_in": 5}}, files=solar)
    planner.plan().accept().at("02 11:00").do("pin", name="B", start="2025-06-02 16:00", machine="kiln", then_plan=True)
    (tmp_path / "copy.sqlite").write_bytes(planner.api.get("/board/backup").content)
    run("workspace restore copy.sqlite again")
    assert Planner("again").chart == planner.chart
    run("workspace export again files")
    with collect_warnings():
        verdict = wattplan.check(
            wattplan.read("files/plans/00002-search/problem.json"), "files/plans/00002-search/plan.json"
        )
    solved = run("solve files/problem.toml --from files/plan.json --now '2025-06-02 11:00' --json")
    assert verdict.cost == json.loads(solved.stdout)["cost"] == pytest.approx(planner.result["cost"])
    assert planner.api.get("/board/export").content.count(b"plan.json") == 2 * 3  # a zip has each name twice

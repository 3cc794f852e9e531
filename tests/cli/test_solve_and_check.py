import io
import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from rich.console import Console
from typer.testing import CliRunner

from tests.files.samples import EXAMPLES
from wattplan import solver
from wattplan.cli.app import app
from wattplan.cli.progress import live_progress
from wattplan.model import Progress

WEEK = "furnace-week.toml"
PARTS = "--jobs", "orders.csv", "--prices", "prices.csv", "--machine", "furnace.toml"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(*arguments, status=0):
    result = CliRunner().invoke(app, list(arguments), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def as_json(*arguments, status=0):
    return json.loads(run(*arguments, "--json", status=status).stdout)


@pytest.mark.parametrize(("name", "cost"), [("paper-figure-2.toml", 222), ("paper-figure-3.toml", 155)])
def test_the_examples_of_the_paper(name, cost):
    for order in (), ("--keep-order",):
        result = as_json("solve", name, *order)
        assert (result["status"], result["cost"]) == ("optimal", cost)


def test_every_output_passes_the_check_at_the_same_cost():
    result = as_json("solve", WEEK, "--out", "p.json", "--out", "p.csv", "--out", "p.xlsx")
    assert result["status"] == "optimal"
    for plan in "p.json", "p.csv", "p.xlsx":
        verdict = as_json("check", WEEK, plan)
        assert (verdict["valid"], verdict["cost"]) == (True, pytest.approx(result["cost"]))


def test_no_problem_file_is_needed():
    assert as_json("solve", *PARTS, "--out", "p.csv")["cost"] == as_json("solve", WEEK)["cost"]
    assert "Valid plan" in run("check", "p.csv", *PARTS).stdout


@pytest.mark.parametrize("name", ["plant.toml", "shop.toml"])
def test_the_larger_examples(name):
    result = as_json("solve", name, "--out", "p.json", "--out", "p.csv")
    assert result["status"] == "optimal"
    for plan in "p.json", "p.csv":
        assert as_json("check", name, plan)["cost"] == pytest.approx(result["cost"])


def test_options_replace_parts_of_the_problem(folder):
    (folder / "o.csv").write_text("Kennung;Ofenzeit\nX;90\n")
    columns = "--column", "name=Kennung", "--column", "duration=Ofenzeit", "--duration-unit", "min"
    horizon = "--start", "2024-06-04", "--end", "2024-06-05", "--slot", "30min", "--timezone", "UTC"
    result = as_json("solve", WEEK, "--jobs", "o.csv", *columns, *horizon)
    (job,) = result["jobs"]
    assert (job["name"], job["end_slot"] - job["start_slot"]) == ("X", 3)
    assert (result["start"], result["timeline"][-1]["end_slot"]) == ("2024-06-04T00:00:00+00:00", 48)


def test_no_plan_is_status_1(folder):
    result = run("solve", WEEK, "--end", "2024-06-04", "--out", "p.csv", "--json", status=1)
    assert json.loads(result.stdout)["status"] == "infeasible"
    assert "p.csv was not written" in result.stderr and not (folder / "p.csv").exists()


def test_a_broken_plan_is_status_1(folder):
    (folder / "p.csv").write_text("Job,Start\nJ1,3\nJ2,4\nJ3,9\n")
    assert 'jobs "J1" and "J2" overlap' in run("check", "paper-figure-3.toml", "p.csv", status=1).stdout
    assert as_json("check", "paper-figure-3.toml", "p.csv", status=1)["valid"] is False
    assert "p.csv: jobs" in run("solve", "paper-figure-3.toml", "--against", "p.csv", status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "there is no problem to plan"),
        (("missing.toml",), "missing.toml: cannot be read"),
        ((WEEK, "--out", "p.doc"), "names no format"),
        ((WEEK, "--out", "nowhere/p.csv"), "does not exist"),
        ((*PARTS, "--out", "orders.csv"), "is one of the input files"),
        (PARTS[2:], "give a file with --jobs"),
        ((WEEK, "--column", "Dauer"), "write KEY=HEADER"),
        ((WEEK, "--sheet", "One"), "has no order list"),
        ((WEEK, "--end", "2024-06-11"), "has no value for the slot at 2024-06-10 00:00"),
        ((WEEK, "--now", "2024-06-04"), "--from and --now go together"),
    ],
)
def test_bad_input_is_refused_before_the_search(monkeypatch, arguments, message):
    monkeypatch.delattr(solver, "solve")
    result = run("solve", *arguments, status=2)
    assert message in result.stderr and not result.stdout


def test_an_interrupted_search_still_writes_its_plan(folder, monkeypatch):
    solve = solver.solve
    monkeypatch.setattr(solver, "solve", lambda *args, **more: replace(solve(*args, **more), interrupted=True))
    run("solve", WEEK, "--out", "p.json", status=130)
    assert len(json.loads((folder / "p.json").read_text())["jobs"]) == 12


def test_the_saving_against_a_given_plan(folder):
    (folder / "today.csv").write_text("Job,Start\nJ1,2\nJ2,4\nJ3,5\n")
    saving = as_json("solve", "paper-figure-3.toml", "--against", "today.csv")["saving"]
    today = 8 * (3 + 2) + 6 * (5 + 4 + 2 + 3 + 4) + 7
    assert (saving["cost"], saving["amount"]) == (today, today - 155)


@pytest.mark.parametrize("plan", ["old.json", "old.csv"])
def test_replanning(folder, plan):
    old = as_json("solve", *PARTS, "--out", plan)
    now = str(old["jobs"][1]["start_slot"] + 1)
    assert as_json("solve", *PARTS, "--from", plan, "--now", now)["jobs"] == old["jobs"]
    lines = (folder / "orders.csv").read_text().splitlines()
    kept = [line for line in lines if not line.startswith(old["jobs"][0]["name"])]
    (folder / "orders.csv").write_text("\n".join([*kept, "rush,2h"]))
    new = as_json("solve", *PARTS, "--from", plan, "--now", now, "--out", "new.json")
    assert new["jobs"][:2] == old["jobs"][:2] and len(new["jobs"]) == 13
    assert as_json("check", *PARTS, "new.json", "--from", plan, "--now", now)["cost"] == pytest.approx(new["cost"])


def test_a_job_that_comes_after_a_cancelled_one_is_still_planned(folder):
    def write(*jobs):
        (folder / "p.json").write_text(
            json.dumps({"prices": [9, 9, 1, 1, 9], "machines": [{"power": 1}], "jobs": jobs})
        )

    write({"name": "A", "duration": 1}, {"name": "B", "duration": 1, "after": ["A"]})
    run("solve", "p.json", "--out", "old.csv")
    write({"name": "B", "duration": 1, "after": ["A"]})
    new = as_json("solve", "p.json", "--from", "old.csv", "--now", "1")
    assert (new["cost"], [job["name"] for job in new["changes"]["gone"]]) == (1, ["A"])
    write({"name": "B", "duration": 1, "after": ["Z"]})
    assert '"Z" is no job' in run("solve", "p.json", "--from", "old.csv", "--now", "1", status=2).stderr


def test_solve_and_check_charge_the_same_for_moves(folder):
    (folder / "today.csv").write_text("Job,Start\nJ1,2\nJ2,4\nJ3,9\n")
    moving = "--from", "today.csv", "--move-cost", "0.5"
    new = as_json("solve", "paper-figure-3.toml", *moving, "--out", "new.csv")
    assert new["costs"]["moves"] == 0.5 * len(new["changes"]["moved"]) > 0
    assert as_json("check", "paper-figure-3.toml", "new.csv", *moving)["cost"] == new["cost"]
    assert "counts from --now" in run("solve", "paper-figure-3.toml", *moving, "--freeze", "3", status=2).stderr
    assert as_json("solve", "paper-figure-3.toml", *moving, "--now", "0", "--freeze", "9")["changes"]["moved"] == []


def test_init_writes_files_that_solve_and_overwrites_nothing():
    run("init", "new")
    result = run("solve", "new/problem.toml", "--json")
    assert json.loads(result.stdout)["status"] == "optimal" and "warning" not in result.stderr
    assert "would be overwritten" in run("init", "new", status=2).stderr


def test_schema():
    assert json.loads(run("schema").stdout)["required"] == ["prices", "machines"]


def test_progress_shows_on_a_terminal_only():
    terminal = Console(file=io.StringIO(), force_terminal=True, width=100, _environ={})
    with live_progress(terminal, 60) as show:
        show(Progress(2.0, 200.0, 199.0, "labels"))
    assert "2 of 60 s, cost 200.00, bound 199.00, gap 0.50%" in terminal.file.getvalue()
    with live_progress(Console(file=io.StringIO(), _environ={}), 60) as show:
        assert show is None


def test_a_failed_replan_leaves_the_running_plan_alone(folder):
    old = as_json("solve", *PARTS, "--out", "p.json")
    (folder / "orders.csv").write_text("Order,Duration\nendless,200h\n")
    run("solve", *PARTS, "--from", "p.json", "--now", "1", "--out", "p.json", status=1)
    assert json.loads((folder / "p.json").read_text()) == old


def test_the_command_ends_although_highs_does_not_stop(folder):
    script = (
        "import threading, wattplan.cli, wattplan.engine.milp.programme as milp\n"
        "milp.Programme.solve = lambda *_: threading.Event().wait()\n"
        "wattplan.cli.main()"
    )
    options = "--method", "milp", "--time-limit", "1", "--json", "--out", "p.json"
    done = subprocess.run([sys.executable, "-c", script, "solve", WEEK, *options], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["status"] == json.loads((folder / "p.json").read_text())["status"] == "feasible"

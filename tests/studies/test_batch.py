import json
import os
import signal
import subprocess
import sys
import time

import pytest

import wattplan
from tests.studies.samples import killed_once, rows, run, small_problem, stop_after, write_history
from wattplan import InputError, solver
from wattplan.studies.workers import Crew, Lost

WITH_FILE = 'slot = "1h"\ntimezone = "Europe/Berlin"\nprices = "prices.csv"\njobs = ["2h"]\n[[machines]]\npower = 10\n'


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "cases").mkdir()
    for power in range(1, 4):
        (folder / f"{power}.toml").write_text(small_problem(power))
    return folder


def batch(**options):
    return wattplan.batch("cases", "out.csv", workers=0, **options)


def test_a_row_for_each_problem_whatever_else_the_folder_holds(folder):
    (folder / "deeper").mkdir()
    write_history(folder / "deeper" / "prices.csv", "2024-01-01", 1, lambda time: 2)
    others = {
        "deeper/priced.toml": WITH_FILE,
        "no-prices.toml": WITH_FILE,
        "broken.json": '{"jobs": [',
        "typo.toml": small_problem().replace("jobs", "job"),
        "tight.toml": small_problem().replace("[2]", "[9]"),
        "references.json": '{"1.toml": {"lower": 2}}',
        "list.json": '[{"price": 3}]',
        "machine.toml": "[[machines]]\npower = 3",
        "plan.json": json.dumps(wattplan.solve(wattplan.read(folder / "1.toml")).to_dict()),
        "._1.toml": "\0",
    }
    for name, text in others.items():
        (folder / name).write_text(text)
    result = run("batch", "cases", "--out", "out.csv", status=1)
    table = {row["file"]: row for row in rows("out.csv")}
    assert {name: row["cost"] or row["status"] for name, row in table.items()} == {
        "1.toml": "2",
        "2.toml": "4",
        "3.toml": "6",
        "deeper/priced.toml": "40",
        "tight.toml": "infeasible",
        **dict.fromkeys(["broken.json", "no-prices.toml", "typo.toml"], "error"),
    }
    assert list(table["1.toml"])[:5] == ["file", "status", "cost", "lower_bound", "seconds"]
    assert "prices.csv: cannot be read" in table["no-prices.toml"]["message"]
    assert result.stdout == "8 problems: 4 optimal, 3 error, 1 infeasible\n"
    assert '"list.json", "machine.toml", "plan.json", "references.json"' in result.stderr
    assert "12 of 12 files done" in result.stderr


def test_names_stay_text(folder):
    for name in "=1+1.toml", 'a,"b".toml', "炉.toml":
        (folder / name).write_text(small_problem())
    batch()
    assert [row["file"] for row in rows("out.csv")][3:] == ["'=1+1.toml", 'a,"b".toml', "炉.toml"]


def test_a_rerun_solves_only_what_is_missing_or_has_changed(folder, solved):
    def solves(**options):
        solved.clear()
        batch(**options)
        return len(solved)

    (folder / "4.toml").write_text(WITH_FILE)
    assert batch(progress=stop_after(2)).interrupted and len(rows("out.csv")) == 2
    assert (solves(), solves(), rows("out.csv")[3]["status"]) == (1, 0, "error")
    for price in 2, 3:
        write_history(folder / "prices.csv", "2024-01-01", 1, lambda time, price=price: price)
        assert (solves(), rows("out.csv")[3]["cost"]) == (1, str(20 * price))
    (folder / "1.toml").write_text(small_problem(7))
    (folder / "2.toml").unlink()
    assert (solves(), [row["cost"] for row in rows("out.csv")]) == (1, ["14", "6", "60"])
    assert (solves(fresh=True), solves(time_limit=5), solves(keep_order=True), solves()) == (3, 3, 3, 3)
    os.remove("out.csv")
    assert solves() == 3


def test_a_crash_is_a_row_that_a_rerun_tries_again(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(solver, "solve", lambda problem, **options: 1 / 0)
        assert all("ZeroDivisionError" in row.message for row in batch().rows)
    assert [row.status for row in batch().rows] == ["optimal"] * 3


def test_a_worker_that_dies_is_replaced_and_costs_only_its_own_task(tmp_path):
    answers, tasks = [], [(1,), (tmp_path / "mark",), (None,), (2,)]
    Crew(2).run(killed_once, tasks, lambda task, answer: answers.append((task, answer)) or ())
    found = dict(answers)
    assert len(answers) == 4 and isinstance(lost := found.pop((None,)), Lost) and "died 2 times" in lost.reason
    assert found == {(1,): 1, (2,): 2, tasks[1]: "survived"}


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.usefixtures("heeds_ctrl_c")
def test_ctrl_c_leaves_a_whole_table_that_a_rerun_resumes(folder, solved):
    for power in range(4, 2000):
        (folder / f"{power}.toml").write_text(small_problem(power))
    command = [sys.executable, "-m", "wattplan", "batch", "cases", "--out", "out.csv", "--workers", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not (os.path.exists("out.csv") and rows("out.csv")):
            time.sleep(0.002)
        process.send_signal(signal.SIGINT)
        said = process.communicate()[1]
    done = rows("out.csv")
    assert process.returncode == 130 and "resumes" in said and "Traceback" not in said
    assert 0 < len(done) < 1999 and all(row["status"] == "optimal" for row in done)
    for name in sorted(set(os.listdir(folder)) - {row["file"] for row in done})[3:]:
        (folder / name).unlink()
    assert len(batch().rows) == len(done) + 3 and len(solved) <= 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere", "--out", "out.csv"], "cannot be listed"),
        (["cases", "--out", "out.xlsx"], "names no format"),
        (["cases", "--out", "prices.csv"], "holds something else"),
        (["cases", "--out", "out.csv", "--workers", "-1"], "workers"),
        (["cases", "--out", "out.csv", "--time-limit", "nan"], "time limit"),
        (["cases", "--out", "out.csv", "--workers", "2", "--scheduler", "x"], "either"),
    ],
)
def test_a_mistake_is_one_error(folder, arguments, words):
    prices = write_history(folder.parent / "prices.csv", "2024-01-01", 1, lambda time: 2)
    before = prices.read_text()
    assert words in run("batch", *arguments, status=2).stderr and prices.read_text() == before


def test_a_folder_without_problems_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no"):
        wattplan.batch(tmp_path)
    (tmp_path / "references.json").write_text("{}")
    with pytest.raises(InputError, match="none of its files"):
        wattplan.batch(tmp_path, workers=0)


def test_a_scheduler_without_dask_names_the_extra(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "wattplan[cluster]" in run("batch", "cases", "--out", "out.csv", "--scheduler", "x", status=2).stderr

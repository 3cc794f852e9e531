import csv
import json
import sys

import pytest
from typer.testing import CliRunner

import wattplan
from tests.theory.cases import FIGURE_2, machine
from wattplan import Problem, theory
from wattplan.cli.app import app


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line, status=0):
    done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def words(text):
    return " ".join(text.split())


def test_bounds_of_figure_2():
    wattplan.write(FIGURE_2, "p.toml")
    found = json.loads(run("bounds p.toml --json").stdout)
    assert [found[key] for key in ("lb1", "lb2", "lb3", "lb4", "engine", "optimum")] == [154, 163, 134, 222, 222, 222]
    assert found["gaps"]["lb2"] == pytest.approx(59 / 222)
    shown = words(run("bounds p.toml").stdout)
    assert "LB2 163 26.6%" in shown
    assert "Optimum 222" in shown


def test_bounds_that_do_not_hold_are_null_with_the_reason():
    wattplan.write(Problem([-1] * 10, machine(), [1, 1]), "p.toml")
    found = json.loads(run("bounds p.toml --json").stdout)
    assert [found[key] for key in ("lb1", "lb2", "lb3", "lb4")] == [None, None, None, -30]
    assert "negative price" in found["reasons"]["lb3"]
    assert "LB1, LB2, LB3: not given for this problem, as it has a negative price" in run("bounds p.toml").stdout


def test_bounds_without_a_plan():
    wattplan.write(Problem([1] * 4, machine(), [3]), "p.toml")
    found = json.loads(run("bounds p.toml --json", 1).stdout)
    assert (found["status"], found["lb4"], found["optimum"]) == ("infeasible", None, None)
    assert "No plan exists" in run("bounds p.toml", 1).stdout


@pytest.mark.parametrize("name", ["p.toml", "p.json"])
@pytest.mark.parametrize(
    ("options", "drawn"),
    [
        ("--slots 40", theory.paper_instance(7, 40, seed=3)),
        ("--recipe ctu --horizon-factor 1.6 --standby", theory.ctu_instance(7, 1.6, standby=True, seed=3)),
    ],
)
def test_a_generated_file_reads_back_as_it_was_drawn(options, drawn, name):
    run(f"generate --jobs 7 --seed 3 {options} --out {name}")
    read = wattplan.read(name)
    assert (read.jobs, read.machines, read.rules) == (drawn.jobs, drawn.machines, drawn.rules)
    assert read.prices.tolist() == drawn.prices.tolist()


def test_generate_fills_a_folder_or_prints(tmp_path):
    run("generate --jobs 5 --seed 4 --count 3 --out a/b")
    assert sorted(path.name for path in tmp_path.glob("a/b/*")) == [f"paper-5x30-seed{seed}.toml" for seed in (4, 5, 6)]
    assert run("generate --jobs 5 --seed 5").stdout == (tmp_path / "a/b/paper-5x30-seed5.toml").read_text()
    assert "EnergyCosts" in json.loads(run("generate --recipe ctu").stdout)


def test_experiment_writes_its_table_and_files(tmp_path):
    pytest.importorskip("scipy")
    shown = words(run("experiment --size 25,110 --size 8,50 --out t.csv --out t.json --out f.svg").stdout)
    saved = json.loads((tmp_path / "t.json").read_text())
    mean = saved["table"][1]
    assert f"mean {mean['gaps']['lb1']:.2f} 30.29" in shown
    assert f"all {saved['anova'][-1]['f']:,.1f} 3, 76" in shown
    rows = list(csv.DictReader((tmp_path / "t.csv").read_text("utf-8-sig").splitlines()))
    assert sum(float(row["lb1_gap_percent"]) for row in rows[:10]) / 10 == pytest.approx(mean["gaps"]["lb1"])
    assert "95% confidence intervals" in (tmp_path / "f.svg").read_text()
    run("generate --jobs {jobs} --slots {slots} --seed {seed} --out p.toml".format(**rows[-1]))
    assert json.loads(run("bounds p.toml --json").stdout)["optimum"] == float(rows[-1]["optimum"])


def test_experiment_runs_without_scipy(tmp_path, monkeypatch):
    wattplan.solve(FIGURE_2)  # Numba looks for SciPy as it loads
    monkeypatch.setitem(sys.modules, "scipy", None)
    shown = run("experiment --size 5,30 --instances 3 --out f.svg").stdout
    assert "3 instances proved optimal" in shown
    assert 'pip install "wattplan[stats]"' in shown
    assert (tmp_path / "f.svg").exists()


def test_one_instance_has_a_table_but_no_anova():
    saved = json.loads(run("experiment --size 5,30 --instances 1 --json --out f.svg").stdout)
    assert (len(saved["trials"]), saved["anova"]) == (1, [])
    assert "two instances" in saved["note"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("generate --jobs 0", "from 1 to"),
        ("generate --jobs 30 --slots 40", "such as 130"),
        ("generate --slots 99999999999", "from 1 to"),
        ("generate --seed -1", "--seed"),
        ("generate --count 2", "name a folder"),
        ("generate --out p.xlsx", ".toml or .json"),
        ("generate --standby", "--recipe ctu"),
        ("generate --recipe ctu --slots 50", "--horizon-factor"),
        ("generate --recipe ctu --horizon-factor nan", "1 or more"),
        ("generate --recipe ctu --horizon-factor 1e6", "limit"),
        ("experiment --size 35", "35,209"),
        ("experiment --size 35,20", "too few"),
        ("experiment --instances 0", "from 1 to"),
        ("experiment --time-limit -1", "time limit"),
        ("experiment --out f.docx", "names no format"),
        ("bounds", "no problem"),
    ],
)
def test_bad_input_gets_a_remedy_and_writes_nothing(line, message, tmp_path):
    done = run(line, 2)
    assert message in done.stderr
    assert (done.stdout, list(tmp_path.iterdir())) == ("", [])

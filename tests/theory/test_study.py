import math
import sys
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from matplotlib.figure import Figure

from tests.theory.cases import FIGURE_3, machine, optimum
from wattplan import InputError, InputWarning, Problem, solve, theory
from wattplan.theory.published import OVERALL_MEANS, TABLE_3
from wattplan.theory.study import Experiment, Trial, half_interval


def lengths(problem):
    return [job.duration for job in problem.jobs]


@pytest.fixture(scope="module")
def study():
    return theory.experiment()


def test_the_papers_recipe():
    problem = theory.paper_instance(200, 700, seed=1)
    assert (len(problem.jobs), problem.slots, problem.rules) == (200, 700, "paper")
    assert (set(lengths(problem)), set(problem.prices)) == (set(range(1, 6)), set(range(1, 11)))
    assert replace(problem.machines[0], name="m") == machine()
    assert all(sum(lengths(theory.paper_instance(5, 16, seed=seed))) <= 12 for seed in range(30))


@pytest.mark.parametrize(("standby", "margin", "powers"), [(False, 5, [0]), (True, 7, [0, 2, 4])])
def test_the_ctu_recipe(standby, margin, powers):
    short, long = (theory.ctu_instance(60, factor, standby=standby, seed=2) for factor in (1.3, 2.2))
    assert short.slots == math.ceil(1.3 * sum(lengths(short))) + margin
    assert (short.rules, [mode.power for mode in short.machines[0].modes]) == ("ctu", powers)
    assert (short.jobs, short.prices.tolist()) == (long.jobs, long.prices[: short.slots].tolist())
    assert solve(theory.ctu_instance(9, 1, standby=standby)).status == "optimal"


@pytest.mark.parametrize("draw", [theory.paper_instance, theory.ctu_instance])
def test_a_seed_names_one_instance(draw):
    first, again, other = (draw(20, seed=seed) for seed in (3, 3, 4))
    assert (first.jobs, first.prices.tolist()) == (again.jobs, again.prices.tolist())
    assert first.jobs != other.jobs


def test_table_3(study):
    assert (study.sizes, len(study.trials), study.unproved) == (list(TABLE_3), 70, ())
    assert all(min(trial.gaps) >= 0 for trial in study.trials)
    for trial in study.trials[:10]:
        problem = theory.paper_instance(*trial.size, seed=trial.seed)
        assert (trial.optimum, trial.bounds[1]) == (optimum(problem), theory.lb2(problem))
    low, mean, high, *_, overall = study.table()
    gaps = np.array([[100 * (1 - bound / trial.optimum) for bound in trial.bounds] for trial in study.trials])
    for line, expected in (low, gaps[:10].min(0)), (mean, gaps[:10].mean(0)), (high, gaps[:10].max(0)):
        assert line.gaps == pytest.approx(expected)
    assert (overall.gaps, overall.paper) == (pytest.approx(gaps.mean(0)), OVERALL_MEANS)
    assert np.argsort(overall.gaps).tolist() == [3, 1, 0, 2]


def test_the_published_means_add_up():
    for bound in 1, 2:
        mean = np.mean([rows["mean"][bound] for rows in TABLE_3.values()])
        assert mean == pytest.approx(OVERALL_MEANS[bound], abs=0.005)


def test_sizes_far_past_the_papers():
    study = theory.experiment([(500, 2500)], 2)
    assert len(study.trials) == 2
    assert all(line.paper is None for line in study.table())


def test_two_seeds_share_no_instance():
    first, second = ({trial.seed for trial in theory.experiment([(5, 30)], 3, seed=seed).trials} for seed in (0, 1))
    assert len(first | second) == 6


def test_an_instance_without_a_proof_is_in_no_figure(monkeypatch):
    monkeypatch.setattr("wattplan.theory.study.solve", lambda problem, **_: replace(solve(problem), status="feasible"))
    with pytest.warns(InputWarning, match="2 of the instances"):
        study = theory.experiment([(5, 30)], 2)
    assert (study.table(), study.unproved) == ([], (((5, 30), 0), ((5, 30), 1)))


def test_anova_of_a_worked_example():
    pytest.importorskip("scipy")
    # Gaps 1 3, 3 5, 5 7 and 7 9: mean squares of 40 / 3 between the bounds, and 8 / 4 within them.
    study = Experiment(tuple(Trial((5, 30), 0, 100, bounds, 0) for bounds in [(99, 97, 95, 93), (97, 95, 93, 91)]))
    test = theory.anova(study)
    assert (test.f, test.degrees, test.p) == (pytest.approx(20 / 3), (3, 4), pytest.approx(0.0491, abs=1e-4))
    with pytest.raises(InputError, match="two instances"):
        theory.anova(Experiment(study.trials[:1]))


def test_anova_without_scipy(study, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy", None)
    with pytest.raises(InputError, match=r"wattplan\[stats\]"):
        theory.anova(study)


@pytest.mark.parametrize("count", [2, 3, 10, 1000, 100_000])
def test_intervals_agree_with_scipy(count):
    stats, random = pytest.importorskip("scipy.stats"), Random(count)
    sample = [random.random() for _ in range(count)]
    assert half_interval(sample) == pytest.approx(stats.t.ppf(0.975, count - 1) * stats.sem(sample), rel=1e-4)


def test_figure_10_shows_the_means_and_their_intervals(study):
    (axes,) = theory.draw_intervals(study, Figure()).axes
    for bound, (_, _, (bars,)) in enumerate(axes.containers):
        samples = [study.gaps(size)[bound] for size in study.sizes]
        ends = [np.mean(sample) + np.array([-1, 1]) * half_interval(sample) for sample in samples]
        assert np.array(bars.get_segments())[:, :, 1] == pytest.approx(np.array(ends))
    assert len(axes.containers) == 4


def test_figure_3_shows_every_edge_and_marks_the_path():
    (axes,) = theory.draw_graph(theory.layered_graph(FIGURE_3), Figure()).axes
    assert (len(axes.lines), len(axes.patches)) == (37, 66)
    assert sum(arrow.get_linewidth() > 2 for arrow in axes.patches) == 6
    assert {"70", "24", "12", "18", "7"} <= {text.get_text() for text in axes.texts}
    with pytest.raises(InputError, match="smaller problem"):
        theory.draw_graph(theory.layered_graph(Problem([1] * 500, machine(), [1])), Figure())

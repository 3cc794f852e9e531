"""Section 5.3: the gaps of the four bounds on random instances. As in Table 3, they are in percent of the optimum."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

import numpy as np

from wattplan.base import limits
from wattplan.base.errors import InputError, warn
from wattplan.base.text import quoted
from wattplan.model.values import several
from wattplan.solver import solve
from wattplan.theory.instances import LAST_SEED, in_range, paper_instance
from wattplan.theory.lower_bounds import lb1, lb2, lb3
from wattplan.theory.preemption import solve_preemptive
from wattplan.theory.published import OVERALL_MEANS, TABLE_3, Row

Size = tuple[int, int]  # jobs and slots

NAMES = ("LB1", "LB2", "LB3", "LB4")
STATISTICS: dict[str, Callable[[Sequence[float]], float]] = {"min": min, "mean": fmean, "max": max}


class Trial(NamedTuple):
    """One instance: `paper_instance(*size, seed=seed)`."""

    size: Size
    seed: int
    optimum: float
    bounds: tuple[float, ...]  # LB1 to LB4
    seconds: float  # to prove the optimum

    @property
    def gaps(self) -> tuple[float, ...]:
        return tuple(100 * (self.optimum - bound) / self.optimum for bound in self.bounds)


class Line(NamedTuple):
    """A line of Table 3, with the paper's where it has one. The size is None for the mean over all sizes."""

    size: Size | None
    statistic: str
    gaps: tuple[float, ...]
    paper: Row | None


class Anova(NamedTuple):
    f: float
    degrees: tuple[int, int]  # of freedom: between the bounds, and within them
    p: float


@dataclass(frozen=True, repr=False)
class Experiment:
    """`unproved` has the size and seed of each instance that ran out of time, and so is in no figure."""

    trials: tuple[Trial, ...]
    unproved: tuple[tuple[Size, int], ...] = ()

    def __repr__(self) -> str:
        return f"<Experiment: {len(self.trials)} proved, {len(self.unproved)} unproved>"

    @property
    def sizes(self) -> list[Size]:
        return list(dict.fromkeys(trial.size for trial in self.trials))

    def gaps(self, size: Size | None = None) -> list[tuple[float, ...]]:
        """For each bound, its gaps on the instances of one size, or on all."""
        return list(zip(*(trial.gaps for trial in self.trials if size in (None, trial.size)), strict=True))

    def table(self) -> list[Line]:
        lines = [
            Line(size, name, tuple(map(statistic, self.gaps(size))), TABLE_3.get(size, {}).get(name))
            for size in self.sizes
            for name, statistic in STATISTICS.items()
        ]
        paper = OVERALL_MEANS if set(self.sizes) == set(TABLE_3) else None
        return lines and [*lines, Line(None, "mean", tuple(map(fmean, self.gaps())), paper)]


def experiment(
    sizes: Sequence[Size] = tuple(TABLE_3),
    instances: int = 10,
    *,
    seed: int = 0,
    time_limit: float = 60,
    progress: Callable[[int, int], None] | None = None,
) -> Experiment:
    """Table 3, on fresh instances. `time_limit` is for each search; `progress` gets the instances done, and all."""
    chosen = list(dict.fromkeys(map(_size, several(sizes, object, "sizes"))))
    in_range(instances, "instances", 1, limits.INSTANCES)
    first = instances * in_range(seed, "seed", 0, LAST_SEED // instances - 1)  # two seeds share no instance
    for size in chosen:
        paper_instance(*size, seed=first)  # a size that cannot be used is refused before any search
    trials, unproved = [], []
    for done, (size, own) in enumerate((size, first + at) for size in chosen for at in range(instances)):
        if progress:
            progress(done, len(chosen) * instances)
        if trial := _trial(size, own, time_limit):
            trials.append(trial)
        else:
            unproved.append((size, own))
    if unproved:
        warn(f"{len(unproved)} of the instances ran out of time and are left out; raise the time limit")
    return Experiment(tuple(trials), tuple(unproved))


def anova(study: Experiment, size: Size | None = None) -> Anova:
    """A one-way analysis of variance: do the four bounds differ in their mean gap, at one size or over all?"""
    gaps = study.gaps(size)
    if not gaps or not np.ptp(gaps, axis=1).any():
        raise InputError("the ANOVA needs at least two instances whose gaps differ; run more instances")
    try:
        from scipy import stats
    except ImportError:
        raise InputError('the ANOVA needs SciPy; install it with: pip install "wattplan[stats]"') from None
    f, p = stats.f_oneway(*gaps)
    return Anova(float(f), (len(gaps) - 1, len(gaps) * (len(gaps[0]) - 1)), float(p))


def half_interval(sample: Sequence[float]) -> float:
    """Half the width of Student's 95% confidence interval for the mean; NaN for a single value."""
    if len(sample) < 2:
        return np.nan
    # The quantile, without SciPy: where t = sqrt(n - 1) tan(angle), the angle's density is cos(angle) ** (n - 2).
    angles = np.linspace(0, np.pi / 2, 20_001)
    mass = np.cumsum(np.cos((angles[1:] + angles[:-1]) / 2) ** (len(sample) - 2))
    quantile = np.sqrt(len(sample) - 1) * np.tan(np.interp(0.95 * mass[-1], mass, angles[1:]))
    return float(quantile * np.std(sample, ddof=1) / np.sqrt(len(sample)))


def _size(size: object) -> Size:
    pair = several(size, object, "sizes")
    if len(pair) != 2:
        raise InputError(f"sizes: {quoted(size)} is not a size; give pairs of jobs and slots, as in [(35, 209)]")
    # LB4 makes a job of each slot of work, and the jobs take three slots in the mean.
    return in_range(pair[0], "jobs", 1, limits.JOBS // 4), in_range(pair[1], "slots", 1, limits.SLOTS)


def _trial(size: Size, seed: int, time_limit: float) -> Trial | None:
    problem = paper_instance(*size, seed=seed)
    best = solve(problem, time_limit=time_limit)
    preemptive = solve_preemptive(problem, time_limit=time_limit) if best.status == "optimal" else best
    if best.interrupted or preemptive.interrupted:
        raise KeyboardInterrupt
    if preemptive.status != "optimal" or best.cost is None or preemptive.cost is None:
        return None
    return Trial(size, seed, best.cost, (lb1(problem), lb2(problem), lb3(problem), preemptive.cost), best.seconds)

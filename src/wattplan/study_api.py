"""The studies that `import wattplan` offers, and their results."""

import io
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rich.console import Console

from wattplan import files, report
from wattplan.base import disk
from wattplan.base.errors import InputError
from wattplan.files.typed import fields
from wattplan.model import Problem
from wattplan.model.values import one
from wattplan.report.studies import backtest as backtest_report
from wattplan.report.studies import display as study
from wattplan.report.studies import sizes as sizes_report
from wattplan.report.studies import tradeoff as tradeoff_report
from wattplan.report.studies.batch import batch_csv, tally
from wattplan.studies.backtest import BacktestRun, Setting
from wattplan.studies.batch import BatchRun, Row
from wattplan.studies.day_ahead import day_ahead_of
from wattplan.studies.savings import Replayed
from wattplan.studies.searching import Options
from wattplan.studies.sizes import Trials, Wanted, sizes_of, trials
from wattplan.studies.tradeoff import Curve, curve
from wattplan.studies.variants import Given, Time, named, read_variants, with_sizes
from wattplan.studies.workers import Counter, Crew

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FilePath = str | os.PathLike[str]
WRITING_SHARE = 0.05  # of a batch's time at most goes to writing its table again


class _Shown(ABC):
    @abstractmethod
    def _study(self) -> study.Study: ...

    def save(self, path: FilePath) -> None:
        """Writes the format that the ending names: .html, .xlsx, .csv, .json, .png, .svg or .pdf."""
        disk.write_bytes(path, study.render(self._study(), report.check_target(path, endings=study.ENDINGS)))

    def plot(self) -> "Figure":
        """Draws on a new pyplot figure, for `plt.show()` or further changes."""
        from matplotlib import pyplot

        self._study().draw(figure := pyplot.figure())
        return figure

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        return self._study().tree()

    def __repr__(self) -> str:
        text = io.StringIO()
        study.show(self._study(), Console(file=text, width=100, color_system=None, force_jupyter=False))
        return text.getvalue().rstrip()


class Tradeoff(Curve, _Shown):
    def _study(self) -> study.Study:
        return tradeoff_report.study(self)


class Sizes(Trials, _Shown):
    def _study(self) -> study.Study:
        return sizes_report.study(self)


class Backtest(Replayed, _Shown):
    def _study(self) -> study.Study:
        return backtest_report.study(self)


@dataclass(frozen=True, repr=False)
class Batch:
    """A row for each problem that is done, in the order of their names. `skipped` are files that are no problems."""

    rows: tuple[Row, ...]
    skipped: tuple[str, ...]
    interrupted: bool

    def __repr__(self) -> str:
        return tally(self.rows)


def _unwatched(done: int, total: int) -> None:
    pass


def tradeoff(
    problem: Problem,
    *,
    points: int = 16,
    time_limit: float = 10,
    keep_order: bool = False,
    progress: Counter | None = None,
) -> Tradeoff:
    """The cheapest cost for up to `points` finishing times, with `time_limit` seconds for each.

    `progress` is told how many are done, of how many. Ctrl-C returns those, with `interrupted` set.
    """
    problem = files.as_reported(one(problem, Problem, "problem"))
    return Tradeoff(**vars(curve(problem, Options(time_limit, keep_order), points, progress or _unwatched)))


def compare_sizes(
    problem: Problem,
    sizes: Wanted,
    *,
    time_limit: float = 10,
    keep_order: bool = False,
    progress: Counter | None = None,
) -> Sizes:
    """What the plant saves with each of these sizes, one at a time, with `time_limit` seconds for each.

    `sizes` has amounts or shares, such as `{"silo": [3000, "200%"]}`, for a stock's name, "battery" or "grid".
    """
    problem, options = files.as_reported(one(problem, Problem, "problem")), Options(time_limit, keep_order)
    return Sizes(**vars(trials(problem, sizes_of(problem, sizes), options, progress or _unwatched)))


def batch(
    folder: FilePath,
    out: FilePath | None = None,
    *,
    time_limit: float = 60,
    keep_order: bool = False,
    method: str = "auto",
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    progress: Counter | None = None,
) -> Batch:
    """Solves every problem file in a folder, on all cores, on `workers` processes or on a Dask `scheduler`.

    The CSV file `out` grows as results come in, and a rerun resumes it unless that is `fresh`. `progress` is told how
    many files are done, of how many. Ctrl-C returns what is done, with `interrupted` set.
    """
    crew, run, due = Crew(workers, scheduler), BatchRun(folder, Options(time_limit, keep_order, method)), 0.0
    if out is not None:
        report.check_target(out, endings=[".csv"])
        _check_table(out)

    def changed() -> None:
        nonlocal due
        if out is not None and (began := time.monotonic()) >= due:
            disk.write_bytes(out, batch_csv(run.rows))
            due = began + (time.monotonic() - began) / WRITING_SHARE
        (progress or _unwatched)(len(run.found), len(run.names))

    try:
        with suppress(KeyboardInterrupt):
            run.run(crew, out, fresh or (out is not None and not os.path.exists(out)), changed)
    finally:
        if out is not None and due:
            disk.write_bytes(out, batch_csv(run.rows))
    if len(run.skipped) == len(run.names):
        raise InputError(f"{folder}: none of its files is a problem; give a folder of problem files")
    return Batch(tuple(run.rows), tuple(run.skipped), len(run.found) < len(run.names))


def _check_table(out: FilePath) -> None:
    """The table is written before any problem is read, and so before it is known which files they name."""
    if os.path.isfile(out) and (data := disk.read_bytes(out)).strip() and b"lower_bound" not in data[:200]:
        raise InputError(f"{out}: holds something else than a batch's results; choose another name, or delete it")


def backtest(
    problem: Given,
    prices: Any = None,
    *,
    variants: Sequence[FilePath] | Mapping[str, Given] = (),
    sizes: Wanted | None = None,
    day_ahead: bool = False,
    published: str | None = None,
    move_cost: float | None = None,
    freeze: int | str | None = None,
    against: FilePath | None = None,
    since: Time = None,
    until: Time = None,
    every: int | None = None,
    weekdays: str | None = None,
    time_limit: float = 10,
    keep_order: bool = False,
    out: FilePath | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    progress: Counter | None = None,
) -> Backtest:
    """Repeats the orders of a problem file, or of its keys, over a price history.

    `prices` is a file, several, or a table as in a problem file. `variants` are files, or names with the keys that
    change. `sizes` are more variants, given as to `compare_sizes`. The other arguments are the options of
    `wattplan backtest`. The report is written to `out`, and a rerun with the same `out` resumes. Ctrl-C returns what
    is done, with `interrupted` set.
    """
    if isinstance(problem, Problem):
        raise InputError("problem: a Problem has no calendar to repeat; give the problem file, or a dict of its keys")
    crew, options = Crew(workers, scheduler), Options(time_limit, keep_order)
    setting = Setting(
        options, day_ahead_of(day_ahead, published, move_cost, freeze), against, since, until, every, weekdays
    )
    others = list(variants.items()) if isinstance(variants, Mapping) else named(fields.listing(variants))
    changes = {} if prices is None else {"prices": prices}
    compared = read_variants(problem, files.load(problem, changes), changes, others, None, None)
    run = BacktestRun(with_sizes(compared, sizes or {}), setting)
    result = run_backtest(run, crew, [] if out is None else [out], fresh, progress or _unwatched)
    if out is not None:
        result.save(out)
    return result


def run_backtest(run: BacktestRun, crew: Crew, targets: Sequence[FilePath], fresh: bool, progress: Counter) -> Backtest:
    """Results are saved beside the first of the `targets` as they finish."""
    read = [path for variant in run.variants for path in variant.document.paths]
    study.check_targets(targets, [*read, *filter(None, [run.setting.against])])
    with suppress(KeyboardInterrupt):
        run.run(crew, next(iter(targets), None), fresh, lambda: progress(len(run.records), run.size))
    return Backtest.of(run)

"""A mixed-integer programme, put together in blocks, and HiGHS to solve or export it."""

import math
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wattplan.engine.core.control import Worker
from wattplan.engine.kernels.jit import Floats

ENUMERATION = 1 << 16  # a step of HiGHS's presolve that can take half a minute on links, and cannot be stopped


class Effort(NamedTuple):
    is_over: Callable[[], bool]
    seconds: float = math.inf
    strict: bool = False  # rows are kept as exactly as HiGHS can
    gap: float = 0.0


class Programme:
    """Minimises the columns' costs. `columns` and `rows` add a block, and return the number of its first."""

    def __init__(self, constant: float = 0.0) -> None:
        self.constant = constant
        self._columns: list[tuple[str, Floats, Floats, Floats, bool]] = []
        self._rows: list[tuple[str, Floats, Floats]] = []
        self._entries: list[Sequence[np.ndarray]] = []
        self.width = self.height = 0

    def columns(self, name: str, costs: Floats, lower: ArrayLike, upper: ArrayLike, whole: bool = False) -> int:
        self._columns.append((name, costs, _spread(lower, len(costs)), _spread(upper, len(costs)), whole))
        self.width += len(costs)
        return self.width - len(costs)

    def rows(self, name: str, lower: ArrayLike, upper: np.ndarray) -> int:
        self._rows.append((name, _spread(lower, len(upper)), _spread(upper, len(upper))))
        self.height += len(upper)
        return self.height - len(upper)

    def add(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        self._entries.append(np.broadcast_arrays(rows, columns, values))

    def _matrix(self) -> tuple[np.ndarray, np.ndarray, Floats]:
        """Rows, columns and values, sorted by column, with entries in one place added up."""
        rows, columns, values = (np.concatenate(parts) for parts in zip(*self._entries, strict=True))
        places, inverse = np.unique(columns.astype(np.int64) * self.height + rows, return_inverse=True)
        sums = np.bincount(inverse, values)
        return places[sums != 0] % self.height, places[sums != 0] // self.height, sums[sums != 0].astype(np.float64)

    def _loaded(self, factor: float = 1.0, named: bool = False) -> Any:
        import highspy

        (rows, columns, values), kinds = self._matrix(), highspy.HighsVarType
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = self.width, self.height
        costs, model.col_lower_, model.col_upper_ = (np.concatenate([b[at] for b in self._columns]) for at in (1, 2, 3))
        model.col_cost_, model.offset_ = costs * factor, self.constant * factor
        model.row_lower_, model.row_upper_ = (np.concatenate([block[at] for block in self._rows]) for at in (1, 2))
        model.a_matrix_.start_ = np.searchsorted(columns, np.arange(self.width + 1))
        model.a_matrix_.index_, model.a_matrix_.value_ = rows, values
        model.integrality_ = [
            kinds.kInteger if block[4] else kinds.kContinuous for block in self._columns for _ in block[1]
        ]
        if named:
            model.col_names_, model.row_names_ = _names(self._columns), _names(self._rows)
        solver: Callable[[], Any] = highspy.Highs  # it has no annotations
        highs = solver()
        highs.setOptionValue("output_flag", False)
        highs.passModel(model)
        return highs

    def text(self, ending: str) -> bytes:
        """The programme as an ".mps" or ".lp" file."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"wattplan{ending}"
            self._loaded(named=True).writeModel(str(path))
            return path.read_bytes()

    def solve(
        self,
        effort: Effort,
        factor: float,
        found: Callable[[Floats], object],
        proved: Callable[[float], None] = lambda _: None,
        start: Floats | None = None,
    ) -> bool:
        """Reports solutions and bounds as they come, and tells whether the search was completed.

        The costs are multiplied by `factor`, since HiGHS's tolerances are absolute. `start` has the first columns of a
        solution.
        """
        from highspy import HighsModelStatus

        def poll(event: Any) -> None:
            if effort.is_over():
                event.interrupt()

        highs = self._loaded(factor)
        options = {"mip_rel_gap": effort.gap, "threads": 1, "time_limit": min(max(effort.seconds, 0.01), 1e9)}
        options["presolve_rule_off"] = ENUMERATION
        strict = dict.fromkeys(("mip_feasibility_tolerance", "primal_feasibility_tolerance"), 1e-10)
        for option in (options | strict if effort.strict else options).items():
            highs.setOptionValue(*option)
        if start is not None:
            _begin_with(highs, start)
        highs.cbMipImprovingSolution.subscribe(lambda event: found(np.array(event.data_out.mip_solution)))
        highs.cbMipInterrupt.subscribe(lambda event: proved(event.data_out.mip_dual_bound / factor))
        for callback in highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt:
            callback.subscribe(poll)
        Worker(
            highs.run
        ).result()  # HiGHS keeps state for each thread, which another run of it may have set or be using
        if highs.getModelStatus() == HighsModelStatus.kSolveError:  # its presolve's solution did not hold
            highs.setOptionValue("presolve", "off")
            Worker(highs.run).result()
        status = highs.getModelStatus()
        if status == HighsModelStatus.kOptimal:
            found(np.array(highs.getSolution().col_value))
            proved(-math.inf if effort.gap else highs.getInfo().objective_function_value / factor)
        elif status == HighsModelStatus.kInfeasible:
            proved(math.inf)
        return status in (HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible)


def _begin_with(highs: Any, start: Floats) -> None:
    """HiGHS would complete a part of a solution by itself, but report the bound of that search as the whole one's."""
    model, count = highs.getLp(), len(start)
    columns, lower, upper = np.arange(count, dtype=np.int32), model.col_lower_[:count], model.col_upper_[:count]
    highs.changeColsBounds(count, columns, start, start)
    Worker(highs.run).result()
    solution = highs.getSolution()
    highs.changeColsBounds(count, columns, np.array(lower), np.array(upper))
    highs.clearSolver()
    if solution.value_valid:
        highs.setSolution(solution)


def _spread(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, np.float64)


def _names(blocks: Sequence[tuple[Any, ...]]) -> list[str]:
    names, counts = list[str](), Counter[str]()
    for name, values, *_ in blocks:
        names += [f"{name}_{counts[name] + at}" for at in range(len(values))]
        counts[name] += len(values)
    return names

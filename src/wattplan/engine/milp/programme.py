"""A mixed-integer programme, put together in blocks, and HiGHS to solve or export it."""

import math
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wattplan.engine.core.control import Control
from wattplan.engine.kernels.jit import Floats


class Programme:
    """Minimises the columns' costs. `columns` and `rows` add a block, and return the number of its first."""

    def __init__(self) -> None:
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

    def _loaded(self, factor: float = 1.0, named: bool = False) -> Any:
        import highspy

        rows, columns, values = (np.concatenate(parts) for parts in zip(*self._entries, strict=True))
        order, kinds = np.argsort(columns, kind="stable"), highspy.HighsVarType
        model = highspy.HighsLp()
        model.num_col_, model.num_row_ = self.width, self.height
        costs, model.col_lower_, model.col_upper_ = (np.concatenate([b[at] for b in self._columns]) for at in (1, 2, 3))
        model.col_cost_ = costs * factor
        model.row_lower_, model.row_upper_ = (np.concatenate([block[at] for block in self._rows]) for at in (1, 2))
        model.a_matrix_.start_ = np.searchsorted(columns[order], np.arange(self.width + 1))
        model.a_matrix_.index_, model.a_matrix_.value_ = rows[order], values[order].astype(np.float64)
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
        control: Control,
        factor: float,
        found: Callable[[Floats], object],
        proved: Callable[[float], None],
    ) -> bool:
        """Reports solutions and bounds as they come, and tells whether the search was completed.

        The costs are multiplied by `factor`, since HiGHS's tolerances are absolute.
        """
        from highspy import HighsModelStatus

        def poll(event: Any) -> None:
            if control.stopped:
                event.interrupt()

        highs = self._loaded(factor)
        for option in ("mip_rel_gap", 0.0), ("threads", 1), ("time_limit", min(max(control.remaining, 0.01), 1e9)):
            highs.setOptionValue(*option)
        highs.cbMipImprovingSolution.subscribe(lambda event: found(event.data_out.mip_solution))
        highs.cbMipInterrupt.subscribe(lambda event: proved(event.data_out.mip_dual_bound / factor))
        for callback in highs.cbMipInterrupt, highs.cbSimplexInterrupt, highs.cbIpmInterrupt:
            callback.subscribe(poll)
        highs.run()
        status = highs.getModelStatus()
        if status == HighsModelStatus.kOptimal:
            found(np.array(highs.getSolution().col_value))
            proved(highs.getInfo().objective_function_value / factor)
        elif status == HighsModelStatus.kInfeasible:
            proved(math.inf)
        return status in (HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible)


def _spread(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, np.float64)


def _names(blocks: Sequence[tuple[Any, ...]]) -> list[str]:
    names, counts = list[str](), Counter[str]()
    for name, values, *_ in blocks:
        names += [f"{name}_{counts[name] + at}" for at in range(len(values))]
        counts[name] += len(values)
    return names

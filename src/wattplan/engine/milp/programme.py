"""A mixed-integer programme, put together in blocks, and HiGHS to solve or export it."""

import math
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wattplan.base import processes
from wattplan.engine.kernels.jit import Floats

if TYPE_CHECKING:
    from wattplan.engine.milp.highs import Model

MANY_ENTRIES = 100_000  # on more, HiGHS can go for seconds without asking whether to stop
ENUMERATION = 1 << 16  # a step of HiGHS's presolve that can take half a minute on links, and cannot be stopped
PROBING = 1 << 15  # another, after which the search on a shop's core takes several times as long


class Effort(NamedTuple):
    is_over: Callable[[], bool]
    seconds: float = math.inf
    strict: bool = False  # rows are kept as exactly as HiGHS can
    gap: float = 0.0
    is_core: bool = False  # prices have thinned it out, so HiGHS gains less from doing so than from branching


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

    def model(self, factor: float = 1.0) -> "Model":
        rows, columns, values = self._matrix()
        costs, lower, upper = (np.concatenate([block[at] for block in self._columns]) for at in (1, 2, 3))
        return {
            "num_col_": self.width,
            "num_row_": self.height,
            "col_cost_": costs * factor,
            "offset_": self.constant * factor,
            "col_lower_": lower,
            "col_upper_": upper,
            "integrality_": np.concatenate([np.full(len(block[1]), block[4]) for block in self._columns]),
            "row_lower_": np.concatenate([block[1] for block in self._rows]),
            "row_upper_": np.concatenate([block[2] for block in self._rows]),
            "start_": np.searchsorted(columns, np.arange(self.width + 1)),
            "index_": rows,
            "value_": values,
        }

    def text(self, ending: str) -> bytes:
        """The programme as an ".mps" or ".lp" file."""
        from wattplan.engine.milp import highs

        names = {"col_names_": _names(self._columns), "row_names_": _names(self._rows)}
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / f"wattplan{ending}"
            highs.loaded(self.model() | names).writeModel(str(path))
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
        from wattplan.engine.milp import apart, highs

        options = {"mip_rel_gap": effort.gap, "threads": 1, "time_limit": min(max(effort.seconds, 0.01), 1e9)}
        options["presolve_rule_off"] = ENUMERATION | PROBING * effort.is_core
        options["mip_allow_restart"] = not effort.is_core
        if effort.strict:
            options |= dict.fromkeys(("mip_feasibility_tolerance", "primal_feasibility_tolerance"), 1e-10)
        model, ends = self.model(factor), list[bool]()
        hear: dict[str, Callable[[Any], object]] = {
            "found": found,
            "proved": lambda bound: proved(bound / factor),
            "completed": ends.append,
        }
        run = apart.solve if len(model["value_"]) > MANY_ENTRIES and processes.CAN_START else highs.solve
        run(model, options, start, lambda news, value: hear[news](value), effort.is_over)
        return any(ends)


def _spread(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, np.float64)


def _names(blocks: Sequence[tuple[Any, ...]]) -> list[str]:
    names, counts = list[str](), Counter[str]()
    for name, values, *_ in blocks:
        names += [f"{name}_{counts[name] + at}" for at in range(len(values))]
        counts[name] += len(values)
    return names

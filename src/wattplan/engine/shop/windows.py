"""Improves a plan by the integer programme: a stretch of time or a few orders are freed, and the rest is pinned."""

import numpy as np

from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Flags, Floats, Ints, clock
from wattplan.engine.milp.flow import FlowModel
from wattplan.engine.milp.programme import Effort
from wattplan.engine.milp.proofs import factor_of
from wattplan.engine.milp.search import RowSearch

SECONDS = 1.0  # for one part; its size follows how long it takes
FIRST_ARCS = 2000


class Windows:
    def __init__(self, search: RowSearch, seed: int) -> None:
        self.search, self.network, self.rng = search, search.network, np.random.default_rng(seed)
        self.ends = self.network.ends(self.network.dag.origin)
        self.sizes = {Windows._stretch: float(FIRST_ARCS), Windows._orders: float(FIRST_ARCS)}

    def improve(self, path: Ints, keep: Flags) -> None:
        """Solves one part among the arcs to `keep`."""
        choose = Windows._orders if self.network.problem.jobs and self.rng.random() < 0.3 else Windows._stretch
        began, free = clock(), choose(self, path, keep, int(self.sizes[choose]))
        is_solved = self.solve(np.append(np.flatnonzero(free), path), path)
        self.sizes[choose] *= 0.7 if not is_solved else 1.3 if clock() - began < SECONDS / 2 else 1.0
        self.sizes[choose] = min(max(self.sizes[choose], 20), len(keep))

    def solve(self, arcs: np.ndarray, start: Ints | None) -> bool:
        search, model = self.search, FlowModel(self.search.rows, ints(arcs), merged=False)
        effort, found = Effort(lambda: search.finished, SECONDS, gap=1e-6), list[Floats]()
        flow = None if start is None else model.flow_of(start)
        is_solved = model.programme.solve(effort, factor_of(search.tolerance), found.append, start=flow)
        if found:
            search.offer(model.path(found[-1]))
        return is_solved

    def _stretch(self, path: Ints, keep: Flags, size: int) -> Flags:
        """The arcs around one or two slots, on some machines, of the jobs that the plan has there or leaves out."""
        network, rng, starts = self.network, self.rng, self.network.start_of
        centres, machines = rng.integers(network.span, size=rng.integers(1, 3)), len(network.machines)
        chosen = rng.permutation(machines) < (machines if rng.random() < 0.5 else rng.integers(1, machines + 1))
        keep, free, reach = keep & chosen[network.step_machine][network.step_of], np.zeros(len(keep), np.bool_), 2.0
        distance = np.min([np.maximum(centre - starts, self.ends - centre) for centre in centres], axis=0)
        while free.sum() < size and reach < 2 * network.span:
            inside, reach = distance <= reach, 1.2 * reach + 1
            free = (
                keep
                & inside
                & self._of_free_jobs(path[~(inside & chosen[network.machine_of(network.dag.origin)])[path]])
            )
        return free

    def _orders(self, path: Ints, keep: Flags, size: int) -> Flags:
        """The arcs of a few jobs and of those linked to them, at any time, and all moves."""
        kinds, is_free = self.network.kinds, np.zeros(len(self.network.kinds.demand.jobs), np.bool_)
        counts = np.bincount(self.network.dag.kind[keep], minlength=len(is_free))
        for kind in 1 + self.rng.permutation(len(kinds.all)):
            is_free[kind] = True
            for earlier, later, *_ in kinds.links + kinds.links[::-1]:
                is_free[[earlier, later]] |= is_free[earlier] or is_free[later]
            if counts[is_free].sum() >= size:
                break
        steps = np.array([is_free[step.kinds].all() for step in self.network.steps])
        return np.asarray(keep & steps[self.network.step_of])

    def _of_free_jobs(self, pinned: Ints) -> Flags:
        left, steps = self.network.kinds.demand.jobs.copy(), self.network.steps
        for at in self.network.step_of[self.network.runs(pinned)].tolist():
            left[steps[at].kinds] -= 1
        is_free = (left > 0)[self.network.layout.kind] | (self.network.layout.kind == 0)
        return np.asarray(is_free[self.network.step_of])

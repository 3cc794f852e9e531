"""The general search. One worker raises the bound and then tries for a proof, while the other looks for plans."""

import math
import time
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import takewhile

import numpy as np

from wattplan.engine.core.control import POLL_SECONDS, Worker
from wattplan.engine.core.relaxation import bound_of
from wattplan.engine.kernels import timing
from wattplan.engine.kernels.jit import Flags, Floats, Ints
from wattplan.engine.milp.proofs import solve_flow
from wattplan.engine.milp.search import RowSearch
from wattplan.engine.shop import annealing
from wattplan.engine.shop.annealing import Annealer
from wattplan.engine.shop.duals import Duals
from wattplan.engine.shop.first_plan import fitting
from wattplan.engine.shop.layout import Layout
from wattplan.engine.shop.two_sides import TwoSides
from wattplan.engine.shop.windows import Windows

FEW_ARCS = 1500  # the integer programme solves these before anything else is set up
CORE_ARCS = 25_000  # on more, HiGHS seldom gets past its first linear programme in half a minute
FIRST_MOVES = 2000  # for each job, in the first cycle of the annealing
STEPS = 40  # of the ascent, at each temperature
COOLING = 0.5
BOUND_SHARE = 0.6  # of the time, at most


class ShopSearch(RowSearch):
    runs: Ints | None = None  # jobs that fit, though the moves between them may not
    arc_bounds: Floats | None = None

    def stages(self) -> Iterator[None]:
        self.method = "branch and bound"
        self.begin()
        yield
        yield from self.general_stages()

    def general_stages(self) -> Iterator[None]:
        if self.usable.sum() <= FEW_ARCS:
            self.method = "integer programme"
            if solve_flow(self, self.rows, self.usable, math.inf, 1.0):
                return
        self.method, self._is_over = "annealing and prices" if self.layout else "integer programme", False
        prover = Worker(lambda: [None for _ in takewhile(lambda _: not self._ended(), self._proving())])
        try:
            for _ in self._planning(0):
                if prover.error:
                    prover.result()
                yield
        finally:
            self._is_over = True

    def _ended(self) -> bool:
        return self.finished or self._is_over

    @cached_property
    def layout(self) -> Layout | None:
        layout = Layout(self.setting, self.rows, self.usable) if annealing.keeps(self.setting) else None
        return layout if layout and annealing.fits(layout) else None

    @property
    def core(self) -> Flags:
        """The arcs that a cheaper plan may use."""
        return self.usable if self.arc_bounds is None else self.arc_bounds < self.cutoff

    def _proving(self) -> Iterator[None]:
        if not any(step.riders for step in self.network.steps):
            yield from self._bounding()
        plans = self._planning(1)
        while self.layout and self.path is not None and self.core.sum() > CORE_ARCS:
            yield next(plans)
        cutoff, core = self.cutoff, self.core
        solve_flow(self, self.rows, core, cutoff, start=self.path)
        yield

    def _bounding(self) -> Iterator[None]:
        sides = TwoSides(self.rows, self.usable)
        duals, last = Duals(self.rows, sides.tallies, sides.graph), -math.inf
        heat, until = self.first_heat(), self.control.seconds + BOUND_SHARE * self.control.remaining
        for turn in range(30):
            for _ in takewhile(lambda _: self.control.seconds < until, duals.climb(heat, STEPS, lambda: self.cutoff)):
                yield
            bound = bound_of(reduced := duals.reduced())
            if bound > last:
                self.arc_bounds = sides.bounds(reduced)
                self.raise_bound(min(bound, self.cutoff))
            is_level = turn > 5 and bound - last < 0.002 * min(self.cost - bound, 0.1 * abs(bound))
            if is_level or self.control.seconds >= until:
                return
            heat, last = COOLING * heat, max(bound, last)
            yield

    def first_heat(self) -> float:
        """About what a job's place can change in its cost."""
        runs = self.network.runs(self.network.dag.origin[:: len(self.usable) // 10_000 + 1])
        slots = float(self.network.step_slots[self.network.step_of[runs]].mean()) if len(runs) else 1.0
        return 0.3 * slots * self.tolerance.scale / self.problem.slots

    def _planning(self, seed: int) -> Iterator[None]:
        if self.path is None and self.problem.jobs and not seed:
            self.find_runs()
            yield
        yield from self._annealing(self.layout, seed) if self.layout else ()
        windows = Windows(self, seed)
        if self.path is None and self.runs is not None:
            windows.solve(np.append(self.runs, np.flatnonzero(self.usable & (self.network.dag.kind == 0))), None)
        while True:
            time.sleep(POLL_SECONDS) if self.path is None else windows.improve(self.path, self.core)
            yield

    def find_runs(self) -> None:
        found = fitting(self.rows, self.usable, lambda: self.finished or self.path is not None)
        if found.is_impossible:
            self.raise_bound(self.cutoff)
        elif found.runs is not None:
            self.runs = found.runs
            self.offer_back_to_back(timing.connect(self.network.dag, found.runs))

    def _annealing(self, layout: Layout, seed: int) -> Iterator[None]:
        """Cycles of four times the length each, so that a good plan is at hand early. The last takes all time left."""
        annealer, moves, seconds = Annealer(layout, self.control.flag, seed), FIRST_MOVES * len(self.problem.jobs), 0.0
        while (runs := self.runs if self.path is None else self.network.runs(self.path)) is not None:
            began, left = self.control.seconds, max(0.99 * self.control.remaining - 0.15, 0.05)
            if seconds:
                seconds = left if 4 * seconds > left / 4 or (seed and left < 100) else 4 * seconds
            length = seconds or left
            progress = partial(self._progress, began, length, math.inf if seconds else moves)
            is_stuck = True
            for path in annealer.cycle(runs, progress):
                is_stuck = False
                if path is not None:
                    self.offer(path)
                yield
            if is_stuck:
                return
            seconds = max(self.control.seconds - began, 0.01)

    def _progress(self, began: float, seconds: float, moves: float, made: int) -> float:
        return max((self.control.seconds - began) / seconds, made / moves)

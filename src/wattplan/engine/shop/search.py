"""The general search. One worker raises the bound and then tries for a proof, while the other looks for plans."""

import math
import time
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import count, takewhile

import numpy as np

from wattplan.engine.core.control import POLL_SECONDS, Control
from wattplan.engine.core.dispatching import Dispatcher
from wattplan.engine.kernels import jit, timing
from wattplan.engine.kernels.jit import Flags, Floats, Ints
from wattplan.engine.milp.proofs import solve_flow
from wattplan.engine.milp.search import RowSearch
from wattplan.engine.rules import Generation, Skips
from wattplan.engine.shop import annealing
from wattplan.engine.shop.annealing import MOST_MOVES, Annealer, Cycle
from wattplan.engine.shop.duals import Duals
from wattplan.engine.shop.first_plan import fitting
from wattplan.engine.shop.layout import Layout
from wattplan.engine.shop.repertoire import keeps_order
from wattplan.engine.shop.rounding import rounded
from wattplan.engine.shop.two_sides import TwoSides
from wattplan.engine.shop.windows import Windows

FEW_ARCS, FIRST_SECONDS = 1500, 0.2  # the integer programme mostly solves these before anything else is set up
CORE_ARCS = 25_000  # on more, HiGHS seldom gets past its first linear programme in half a minute
MOST_ARCS = 300_000  # for the integer programme where there is nothing better; on more it passes 2 GB
FIRST_MOVES = 1000  # for each job, in the first cycle of the annealing
SAMPLE_ARCS, SAMPLE_TURNS = 400_000, 6  # the prices of a larger shop go most of their way on a sample of its jobs
STEPS, MOST_STEPS = 40, 200  # of the ascent at each temperature: at least, and where they are quick
TURN_SHARE = 0.025  # of the time, for the steps beyond the least at one temperature
DRAWS, MOST_DRAWN_JOBS = 5, 1000  # plans from the bound's flow; with more jobs, each takes seconds
DRAWN_CYCLES, DRAWN_BEGIN = 2, 0.5  # from the best of those; begun any hotter, a cycle forgets where it came from
COOLING = 0.6  # quicker, and the prices are left behind
BOUND_SHARE = 0.95  # of the time, at most


class ShopSearch(RowSearch):
    runs: Ints | None = None  # jobs that fit, though the moves between them may not
    arc_bounds: Floats | None = None
    drawn: Ints | None = None  # a poor plan, but with about the right work on each day

    def stages(self) -> Iterator[None]:
        self.method = "branch and bound"
        self.begin()
        yield
        if self.usable.sum() <= FEW_ARCS:
            self.method = "integer programme"
            if solve_flow(self, self.rows, self.usable, math.inf, FIRST_SECONDS):
                return
        # Or one worker would wait for the other to compile.
        jit.prepare("shop.pricing", "shop.bfgs", *["shop.anneal"] * bool(self.layout))
        self.method = "annealing and prices" if self.layout else "integer programme"
        yield from self.side_by_side(self._planning(0), self._proving())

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
        while not self._is_worth_a_programme():
            yield next(plans)
        while not self.is_over:  # it begins anew when a better plan has taken a third of the arcs out of the core
            cutoff, core = self.cutoff, self.core
            bounds = np.zeros(0) if self.arc_bounds is None else self.arc_bounds[core]
            enough = min(float(np.quantile(bounds, 2 / 3)), cutoff) if len(bounds) > FEW_ARCS else -math.inf
            solve_flow(self, self.rows, core, cutoff, start=self.path, enough=enough)
            if self.cost >= enough:
                return
            yield

    def _is_worth_a_programme(self) -> bool:
        """Where the annealing works, the programme is of use only if it has a chance of the proof."""
        if not self.layout or self.path is None:
            return bool(self.core.sum() <= (CORE_ARCS if self.layout else MOST_ARCS))
        is_close = self.cost - self.bound < 0.02 * abs(self.cost)
        return bool(self.core.sum() <= (CORE_ARCS if is_close else CORE_ARCS / 5))

    def _bounding(self) -> Iterator[None]:
        sides = TwoSides(self.rows, self.usable)
        own = self.setting.rule(Generation)
        prices = self.supply.bought + (own.linear if own else 0)
        duals, last = sides.duals(self.rows, prices), -math.inf
        heat, until = self.first_heat(), self.control.seconds + BOUND_SHARE * self.control.remaining
        if (every := min(len(self.usable) // SAMPLE_ARCS, sides.most_every)) > 1:
            yield from self._on_a_sample(
                sample := TwoSides(self.rows, self.usable, every).duals(self.rows, prices), every
            )
            duals.values, heat = sample.values, heat * COOLING ** (SAMPLE_TURNS - 2)
        for turn in range(30):
            began = self.control.seconds
            yield from self._climb(duals, heat, until)
            bound = duals.bound(1e-14 * self.tolerance.scale)
            self.raise_bound(min(bound, self.cutoff))
            is_level = turn > 4 and bound - last < 0.005 * min(self.cost - bound, 0.1 * abs(bound))
            if is_level or self.control.seconds >= until:
                break
            is_pressed = 4 * (self.control.seconds - began) > until - self.control.seconds
            heat, last = COOLING ** (1 + is_pressed) * heat, max(bound, last)
            yield
        if len(self.usable) < 2 * MOST_ARCS:
            self.arc_bounds = sides.bounds(duals)
        if own and self.layout and not self.setting.rule(Skips) and len(self.problem.jobs) <= MOST_DRAWN_JOBS:
            yield from self._drawing(sides, duals, max(heat, self.first_heat() / 20))

    def _climb(self, duals: Duals, heat: float, until: float) -> Iterator[None]:
        enough = self.control.seconds + TURN_SHARE * self.control.remaining
        for step, _ in enumerate(duals.climb(heat, MOST_STEPS, lambda: self.cutoff), 1):
            if self.control.seconds >= (until if step < STEPS else min(until, enough)):
                return
            yield

    def _drawing(self, sides: TwoSides, duals: Duals, heat: float) -> Iterator[None]:
        """The annealing settles early what is done under which day's sun, and the bound knows that better.

        Under a limit or a demand charge alone, such plans are no help.
        """
        duals.smoothed(duals.values, heat)
        dispatcher, least = Dispatcher(self.rows), math.inf
        for seed in range(DRAWS):
            path = rounded(dispatcher, sides, duals, seed)
            if (cost := self.offer(path)) < least:
                self.drawn, least = path, cost
            yield

    def _on_a_sample(self, sample: Duals, every: int) -> Iterator[None]:
        until = self.control.seconds + self.control.remaining / 2
        for heat in self.first_heat() * every**0.5 * COOLING ** np.arange(SAMPLE_TURNS):
            yield from takewhile(lambda _: self.control.seconds < until, sample.climb(heat, STEPS, lambda: math.inf))

    def first_heat(self) -> float:
        """A thirtieth of what a job costs. The bound falls short by about the heat for each job, but moves quicker."""
        runs = self.network.runs(self.network.dag.origin[:: len(self.usable) // 10_000 + 1])
        slots = float(self.network.step_slots[self.network.step_of[runs]].mean()) if len(runs) else 1.0
        return 0.03 * slots * self.tolerance.scale / self.problem.slots

    def _planning(self, seed: int) -> Iterator[None]:
        if self.path is None and self.problem.jobs and not seed:
            yield from self.first_plan()
        # Where the annealing may not change the order, one worker leaves it for the windows.
        if self.layout and not (seed and keeps_order(self.layout)):
            yield from self._annealing(self.layout, seed)
        windows = Windows(self, seed)
        if self.path is None and self.runs is not None:
            windows.solve(np.append(self.runs, np.flatnonzero(self.usable & (self.network.dag.kind == 0))), None)
        while True:
            time.sleep(POLL_SECONDS) if self.path is None else windows.improve(self.path, self.core)
            yield

    def first_plan(self) -> Iterator[None]:
        found = fitting(self.rows, self.usable, lambda: self.finished or self.path is not None)
        if found.is_impossible:
            self.raise_bound(self.cutoff)
        elif found.runs is not None:
            self.runs = found.runs
            self.offer_back_to_back(timing.connect(self.network.dag, found.runs))
        yield

    def _annealing(self, layout: Layout, seed: int) -> Iterator[None]:
        annealer = Annealer(layout, self.control.flag, seed)
        yield from self._repairing(annealer)
        for turn, cycle in enumerate(_cycles(len(self.problem.jobs), self.control, seed)):
            if self.path is None or not annealer.is_usable:
                return
            if seed and self.drawn is not None and turn < DRAWN_CYCLES:
                start, own = self.drawn, Cycle(cycle.progress, DRAWN_BEGIN)
            else:
                start, own = self.path, cycle
            yield from self._offering(annealer.run(self.network.runs(start), own))

    def _offering(self, paths: Iterator[Ints | None]) -> Iterator[None]:
        for path in paths:
            if path is not None:
                self.offer(path)
            yield

    def _repairing(self, annealer: Annealer) -> Iterator[None]:
        """Until there is a plan. Without jobs that fit, it waits for the other worker."""
        moves = FIRST_MOVES * len(self.problem.jobs)
        while self.path is None and annealer.is_usable:
            if self.runs is None:
                time.sleep(POLL_SECONDS)
                yield
            else:
                cycle = Cycle(lambda made: max(made / moves, self.path is not None), repairs=True)
                yield from self._offering(annealer.run(self.runs, cycle))


def _cycles(jobs: int, control: Control, seed: int) -> Iterator[Cycle]:
    """One worker has a short cycle first, so that a good plan is at hand early.

    After the long one, the best plan of both is kicked and warmed again, by more or by less.
    """

    def progress(moves: float, seconds: float) -> Callable[[int], float]:
        began = control.seconds
        return lambda made: max(made / moves / jobs, (control.seconds - began) / max(seconds, 0.1))

    most = MOST_MOVES * max(jobs / 100, 1)  # a large shop gains more from a long cycle than from a second one
    if not seed:
        yield Cycle(progress(FIRST_MOVES, control.remaining / 15))
    yield Cycle(progress(most, 0.85 * control.remaining))
    for turn in count(seed):
        if control.remaining < control.time_limit / 8:
            yield Cycle(progress(most, 0.85 * control.remaining), 0.6)
        else:
            moves = most * (1 + turn // 12) / 3
            yield Cycle(progress(moves, 0.85 * control.remaining), (0.1, 0.25, 0.4)[turn % 3], kicks=turn % 4 < 3)

"""The search for problems with charges. One worker looks for plans, while the other raises the bound and then helps."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import count

import numpy as np

from wattplan.base.errors import InputError
from wattplan.engine.charges.annealing import WARM, Annealer, Found, Run
from wattplan.engine.charges.counts import Counting
from wattplan.engine.charges.hull import Hull
from wattplan.engine.charges.merged import Merged
from wattplan.engine.charges.orders import Group, Orders
from wattplan.engine.charges.pool import Paths, groups_of, judged, pooled
from wattplan.engine.charges.prices import Prices
from wattplan.engine.core.control import POLL_SECONDS, Control, Worker
from wattplan.engine.core.search import Search, Setting, Task
from wattplan.engine.graph.plans import path_of
from wattplan.engine.graph.rows import Rows
from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Ints
from wattplan.engine.milp.proofs import solve_flow
from wattplan.engine.milp.search import FlowSearch
from wattplan.engine.rules import Charges, Skips
from wattplan.engine.shop.search import ShopSearch
from wattplan.model import Problem, Schedule

FEW_ARCS = 3000  # sets of jobs × slots: the general search solves these at once, and nothing need be compiled
LISTED_ARCS = 3_000_000  # the most for which all sets are listed, in a second or so, for a proof
FIRST_CORES, CORE_SECONDS = (1500, 3000), 2.0  # arcs in quick integer programmes, which raise the bound a little
MOST_RUNS = 10_000  # in the programme for a proof. With more, HiGHS can spend minutes before its first bound
FIRST_MOVES, WHOLE_MOVES = 1000, 15_000  # for each job, in the first run of the annealing and in later ones
FIRST_SECONDS = 2.0  # for the general search on one set of charges
BOUND_SHARE = 0.6  # of the time, at most


class ChargeSearch(Search):
    def __init__(self, setting: Setting, task: Task, general: Callable[[Problem, Task], Search]) -> None:
        super().__init__(setting, task)
        self.general, self.orders = general, Orders(setting)
        self.best: Schedule | None = None
        self.earliest: Schedule | None = None
        self.prices: Prices | None = None
        self.found: Found | None = None  # the annealing's best

    def schedule(self) -> Schedule | None:
        return self.best

    def back_to_back_plan(self) -> Schedule | None:
        return self.earliest

    def take(self, other: Search) -> None:
        """The plan of a search on the same problem, if that is better."""
        cost = other.cost  # read first: its plan may get better meanwhile, but never worse
        if cost < self.cost - self.tolerance.nudge / 2 and (plan := other.schedule()):
            with self._lock:
                if cost < self.cost:
                    self.best, self.cost = plan, cost

    def stages(self) -> Iterator[None]:
        orders, self.method = self.orders, "annealing and prices"
        if any(not ways and job.skip_cost is None for job, ways in zip(orders.jobs, orders.ways, strict=True)):
            return self.raise_bound(self.cutoff)
        if self.task.start_from is not None:
            self.take(judged(self, self.task.start_from))
        self._dispatch(orders.filled(self.task.keep_order))
        if not orders.kin or orders.has_sets_within(FEW_ARCS // self.problem.slots):
            yield from self._listed()
            return
        yield
        self.hull = Hull(orders, self.tolerance.nudge)
        self.annealer = Annealer(self.hull)
        yield from self.side_by_side(self._annealing(0) if self.is_plain else self._merging(), self._proving())

    @cached_property
    def is_plain(self) -> bool:
        """Whether the annealing keeps all rules."""
        return self.setting.only(Charges, Skips) and all(m.capacity and not m.rates for m in self.problem.machines)

    def _dispatch(self, groups: list[Group]) -> None:
        """Runs these charges back to back, for the plan that savings are measured against."""
        merged = Merged(self.orders, groups)
        plain = FlowSearch(Setting.of(merged.problem, self.task.keep_order), self.task._replace(start_from=None))
        plain.begin()
        if plan := plain.back_to_back_plan():
            self.take(verdict := judged(self, merged.apart(plan)))
            self.earliest, self.back_to_back = verdict.schedule(), verdict.back_to_back

    def _listed(self) -> Iterator[None]:
        """The general search, on all sets."""
        search = ShopSearch(self.setting, self.task._replace(start_from=self.best))
        while not search.finished:
            search.step()
            self._follow(search)
            yield

    def _follow(self, search: Search) -> None:
        is_proved, bound = search.proved, search.bound
        self.take(search)
        self.method = search.method
        self.raise_bound(self.cutoff if is_proved else bound)
        if self.earliest is None:
            self.earliest, self.back_to_back = search.back_to_back_plan(), search.back_to_back

    def _annealing(self, seed: int) -> Iterator[None]:
        """Runs on the whole plan, from the prices' path where there is one, and between them runs on parts."""
        rng, jobs, annealer = np.random.default_rng(seed), len(self.annealer.jobs), self.annealer
        if self.best is not None and not seed:
            yield from self._cool(Run(FIRST_MOVES * jobs // 4, WARM, annealer.places(self.best)), rng)
        for turn in count(2 * seed):
            path = None if self.prices is None or turn % 2 else self.prices.last.places
            moves = min(FIRST_MOVES * 4**turn, WHOLE_MOVES * (1 if self.found else turn)) * jobs
            yield from self._cool(Run(moves) if path is None else Run(moves, WARM, path), rng)
            while self.found and turn > 1 and moves > 0:
                yield from self._cool(run := annealer.part(self.found.places, rng), rng)
                moves -= 1 + run.moves * 30 // max(jobs, 30)

    def _cool(self, run: Run, rng: np.random.Generator) -> Iterator[None]:
        found = yield from self.annealer.cool(run, int(rng.integers(2**31)))
        with self._lock:
            is_better = found.cost < (self.found.cost - self.tolerance.of(self.cost) if self.found else math.inf)
            self.found = found if is_better else self.found
        if is_better:
            self.take(judged(self, Schedule(self.annealer.placements(found.places))))
        if is_better and self.earliest is None and self.best:
            self._dispatch(groups_of(self.problem, self.best))

    def _merging(self) -> Iterator[None]:
        """The general search plans one set of charges after another, each for longer. The best gets the last time."""
        orders, annealer, seconds = self.orders, self.annealer, FIRST_SECONDS
        pool = dict.fromkeys([*((job,) for job in annealer.jobs.tolist()), *orders.filled(self.task.keep_order)])
        for turn in count():
            start, is_last = self.best, self.control.remaining < 2.5 * seconds
            groups = orders.filled(self.task.keep_order) if start is None else groups_of(self.problem, start)
            if not (self.task.keep_order or (is_last and start)):
                run = Run(min(FIRST_MOVES * 2**turn, WHOLE_MOVES) * len(annealer.jobs))
                if turn % 2 and start:
                    run = run._replace(start=annealer.places(start), windows=orders.windows_in(start))
                found = yield from annealer.cool(run, turn)
                if found.cost < math.inf:
                    others = [placed for placed in start.jobs if placed.machine not in orders.capacity] if start else []
                    start = Schedule(annealer.placements(found.places) + others)
                    self.take(judged(self, start))
                    groups = groups_of(self.problem, start)
            pool |= dict.fromkeys(groups)
            yield from self._merged(groups, start, self.control.remaining if is_last else seconds)
            if self.best is None or self.problem.lines:
                if orders.has_sets_within(LISTED_ARCS // 10 // self.problem.slots):
                    yield from self._listed()
                task = Task(Control(seconds, self.control.threads), self.task.keep_order, self.best)
                yield from self._beside(ShopSearch(pooled(self.setting, list(pool)), task), self.take)
            seconds *= 1.3

    def _merged(self, groups: list[Group], start: Schedule | None, seconds: float) -> Iterator[None]:
        merged, control = Merged(self.orders, groups), Control(seconds - POLL_SECONDS, self.control.threads)
        search = self.general(merged.problem, Task(control, self.task.keep_order, start and merged.joined(start)))

        def judge(search: Search) -> None:
            if plan := search.schedule():
                self.take(judged(self, merged.apart(plan)))

        yield from self._beside(search, judge)

    def _beside(self, search: Search, harvest: Callable[[Search], None]) -> Iterator[None]:
        """Runs a search with a clock of its own, and harvests it as it gains, in at most a fifth of the time."""

        def watch() -> None:
            search.control.flag[0] |= self.is_over

        worker, seen, due, is_done = Worker(lambda: search.run(watch)), math.inf, 0.0, False
        while not is_done:
            is_done, began = worker.done.wait(POLL_SECONDS), self.control.seconds
            if search.cost < seen and (is_done or began > due):
                seen = search.cost
                harvest(search)
                due = began + 5 * (self.control.seconds - began)
            yield
        if not isinstance(worker.error, InputError):  # a variant past a limit of size just gives no plan
            worker.result()

    def _proving(self) -> Iterator[None]:
        prices, until = Prices(self.hull), self.control.seconds + BOUND_SHARE * self.control.remaining
        yield from self._climbing(prices, until)
        self.prices = prices
        if prices.count_in_paths():
            yield from self._climbing(prices, until)
        if self.orders.has_sets_within(LISTED_ARCS // self.problem.slots):
            yield from self._cores(prices)
        yield from self._annealing(1) if self.is_plain else ()

    def _climbing(self, prices: Prices, until: float) -> Iterator[None]:
        for _ in prices.climb():
            self.raise_bound(min(prices.best.bound, self.cutoff))
            yield
            if self.control.seconds > until:
                return

    def _cores(self, prices: Prices) -> Iterator[None]:
        """The integer programme, on more and more of the arcs that the prices favour."""
        try:
            listing = _Listing(self)
        except InputError:  # with its rows it is past a limit of size
            return
        counting = Counting(self.orders, listing.network)
        counting.add_rows(listing.rows, prices.binding)
        bounds = prices.arc_bounds(counting)
        rising = np.sort(np.append(bounds, math.inf))
        for size in FIRST_CORES:
            yield
            limit = min(float(rising[min(size, len(bounds))]), self.cutoff)
            solve_flow(listing, listing.rows, bounds < limit, limit, CORE_SECONDS)
        yield
        cutoff = self.cutoff
        if (bounds[counting.arcs] < cutoff).sum() <= MOST_RUNS:
            start = path_of(listing.network, self.best) if self.best else ints([])
            solve_flow(listing, listing.rows, bounds < cutoff, cutoff, start=start if len(start) else None)
            yield  # only a failure of HiGHS leads on from here, and it may do better without the counts
            listing.rows = Rows(listing.network)
            solve_flow(listing, listing.rows, bounds < cutoff, cutoff)


class _Listing(Paths):
    """All sets of jobs. What is found or proved here holds for the search."""

    def __init__(self, search: ChargeSearch) -> None:
        super().__init__(search.setting, search.task)
        self.search = search

    @property
    def finished(self) -> bool:
        return self.search.finished

    def offer(self, path: Ints) -> float:
        cost = super().offer(path)
        self.search.take(self)
        return cost

    def raise_bound(self, bound: float) -> None:
        self.search.raise_bound(bound)

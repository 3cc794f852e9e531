"""Small shops are proved by a label search over all machines at once. It takes no clock, so it can be repeated."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from wattplan.engine.core.relaxation import bound_of, counted, through
from wattplan.engine.core.search import Setting
from wattplan.engine.kernels.data import Dag, Reduced, ints, part_of
from wattplan.engine.kernels.jit import Ints
from wattplan.engine.kernels.pricing import Priced
from wattplan.engine.rules import Generation, Links, Parts, Pauses, PowerLimit
from wattplan.engine.shop.annealing import Annealer
from wattplan.engine.shop.duals import Duals
from wattplan.engine.shop.joint_beam import joint_beam, widest
from wattplan.engine.shop.search import ShopSearch

MOST_JOBS = 36  # with more, the labels do not end in a minute
COUNTED_ARCS = 1_000_000  # the ascent on a larger graph takes longer than the labels that it saves
MOVES = 300  # for each job, in the first cycle of the annealing
GROWTH = 4  # of the beam's width


class SmallShopSearch(ShopSearch):
    @staticmethod
    def keeps(setting: Setting) -> bool:
        jobs = len(setting.problem.jobs)
        return 0 < jobs <= MOST_JOBS and setting.only(Links, Parts, PowerLimit, Generation) and not setting.rule(Pauses)

    def stages(self) -> Iterator[None]:
        self.method = "branch and bound"
        self.begin()
        yield
        self.cycles = 0
        for path in self._anneal(MOVES * len(self.problem.jobs)):
            self.offer(path)
        self._terms = self.rows.all_terms
        self.duals = Duals(self.rows, self.rows.tallies, self._priced(part_of(self.network.dag, self.usable)))
        heat = self.first_heat()
        yield from self._climbing(heat, (5, 25))
        if self._count_kinds():
            yield from self._climbing(heat * 0.1, (4, 25))
        yield from self._beams()
        yield from self.general_stages()

    def _priced(self, dag: Dag) -> Priced:
        return Priced(dag, self._terms, self.network.step_of[dag.origin], self.network.start_of[dag.origin])

    def _anneal(self, moves: float) -> list[Ints]:
        if self.path is None or not self.layout:
            return []
        self.cycles += 1
        annealer = Annealer(self.layout, self.control.flag, self.cycles)
        cycle = annealer.cycle(
            self.network.runs(self.path), lambda made: 1.0 if self._is_called_off() else made / moves
        )
        return [path for path in cycle if path is not None][-1:]

    def _is_called_off(self) -> bool:
        return self.finished

    def _climbing(self, heat: float, effort: tuple[int, int]) -> Iterator[None]:
        for turn in range(effort[0]):
            for _ in self.duals.climb(heat * 0.35**turn, effort[1], lambda: self.cutoff):
                if self.finished:
                    return
            self._narrow()
            yield

    def _narrow(self) -> Reduced:
        """Drops the arcs that no cheaper plan uses."""
        dag, reduced = self.duals.graph.dag, self.duals.reduced()
        self.raise_bound(min(bound_of(reduced), self.cutoff))
        self.duals.graph = self._priced(part_of(dag, through(dag, reduced) < self.cutoff))
        return reduced

    def _count_kinds(self) -> bool:
        """Counts the jobs of one kind after another along the paths, for as long as the graph stays small.

        Once a machine's jobs are all counted, its paths are true plans of that machine. Jobs with a choice of machine
        are not counted, since the labels need the machines' graphs apart.
        """
        before, network = self.duals.graph, self.network
        for kind, steps in list(enumerate(network.steps_of_kind))[1:]:
            dag, jobs = self.duals.graph.dag, network.kinds.demand.jobs
            if len(set(network.step_machine[steps].tolist())) > 1:
                continue
            work = ints(np.arange(len(jobs)) == kind)
            found = None
            if 1.5 * len(dag.tail) <= COUNTED_ARCS:
                found = counted(
                    dag, work, int(jobs[kind]), self.duals.reduced(), self.cutoff, COUNTED_ARCS, self.control.flag
                )
            if found is None:
                break
            self.duals.graph = self._priced(found)
        return self.duals.graph is not before

    def _beams(self) -> Iterator[None]:
        """Ever wider. Beside each, the annealing gets about the same effort."""
        width, effort = 16, 0.0
        while width <= widest(self.network):
            self._narrow()
            if self.finished:
                yield
            dag, reduced, cutoff = self.duals.graph.dag, self.duals.reduced(), self.cutoff
            beam = partial(joint_beam, self.setting, self.duals, dag, reduced, cutoff, width, self.control.flag)
            moves = GROWTH * effort / 3000
            jobs: list[Callable[[], Any]] = [beam, partial(self._anneal, moves)] if moves > 1e4 else [beam, list]
            found, plans = self.control.together(jobs) if moves > 1e4 else (beam(), [])
            for path in found.path, *plans:
                self.offer(path)
            self.raise_bound(min(found.bound, self.cutoff))
            width, effort = GROWTH * width, found.effort
            yield

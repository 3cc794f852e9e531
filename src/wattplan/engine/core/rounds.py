"""The last stage of a search for a proof: a tree, a beam and an improver side by side."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import TypeVar

from wattplan.engine.core import tree
from wattplan.engine.core.paths import PathSearch
from wattplan.engine.core.probe import Probe
from wattplan.engine.core.relaxation import Beam
from wattplan.engine.core.tree import Branching, Ledger, Node

ROUND_EFFORT = 1e8  # effort counts nanoseconds roughly: a round is long beside the start of a thread
LONG_EFFORT = 3e8  # work on the bound that is long enough to be worth an improver beside it
GROWTH = 4  # of the beam's width

T = TypeVar("T")
Work = list[Callable[[], list[Node] | None]]  # a worker on the tree returns its open nodes


class RoundSearch(PathSearch):
    width = 16  # of the next beam
    beam_effort = 0.0  # of the last one

    @abstractmethod
    def beam(self, width: int) -> Beam | None:
        """A pass of the label search over the whole problem; None if that width needs too much memory."""

    @property
    @abstractmethod
    def beam_share(self) -> float:
        """The effort that the next beam may take, as a share of what the rounds have spent."""

    @abstractmethod
    def improve(self, ledger: Ledger) -> None:
        """Spends the ledger's effort on a first plan, or on a better one."""

    def beside_improver(self, work: Callable[[], T], effort: float) -> T:
        """Does some work on the bound. If that takes long, the other worker improves the plan meanwhile."""
        if effort < LONG_EFFORT:
            return work()
        done, ledger = list[T](), Ledger(self.cutoff, effort)
        jobs: list[Callable[[], None]] = [lambda: done.append(work()), partial(self.improve, ledger)]
        self.control.together(jobs)
        self.take([ledger])
        return done[0]

    def widen(self, ledger: Ledger) -> None:
        found = self.beam(self.width)
        self.width, self.beam_effort = GROWTH * self.width, found.effort if found else math.inf
        if found:
            ledger.plans.append(found.path)
            ledger.bound = found.bound
            if len(found.path):
                ledger.cutoff = min(ledger.cutoff, self.tolerance.cutoff(self.cost_of(found.path)))

    def _race(self, ledgers: list[Ledger]) -> None:
        """A beam that gives the proof calls the tree off. What that found so far depends on timing, and is dropped."""
        self.widen(ledgers[1])
        if ledgers[1].bound >= ledgers[1].cutoff:
            ledgers.pop(0).called_off = True

    def take(self, ledgers: list[Ledger]) -> bool:
        """Takes what some workers found, and tells whether the plan has got cheaper."""
        before = self.cutoff
        for ledger in ledgers:
            for path in ledger.plans:
                self.offer(path)
        self.raise_bound(min(max(ledger.bound for ledger in ledgers), self.cutoff))
        return self.cost < before

    def _is_far_off(self) -> bool:
        return self.path is None or self.cost - self.bound > 0.03 * abs(self.cost)

    def first_beams(self) -> Iterator[bool]:
        """Small problems end here."""
        while GROWTH * self.beam_effort < max(1, 2 * self.beam_share) * ROUND_EFFORT and self.width < 100_000:
            ledger = Ledger(self.cutoff, 0)
            self.beside_improver(partial(self.widen, ledger), GROWTH * self.beam_effort)
            yield self.take([ledger])

    def rounds(self, branching: Branching, root: Node) -> Iterator[bool]:
        """Rounds of equal effort for two workers, which meet only in between, so that a run can be repeated.

        One works on the tree. The other runs a wider beam now and then, improves the plan while that pays, then
        probes, and helps with the tree otherwise. Each round tells whether it found a cheaper plan.
        """
        nodes, probe, last_gain, spent, overrun = [root], Probe(branching), 0, 0.0, 0.0
        for turn in count(1):
            nodes.sort()
            widening = GROWTH * self.beam_effort < self.beam_share * (spent + ROUND_EFFORT)
            improving = turn < 2 * last_gain + 8 or turn % 4 == 0 or len(nodes) < 2 or self._is_far_off()
            effort = max(ROUND_EFFORT, GROWTH * self.beam_effort if widening else 0)
            # One node of a large tree takes longer than a round. The improver gets that time too, or it would idle.
            first = Ledger(self.cutoff, effort)
            ledgers = [first, Ledger(self.cutoff, effort + overrun * improving)]
            explore = partial(tree.explore, branching=branching, dive=tree.size_of(nodes) > tree.MOST_BYTES)
            is_stale = self.path is not None and turn > last_gain + 3 and turn % 4 > 0
            if widening:
                work: Work = [partial(self._race, ledgers), partial(explore, nodes, first)]
            elif is_stale and probe.is_ready(nodes, self.bound, self.cutoff):
                work = [partial(probe.dive, ledgers[1]), partial(explore, nodes, first)]
            elif improving:
                work = [partial(self.improve, ledgers[1]), partial(explore, nodes, first)]
            else:
                work = [partial(explore, nodes[at::2], ledgers[at]) for at in range(2)]
            left = self.control.together(work)
            gained, spent, overrun = self.take(ledgers), spent + effort, max(-first.effort, 0)
            nodes = [node for share in left for node in share or () if node.bound < self.cutoff]
            self.raise_bound(min(nodes).bound if nodes else self.cutoff)
            last_gain = turn if gained else last_gain
            yield gained

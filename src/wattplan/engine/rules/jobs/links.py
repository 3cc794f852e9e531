"""A job starts once those that it comes after have ended, and then within its least and longest wait."""

import graphlib
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from wattplan.base.text import listed, quoted
from wattplan.engine.graph.intervals import Intervals
from wattplan.engine.graph.kinds import Kinds
from wattplan.engine.graph.limits import Draft, Easing, Limit, longest_time, setting
from wattplan.engine.graph.rows import Rows
from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.steps import Edge
from wattplan.model import Job, Problem


class Links(Rule):
    keys = ("job.after",)
    has_rows = True

    def couples(self) -> Iterable[Iterable[int | str]]:
        place = {job.name: at for at, job in enumerate(self.problem.jobs)}
        return ([at, *(place[name] for name in job.after)] for at, job in enumerate(self.problem.jobs))

    def traits(self) -> Iterator[Iterable[Hashable]]:
        linked = {name for job in self.problem.jobs if job.after for name in (job.name, *job.after)}
        yield [job.name in linked and job.name for job in self.problem.jobs]

    def narrow(self, kinds: Kinds) -> None:
        sorter = graphlib.TopologicalSorter[int]()
        for link in kinds.links:
            sorter.add(link.later, link.earlier)
        rank = {kind: at for at, kind in enumerate(sorter.static_order())}
        ordered = sorted(kinds.links, key=lambda link: rank[link.later])
        links = [(kinds.all[link.earlier - 1], kinds.all[link.later - 1], link.least) for link in ordered]
        for earlier, later, wait in links:
            later.release = max(later.release, earlier.release + earlier.work + wait)
        for earlier, later, wait in reversed(links):
            if not later.is_optional:
                earlier.deadline = min(earlier.deadline, min(later.deadline - later.work, later.latest) - wait)

    def rows(self, rows: Rows) -> None:
        """By each slot, the later job has not started unless the earlier one has ended and the wait is over."""
        network = rows.network
        for link in network.kinds.links:
            early = rows.tally("link", upper=0, running=True)
            early.link = link
            for at in network.steps_of_kind[link.later]:
                early.add(at, Edge(0))
            for at in network.steps_of_kind[link.earlier]:
                early.add(at, Edge(network.steps[at].slots + link.least), weight=-1)

    def constrain(self, model: Intervals) -> None:
        for link in model.network.kinds.links:
            earlier, later = model.job(link.earlier), model.job(link.later)
            model.sat.add_implication(later.runs, earlier.runs)
            model.sat.add(later.start >= earlier.end + link.least).only_enforce_if(later.runs)

    def limits(self) -> Iterator[Limit]:
        for job in self.problem.jobs:
            if job.after:
                remedy = f"let job {quoted(job.name)} start without waiting for others"
                yield Limit(partial(_text, job), remedy, setting("jobs", job.name, after=(), waits=()), job.name)


def _text(job: Job, colliding: Problem) -> str:
    after = next((other.after for other in colliding.jobs if other.name == job.name), job.after)
    return f"job {quoted(job.name)} comes after {listed(after)}"


class Waits(Rule):
    """The least wait is part of the link's own rows."""

    keys = ("job.waits",)
    has_rows = True

    @property
    def binds(self) -> bool:
        return any(wait.min_wait or wait.max_wait is not None for job in self.problem.jobs for wait in job.waits)

    def rows(self, rows: Rows) -> None:
        """In no slot has the longest wait run out while the later job is still to start."""
        network = rows.network
        for link in network.kinds.links:
            if link.most is not None:
                late = rows.tally("wait", upper=1, running=True)
                late.link = link
                for at in network.steps_of_kind[link.earlier]:
                    late.add(at, Edge(network.steps[at].slots + link.most))
                for at in network.steps_of_kind[link.later]:
                    late.add(at, Edge(0, 0))
                    late.add(at, Edge(0), weight=-1)

    def constrain(self, model: Intervals) -> None:
        for link in model.network.kinds.links:
            if link.most is not None:
                earlier, later = model.job(link.earlier), model.job(link.later)
                model.sat.add(later.start <= earlier.end + link.most).only_enforce_if(later.runs)

    def limits(self) -> Iterator[Limit]:
        for job in self.problem.jobs:
            for wait in job.waits:
                if wait.min_wait:
                    yield self._limit(job.name, wait.job, "min_wait", wait.min_wait)
                if wait.max_wait is not None:
                    yield self._limit(job.name, wait.job, "max_wait", wait.max_wait)

    def _limit(self, name: str, earlier: str, key: str, slots: int) -> Limit:
        def change(draft: Draft, value: int | None) -> None:
            waits = draft.jobs[name].waits if name in draft.jobs else ()
            changed: dict[str, Any] = {key: value}
            draft.change("jobs", name, waits=[replace(w, **changed) if w.job == earlier else w for w in waits])

        how_long, is_least = self.problem.how_long, key == "min_wait"
        most, sign, word = (slots, -1, "least") if is_least else (longest_time(self.problem), 1, "most")
        waiting = f"job {quoted(name)} after {quoted(earlier)}"
        easing = Easing(
            most,
            lambda draft, notches: change(draft, slots + sign * notches),
            lambda notches: f"let {waiting} wait at {word} {how_long(slots + sign * notches)}",
        )
        text = f"job {quoted(name)} waits at {word} {how_long(slots)} after {quoted(earlier)}"
        return Limit(text, None, lambda draft: change(draft, 0 if is_least else None), name, easing)

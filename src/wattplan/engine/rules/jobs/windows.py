"""A job starts at its release or later and ends by its deadline. A pinned job starts at its pin."""

from collections.abc import Iterator

from wattplan.base.text import quoted
from wattplan.engine.graph.kinds import Kinds
from wattplan.engine.graph.limits import Easing, Limit, longest_time, setting
from wattplan.engine.graph.rule import Rule


class Windows(Rule):
    keys = "job.release", "job.deadline", "job.start"

    def narrow(self, kinds: Kinds) -> None:
        for kind in kinds.all:
            job = kind.job
            kind.release = max(kind.release, job.release or 0, job.start or 0)
            kind.deadline = kind.deadline if job.deadline is None else min(kind.deadline, job.deadline)
            kind.latest = kind.latest if job.start is None else min(kind.latest, job.start)

    def limits(self) -> Iterator[Limit]:
        most = longest_time(self.problem)
        for job in self.problem.jobs:
            if job.release is not None:
                yield self._edge(job.name, "release", job.release, most)
            if job.deadline is not None:
                yield self._edge(job.name, "deadline", job.deadline, most)
            if job.start is not None:
                text = f"job {quoted(job.name)} is pinned to {self.problem.when(job.start)}"
                yield Limit(text, f"unpin job {quoted(job.name)}", setting("jobs", job.name, start=None), job.name)

    def _edge(self, name: str, key: str, slot: int, most: int) -> Limit:
        when, how_long = self.problem.when, self.problem.how_long
        verb, way, sign = ("is released", "earlier", -1) if key == "release" else ("has its deadline", "later", 1)
        easing = Easing(
            most,
            lambda draft, slots: draft.change("jobs", name, **{key: slot + sign * slots}),
            lambda slots: (
                f"move the {key} of job {quoted(name)} {how_long(slots)} {way}, to {when(slot + sign * slots)}"
            ),
        )
        return Limit(
            f"job {quoted(name)} {verb} at {when(slot)}", None, setting("jobs", name, **{key: None}), name, easing
        )

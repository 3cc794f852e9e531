"""Follows each machine through the horizon: checks the timeline that a plan gives, or works one out."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from operator import attrgetter

import numpy as np

from wattplan.base.text import quoted
from wattplan.checker.bill import Meter
from wattplan.checker.ctu import CtuRules
from wattplan.checker.gaps import Filling, Gap, broken_rule, fillings, merged
from wattplan.checker.jobs import Run, overlap
from wattplan.model import Machine, Problem, Span
from wattplan.model.history import present_of


class _Broken(Exception):
    """The first rule that a machine breaks. What follows it cannot be judged."""


def timeline_of(problem: Problem, runs: list[Run], given: Sequence[Span]) -> tuple[list[Span], list[int], list[str]]:
    """The full timeline, the number of starts of each machine, and the faults."""
    own_runs: dict[str, list[Run]] = {machine.name: [] for machine in problem.machines}
    own_spans: dict[str, list[Span]] = {machine.name: [] for machine in problem.machines}
    for run in runs:
        own_runs[run[3].machine].append(run)
    for span in given:
        if span.machine not in own_spans:
            return [], [], [f"the timeline has the machine {quoted(span.machine)}, which is not in the problem"]
        own_spans[span.machine].append(span)
    meter = None if given else Meter(problem, runs)
    timeline, starts, faults = [], [], []
    for machine in problem.machines:
        walk = _Walk(problem, machine, own_spans[machine.name], meter)
        try:
            timeline += walk.through(own_runs[machine.name])
        except _Broken as fault:
            faults.append(f"machine {quoted(machine.name)}: {fault}")
        starts.append(walk.starts)
    return timeline, starts, faults


class _Walk:
    def __init__(self, problem: Problem, machine: Machine, given: list[Span], meter: Meter | None) -> None:
        self.problem, self.machine, self.meter = problem, machine, meter
        self.given = sorted([span for span in given if span.start != span.end], key=attrgetter("start"))
        self.given_starts = [span.start for span in self.given]
        self.ctu = CtuRules(machine, problem.slots) if problem.rules == "ctu" else None
        self.starts, self.present = 0, present_of(machine, 0 if self.ctu else problem.slots)

    def through(self, runs: list[Run]) -> list[Span]:
        machine, spans, now = self.machine, list[Span](), 0
        if self.meter is None:
            self._check_cover()
        family, given = machine.initial.family, dict(zip(self.given_starts, self.given, strict=True))
        for start, end, job, way in runs:
            is_first = not spans
            changes_over = machine.changeovers and start >= self.present.slot  # in the past, the history tells
            change = self._changeover(family, job.family, start, is_first) if changes_over else []
            ready = change[0].start if change else start
            if is_first or ready != now:
                spans += self._fill(Gap(now, ready, is_first, False), job.name)
            spans += change
            if isinstance(way.power, tuple):
                spans += _profile_spans(machine, job.name, start, way.power)
            else:  # a span that is given rightly is kept: making one costs more than all else in this loop
                fields, span = (machine.name, "on", start, end, way.power, None, job.name), given.get(start)
                spans.append(span if span is not None and tuple(span) == fields else Span(*fields))
            now, family = end, job.family
        spans += self._fill(Gap(now, self.problem.slots, not spans, True), None)
        if self.meter is None and spans != self.given:
            self._check_agreement(spans, self.given, "the timeline has")
        if machine.history:
            self._check_agreement(spans, machine.history, "its history has")
        return spans

    def _check_cover(self) -> None:
        ends = [0, *map(attrgetter("end"), self.given)]
        starts = [*self.given_starts, self.problem.slots]
        for end, start in zip(ends, starts, strict=True) if ends != starts else ():
            if end != start:
                place = self.problem.when(min(end, start))
                raise _Broken(f"the timeline must cover each slot of the horizon once, but does not at {place}")
        if ends != sorted(ends):
            raise _Broken("a span of the timeline ends before it starts")

    def _changeover(self, source: str | None, target: str | None, start: int, is_first: bool) -> list[Span]:
        change = None if is_first and source is None else self.machine.changeover(source, target)
        if change is None or not change.duration:
            return []
        span = Span(self.machine.name, "changeover", start - change.duration, start, change.power)
        if overlap([*self.machine.closed, *self.machine.maintenance], span.start, span.end):
            raise _Broken(f"the changeover before {self.problem.when(start)} falls in closed hours or maintenance")
        if self.meter:
            self.meter.add([span])
        return [span]

    def _fill(self, gap: Gap, job: str | None) -> list[Span]:
        filling = None
        if gap.start <= gap.end:
            filling = self._cheapest(gap, self.meter) if self.meter else self._as_given(gap)
        if filling is None:
            aim = f"be ready for job {quoted(job)}" if job else "reach its final state"
            needs = "its transitions, changeovers, least stays, maintenance and history, and the site's limit"
            raise _Broken(f"{self._between(gap)} it cannot {aim}, given {needs}")
        self.starts += filling.starts
        return filling.spans

    def _between(self, gap: Gap) -> str:
        return f"from {self.problem.when(gap.start)} to {self.problem.when(gap.end)}"

    def _as_given(self, gap: Gap) -> Filling:
        inside = slice(bisect_left(self.given_starts, gap.start), bisect_left(self.given_starts, gap.end))
        spans = merged(self.given[inside])
        if self.ctu:
            filling = self.ctu.accepted(spans, gap)
        else:
            filling = next(
                (found for found in fillings(self.machine, gap, self.present) if _same(spans, found.spans)), None
            )
        if filling is None:
            states = ", ".join(f"{span.state} for {self.problem.how_long(span.end - span.start)}" for span in spans[:6])
            rule = "the CTU rules do not allow these states, lengths or powers" if self.ctu else broken_rule(spans, gap)
            raise _Broken(f"{self._between(gap)} it has {states or 'no time'}, but {rule}")
        for span in filling.spans if self.machine.maintenance else ():
            if self._in_maintenance(span):
                raise _Broken(f"it must be off during maintenance, but has {span.state} {self._between(gap)}")
        return filling

    def _in_maintenance(self, span: Span) -> bool:
        off = self.machine.modes[0]
        is_off = span.state == "off" and span.power == off.power and span.mode in (off.name, None)
        return not is_off and overlap(self.machine.maintenance, span.start, span.end) is not None

    def _cheapest(self, gap: Gap, meter: Meter) -> Filling | None:
        def price(span: Span) -> float:
            barred = self._in_maintenance(span) or self._against_history(span)
            return math.inf if barred else meter.price(span)

        def total(filling: Filling) -> float:
            return sum(map(price, filling.spans)) + filling.starts * self.machine.start_cost

        if self.ctu:
            best = self.ctu.cheapest(gap, price)
        else:
            best = min(
                fillings(self.machine, gap, self.present), key=lambda found: (total(found), found.starts), default=None
            )
        if best is None or total(best) == math.inf:
            return None
        meter.add(best.spans)
        return best

    @cached_property
    def _past(self) -> list[Span | None]:
        return _by_slot(self.machine.history, self.problem.slots)

    def _against_history(self, span: Span) -> bool:
        past = self._past[span.start : span.end] if self.machine.history else ()
        return any(known and not _alike(known, span) for known in past)

    def _check_agreement(self, spans: list[Span], claimed: Sequence[Span], source: str) -> None:
        slots = self.problem.slots
        for slot, (span, claim) in enumerate(zip(_by_slot(spans, slots), _by_slot(claimed, slots), strict=True)):
            if span and claim and not _alike(claim, span):
                found, due = (f"{one.state} at {one.power:g} kW" for one in (claim, span))
                raise _Broken(f"at {self.problem.when(slot)} {source} {found}, but the jobs call for {due}")


def _by_slot(spans: Sequence[Span], slots: int) -> list[Span | None]:
    covering: list[Span | None] = [None] * slots
    for span in spans:
        start, end = np.clip([span.start, span.end], 0, slots).tolist()
        covering[start:end] = [span] * (end - start)
    return covering


def _alike(claim: Span, span: Span) -> bool:
    same_power = math.isclose(claim.power, span.power, rel_tol=1e-12)
    return claim.state == span.state and same_power and (claim.mode is None or claim.mode == span.mode)


def _same(claims: list[Span], spans: list[Span]) -> bool:
    pairs = zip(claims, spans, strict=False)
    return len(claims) == len(spans) and all(claim.end == span.end and _alike(claim, span) for claim, span in pairs)


def _profile_spans(machine: Machine, job: str, start: int, profile: tuple[float, ...]) -> list[Span]:
    spans = []
    for power, slots in groupby(profile):
        spans.append(Span(machine.name, "on", start, start + len(list(slots)), power, None, job))
        start = spans[-1].end
    return spans

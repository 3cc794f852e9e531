"""Follows each machine through the horizon: checks the timeline that a plan gives, or works one out."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from operator import itemgetter, lt

import numpy as np

from wattplan.base.text import quoted
from wattplan.checker.bill import Meter
from wattplan.checker.ctu import CtuRules
from wattplan.checker.gaps import Filling, Gap, broken_rule, fillings, merged
from wattplan.checker.jobs import overlap
from wattplan.checker.runs import Run, Runs
from wattplan.checker.work import END, START, Broken, Work, named, work_of
from wattplan.model import Machine, Problem, Schedule, Span
from wattplan.model.history import present_of


def timeline_of(problem: Problem, runs: Runs, schedule: Schedule) -> tuple[list[Span], list[int], list[str]]:
    """The full timeline, the number of starts of each machine, and the faults."""
    given: dict[str, list[Span]] = {machine.name: [] for machine in problem.machines}
    for name, spans in groupby(schedule.timeline, itemgetter(0)):
        if name not in given:
            return [], [], [f"the timeline has the machine {quoted(name)}, which is not in the problem"]
        given[name] += spans
    meter = Meter(problem, schedule) if all(span.rate is not None for span in schedule.timeline) else None
    walks, timeline, faults = [], [], []
    for machine in problem.machines:
        try:
            walks.append(_Walk(problem, machine, runs.on[machine.name], given[machine.name], meter))
        except Broken as fault:
            faults.append(f"machine {quoted(machine.name)}: {fault}")
    for walk in walks:  # only now does the meter hold all the work
        try:
            timeline += walk.through()
        except Broken as fault:
            walk.faults.append(str(fault))
        faults += [f"machine {quoted(walk.machine.name)}: {fault}" for fault in walk.faults]
    return timeline, [walk.starts for walk in walks], faults


class _Walk:
    """With a meter it fills the gaps between the work; without one, the given spans must fill them."""

    def __init__(
        self, problem: Problem, machine: Machine, runs: list[Run], given: list[Span], meter: Meter | None
    ) -> None:
        self.problem, self.machine, self.meter = problem, machine, meter
        self.given, self.given_starts = given, list(map(START, given))
        self.faults: list[str] = []  # of gaps that cannot be filled, which tell nothing of the other gaps
        if meter is None and not self._is_in_order():
            self._put_in_order()
        self.ctu = CtuRules(machine, problem.slots) if problem.rules == "ctu" else None
        self.starts, self.present = 0, present_of(machine, 0 if self.ctu else problem.slots)
        self.work = work_of(problem, machine, self.present, runs, self.given)
        if meter:
            meter.add(self.work)

    def through(self) -> list[Span]:
        spans, now = list[Work](), 0
        for work in self.work:
            if work[2] != now or not spans:  # its start
                spans += self._fill(Gap(now, work[2], not spans, False))
            spans.append(work)
            now = work[3]  # its end
        spans += self._fill(Gap(now, self.problem.slots, not spans, True))
        if self.faults:
            return []
        timeline = self.given if spans == self.given else list(map(Span._make, spans))
        if self.given and timeline is not self.given:
            self._check_agreement(timeline, self.given, "the timeline has")
        if self.machine.history:
            self._check_agreement(timeline, self.machine.history, "its history has")
        return timeline

    def _is_in_order(self) -> bool:
        bounds = [0, *map(END, self.given)]
        return bounds == [*self.given_starts, self.problem.slots] and all(map(lt, bounds, bounds[1:]))

    def _put_in_order(self) -> None:
        self.given = sorted([span for span in self.given if span.start != span.end], key=START)
        self.given_starts = list(map(START, self.given))
        ends = [0, *map(END, self.given)]
        starts = [*self.given_starts, self.problem.slots]
        for end, start in zip(ends, starts, strict=True) if ends != starts else ():
            if end != start:
                place = self.problem.when(min(end, start))
                raise Broken(f"the timeline must cover each slot of the horizon once, but does not at {place}")
        if ends != sorted(ends):
            raise Broken("a span of the timeline ends before it starts")

    def _fill(self, gap: Gap) -> list[Span]:
        filling = None
        if gap.start <= gap.end:
            filling = self._cheapest(gap, self.meter) if self.meter else self._as_given(gap)
        if filling is None:
            coming = (work for work in self.work if work[1] == "on" and work[2] >= max(gap[:2]))
            aim = "reach its final state" if gap.is_last else f"be ready for {named(next(coming))}"
            needs = "its transitions, changeovers, least stays, maintenance and history, and the site's limit"
            hours = ", with start-ups and shut-downs in open hours" * self.machine.attended
            self.faults.append(f"{self._between(gap)} it cannot {aim}, given {needs}{hours}")
            return []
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
            rule = (
                "the CTU rules do not allow these states, lengths or powers"
                if self.ctu
                else broken_rule(self.machine, spans, gap)
            )
            raise Broken(f"{self._between(gap)} it has {states or 'no time'}, but {rule}")
        for span in filling.spans if self.machine.maintenance else ():
            if self._in_maintenance(span):
                raise Broken(f"it must be off during maintenance, but has {span.state} {self._between(gap)}")
        for span in filling.spans if self.machine.attended else ():
            if self._is_unattended(span):
                when = f"from {self.problem.when(span.start)} to {self.problem.when(span.end)}"
                raise Broken(
                    f"it must be attended, but its {span.state.replace('_', '-')} {when} falls in closed hours"
                )
        return filling

    def _is_unattended(self, span: Span) -> bool:
        """What has happened, or is under way, is a fact."""
        transitions, state = ("start_up", "shut_down"), self.present.state
        if not self.machine.attended or span.state not in transitions:
            return False
        free_from = self.present.slot + state.remaining * (state.state in transitions)
        return overlap(self.machine.closed, max(span.start, free_from), span.end) is not None

    def _in_maintenance(self, span: Span) -> bool:
        off = self.machine.modes[0]
        is_off = span.state == "off" and span.power == off.power and span.mode in (off.name, None)
        return not is_off and overlap(self.machine.maintenance, span.start, span.end) is not None

    def _cheapest(self, gap: Gap, meter: Meter) -> Filling | None:
        def price(span: Span) -> float:
            barred = self._in_maintenance(span) or self._is_unattended(span) or self._against_history(span)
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
                found, due = (f"{named(one) if one.rate else one.state} at {one.power:g} kW" for one in (claim, span))
                raise Broken(f"at {self.problem.when(slot)} {source} {found}, but the jobs call for {due}")


def _by_slot(spans: Sequence[Span], slots: int) -> list[Span | None]:
    covering: list[Span | None] = [None] * slots
    for span in spans:
        start, end = np.clip([span.start, span.end], 0, slots).tolist()
        covering[start:end] = [span] * (end - start)
    return covering


def _alike(claim: Span, span: Span) -> bool:
    same_power = math.isclose(claim.power, span.power, rel_tol=1e-12)
    same_mode = claim.mode == span.mode or (claim.mode is None and span.rate is None)
    return claim.state == span.state and same_power and same_mode


def _same(claims: list[Span], spans: list[Span]) -> bool:
    pairs = zip(claims, spans, strict=False)
    return len(claims) == len(spans) and all(claim.end == span.end and _alike(claim, span) for claim, span in pairs)

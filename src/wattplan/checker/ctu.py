"""The looser rules of the CTU benchmarks: the machine moves freely between being on and its modes."""

from collections.abc import Callable
from typing import NamedTuple

from wattplan.checker.gaps import Filling, Gap, merged
from wattplan.model import Machine, Span
from wattplan.model.history import COLD

ON = -1  # the other places are the modes, by their position


class Step(NamedTuple):
    source: int
    target: int
    slots: int
    state: str
    power: float
    mode: str | None


class CtuRules:
    def __init__(self, machine: Machine, horizon: int) -> None:
        self.machine, self.horizon = machine, horizon
        self.steps = [Step(ON, ON, 1, "idle", machine.idle_power, None)]
        for at, mode in enumerate(machine.modes):
            self.steps.append(Step(at, at, 1, "off", mode.power, mode.name))
            for move in filter(None, (mode.start_up, mode.to_idle)):
                self.steps.append(Step(at, ON, move.duration, "start_up", move.power, mode.name))
            for move in filter(None, (mode.shut_down, mode.from_idle)):
                self.steps.append(Step(ON, at, move.duration, "shut_down", move.power, mode.name))
        self.instant = [step for step in self.steps if not step.slots] * 2  # from a mode to on, and on to another
        self.alike: dict[tuple[str, float, str | None], list[Step]] = {}
        for step in self.steps:
            for name in {step.mode, None} if step.slots else ():
                self.alike.setdefault((step.state, step.power, name), []).append(step)

    def accepted(self, spans: list[Span], gap: Gap) -> Filling | None:
        """The spans as a filling, if the machine can go through them."""
        _, _, is_first, is_last = gap
        if (is_first and not self._is_off(spans[:1])) or (is_last and not self._is_off(spans[-1:])):
            return None
        places, starts, was_cold = {0} if is_first else self._closure({ON}), 0, False
        for span in spans:
            places = self._after(places, span)
            if self.instant and not (is_last and span is spans[-1]):
                places = self._closure(places)
            is_cold = span.state in COLD
            starts, was_cold = starts + (was_cold and not is_cold), is_cold
        return Filling(spans, starts + (was_cold and not is_last)) if (0 if is_last else ON) in places else None

    def _is_off(self, edge: list[Span]) -> bool:
        return [(span.state, span.power) for span in edge] == [("off", self.machine.modes[0].power)]

    def _closure(self, places: set[int]) -> set[int]:
        for step in self.instant:
            if step.source in places:
                places.add(step.target)
        return places

    def _after(self, places: set[int], span: Span) -> set[int]:
        steps = self.alike.get((span.state, span.power, span.mode), [])
        if len(steps) == 1:
            step = steps[0]
            if step.source == step.target or step.slots == span.end - span.start:
                return {step.target} if step.source in places else set()
        reached = {span.start: places}
        for slot in range(span.start, span.end):
            here = reached.get(slot, set())
            for step in steps:
                if step.source in (here if slot == span.start else self._closure(here)):
                    reached.setdefault(slot + step.slots, set()).add(step.target)
        return reached.get(span.end, set())

    def cheapest(self, gap: Gap, price: Callable[[Span], float]) -> Filling | None:
        """The cheapest filling; `price` is endless for a span that is not allowed."""
        best: dict[tuple[int, int], tuple[float, tuple[int, int] | None, Span | None]] = {}
        best[gap.start, 0 if gap.is_first else ON] = 0.0, None, None
        for slot in range(gap.start, gap.end + 1):
            for step in self.instant + self.steps:
                end = slot + step.slots
                on_edge = slot == 0 or end == self.horizon
                if (slot, step.source) not in best or end > gap.end or (on_edge and step[:2] != (0, 0)):
                    continue
                span = Span(self.machine.name, step.state, slot, end, step.power, step.mode) if step.slots else None
                cost = best[slot, step.source][0] + (price(span) if span else 0.0)
                if cost < best.get((end, step.target), (float("inf"),))[0]:
                    best[end, step.target] = cost, (slot, step.source), span
        place: tuple[int, int] | None = gap.end, 0 if gap.is_last else ON
        if place not in best:
            return None
        spans = []
        while place is not None:
            _, place, span = best[place]
            spans += [span] if span else []
        return self.accepted(merged(spans[::-1]), gap)

"""What the jobs and machines of a plant share: resources, stocks and lines."""

from collections.abc import Sequence
from dataclasses import dataclass

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.model.values import amount, amounts, distinct, label, settle, settle_levels, several


@dataclass(frozen=True)
class Resource:
    """Operators, dies or a crane, which jobs hold while they work. `capacity` is one number, or one for each slot."""

    name: str
    capacity: float | Sequence[float]

    def __post_init__(self) -> None:
        place = f"resource {quoted(label(self.name, 'resource'))}"
        settle(self, capacity=amounts(self.capacity, f"{place}, capacity"))


@dataclass(frozen=True)
class Stock:
    """A silo or a tank, whose level stays from `minimum` to `capacity` at every boundary between slots.

    It ends at `final` or above, by default at `initial`. `demand` is what is taken out in an hour: one number, or
    one for each slot. A negative demand flows in. `unit` only names the quantities.
    """

    name: str
    capacity: float | None = None
    minimum: float = 0.0
    initial: float = 0.0
    final: float | None = None
    demand: float | Sequence[float] = 0.0
    unit: str | None = None

    def __post_init__(self) -> None:
        place = f"stock {quoted(label(self.name, 'stock'))}"
        if self.capacity is not None:
            settle(self, capacity=amount(self.capacity, f"{place}, capacity"))
        if self.unit is not None:
            label(self.unit, f"{place}, unit")
        settle_levels(self, place, self.capacity, "minimum", "initial", "final")
        settle(self, demand=amounts(self.demand, f"{place}, demand", -limits.MAGNITUDE))

    @property
    def least_final(self) -> float:
        return self.initial if self.final is None else self.final


@dataclass(frozen=True)
class Line:
    """Machines on which no part overtakes another: two parts pass all of them in the same order."""

    name: str
    machines: Sequence[str]

    def __post_init__(self) -> None:
        place = f"line {quoted(label(self.name, 'line'))}"
        settle(self, machines=several(self.machines, str, f"{place}, machines"))
        distinct(self.machines, f"machines of {place}")
        if len(self.machines) < 2:
            raise InputError(f"{place} has no order to keep; give it two machines or more")

"""What a backtest comes to: each period's bill with its demand charge, and the sums."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple, Self

from wattplan.model import Problem, Site
from wattplan.studies.backtest import BacktestRun
from wattplan.studies.replay import Account, Record


class Line(NamedTuple):
    """One period. `status` is that of `solve`, "error", or "not run" after Ctrl-C; `message` says what is missing."""

    start: datetime
    end: datetime
    status: str
    cost: float | None
    reference_cost: float | None
    energy: float | None
    gap: float | None
    message: str

    @property
    def saving(self) -> float | None:
        return None if self.cost is None or self.reference_cost is None else self.reference_cost - self.cost


@dataclass(frozen=True, repr=False)
class Savings:
    """Some periods of one variant. The sums count only those that have both a plan and a reference plan."""

    name: str
    periods: tuple[Line, ...]
    switching: float | None = None  # of the saving, from fewer starts and less idling; not told for a month
    moves: int | None = None  # of jobs, from one day's plan to the next
    skipped: int | None = None  # jobs, in all periods
    against: tuple[str, ...] = ()  # what the reference plans are, the commonest first

    def __repr__(self) -> str:
        return f"<Savings: {self.name}, cost {self.cost:.2f}, saving {self.saving:.2f}>"

    @property
    def counted(self) -> tuple[Line, ...]:
        return tuple(line for line in self.periods if line.saving is not None)

    @property
    def cost(self) -> float:
        return sum(line.cost or 0.0 for line in self.counted)

    @property
    def reference_cost(self) -> float:
        return sum(line.reference_cost or 0.0 for line in self.counted)

    @property
    def saving(self) -> float:
        return self.reference_cost - self.cost

    @property
    def saving_share(self) -> float | None:
        return self.saving / self.reference_cost if self.reference_cost > 0 else None

    @property
    def months(self) -> tuple["Savings", ...]:
        """A period counts for the month in which it starts."""
        months: dict[str, list[Line]] = {}
        for line in self.periods:
            months.setdefault(f"{line.start:%Y-%m}", []).append(line)
        return tuple(Savings(month, tuple(lines)) for month, lines in months.items())

    def extra_over(self, other: "Savings") -> float | None:
        """How much more this costs than another variant, over the periods in which both have a plan."""
        pairs = [(own.cost, its.cost) for own, its in zip(self.periods, other.periods, strict=True)]
        differences = [own - its for own, its in pairs if own is not None and its is not None]
        return sum(differences) if differences else None


@dataclass(frozen=True, eq=False, repr=False)
class Replayed:
    """A whole backtest. The first of `variants` is the problem as it is."""

    variants: tuple[Savings, ...]
    typical: Problem  # the typical period, with no prices
    noun: str  # day, week or period
    published: timedelta | None
    has_given_plan: bool
    interrupted: bool
    periods_a_year: float

    @classmethod
    def of(cls, run: BacktestRun) -> Self:
        variants = tuple(_savings(run, at) for at in range(len(run.variants)))
        noun = {1: "day", 7: "week"}.get(run.every, "period")
        unfinished = len(run.records) < run.size
        published = run.setting.day_ahead.published if run.setting.day_ahead else None
        yearly = len(run.periods) * 365 / (run.periods[-1].until.date() - run.periods[0].start.date()).days
        return cls(variants, run.variants[0].typical, noun, published, run.habit is not None, unfinished, yearly)

    def yearly_saving(self, variant: Savings) -> float | None:
        """What a variant saves in a year against the problem as it is, by the periods in which both have a plan."""
        base = self.variants[0]
        both = sum(None not in (own.cost, its.cost) for own, its in zip(variant.periods, base.periods, strict=True))
        return -(variant.extra_over(base) or 0.0) / both * self.periods_a_year + 0.0 if both else None


def _savings(run: BacktestRun, variant: int) -> Savings:
    records = [record for (of, _), record in sorted(run.records.items()) if of == variant]
    switching = sum(
        each.reference.switching - each.planned.switching for each in records if each.planned and each.reference
    )
    moves = sum(record.moves for record in records) if run.setting.day_ahead else None
    skipped, names = sum(each.skipped for each in records), Counter(each.against for each in records if each.against)
    against = tuple(name for name, _ in names.most_common())
    return Savings(run.variants[variant].name, tuple(_lines(run, variant)), switching, moves, skipped, against)


def _lines(run: BacktestRun, variant: int) -> Iterator[Line]:
    missing = Record("not run", "The backtest was interrupted.")
    records = [run.records.get((variant, at), missing) for at in range(len(run.periods))]
    site, months = run.variants[variant].typical.site, [period.month for period in run.periods]
    # Both bills see the same periods, or a month's demand charge could be counted for one and not for the other.
    compared = [(record.planned, record.reference) if record.reference else (None, None) for record in records]
    costs, references = (_costs(accounts, site, months) for accounts in zip(*compared, strict=True))
    alone = _costs([record.planned for record in records], site, months)
    for period, record, cost, reference, own in zip(run.periods, records, costs, references, alone, strict=True):
        energy = record.planned.energy if record.planned else None
        cost = own if cost is None else cost
        yield Line(period.start, period.end, record.status, cost, reference, energy, record.gap, record.reason)


def _costs(accounts: Sequence[Account | None], site: Site, months: Sequence[str]) -> list[float | None]:
    """Each pays for what it adds to the distance between the month's peak with the machines and without them.

    What a period adds in the month after its own is put on the first period of that month.
    """
    costs = {at: account.cost for at, account in enumerate(accounts) if account}
    firsts = {months[at]: at for at in reversed(costs)}
    peaks = {months[0]: (site.peak_so_far, site.peak_so_far)}
    for at, account in enumerate(accounts):
        for month, (peak, base) in account.peaks.items() if account else ():
            old_peak, old_base = peaks.get(month, (0.0, 0.0))
            peak, base = peaks[month] = max(peak, old_peak), max(base, old_base)
            costs[max(firsts.get(month, at), at)] += site.demand_charge * (peak - base - (old_peak - old_base))
    return [costs.get(at) for at in range(len(accounts))]

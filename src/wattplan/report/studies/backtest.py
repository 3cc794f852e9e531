"""A backtest in words, as tables and as JSON."""

import statistics
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from wattplan.base.text import counted, quoted
from wattplan.model.outcome import FORMAT
from wattplan.reference import BACK_TO_BACK, GIVEN_PLAN, IDLING
from wattplan.report.formats import style
from wattplan.report.formats.numbers import cents, day_and_time, money
from wattplan.report.formats.table import Cell, Column, Table
from wattplan.report.plan import summary
from wattplan.report.plan.summary import Fact, Standing
from wattplan.report.studies.display import Chart, Study, iso
from wattplan.report.studies.tradeoff import proof_text
from wattplan.studies.savings import Line, Replayed, Savings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_NOTED = 8  # periods that were left out; the others are in the table of all periods
MISSING = {"infeasible": "no plan exists", "unknown": "no plan found", "error": "cannot be planned"}


def study(test: Replayed) -> Study:
    def draw(figure: "Figure") -> None:
        from wattplan.report.studies.plots import draw_savings

        draw_savings(test, figure)

    title, months = summary.title(test.typical).replace("Plan", "Backtest", 1), _months(test)
    tables = [months]
    if len(test.variants) > 1:
        tables = [_variants(test), _months_side_by_side(test), months._replace(title="Months, as it is")]
    chart = Chart("Saving by month", tables[-1], {"Saving": style.BLUE})
    words = _scope(test), _standing(test), _facts(test), _notes(test)
    return Study(title, *words, tables, _periods(test), chart, draw, lambda: _tree(test))


def _scope(test: Replayed) -> str:
    periods = test.variants[0].periods
    start, end, jobs = periods[0].start, periods[-1].end, summary.work(test.typical)
    span = f"from {day_and_time(start)} to {day_and_time(end)} ({start.tzinfo})"
    return f"{counted(len(periods), test.noun)} of {jobs}, {span}"


def _standing(test: Replayed) -> Standing:
    if not any(line.cost is not None for variant in test.variants for line in variant.periods):
        return Standing(f"No {test.noun} was planned", "The notes say why.", "bad")
    if test.published is None:
        detail = "A plant that plans on published day-ahead prices can expect less; --day-ahead tests that."
        return Standing(f"Each {test.noun}'s prices are taken as known in advance", detail, "fair")
    hours, minutes = divmod(test.published // timedelta(minutes=1), 60)
    detail = (
        f"The plan was renewed each day at {hours:02}:{minutes:02}, when the next day's prices come out. "
        "Later prices were estimated as by --estimate, and all was paid at the true prices."
    )
    return Standing("Planned on published prices only", detail, "good")


def _against(test: Replayed) -> str:
    """Each period of a plant with stocks has the cheaper of two kinds of reference plan."""
    names = test.variants[0].against or [GIVEN_PLAN if test.has_given_plan else BACK_TO_BACK]
    if len(names) == 1:
        return names[0]
    if any(IDLING in name for name in names):
        return f"{min(names, key=len)} ({IDLING} in some periods)"
    ways, links, rests = zip(*(name.partition(", with ") for name in names), strict=True)
    shared = links[0] + rests[0] if len(set(rests)) == 1 else ""
    return " or ".join(ways if shared else names) + f", whichever is cheaper{shared}"


def _facts(test: Replayed) -> list[Fact]:
    base, currency = test.variants[0], test.typical.currency
    if not base.counted:
        return []
    share, switching = summary.share_text(base.saving_share), base.switching or 0.0
    figures = [
        ("Cost", base.cost, f"in {counted(len(base.counted), test.noun)}"),
        ("Saving", base.saving, f"{share}against {_against(test)} ({money(base.reference_cost, currency)})"),
        (summary.SPLIT["timing"], base.saving - switching, ""),
        (summary.SPLIT["switching"], switching, ""),
    ]
    for noun, savings in (test.noun, _savings(base)), ("month", [each.saving for each in _full_months(base)]):
        if len(savings) > 1:
            spread = f"median; from {cents(min(savings))} to {cents(max(savings))}"
            figures.append((f"Saving a {noun}", statistics.median(savings), spread))
    moves = (
        [] if base.moves is None else [Fact("Moves", base.moves, f"{base.moves:,}", None, "of jobs, from day to day")]
    )
    return [Fact(label, value, cents(value), currency, note) for label, value, note in figures] + moves


def _full_months(part: Savings) -> list[Savings]:
    """A month of which only a few days were run would pass for a bad one. Four weeks against five do count."""
    most = max(len(month.counted) for month in part.months)
    return [month for month in part.months if len(month.counted) >= 0.75 * most]


def _savings(part: Savings) -> list[float]:
    return [line.saving or 0.0 for line in part.counted]


def _notes(test: Replayed) -> list[str]:
    notes = ["The backtest was stopped. The sums hold only what was finished."] * test.interrupted
    for variant in test.variants:
        name = f"{quoted(variant.name)}: " * (len(test.variants) > 1)
        missing = [line for line in variant.periods if line.saving is None and line.status != "not run"]
        if missing:
            notes.append(name + _left_out(missing, counted(len(variant.periods), test.noun)))
        if variant.skipped:
            notes.append(f"{name}The plans leave out {counted(variant.skipped, 'job')} in all, at their skip_cost.")
        if gaps := [line.gap for line in variant.periods if line.status == "feasible"]:
            largest = proof_text(None if None in gaps else max(gap or 0.0 for gap in gaps))
            notes.append(
                f"{name}In {counted(len(gaps), test.noun)} a search ended without a proof (at worst: {largest})."
            )
    if len({tuple(line.cost is None for line in variant.periods) for variant in test.variants}) > 1:
        notes.append(
            f"A variant's change in cost counts the {test.noun}s in which both it and the problem have a plan."
        )
    days = (test.variants[0].periods[-1].end - test.variants[0].periods[0].start).days
    if len(test.variants) > 1 and days < 350:
        notes.append(f"What a variant saves in a year is scaled up from {counted(days, 'day')}; seasons differ.")
    return notes


def _left_out(missing: list[Line], periods: str) -> str:
    """With the first reason of each kind."""
    days = ", ".join(f"{line.start:%Y-%m-%d}" for line in missing[:MOST_NOTED]) + " ..." * (len(missing) > MOST_NOTED)
    firsts = {_result(line): line for line in reversed(missing)}
    reasons = [f"{line.start:%Y-%m-%d}, {_result(line)}: {line.message}" for line in missing if line in firsts.values()]
    rest = " A file from --out has the reason for each." * (len(missing) > len(firsts))
    return "\n".join([f"{len(missing):,} of {periods} left out of the sums ({days}).{rest}", *reasons])


def _result(line: Line) -> str:
    if line.cost is None:
        return MISSING.get(line.status, line.status)
    return "not compared" if line.saving is None else proof_text(line.gap)


def _sums(test: Replayed, first: str) -> list[Column]:
    currency = test.typical.currency
    amounts = [Column(name, "money", currency) for name in ("Cost", "Reference", "Saving")]
    return [Column(first), Column(f"{test.noun.title()}s", "whole"), *amounts, Column("Share", "share")]


def _summed(name: str, part: Savings) -> list[Cell]:
    sums = [part.cost, part.reference_cost, part.saving, part.saving_share] if part.counted else [None] * 4
    return [name, len(part.counted), *sums]


def _months(test: Replayed) -> Table:
    def row(name: str, part: Savings) -> list[Cell]:
        return [*_summed(name, part), min(_savings(part), default=None), max(_savings(part), default=None)]

    base = test.variants[0]
    spread = [Column(f"{end} {test.noun}", "money", test.typical.currency) for end in ("Worst", "Best")]
    rows = [row(month.name, month) for month in base.months]
    return Table("Months", [*_sums(test, "Month"), *spread], rows, row("Total", base))


def _variants(test: Replayed) -> Table:
    base = test.variants[0]
    rows = [[*_summed(each.name, each), each.extra_over(base), test.yearly_saving(each)] for each in test.variants[1:]]
    changes = [Column(name, "money", test.typical.currency) for name in ("Change in cost", "Saves a year")]
    return Table("Variants", [*_sums(test, "Variant"), *changes], [[*_summed(base.name, base), None, None], *rows])


def _months_side_by_side(test: Replayed) -> Table:
    def row(name: str, parts: tuple[Savings, ...]) -> list[Cell]:
        return [name, *(part.saving if part.counted else None for part in parts)]

    columns = [Column("Month"), *(Column(each.name, "money", test.typical.currency) for each in test.variants)]
    rows = [row(parts[0].name, parts) for parts in zip(*(each.months for each in test.variants), strict=True)]
    return Table("Saving by month and variant", columns, rows, row("Total", test.variants))


def _periods(test: Replayed) -> Table:
    amounts = [Column(name, "money", test.typical.currency) for name in ("Cost", "Reference", "Saving")]
    columns = [Column("Variant"), Column("Start", "time"), Column("End", "time"), *amounts]
    columns += [Column("Energy", "tenths", "kWh"), Column("Result"), Column("Message")]
    rows: list[list[Cell]] = [
        [variant.name, line.start, line.end, *_figures(line).values(), _result(line), " ".join(line.message.split())]
        for variant in test.variants
        for line in variant.periods
    ]
    table = Table(f"{test.noun.title()}s", columns, rows)
    return table.without(*["Variant"] * (len(test.variants) == 1), *["Message"] * (not any(row[-1] for row in rows)))


def _figures(line: Line) -> dict[str, float | None]:
    return {"cost": line.cost, "reference_cost": line.reference_cost, "saving": line.saving, "energy": line.energy}


def _tree(test: Replayed) -> dict[str, Any]:
    def sums(part: Savings) -> dict[str, Any]:
        keys = "name", "counted", "cost", "reference_cost", "saving", "saving_share"
        return dict(zip(keys, _summed(part.name, part), strict=True))

    def period(line: Line) -> dict[str, Any]:
        times = {"start": iso(line.start), "end": iso(line.end), "status": line.status}
        return times | _figures(line) | {"gap": line.gap, "message": line.message or None}

    return {
        "format": FORMAT,
        "currency": test.typical.currency,
        "day_ahead": test.published is not None,
        "against": _against(test),
        "interrupted": test.interrupted,
        "variants": [
            sums(each)
            | {"switching": each.switching, "moves": each.moves, "skipped": each.skipped}
            | {"yearly_saving": test.yearly_saving(each)}
            | {"months": list(map(sums, each.months)), "periods": list(map(period, each.periods))}
            for each in test.variants
        ],
    }

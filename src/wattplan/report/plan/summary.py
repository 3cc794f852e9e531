"""A result in a few figures and plain words."""

from typing import NamedTuple

from wattplan.base.text import counted
from wattplan.model import Bill, Outcome, Problem
from wattplan.report.formats.numbers import moment, money, number, percent, with_unit
from wattplan.report.plan.activities import site_loads

SPLIT = {"timing": "From timing", "switching": "From switching", "other": "From the rest"}


class Standing(NamedTuple):
    """What is known about a plan. `tone` is good, fair or bad."""

    headline: str
    detail: str
    tone: str


class Fact(NamedTuple):
    """A key figure. `text` is the value as people read it, without its unit."""

    label: str
    value: float
    text: str
    unit: str | None = None
    note: str = ""


def title(problem: Problem) -> str:
    machines = problem.machines
    return f"Plan for {machines[0].name if len(machines) == 1 else counted(len(machines), 'machine')}"


def work(problem: Problem) -> str:
    """What there is to plan."""
    parts = [counted(len(problem.stocks), "stock")] * bool(problem.stocks) + ["a battery"] * bool(problem.site.battery)
    *first, last = [counted(len(problem.jobs), "job")] * bool(problem.jobs or not parts) + parts
    return f"{', '.join(first)} and {last}" if first else last


def scope(problem: Problem) -> str:
    jobs = work(problem).capitalize()
    if problem.clock is None:
        return f"{jobs} in {counted(problem.slots, 'slot')}"
    if problem.has_times:
        return f"{jobs} from {moment(problem, 0)} to {moment(problem, problem.slots)} ({problem.clock.zone})"
    return f"{jobs} in {problem.how_long(problem.slots)}; times are hours and minutes from the start"


def standing(outcome: Outcome) -> Standing:
    if outcome.status == "infeasible":
        return Standing("No plan exists", _sentence(outcome.reason or ""), "bad")
    if outcome.cost is None:
        cause = "The search was stopped" if outcome.interrupted else "The time ran out"
        detail = outcome.reason or f"{cause} first. A longer search may find one."
        return Standing("No plan found", _sentence(detail), "bad")
    if outcome.status == "optimal" and outcome.problem.outlook:
        return Standing(
            "Proved optimal on these estimates", "At these prices, no plan under the same rules costs less.", "good"
        )
    if outcome.status == "optimal":
        return Standing("Proved optimal", "No plan under the same rules costs less.", "good")
    if outcome.lower_bound is None or outcome.gap is None:
        return Standing("Valid plan", "It keeps every rule. A cheaper plan may exist.", "fair")
    currency = outcome.problem.currency
    room, floor = money(outcome.cost - outcome.lower_bound, currency), money(outcome.lower_bound, currency)
    detail = f"No plan costs less than {floor}, so a longer search could save {room} at most."
    detail += " That holds on these estimates." * bool(outcome.problem.outlook)
    stopped = "The search was stopped. " * outcome.interrupted
    if outcome.gap >= 1:  # such a gap tells of the bound, not of the plan
        return Standing("Not proved", f"{stopped}The lower bound is too weak to tell how good this plan is.", "fair")
    return Standing(f"Gap of {percent(outcome.gap)} at most", stopped + detail, "fair")


def notes(outcome: Outcome) -> list[str]:
    firm = sum(outcome.firm.values())
    jobs = f" Firm jobs: {firm:,}; provisional: {len(outcome.jobs) - firm:,}." * bool(outcome.jobs)
    return [*(note + jobs for note in price_notes(outcome.problem)), *outcome.notes]


def price_notes(problem: Problem) -> list[str]:
    """Which prices are published, if not all are."""
    if problem.outlook is None:
        return []
    known, source, _ = problem.outlook
    if not known:
        return [f"The first price of the horizon is not published; its prices are {source}."]
    return [f"Prices are published until {moment(problem, known)}; later ones are {source}."]


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + "." * (text[-1:] not in ".?")


def facts(outcome: Outcome) -> list[Fact]:
    problem, bill = outcome.problem, outcome.bill
    if bill is None:
        return []
    real = problem.clock is not None
    found = [money_fact("Cost", bill.cost, problem), *_stakes(outcome), *_saving(outcome), *_change(outcome)]
    if outcome.skipped:
        count, cost = len(outcome.skipped), money(bill.parts["skipped"], problem.currency)
        found.append(Fact("Left out", count, f"{count:,}", f"of {counted(len(problem.jobs), 'job')}", f"for {cost}"))
    found.append(Fact("Energy", bill.energy, number(bill.energy, 1), "kWh" if real else None))
    serves_others = any(outcome.battery) and problem.site.load is not None  # then the cost is not that of this energy
    if bill.energy > 1e-9 and not serves_others:
        paid = bill.parts["electricity"] / (float(bill.load.sum()) * problem.price_factor)
        market = f"against a market mean of {with_unit(float(problem.prices.mean()), problem.unit)}"
        found.append(Fact("Mean price paid", paid, number(paid), problem.unit, market))
    found.append(Fact("Starts", bill.starts, f"{bill.starts:,}"))
    found += _peak(outcome, bill) + _battery(outcome)
    if bill.emissions is not None:
        found.append(Fact("CO2", bill.emissions, number(bill.emissions, 1), "kg" if real else None))
    return found


def money_fact(label: str, value: float, problem: Problem, note: str = "") -> Fact:
    return Fact(label, value, money(value, problem.currency).split()[0], problem.currency, note)


def _stakes(outcome: Outcome) -> list[Fact]:
    stakes, problem = outcome.stakes, outcome.problem
    if stakes is None:
        return []
    found = [
        money_fact("At published prices", stakes.published, problem),
        money_fact("At estimated prices", stakes.estimated, problem),
    ]
    if stakes.lowest is None or stakes.highest is None:
        return found
    if stakes.weeks == 1:
        return [*found, money_fact("In a past week", stakes.lowest, problem, "the cost with its later prices")]
    note = f"the {{}} cost with the later prices of {stakes.weeks} past weeks"
    return [
        *found,
        money_fact("In a cheap week", stakes.lowest, problem, note.format("lowest")),
        money_fact("In a dear week", stakes.highest, problem, note.format("highest")),
    ]


def share_text(share: float | None) -> str:
    """A saving of more than the whole cost, as at negative prices, means nothing in percent."""
    return "" if share is None or share > 1 else f"{percent(abs(share))} "


def _saving(outcome: Outcome) -> list[Fact]:
    saving, share, reference = outcome.saving, outcome.saving_share, outcome.reference
    if saving is None or reference is None:
        return []
    dearer = saving < -1e-9 * max(abs(reference.cost), 1)
    note = f"{share_text(share)}against {reference.name} ({money(reference.cost, outcome.problem.currency)})"
    parts = outcome.split._asdict() if outcome.split and outcome.problem.clock else {}
    remarks = {"timing": "", "switching": "starts and idling, at the mean price", "other": _the_rest(outcome)}
    split = [
        money_fact(SPLIT[part], -value if dearer else value, outcome.problem, remarks[part])
        for part, value in parts.items()
        if value or (part != "other" and any(parts.values()))
    ]
    return [money_fact("Extra cost" if dearer else "Saving", abs(saving), outcome.problem, note), *split]


def _the_rest(outcome: Outcome) -> str:
    choices = (
        "rates, amounts made" if any(machine.rates for machine in outcome.problem.machines) else "machines, speeds"
    )
    has_more = outcome.bill is not None and not {"skipped", "makespan", "wear"}.isdisjoint(outcome.bill.parts)
    return choices + (" and the bill's other lines" if has_more or not outcome.problem.jobs else ", lateness and moves")


def _change(outcome: Outcome) -> list[Fact]:
    changes, problem = outcome.changes, outcome.problem
    if changes is None or not changes.moved or changes.saving is None or changes.kept_cost is None:
        return []
    note = f"against keeping the earlier plan ({money(changes.kept_cost, problem.currency)})"
    return [money_fact("Moving saves" if changes.saving >= 0 else "Moving costs", abs(changes.saving), problem, note)]


def _battery(outcome: Outcome) -> list[Fact]:
    problem, battery = outcome.problem, outcome.problem.site.battery
    if battery is None or not battery.capacity:
        return []
    given = sum(-power for power in outcome.battery if power < 0) * problem.hours
    note = f"or {number(given / battery.capacity, 1)} times its capacity"
    return [Fact("Battery gives", given, number(given, 1), "kWh" if problem.clock else None, note)]


def _peak(outcome: Outcome, bill: Bill) -> list[Fact]:
    problem, loads = outcome.problem, site_loads(outcome)
    if len(problem.machines) == 1 and loads.limit is None and loads.grid is None and not problem.site.demand_charge:
        return []
    unit, note = "kW" if problem.clock else None, ""
    if loads.limit is not None:
        then = "" if loads.limit.min() == loads.limit.max() else " at that time"
        note = f"against a limit of {with_unit(loads.limit[loads.drawn.argmax()], unit)}{then}"
    return [Fact("Peak load", bill.peak, number(bill.peak, 1), unit, note)]

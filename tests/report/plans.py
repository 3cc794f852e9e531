"""Made-up plans for the tests of the outputs. The checker prices them, so no search is needed."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from wattplan.checker import check
from wattplan.model import (
    Battery,
    Changeover,
    Clock,
    Job,
    Machine,
    Mode,
    Option,
    Placement,
    Problem,
    Rate,
    Reference,
    Resource,
    Schedule,
    Site,
    Span,
    Stock,
    Transition,
)
from wattplan.result import Result

BERLIN = ZoneInfo("Europe/Berlin")
HOUR, QUARTER = timedelta(hours=1), timedelta(minutes=15)
NAMES = ["=1+1", "</script><b>", r"$\frac$", "[red]", "炉の仕事", "Партия 7", "'quoted", "007", "<r>x</r>", "a,b;\\N"]


def checked(problem, placements, runs=(), battery=(), **fields):
    verdict = check(problem, Schedule([Placement(*placed) for placed in placements], runs, battery=battery))
    assert verdict.ok, verdict.faults
    fields = {"status": "optimal", "lower_bound": verdict.cost, **fields}
    return Result(problem, schedule=verdict.schedule, bill=verdict.bill, **fields)


def wavy_prices(slots, seed=1):
    hours = np.arange(slots) / 4
    noise = np.random.default_rng(seed).normal(0, 5, slots)
    return np.round(70 + 45 * np.cos((hours - 7.5) * np.pi / 6) + 30 * np.sin(hours / 17) + noise, 2)


def paper():
    """The example of the paper's Figure 2, which costs 222."""
    prices = [8] * 3 + [4] * 3 + [3] * 3 + [2] * 5 + [10] * 4 + [3] * 3 + [2] * 4 + [6, 6, 3, 3, 3, 5, 5]
    machine = Machine("m", 4, 2, [Mode("off", 0, Transition(2, 5), Transition(1, 1))])
    starts = {"J1": 5, "J2": 8, "J3": 10, "J4": 20, "J5": 22}
    return checked(Problem(prices, machine, [3, 2, 4, 2, 3]), [(name, None, at) for name, at in starts.items()])


def small(start=datetime(2025, 6, 2, tzinfo=BERLIN), site=None, **fields):
    """Ten hours, to be worked out by hand: start-up 10, A 40, idle 15, B 20 and shut-down 1 make 86 EUR."""
    machine = Machine("kiln", 200, 50, [Mode("off", 0, Transition(1, 100), Transition(1, 10))])
    prices = [100, 100, 100, 100, 300, 100, 100, 100, 100, 100]
    jobs = [Job("A", 2, deadline=5), Job("B", 1)]
    problem = Problem(prices, machine, jobs, clock=Clock(HOUR, start), unit="EUR/MWh", site=site)
    fields.setdefault("reference", Reference("running the jobs back to back", 100.0))
    return checked(problem, [("A", None, 2), ("B", None, 5)], **fields)


def autumn():
    """Job A starts at the first 02:00 of the night, and job B at the second."""
    clock = Clock(HOUR, datetime(2025, 10, 26, tzinfo=BERLIN))
    problem = Problem([50] * 25, Machine("kiln", 100), [Job("A", 1), Job("B", 1)], clock=clock, unit="EUR/MWh")
    return checked(problem, [("A", None, 2), ("B", None, 3)])


def row_of(names, length=12):
    """Jobs in groups of three, with a pause after each group."""
    starts = [8 + at * length + at // 3 * 40 for at in range(len(names))]
    slots = ((starts[-1] if names else 0) + length + 20) // 96 * 96 + 96
    closed = [(start + length + 8, start + length + 30) for start in starts[2::3]]
    machine = Machine("furnace", 120, 55, [Mode("off", 0, Transition(6, 180), Transition(2, 6))], closed=closed)
    jobs = [
        Job(name, length, 90 + at * 37 % 80, deadline=start + length + 14 if at % 3 == 1 else None)
        for at, (name, start) in enumerate(zip(names, starts, strict=True))
    ]
    clock = Clock(QUARTER, datetime(2025, 10, 25, tzinfo=BERLIN))
    problem = Problem(wavy_prices(slots), machine, jobs, clock=clock, unit="EUR/MWh")
    return checked(problem, [(name, None, start) for name, start in zip(names, starts, strict=True)])


def shop(names=("furnace", "press", "paint line")):
    """Three machines with every kind of state and cost."""
    modes = [
        Mode("off", 0, Transition(8, 200), Transition(2, 10)),
        Mode("warm", 9, Transition(1, 90), Transition(1, 9)),
    ]
    machines = [
        Machine(names[0], 150, 60, modes, start_cost=12, changeovers=[Changeover(None, None, 3, 40)]),
        Machine(names[1], 90, 20, closed=[(-8, 24), (88, 120), (184, 400)], labour_cost=2.5),
        Machine(names[2], 60, 5, modes[:1], maintenance=[(0, 30)]),
    ]
    jobs = [
        Job("melt 1", 16, machine=names[0], family="a"),
        Job("melt 2", power=[100] * 6 + [210] * 8, machine=names[0], family="b"),
        Job("melt 3", 20, machine=names[0], family="b", deadline=130),
        Job("press 1", 24, machine=names[1], after=["melt 1"], due=60, late_cost=1.5),
        Job("press 2", machine=names[1], options=[Option(duration=30), Option(duration=18, power=170)]),
        Job("paint 1", 22, machine=names[2]),
        Job("paint 2", 26, machine=names[2], deadline=170),
    ]
    slots = np.arange(192)
    site = Site(
        power_limit=np.where(slots % 96 // 8 == 9, 380, 460),
        load=70,
        generation=np.maximum(-130 * np.cos(slots * np.pi / 48), 0),
        carbon=350 + 100 * np.cos(slots / 15),
        carbon_price=80,
        demand_charge=0.4,
    )
    clock = Clock(QUARTER, datetime(2025, 6, 2, tzinfo=BERLIN))
    problem = Problem(wavy_prices(192), machines, jobs, site=site, clock=clock, unit="EUR/MWh")
    starts = [("melt 1", 10), ("melt 2", 29), ("melt 3", 70), ("press 1", 44), ("paint 1", 90), ("paint 2", 120)]
    placements = [*((name, None, start) for name, start in starts), ("press 2", None, 140, None, 1)]
    notes = ("Negative prices make it pay to idle.",)
    reference = Reference("running the jobs back to back from the first moment", 800.0)
    return checked(problem, placements, status="feasible", lower_bound=520.0, notes=notes, reference=reference)


def workshop():
    """Two charges, a job that pauses over a night, two operators, and two jobs that are left out."""
    modes = [Mode("off", 0, Transition(6, 200), Transition(2, 10))]
    closed = [(0, 24), (88, 120), (184, 192)]
    machines = [Machine("furnace", 150, 60, modes, capacity=1000), Machine("mill", 40, 9, modes, closed=closed)]
    jobs = [
        Job("gears", 24, machine="furnace", size=500, needs={"operators": 1}, details={"Customer": "North"}),
        Job("shafts", 20, machine="furnace", size=250),
        Job("pins", 12, machine="furnace", size=250),
        Job("plates", 16, machine="furnace", size=800),
        Job("housing", 40, machine="mill", pauses=True, needs={"operators": 1}),
        Job("cover", 12, machine="mill", needs={"operators": 1}),
        Job("spare", 60, machine="mill", skip_cost=400, deadline=100, details={"Customer": "South"}),
        Job("spare 2", 8, machine="mill", skip_cost=50, after=["spare"]),
    ]
    crew = Resource("operators", [2 if 24 <= slot % 96 < 88 else 0 for slot in range(192)])
    clock = Clock(QUARTER, datetime(2025, 6, 2, tzinfo=BERLIN))
    keys = {"clock": clock, "unit": "EUR/MWh", "resources": [crew], "site": Site(makespan_cost=1)}
    charge = [(name, "furnace", 40, 64) for name in ("gears", "shafts", "pins")]
    others = [("plates", None, 140), ("housing", None, 64), ("cover", None, 24)]
    return checked(Problem(wavy_prices(192), machines, jobs, **keys), charge + others)


def mill(silo="silo", rate="coarse"):
    """No job: two rates, two stocks and a battery."""
    rates = [Rate(rate, 900, {silo: 40}, {"clinker": 38}, 8), Rate("fine", 700, {silo: 25}, {"clinker": 24}, 8)]
    machine = Machine("mill", None, 90, [Mode("off", 0, Transition(2, 400), Transition(1, 50))], rates=rates)
    stocks = [Stock(silo, 600, 60, 300, demand=15, unit="t"), Stock("clinker", None, 0, 1000, 0, unit="t")]
    site = Site(power_limit=1200, load=150, battery=Battery(400, 200, 0.8, wear_cost=0.01))
    clock = Clock(QUARTER, datetime(2025, 6, 2, tzinfo=BERLIN))
    problem = Problem(wavy_prices(192), machine, [], site=site, clock=clock, unit="EUR/MWh", stocks=stocks)
    runs = [(4, 20, rate), (44, 64, rate), (64, 72, "fine"), (96, 116, "fine"), (144, 168, rate)]
    battery = np.zeros(192)
    battery[[*range(4, 20), *range(96, 112)]], battery[[*range(26, 34), *range(122, 130)]] = 75, -120
    return checked(
        problem,
        [],
        [Span("mill", "on", start, end, 700 if name == "fine" else 900, name) for start, end, name in runs],
        battery,
    )


def no_plan():
    return Result(small().problem, "infeasible", reason='job "A" <b>cannot</b> end by 05:00;\nmove its deadline')


KINDS = {
    "abstract": paper,
    "clock without a start": lambda: small(start=None),
    "no jobs": lambda: row_of([]),
    "no plan": no_plan,
    "out of time": lambda: Result(paper().problem, "unknown", lower_bound=3.0),
    "no plan for a shop": lambda: Result(shop().problem, "unknown"),
    "checked": lambda: small(status="feasible", lower_bound=None, method="check", reference=None),
    "shop": shop,
    "workshop": workshop,
    "mill": mill,
}

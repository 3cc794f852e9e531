"""The rules of a plant, each in a class of its own. docs/architecture.md shows how to add one."""

from wattplan.engine.graph.rule import Rule
from wattplan.engine.graph.supply import Supply
from wattplan.engine.rules.jobs.costs import Lateness, Steadiness
from wattplan.engine.rules.jobs.lines import Lines
from wattplan.engine.rules.jobs.links import Links, Waits
from wattplan.engine.rules.jobs.makespan import Makespan
from wattplan.engine.rules.jobs.order import GivenOrder
from wattplan.engine.rules.jobs.parts import Parts
from wattplan.engine.rules.jobs.pauses import Pauses
from wattplan.engine.rules.jobs.resources import Resources
from wattplan.engine.rules.jobs.same_machine import SameMachine
from wattplan.engine.rules.jobs.skips import Skips
from wattplan.engine.rules.jobs.windows import Windows
from wattplan.engine.rules.machines.calendar import Attended, Closed, Maintenance
from wattplan.engine.rules.machines.changeovers import Changeovers
from wattplan.engine.rules.machines.charges import Charges
from wattplan.engine.rules.machines.costs import Labour, StartCost
from wattplan.engine.rules.machines.ends import FinalState, History
from wattplan.engine.rules.machines.rates import Rates, SteadyRates
from wattplan.engine.rules.machines.warm_starts import WarmStarts
from wattplan.engine.rules.site.battery import Storage
from wattplan.engine.rules.site.demand_charge import DemandCharge
from wattplan.engine.rules.site.energy import Energy, Generation
from wattplan.engine.rules.site.power_limit import PowerLimit
from wattplan.engine.rules.site.stocks import Stocks
from wattplan.model import Problem
from wattplan.model.problem import index_of
from wattplan.model.site import SERIES

# Each rule works on what those before it have made: changeovers copy all states, and the limit counts the battery.
RULES: tuple[type[Rule], ...] = (
    *(Storage, Generation, PowerLimit, DemandCharge, Stocks),
    *(Rates, WarmStarts, Changeovers, History, Closed, Maintenance, Attended, Charges, Labour, StartCost, SteadyRates),
    *(Windows, Links, Waits, Parts, Resources, Pauses, SameMachine, Lines, Lateness, Steadiness, Makespan),
    *(FinalState, Energy, Skips),
)


def rules_of(problem: Problem, supply: Supply, keep_order: bool = False) -> list[Rule]:
    """Those that are in force."""
    used = _used_keys(problem)
    rules = [rule(problem, supply) for rule in RULES if not rule.keys or not used.isdisjoint(rule.keys)]
    return [rule for rule in rules if rule.binds] + [GivenOrder(problem, supply)] * keep_order


def _used_keys(problem: Problem) -> set[str]:
    """The keys that are set anywhere."""
    used = {f"job.{key}" for key in index_of(problem).keys}
    for owner, members in ("problem", [problem]), ("machine", problem.machines), ("site", [problem.site]):
        used.update(
            f"{owner}.{key}" for member in members for key, value in vars(member).items() if _is_set(key, value)
        )
    return used


def _is_set(key: str, value: object) -> bool:
    return value is not None and (key in SERIES or key == "prices" or bool(value))

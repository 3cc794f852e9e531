"""The keys of a machine."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, StrictBool, Tag

from wattplan.files.problems.schema.base import OTHER, TABLE, Table, key
from wattplan.files.problems.schema.series import PeriodKeys, Varying
from wattplan.files.typed import fields as kind
from wattplan.files.typed.fields import is_list


def _state_table(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return {"state": value} if value in ("off", "idle", "on") else {"state": "off", "mode": value}


class TransitionKeys(Table):
    duration: kind.Duration = key("How long it takes.", ...)
    power: kind.Power | None = key("kW meanwhile. Needed unless the duration is 0.")


class StartUpKeys(TransitionKeys):
    within: kind.Duration | None = key("The longest rest after which this start applies. The cold start has none.")


StartUps = Annotated[
    Annotated[StartUpKeys, Tag(TABLE)] | Annotated[list[StartUpKeys], Tag(OTHER)],
    Discriminator(lambda value: OTHER if is_list(value) and not isinstance(value, Table) else TABLE),
]


class RateKeys(Table):
    """A way to run for as long as is wanted."""

    name: kind.Name = key("The rate's name.", ...)
    power: kind.Power = key("kW meanwhile.", ...)
    makes: kind.Quantities = key('What it adds to stocks in an hour, as in { cement = "92 t/h" }.', {})
    takes: kind.Quantities = key("What it takes from stocks in an hour.", {})
    min_run: kind.Duration | None = key("The shortest run. Default: one slot.")


class ModeKeys(Table):
    """Off, or a standby mode."""

    name: kind.Name = key("The mode's name.", "off")
    power: kind.Power = key("kW in this mode.", 0)
    start_up: StartUps | None = key("From this mode to a job, or a list from hot to cold. Default: at once.")
    shut_down: TransitionKeys | None = key("From a job to this mode. Default: at once.")
    min_stay: kind.Duration | None = key("The least time in this mode. Default: one slot.")
    to_idle: TransitionKeys | None = key("Under the CTU rules: straight from this mode to idle.")
    from_idle: TransitionKeys | None = key("Under the CTU rules: straight from idle to this mode.")


class ShiftKeys(PeriodKeys):
    """Working hours. A shift leaves out holidays unless its days name them."""

    name: kind.Name | None = key("A label for the reader.")
    labour_cost: kind.Amount | None = key("Money for each working hour of this shift. Default: the machine's.")


class ChangeoverKeys(Table):
    """Work before a job, when the job before it was of another family."""

    source: kind.Name | None = key("The family before. Default: any other.", alias="from")
    target: kind.Name | None = key("The family after. Default: any other.", alias="to")
    duration: kind.Duration = key("How long it takes.", ...)
    power: kind.Power | None = key("kW meanwhile. Default: the idle power.")


class InitialKeys(Table):
    """The machine's state as the horizon begins."""

    state: Literal["off", "start_up", "on", "idle", "shut_down"] | None = key('Default: "on" if working, else "off".')
    mode: kind.Name | None = key("The mode that it is in, leaves or enters. Default: the first.")
    job: kind.Name | None = key("The job that is running.")
    remaining: kind.Duration | None = key("What is left of the job, the transition, the least stay or the least run.")
    rate: kind.Name | None = key("The rate at which it is running.")
    rested: kind.Duration | None = key("How long ago its shut-down ended. Default: it is cold.")
    family: kind.Name | None = key("The family that the machine is set up for.")


class SpanKeys(Table):
    """What the machine has done already."""

    state: Literal["off", "start_up", "changeover", "on", "idle", "shut_down"] = key("As in a plan's timeline.", ...)
    start: kind.Time = key("When it began.", ...)
    end: kind.Time = key("When it ended.", ...)
    power: kind.Power = key("kW meanwhile.", ...)
    mode: kind.Name | None = key("For off, start_up and shut_down.")
    job: kind.Name | None = key("For on.")
    rate: kind.Name | None = key("For on, instead of a job.")


class MachineKeys(Table):
    name: kind.Name = key("The machine's name.", "machine")
    power: kind.Power | None = key(
        "kW while it works; a job's own power replaces it. Without it, it takes only jobs that name it."
    )
    idle_power: kind.Power = key("kW while it waits, ready to work.", 0)
    modes: list[ModeKeys] = key("Off first, then any standby modes.", [])
    closed: list[kind.Range] = key("Ranges in which no job runs.", [])
    shifts: list[ShiftKeys] = key("The weekly working hours. Default: all hours.", [])
    holidays: kind.Holidays = key('Closed days: a code such as "DE-BY", and dates.', [])
    maintenance: list[kind.Range] = key("Ranges in which the machine is off.", [])
    attended: StrictBool = key("Whether start-ups and shut-downs need an open shift too.", False)
    capacity: kind.Quantity | None = key("Jobs of one family share a charge, up to this sum of sizes.")
    rates: list[RateKeys] = key("Ways to run for a stock.", [])
    planned: list[str] = key('An earlier plan\'s rate, or "", for each slot from the first.', [])
    move_cost: kind.Amount = key("Money for each hour that differs from planned.", 0)
    start_cost: kind.Amount = key("Money for each start-up.", 0)
    labour_cost: Varying | None = key("Money for each hour of a job or changeover.")
    changeovers: list[ChangeoverKeys] = key("Between families of jobs.", [])
    initial: Annotated[InitialKeys, BeforeValidator(_state_table, InitialKeys | str)] | None = key(
        'A table, "idle" or a mode\'s name. Default: the first mode.'
    )
    final: kind.Name | None = key('A mode\'s name, "idle" or "any". Default: the first mode.')
    history: list[SpanKeys] = key("The past, with which a plan has to agree.", [])

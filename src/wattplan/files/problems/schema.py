"""The keys of a problem file. Values stay as they were written; `convert` turns them into slots."""

import re
from collections.abc import Mapping
from os import PathLike
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StrictBool

from wattplan.files.typed import fields as kind
from wattplan.files.typed.fields import is_list, is_timed, listing
from wattplan.prices.reading.answers import Meter, Missing, Stamp, missing_value

FORMAT = 1
DateOrder = Literal["day-first", "month-first"]


def key(description: str, default: Any = None, alias: str | None = None) -> Any:
    return Field(default, description=description, alias=alias)


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class PeriodKeys(Table):
    """Hours of some days on the local clock. Hours across midnight belong to the day on which they begin."""

    hours: kind.Hours | None = key('Such as "22:00-06:00". Default: the whole day.')
    days: kind.Days | None = key('Such as "Mon-Fri" or "Sat, Sun, holiday". Default: every day.')
    season: kind.Season | None = key('Such as "Nov-Mar" or "Jun 15 - Sep 30". Default: the whole year.')


class PricePeriodKeys(PeriodKeys):
    """A period of a tariff. Where periods overlap, the first one counts."""

    name: kind.Name | None = key("A label for the reader.")
    price: kind.Number = key("The price in this period.", ...)


class ValuePeriodKeys(PeriodKeys):
    """A period with a value of its own. Where periods overlap, the first one counts."""

    during: kind.Range | None = key("One range of time, instead of hours, days and season.")
    value: kind.Number = key("The value in this period.", ...)


class SourceKeys(Table):
    file: kind.Texts | None = key("A file, or several to be joined, relative to this file.")
    select: kind.Names | None = key("The column, zone or node, where the file holds several.")
    timezone: kind.Zone | None = key("The zone of the file's times, where it does not tell. Default: the plan's.")
    date_order: DateOrder | None = key("For this file. Default: the problem's.")
    stamps: Stamp | None = key("What the one time of a row marks, where the file does not tell.")
    missing: Annotated[Missing, BeforeValidator(missing_value)] | None = key(
        'The number that the file has for "not known", such as -9999; or "none", if all are real.'
    )
    unit: kind.Text | None = key("Default: the file's own; else kW, g/kWh or the unit of the prices.")
    values: kind.Numbers | None = key("One value for each slot.")
    holidays: kind.Holidays = key('For the periods: a code such as "DE-BY", and dates.', [])


class FeeKeys(Table):
    """A charge on each kWh, on top of the price."""

    name: kind.Name | None = key("A label for messages.")
    unit: kind.PriceUnit = key('Such as "ct/kWh".', ...)
    price: kind.Number | None = key("The fee outside the periods.")
    periods: list[PricePeriodKeys] = key("Times with another fee.", [])


def prices_table(value: Any) -> Any:
    if isinstance(value, Mapping | Table) or value is None:
        return value
    named = isinstance(value, list | tuple) and value and isinstance(value[0], str | PathLike)
    return {"file": value} if named or isinstance(value, str | PathLike) else {"values": value}


class PricesKeys(SourceKeys):
    """Prices from a file, as values, or as a tariff. What is paid is (price × factor + fees) × (1 + tax)."""

    unit: kind.PriceUnit | None = key('Such as "EUR/MWh". A file usually tells it.')
    price: kind.Number | None = key("A tariff's price outside its periods.")
    periods: list[PricePeriodKeys] = key("A time-of-use tariff.", [])
    factor: kind.Number = key("What the prices are multiplied by.", 1)
    fees: list[FeeKeys] = key("Added after the factor.", [])
    tax: kind.Share = key('Such as "19%" or 0.19, on prices and fees.', 0)
    forecast: Annotated[SourceKeys, BeforeValidator(prices_table, SourceKeys | str | list[str])] | None = key(
        "A price file, or a table that names one, for the time after the last published price."
    )
    estimate: StrictBool = key("Estimate later prices from the published ones, where no forecast reaches.", False)
    known_until: kind.Time | None = key("For prices that hold their own forecast: where that begins.")


class SeriesKeys(SourceKeys):
    """A figure that varies with time: from a file, as values, or as a value with periods."""

    meter: Meter | None = key("Whether a file's kWh are a running total, or the energy of each interval.")
    value: kind.Number | None = key("The value outside the periods.")
    periods: list[ValuePeriodKeys] = key("Times with another value.", [])


def series_table(value: Any) -> Any:
    figure = r"(-?[0-9]{1,12}(?:\.[0-9]+|,[0-9]{1,2})?) ?(?![0-9.,])(\S{0,20}Wh?)"
    if isinstance(value, str) and (found := re.fullmatch(figure, value)):
        return {"value": float(found[1].replace(",", ".")), "unit": found[2]}
    is_number = not (isinstance(value, Mapping | Table | str | PathLike) or is_list(value) or is_timed(value))
    return {"value": value} if is_number else prices_table(value)


def _state_table(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return {"state": value} if value in ("off", "idle", "on") else {"state": "off", "mode": value}


def _job_table(value: Any) -> Any:
    return value if isinstance(value, Mapping | Table) else {"duration": value}


Varying = Annotated[SeriesKeys, BeforeValidator(series_table, SeriesKeys | float | list[float] | str | list[str])]


class TransitionKeys(Table):
    duration: kind.Duration = key("How long it takes.", ...)
    power: kind.Power | None = key("kW meanwhile. Needed unless the duration is 0.")


class ModeKeys(Table):
    """Off, or a standby mode."""

    name: kind.Name = key("The mode's name.", "off")
    power: kind.Power = key("kW in this mode.", 0)
    start_up: TransitionKeys | None = key("From this mode to a job. Default: at once.")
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

    state: Literal["off", "start_up", "on", "idle", "shut_down"] | None = key('Default: "on" with a job, else "off".')
    mode: kind.Name | None = key("The mode that it is in, leaves or enters. Default: the first.")
    job: kind.Name | None = key("The job that is running.")
    remaining: kind.Duration | None = key("What is left of the job, the transition or the least stay.")
    family: kind.Name | None = key("The family that the machine is set up for.")


class SpanKeys(Table):
    """What the machine has done already."""

    state: Literal["off", "start_up", "changeover", "on", "idle", "shut_down"] = key("As in a plan's timeline.", ...)
    start: kind.Time = key("When it began.", ...)
    end: kind.Time = key("When it ended.", ...)
    power: kind.Power = key("kW meanwhile.", ...)
    mode: kind.Name | None = key("For off, start_up and shut_down.")
    job: kind.Name | None = key("For on.")


class MachineKeys(Table):
    name: kind.Name = key("The machine's name.", "machine")
    power: kind.Power = key("kW while it works; a job's own power replaces it.", ...)
    idle_power: kind.Power = key("kW while it waits, ready to work.", 0)
    modes: list[ModeKeys] = key("Off first, then any standby modes.", [])
    closed: list[kind.Range] = key("Ranges in which no job runs.", [])
    shifts: list[ShiftKeys] = key("The weekly working hours. Default: all hours.", [])
    holidays: kind.Holidays = key('Closed days: a code such as "DE-BY", and dates.', [])
    maintenance: list[kind.Range] = key("Ranges in which the machine is off.", [])
    start_cost: kind.Amount = key("Money for each start-up.", 0)
    labour_cost: Varying | None = key("Money for each hour of a job or changeover.")
    changeovers: list[ChangeoverKeys] = key("Between families of jobs.", [])
    initial: Annotated[InitialKeys, BeforeValidator(_state_table, InitialKeys | str)] | None = key(
        'A table, "idle" or a mode\'s name. Default: the first mode.'
    )
    final: kind.Name | None = key('A mode\'s name, "idle" or "any". Default: the first mode.')
    history: list[SpanKeys] = key("The past, with which a plan has to agree.", [])


class OptionKeys(Table):
    """One way to run a job."""

    machine: kind.Name | None = key("Default: any machine.")
    duration: kind.Duration | None = key("How long it runs.")
    power: kind.Profile | None = key("kW: one figure, one for each slot, or steps. Default: the machine's.")


class _Named(Table):
    name: kind.Name | None = key("Default: J1, J2 and so on.")


class JobKeys(OptionKeys, _Named):
    """A job, never interrupted."""

    release: kind.Time | None = key("The earliest start.")
    deadline: kind.Time | None = key("The latest end. A date alone means the end of that day.")
    due: kind.Time | None = key("Ending later costs late_cost.")
    late_cost: kind.Amount | None = key("Money for each hour after due.")
    start: kind.Time | None = key("Pins the job to this start.")
    status: Literal["waiting", "running", "done", "cancelled"] | None = key(
        "What has really happened. Default: as planned."
    )
    actual_start: kind.Time | None = key("When it really began.")
    actual_end: kind.Time | None = key("When it really ended or, with the status running, is expected to.")
    options: list[OptionKeys] = key("Speeds or machines to choose from.", [])
    after: kind.Names = key("Jobs that must have ended first.", [])
    part: kind.Name | None = key("Jobs of one part never overlap.")
    family: kind.Name | None = key("For changeovers.")
    details: dict[str, kind.Name] = key(
        "Texts by their titles, such as the customer. They are shown with the plan.", {}
    )


class OrderListKeys(Table):
    """Jobs from a CSV file or a workbook."""

    file: kind.Text = key("Relative to this file.", ...)
    sheet: kind.Name | None = key("The workbook's sheet, where several hold orders.")
    columns: dict[str, str] = key('Headers that are not known, as in { duration = "Ofenzeit" }.', {})
    duration_unit: Literal["d", "h", "min", "s", "slots"] | None = key("Of bare numbers, where the header has none.")
    date_order: DateOrder | None = key("For this file. Default: the problem's.")
    repeats: Literal["in-order", "any-order", "options"] | None = key("What several rows of one job mean.")


class SiteKeys(Table):
    """What the machines share."""

    power_limit: Varying | None = key("kW from the grid, for all machines in all states and the other load.")
    generation: Varying | None = key("Own generation in kW.")
    load: Varying | None = key("The site's other load in kW.")
    feed_in: Varying | None = key("The price of generation that is sold.")
    carbon: Varying | None = key("g of CO2 for each kWh from the grid.")
    carbon_price: kind.Amount = key("Money for each tonne of CO2.", 0)
    demand_charge: kind.Amount = key("Money for each kW by which the peak rises.", 0)
    peak_so_far: kind.Power = key("The billing period's peak before the horizon, in kW.", 0)


JobEntry = Annotated[JobKeys, BeforeValidator(_job_table, JobKeys | int | str)]


class ProblemKeys(Table):
    """A wattplan problem. A bare integer for a duration or a time counts slots from 0; ranges leave out their end."""

    json_schema: kind.Text | None = key("For editors: where this schema is.", alias="$schema")
    format: Literal[1] = key("The version of this file format.", FORMAT)
    rules: Literal["paper", "ctu"] = key("The machine rules.", "paper")
    slot: kind.Slot | None = key('Such as "15min". Without it, prices given as values make abstract slots.')
    timezone: kind.Zone | None = key('The local clock, such as "Europe/Berlin". Default: that of the price file.')
    date_order: DateOrder | None = key("For dates such as 03/06/2024 in the order list and the price files.")
    start: kind.ClockTime | None = key("Where the horizon begins. Default: with the prices.")
    end: kind.ClockTime | None = key("Where the horizon ends. Default: with the prices.")
    prices: Annotated[PricesKeys, BeforeValidator(prices_table, PricesKeys | list[float] | str | list[str])] = key(
        "A table, a file's name or a list of values.", ...
    )
    machines: Annotated[list[MachineKeys], BeforeValidator(listing, list[MachineKeys | str] | MachineKeys | str)] = key(
        "Tables, or the names of machine files.", ...
    )
    jobs: Annotated[list[JobEntry], BeforeValidator(listing, list[JobEntry] | OrderListKeys | str)] = key(
        "Tables, or an order list.", ...
    )
    site: SiteKeys = key("The grid connection, own generation, other load and carbon.", SiteKeys.model_construct())

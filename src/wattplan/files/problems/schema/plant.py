"""The keys of what jobs and machines share: resources, stocks, lines and the site."""

import re
from os import PathLike
from typing import Annotated, Any

from pydantic import BeforeValidator

from wattplan.files.problems.schema.base import Table, key
from wattplan.files.problems.schema.series import PeriodKeys, SeriesKeys, Varying, series_table
from wattplan.files.typed import fields as kind
from wattplan.files.typed.amounts import read_amount


class CrewKeys(PeriodKeys):
    """Hours in which a resource is there. A shift leaves out holidays unless its days name them."""

    name: kind.Name | None = key("A label for the reader.")
    capacity: kind.Count | None = key("In this shift. Default: the resource's.")


class ResourceKeys(Table):
    name: kind.Name = key("The resource's name.", ...)
    capacity: Varying = key("How many there are.", ...)
    shifts: list[CrewKeys] = key("Outside these there are none. Where they overlap, the first one counts.", [])
    holidays: kind.Holidays = key('Days with none: a code such as "DE-BY", and dates.', [])


class DeliveryKeys(Table):
    """An amount that leaves the stock."""

    name: kind.Name | None = key("A label for messages.")
    at: kind.Time | None = key("When. A date alone spreads it over that day.")
    during: kind.Range | None = key("A range to spread it over, instead.")
    amount: kind.Signed = key("How much. A negative amount comes in.", ...)


def names_file(demand: Any) -> bool:
    """A file has an ending, which a flow such as "4.5 t/h" has not."""
    first = demand[0] if isinstance(demand, list) and demand else demand
    return isinstance(first, PathLike) or (isinstance(first, str) and bool(re.search(r"\.[A-Za-z]\w*$", first)))


def _demand_table(value: Any) -> Any:
    if isinstance(value, str) and not names_file(value):
        kind.signed(value)
        number, _ = read_amount(value)
        unit = value.lstrip("-0123456789.,' ")
        return {"value": number, **({"unit": unit} if unit else {})}
    return series_table(value)


Demand = Annotated[SeriesKeys, BeforeValidator(_demand_table, SeriesKeys | float | list[float] | str | list[str])]


class StockKeys(Table):
    """A silo, a tank or a store. A level is an amount, or a share of the capacity such as "40%"."""

    name: kind.Name = key("The stock's name.", ...)
    unit: kind.Unit | None = key('Such as "t" or "m³". Default: that of its capacity.')
    capacity: kind.Quantity | None = key("The highest level. Default: no limit.")
    minimum: kind.Quantity = key("The lowest level.", 0)
    initial: kind.Quantity = key("The level as the horizon begins.", 0)
    final: kind.Quantity | None = key("The least level at the end. Default: initial.")
    demand: Demand | None = key("What is taken out in an hour. A negative demand flows in.")
    deliveries: list[DeliveryKeys] = key("Taken out as well.", [])


class LineKeys(Table):
    """Parts pass all these machines in one order."""

    name: kind.Name = key("The line's name.", "line")
    machines: kind.Names = key("Two or more.", ...)


class BatteryKeys(Table):
    """It never feeds the grid. A charge is in kWh, or a share of the capacity such as "40%"."""

    capacity: kind.Quantity = key("kWh.", ...)
    power: kind.Power = key("kW, in and out.", ...)
    efficiency: kind.Efficiency = key('Of the round trip, such as "88%" or 0.88.', 1)
    initial: kind.Quantity = key("The charge as the horizon begins.", 0)
    final: kind.Quantity | None = key("The least charge at the end. Default: initial.")
    wear_cost: kind.Amount = key("Money for each kWh given out.", 0)
    history: kind.Numbers | None = key("The kW that it has taken, or given if below 0, in each slot so far.")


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
    makespan_cost: kind.Amount = key("Money for each hour until the last job ends.", 0)
    battery: BatteryKeys | None = key("A battery, planned together with the machines.")

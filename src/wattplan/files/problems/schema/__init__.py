"""The keys of a problem file. Values stay as they were written; `convert` turns them into slots."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from wattplan.files.problems.schema.base import DateOrder, Table, key
from wattplan.files.problems.schema.jobs import JobEntry, JobKeys, OrderListKeys
from wattplan.files.problems.schema.machines import MachineKeys, ShiftKeys
from wattplan.files.problems.schema.plant import LineKeys, ResourceKeys, SiteKeys, StockKeys
from wattplan.files.problems.schema.series import PricesKeys, SourceKeys, prices_table
from wattplan.files.typed import fields as kind
from wattplan.files.typed.fields import listing

__all__ = [
    "FORMAT",
    "JobKeys",
    "MachineKeys",
    "OrderListKeys",
    "ProblemKeys",
    "ShiftKeys",
    "SourceKeys",
    "prices_table",
]

FORMAT = 1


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
        "Tables, or an order list. Needed unless a machine has rates, or the site a battery.", []
    )
    resources: list[ResourceKeys] = key("Operators, dies or a crane, which jobs share.", [])
    stocks: list[StockKeys] = key("Silos, tanks and stores.", [])
    lines: list[LineKeys] = key("Groups of machines on which no part overtakes another.", [])
    site: SiteKeys = key("The grid connection, own generation, other load and carbon.", SiteKeys.model_construct())

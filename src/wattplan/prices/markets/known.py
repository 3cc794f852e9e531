"""What each source's files do not say about themselves.

Patterns are regular expressions for the whole key of a header: its letters and digits, in lower case.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from wattplan.prices.reading.table import Table
from wattplan.tables.dates import DAY_FIRST, MONTH_FIRST

Kind = Literal["price", "power", "carbon"]


@dataclass(frozen=True)
class Market:
    name: str
    marks: tuple[str, ...] = ()  # a file is this market's if it has a header for each
    values: str | None = None  # the columns with prices; without it they are told by their units and names
    default: str | None = None  # the one among them to take without asking
    places: str | None = None  # the columns that name a zone or node, besides those with usual names
    prefer: Mapping[str, str] = field(default_factory=dict)  # by column: the rows to take unless others are selected
    unit: str | None = None  # "/MWh" where the file tells only the currency
    clock: str | None = None  # the zone of times that carry none
    local: str | None = None  # the customers' zone, where that is another
    date_order: str | None = None
    ending: Literal["never", "always", "within the hour"] = "never"  # when a row's time is that of its end
    interval: int | None = None  # seconds in a numbered part of an hour
    rough_offset: bool = False  # "GMT+2" in a header stands for a whole zone, summer and winter
    kind: Kind = "price"


CET = "Europe/Berlin"

MARKETS = (
    Market(
        "ENTSO-E",
        marks=("mtu.*|resolutioncode", "dayaheadprice.*|sequence|bzn.*|mapcode"),
        values=".*price.*",
        default="dayahead.*",
        prefer={"sequence": ".*(?<![2-9])", "contract": "dayahead"},
        unit="/MWh",
        date_order=DAY_FIRST,
    ),
    Market(
        "SMARD",
        marks=("datum|date|datumvon|startdate", ".*(auflosungen|resolutions)|(deutschland|germany)lux.*mwh"),
        clock=CET,
    ),
    Market(
        "Energy-Charts",
        marks=("(datum|date|fecha|data)(gmt|utc|mez|mesz|cet|cest).*", ".*(dayahead|intraday).*|.*(power|leistung)mw"),
        default="dayahead(?!.*exaa).*",
        rough_offset=True,
    ),
    Market("Energy-Charts", marks=("unixseconds", "price"), values="price", unit="EUR/MWh"),
    Market("aWATTar", marks=("starttimestamp", "marketprice"), values="marketprice", unit="EUR/MWh", local=CET),
    Market("Nord Pool", marks=("deliverystart", "entryperarea.*"), values="entryperarea.*", unit="/MWh", local=CET),
    Market("Nord Pool", marks=("deliverystart(cet|cest|eet|utc).*",), unit="/MWh", date_order=DAY_FIRST),
    Market("Nord Pool", marks=("hours", "sys"), values="(?!hours).+", clock=CET, date_order=DAY_FIRST),
    Market(
        "Energi Data Service",
        marks=("(hour|time)(utc|dk)", "(spot|dayahead)price(dkk|eur)"),
        values="(spot|dayahead)price.*",
        unit="/MWh",
        clock="Europe/Copenhagen",
        date_order=DAY_FIRST,
    ),
    Market(
        "Octopus",
        marks=("validfrom", "value(inc|exc)vat"),
        values="value.*",
        places="paymentmethod",
        unit="p/kWh",
        clock="Europe/London",
    ),
    Market("Octopus", marks=("periodfrom", "agile.*price.*"), clock="Europe/London", date_order=DAY_FIRST),
    Market(
        "OMIE",
        marks=("fecha", "hora|periodo", "spain.*|portugal.*|preciomarginal.*"),
        values="spain.*|portugal.*|preciomarginal.*",
        unit="EUR/MWh",
        clock="Europe/Madrid",
        date_order=DAY_FIRST,
    ),
    Market(
        "NYISO",
        marks=(".*timestamp|easterndatehour", ".*lbmp.*"),
        values=".*(lbmp|losses|congestion).*",
        default=".*lbmp.*",
        places="(zone)?(name|ptid)",
        unit="USD/MWh",
        clock="America/New_York",
        date_order=MONTH_FIRST,
        ending="within the hour",
    ),
    Market(
        "PJM",
        marks=("datetimebeginning(utc|ept)", "totallmp.*"),
        values="totallmp.*|.*price(da|rt)",
        default="totallmp.*",
        places="pnodename|pnodeid",
        prefer={"rowiscurrent": "true|1"},
        unit="USD/MWh",
        clock="America/New_York",
        date_order=MONTH_FIRST,
    ),
    Market(
        "ERCOT",
        marks=("deliverydate", "settlementpointprice|busname"),
        values="settlementpointprice|lmp",
        places="settlementpoint(name)?|busname",
        prefer={"settlementpointtype": ".*(?<!ew)"},  # a load zone is listed again, weighted by energy
        unit="USD/MWh",
        clock="America/Chicago",
        date_order=MONTH_FIRST,
        ending="always",
        interval=900,
    ),
    Market(
        "CAISO",
        marks=("intervalstart(time)?gmt", "lmptype|(xml)?dataitem"),
        values="mw|prc|value",
        places="node|resourcename|marketrunid",
        prefer={"lmptype": "lmp", "(xml)?dataitem": "lmpprc"},
        unit="USD/MWh",
        local="America/Los_Angeles",
        date_order=MONTH_FIRST,
    ),
    Market(
        "AEMO",
        marks=("settlementdate", "rrp"),
        values="rrp",
        prefer={"intervention": "0"},
        unit="AUD/MWh",
        clock="UTC+10",
        date_order=DAY_FIRST,
        ending="always",
    ),
    Market(
        "AEMO",
        marks=("(interval)?datetime", "rrp", "regionid", "periodid|rundatetime|predispatchseqno"),
        values="rrp",
        prefer={"intervention": "0"},
        unit="AUD/MWh",
        clock="UTC+10",
        date_order=DAY_FIRST,
        ending="always",
    ),
    Market(
        "MISO",
        marks=("node", "type", "value", "hourlyvalue"),
        values="hourlyvalue",
        prefer={"value": "lmp"},
        unit="USD/MWh",
        clock="UTC-05:00",
        date_order=MONTH_FIRST,
    ),
    Market(
        "PSE", marks=("dtime(utc)?", "rcepln"), values="rcepln", unit="PLN/MWh", clock="Europe/Warsaw", ending="always"
    ),
    Market(
        "Carbon Intensity (Great Britain)",
        marks=("from", "intensityforecast"),
        values="intensity(forecast|actual)",
        default="intensityforecast",
        unit="g/kWh",
        local="Europe/London",
        kind="carbon",
    ),
    Market(
        "Electricity Maps",
        marks=("datetime.*", "carbonintensity.*"),
        values="carbonintensity.*",
        default=".*(lca|lifecycle)",
        places="zoneid",
        unit="g/kWh",
        kind="carbon",
    ),
)
ANY = Market("table")


def recognise(table: Table) -> Market:
    return next((market for market in MARKETS if all(map(table.find, market.marks))), ANY)

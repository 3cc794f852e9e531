"""Bidding zones: the code that ENTSO-E knows each by, and its local clock."""

from typing import NamedTuple

from wattplan.prices.reading.table import key


class Area(NamedTuple):
    name: str
    code: str  # the Energy Identification Code
    timezone: str


_EUROPE = """
AT 10YAT-APG------L Vienna
BE 10YBE----------2 Brussels
BG 10YCA-BULGARIA-R Sofia
CH 10YCH-SWISSGRIDZ Zurich
CZ 10YCZ-CEPS-----N Prague
DE-LU 10Y1001A1001A82H Berlin
DE-AT-LU 10Y1001A1001A63L Berlin
DK1 10YDK-1--------W Copenhagen
DK2 10YDK-2--------M Copenhagen
EE 10Y1001A1001A39I Tallinn
ES 10YES-REE------0 Madrid
FI 10YFI-1--------U Helsinki
FR 10YFR-RTE------C Paris
GB 10YGB----------A London
GR 10YGR-HTSO-----Y Athens
HR 10YHR-HEP------M Zagreb
HU 10YHU-MAVIR----U Budapest
IE(SEM) 10Y1001A1001A59C Dublin
IT-Calabria 10Y1001C--00096J Rome
IT-Centre-North 10Y1001A1001A70O Rome
IT-Centre-South 10Y1001A1001A71M Rome
IT-North 10Y1001A1001A73I Rome
IT-Sardinia 10Y1001A1001A74G Rome
IT-Sicily 10Y1001A1001A75E Rome
IT-South 10Y1001A1001A788 Rome
LT 10YLT-1001A0008Q Vilnius
LV 10YLV-1001A00074 Riga
ME 10YCS-CG-TSO---S Podgorica
MK 10YMK-MEPSO----8 Skopje
NL 10YNL----------L Amsterdam
NO1 10YNO-1--------2 Oslo
NO2 10YNO-2--------T Oslo
NO3 10YNO-3--------J Oslo
NO4 10YNO-4--------9 Oslo
NO5 10Y1001A1001A48H Oslo
PL 10YPL-AREA-----S Warsaw
PT 10YPT-REN------W Lisbon
RO 10YRO-TEL------P Bucharest
RS 10YCS-SERBIATSOV Belgrade
SE1 10Y1001A1001A44P Stockholm
SE2 10Y1001A1001A45N Stockholm
SE3 10Y1001A1001A46L Stockholm
SE4 10Y1001A1001A47J Stockholm
SI 10YSI-ELES-----O Ljubljana
SK 10YSK-SEPS-----K Bratislava
"""
AREAS = [Area(name, code, f"Europe/{city}") for name, code, city in map(str.split, _EUROPE.strip().splitlines())]
_AUSTRALIA = {"NSW1": "Sydney", "QLD1": "Brisbane", "SA1": "Adelaide", "TAS1": "Hobart", "VIC1": "Melbourne"}
_BY_KEY = {key(text): area for area in AREAS for text in (area.name, area.code)}
_BY_KEY |= {key(name): Area(name, "", f"Australia/{city}") for name, city in _AUSTRALIA.items()}
_BY_KEY |= dict.fromkeys(("de", "ger", "deutschlandluxemburg", "germanyluxembourg"), _BY_KEY["delu"])
# In English and German, as exports head their columns.
_COUNTRIES = """
AT austria osterreich, BE belgium belgien, CH switzerland schweiz, CZ czechrepublic czechia tschechien,
DK1 denmark1 danemark1, DK2 denmark2 danemark2, ES spain spanien, FI finland finnland, FR france frankreich,
HU hungary ungarn, IE(SEM) ie, IT-North northernitaly italiennord, NL netherlands niederlande, NO2 norway2 norwegen2,
PL poland polen, PT portugal, SE4 sweden4 schweden4, SI slovenia slowenien
"""
_BY_KEY |= {name: _BY_KEY[key(code)] for code, *names in map(str.split, _COUNTRIES.split(",")) for name in names}


def area(text: str) -> Area | None:
    """The zone with this name or code, however it is punctuated."""
    return _BY_KEY.get(key(text.rpartition("|")[2]))

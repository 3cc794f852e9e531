"""A made-up file in each layout: its content, the options it needs, and its right reading."""

# ruff: noqa: E501
from typing import Any, NamedTuple

from tests.prices.helpers import BERLIN, a44, lines, time_series


class Sample(NamedTuple):
    content: Any
    source: str
    unit: str
    reading: tuple
    options: dict = {}  # noqa: RUF012


NEW_ENTSOE = (
    '"MTU ({0})","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Period ({0})","Intraday Price (EUR/MWh)"'
)
NYISO = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)"
OCTOPUS = "Period from,Period to,Agile Import price (p/kWh),Agile Export price (p/kWh)"
DAY = list(range(1, 25))
EUR, USD = "EUR/MWh", "USD/MWh"

# fmt: off
SAMPLES = {
    "entsoe, old, with the empty spring row and placeholders": Sample(
        lines('"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"', [
            '"31.03.2024 01:00 - 31.03.2024 02:00","0.00","EUR"', '"31.03.2024 02:00 - 31.03.2024 03:00","",""',
            '"31.03.2024 03:00 - 31.03.2024 04:00","-2.5","EUR"', '"31.03.2024 04:00 - 31.03.2024 05:00","-",""',
            '"31.03.2024 05:00 - 31.03.2024 06:00","n/e",""']),
        "ENTSO-E", EUR, ("2024-03-31 00:00", 60, [0, -2.5]), {"select": "DE-LU"}),
    "entsoe, old, in UTC, with the currency in the cells": Sample(
        lines('"MTU (UTC)","Day-ahead Price [Currency/MWh]"', [
            '"01.02.2019 00:00 - 01.02.2019 01:00","201.5 PLN"', '"01.02.2019 01:00 - 01.02.2019 02:00","199 PLN"']),
        "ENTSO-E", "PLN/MWh", ("2019-02-01 00:00", 60, [201.5, 199])),
    "entsoe, new, in EET, autumn": Sample(
        lines(NEW_ENTSOE.format("EET/EEST"), [
            f'"26/10/2025 {start} - 26/10/2025 {end}","BZN|FI","Without Sequence","{price}","",""'
            for price, (start, end) in enumerate([
                ("02:00:00", "03:00:00 (EEST)"), ("03:00:00 (EEST)", "03:00:00 (EET)"),
                ("03:00:00 (EET)", "04:00:00"), ("04:00:00", "05:00:00")])]),
        "ENTSO-E", EUR, ("2025-10-25 23:00", 60, [0, 1, 2, 3]), BERLIN),
    "entsoe, new, two auctions": Sample(
        lines(NEW_ENTSOE.format("UTC"), [
            f'"01/02/2025 00:{start}:00 - 01/02/2025 00:{end}:00","BZN|AT","Sequence Sequence {n}","{n}.{end}","",""'
            for start, end in (("00", "15"), ("15", "30")) for n in (2, 1)]),
        "ENTSO-E", EUR, ("2025-02-01 00:00", 15, [1.15, 1.3])),
    "entsoe, XML, left-out points and two steps": Sample(
        a44(time_series("2025-09-30T20:00", "2025-09-30T22:00", 60, {1: 5}),
            time_series("2025-09-30T22:00", "2025-09-30T23:00", 15, {1: 6, 3: 7})),
        "ENTSO-E", EUR, ("2025-09-30 20:00", 15, [5] * 8 + [6, 6, 7, 7])),
    "entsoe, XML, two auctions told apart by step alone": Sample(
        a44(time_series("2023-05-01T22:00", "2023-05-01T23:00", 15, {1: 9}),
            time_series("2023-05-01T22:00", "2023-05-01T23:00", 60, {1: 5}),
            time_series("2023-05-01T22:00", "2023-05-01T23:00", 60, {1: 3}, contract="A07")),
        "ENTSO-E", EUR, ("2023-05-01 22:00", 60, [5])),
    "smard, German, spring with a botched end": Sample(
        lines("\ufeffDatum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen;DE/AT/LU [€/MWh] x", [
            "31.03.2024 00:00;31.03.2024 01:00;1.022,27;-", "31.03.2024 01:00;30.03.2024 02:00;0,10;-",
            "31.03.2024 03:00;31.03.2024 04:00;-3,00;-"]),
        "SMARD", EUR, ("2024-03-30 23:00", 60, [1022.27, 0.1, -3])),
    "smard, English, autumn": Sample(
        lines("Start date;End date;Germany/Luxembourg [€/MWh] Original resolutions;Belgium [€/MWh] Original resolutions", [
            "Oct 27, 2024 12:00 AM;Oct 27, 2024 1:00 AM;1,022.27;9", "Oct 27, 2024 1:00 AM;Oct 27, 2024 2:00 AM;2.00;9",
            "Oct 27, 2024 2:00 AM;Oct 27, 2024 2:00 AM;3.00;9", "Oct 27, 2024 2:00 AM;Oct 27, 2024 3:00 AM;4.00;9"]),
        "SMARD", EUR, ("2024-10-26 22:00", 60, [1022.27, 2, 3, 4]), {"select": "DE-LU"}),
    "smard, date and times apart": Sample(
        lines("Datum;Anfang;Ende;Deutschland/Luxemburg [€/MWh] Berechnete Auflösungen",
              ["15.01.2023;23:00;00:00;39,01", "16.01.2023;00:00;01:00;40"]),
        "SMARD", EUR, ("2023-01-15 22:00", 60, [39.01, 40])),
    "smard, oldest": Sample(
        lines("Date;Time of day;Germany/Luxembourg[€/MWh];France[€/MWh]",
              ["Jan 15, 2020;11:00 AM;39.01;1", "Jan 15, 2020;12:00 PM;40;2"]),
        "SMARD", EUR, ("2020-01-15 10:00", 60, [1, 2]), {"select": "france"}),
    "energy-charts, CSV": Sample(
        lines('"Licence text, with commas",,,', [
            "Date (GMT+2),Nuclear,Day Ahead Auction (NL),Intraday Continuous Average Price",
            ',Power (MW),"Price (EUR/MWh, EUR/tCO2)",Price (EUR/MWh)',
            "2025-06-30T00:00+02:00,468.1,98.73,1", "2025-06-30T01:00+02:00,,89,2"]),
        "Energy-Charts", EUR, ("2025-06-29 22:00", 60, [98.73, 89])),
    "energy-charts, local times under the winter offset": Sample(
        lines("Datum (GMT+1);Day Ahead Auktion (DE-LU)", [";Preis (EUR/MWh)", "30.06.2025 00:00;1,5", "30.06.2025 01:00;2"]),
        "Energy-Charts", EUR, ("2025-06-29 22:00", 60, [1.5, 2]), BERLIN),
    "energy-charts, JSON, hours then quarters": Sample(
        {"unix_seconds": [1759262400, 1759266000, 1759269600, 1759270500], "price": [1, 2, 3, 4], "unit": "EUR / MWh"},
        "Energy-Charts", EUR, ("2025-09-30 20:00", 15, [1] * 4 + [2] * 4 + [3, 4])),
    "awattar": Sample(
        {"object": "list", "data": [
            {"start_timestamp": 1688248800000, "end_timestamp": 1688252400000, "marketprice": -500, "unit": "Eur/MWh"}]},
        "aWATTar", EUR, ("2023-07-01 22:00", 60, [-500])),
    "nord pool, JSON": Sample(
        {"deliveryDateCET": "2024-11-05", "deliveryAreas": ["SE3", "SE4"], "currency": "SEK",
         "multiAreaEntries": [{"deliveryStart": "2024-11-04T23:00:00Z", "deliveryEnd": "2024-11-04T23:15:00Z",
                               "entryPerArea": {"SE3": 21.5, "SE4": 30}}],
         "blockPriceAggregates": [{"deliveryStart": "2024-11-04T23:00:00Z", "deliveryEnd": "2024-11-05T07:00:00Z",
                                   "averagePricePerArea": {"SE3": {"average": 1}}}]},
        "Nord Pool", "SEK/MWh", ("2024-11-04 23:00", 15, [30]), {"select": "SE4"}),
    "nord pool, CSV": Sample(
        lines("Delivery Start (CET);Delivery End (CET);SE3 Price (EUR);FI Price (EUR)", [
            "01.07.2025 00:00:00;01.07.2025 01:00:00;1.5;2.5", "01.07.2025 01:00:00;01.07.2025 02:00:00;3;4"]),
        "Nord Pool", EUR, ("2025-06-30 22:00", 60, [2.5, 4]), {"select": "FI"}),
    "nord pool, areas under a merged header": Sample(
        lines("Delivery Start (CET);Delivery End (CET);Price (NOK);", [
            ";;NO1;NO2", "01.07.2025 00:00:00;01.07.2025 01:00:00;1;2"]),
        "Nord Pool", "NOK/MWh", ("2025-06-30 22:00", 60, [2]), {"select": "NO2"}),
    "nord pool, Elspot": Sample(
        lines("Elspot Prices in DKK/MWh;;;", [
            "Data was last updated 31-12-2018;;;", ";Hours;SYS;DK1",
            "01-02-2017;00\xa0-\xa001;191,05;155,82", "01-02-2017;01\xa0-\xa002;190;150"]),
        "Nord Pool", "DKK/MWh", ("2017-01-31 23:00", 60, [155.82, 150]), {"select": "DK1"}),
    "energi data service, CSV": Sample(
        lines("HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR", [
            f"2024-03-01 0{hour}:00;2024-03-01 0{hour + 1}:00;DK{n};{n}{hour},500000;9,1" for hour in (1, 0) for n in (1, 2)]),
        "Energi Data Service", "DKK/MWh", ("2024-03-01 00:00", 60, [20.5, 21.5]), {"select": ["DKK", "DK2"]}),
    "energi data service, JSON, quarter hours": Sample(
        {"total": 2, "dataset": "DayAheadPrices", "records": [
            {"TimeUTC": f"2025-10-26T01:{minute}:00", "TimeDK": f"2025-10-26T02:{minute}:00", "PriceArea": "DK1",
             "DayAheadPriceEUR": int(minute), "DayAheadPriceDKK": 7} for minute in ("15", "00")]},
        "Energi Data Service", EUR, ("2025-10-26 01:00", 15, [0, 15]), {"select": "EUR"}),
    "octopus, JSON, newest first": Sample(
        {"count": 2, "next": None, "results": [
            {"value_exc_vat": 2, "value_inc_vat": 2.1, "valid_from": "2020-09-28T21:30:00Z", "valid_to": "2020-09-28T22:00:00Z"},
            {"value_exc_vat": 1, "value_inc_vat": 1.05, "valid_from": "2020-09-28T21:00:00Z", "valid_to": "2020-09-28T21:30:00Z"}]},
        "Octopus", "p/kWh", ("2020-09-28 21:00", 30, [1.05, 2.1]), {"select": "value_inc_vat"}),
    "octopus, CSV, a spring row that looks 90 minutes long": Sample(
        lines(OCTOPUS, ["26/03/2023 00:30,26/03/2023 02:00,1,9", "26/03/2023 02:00,26/03/2023 02:30,2,9"]),
        "Octopus", "p/kWh", ("2023-03-26 00:30", 30, [1, 2]), {"select": "Import"}),
    "omie, list, 100 quarters": Sample(
        lines("MARGINALPDBC;", [*(f"2025;10;26;{n};0.5;{n};" for n in range(1, 101)), "*"]),
        "OMIE", EUR, ("2025-10-25 22:00", 15, list(range(1, 101))), {"select": "Spain"}),
    "omie, list, 23 hours": Sample(
        lines("MARGINALPDBC;", [*(f"2025;03;30;{n};{n};0.5;" for n in range(1, 24)), "*"]),
        "OMIE", EUR, ("2025-03-29 23:00", 60, DAY[:23]), {"select": "PT"}),
    "omie, report": Sample(
        lines("OMIE - Mercado de electricidad;Fecha Emisión :30/09/2025 - 13:10;;01/10/2025;Precio (EUR/MWh);;", [
            "", ";" + "".join(f"H{hour}Q{quarter};" for hour in DAY for quarter in (1, 2, 3, 4)),
            "Precio marginal en el sistema español (EUR/MWh);" + "".join(f"  {n},50;" for n in range(96)),
            "Precio marginal en el sistema portugués (EUR/MWh);" + "1,00;" * 96,
            "Energía total (MWh);" + "33.005,5;" * 96]).encode("cp1252"),
        "OMIE", EUR, ("2025-09-30 22:00", 15, [n + 0.5 for n in range(96)]), {"select": "España"}),
    "nyiso, day-ahead, autumn": Sample(
        lines(NYISO, [f"11/05/2017 0{hour}:00,{name},{number},{price + number},0.2,-1"
                      for price, hour in enumerate((0, 1, 1, 2)) for name, number in (("WEST", 10), ("N.Y.C.", 20))]),
        "NYISO", USD, ("2017-11-05 04:00", 60, [20, 21, 22, 23]), {"select": "N.Y.C."}),
    "nyiso, real-time, with a run in between": Sample(
        lines(NYISO, [f"01/02/2024 00:{end},WEST,1,{price},0,0"
                      for end, price in (("05:00", 1), ("07:30", 2), ("10:00", 4), ("15:00", 5))]),
        "NYISO", USD, ("2024-01-02 05:00", 5, [1, 3, 5])),
    "pjm, with a superseded row": Sample(
        lines("datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,zone,system_energy_price_da,total_lmp_da,row_is_current", [
            "1/2/2025 5:00:00 AM,1/2/2025 12:00:00 AM,1,PJM-RTO,,9,8,False",
            "1/2/2025 5:00:00 AM,1/2/2025 12:00:00 AM,1,PJM-RTO,,9,1,True",
            "1/2/2025 5:00:00 AM,1/2/2025 12:00:00 AM,7,OTHER,AE,9,7,True",
            "1/2/2025 6:00:00 AM,1/2/2025 1:00:00 AM,1,PJM-RTO,,9,2,True"]),
        "PJM", USD, ("2025-01-02 05:00", 60, [1, 2]), {"select": "1"}),
    "ercot, day-ahead, autumn": Sample(
        lines("DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag", [
            "11/03/2024,01:00,HB_WEST, 1,N", "11/03/2024,02:00,HB_WEST, 3,Y", "11/03/2024,02:00,HB_WEST, 2,N",
            "11/03/2024,03:00,HB_WEST, 4,N"]),
        "ERCOT", USD, ("2024-11-03 05:00", 60, [1, 2, 3, 4])),
    "ercot, day-ahead, spring": Sample(
        lines("Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price",
              [f"03/10/2024,{hour:02}:00,N,HB_WEST,{hour}" for hour in DAY if hour != 3]),
        "ERCOT", USD, ("2024-03-10 06:00", 60, [1, 2, *DAY[3:]])),
    "ercot, real-time, autumn, a load zone listed twice": Sample(
        lines("DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,SettlementPointPrice,DSTFlag", [
            f"11/03/2024,2,{part},LZ_WEST,{kind},{part + 4 * (flag == 'true') + 50 * (kind != 'LZ')},{flag}"
            for part in (1, 2, 3, 4) for flag in ("false", "true") for kind in ("LZEW", "LZ")]),
        "ERCOT", USD, ("2024-11-03 06:00", 15, DAY[:8])),
    "ercot, API": Sample(
        {"fields": [{"name": name} for name in ("deliveryDate", "hourEnding", "settlementPoint", "settlementPointPrice", "DSTFlag")],
         "data": [["2024-06-01", "23:00", "HB_WEST", 1, False], ["2024-06-01", "24:00", "HB_WEST", 2, False]]},
        "ERCOT", USD, ("2024-06-02 03:00", 60, [1, 2])),
    "caiso, CSV, unsorted, with components": Sample(
        lines("INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,NODE,LMP_TYPE,XML_DATA_ITEM,POS,MW", [
            f"2020-05-10T0{hour}:00:00-00:00,2020-05-10T0{hour + 1}:00:00-00:00,2020-05-10,{hour - 6},N1,{kind},{item},1,{hour + extra}"
            for kind, item, extra in (("MCC", "LMP_CONG_PRC", 50), ("LMP", "LMP_PRC", 0)) for hour in (8, 7)]),
        "CAISO", USD, ("2020-05-10 07:00", 60, [7, 8])),
    "caiso, XML": Sample(
        "<OASISReport><RTO>" + "".join(
            "<REPORT_ITEM><REPORT_HEADER><UOM>US$/MWh</UOM></REPORT_HEADER>" + "".join(
                f"<REPORT_DATA><DATA_ITEM>{item}</DATA_ITEM><RESOURCE_NAME>N1</RESOURCE_NAME>"
                f"<INTERVAL_START_GMT>2020-05-10T0{hour}:00:00-00:00</INTERVAL_START_GMT>"
                f"<INTERVAL_END_GMT>2020-05-10T0{hour + 1}:00:00-00:00</INTERVAL_END_GMT>"
                f"<VALUE>{hour + extra}</VALUE></REPORT_DATA>" for hour in (7, 8)) + "</REPORT_ITEM>"
            for item, extra in (("LMP_CONG_PRC", 50), ("LMP_PRC", 0))) + "</RTO></OASISReport>",
        "CAISO", USD, ("2020-05-10 07:00", 60, [7, 8])),
    "aemo, from half hours to five minutes": Sample(
        lines("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE", [
            f"VIC1,2021/{end}:00,4000,{price},TRADE"
            for price, end in enumerate(("09/30 23:00", "09/30 23:30", "10/01 00:00", "10/01 00:05", "10/01 00:10"))]),
        "AEMO", "AUD/MWh", ("2021-09-30 12:30", 5, [0] * 6 + [1] * 6 + [2] * 6 + [3, 4])),
    "aemo, report": Sample(
        lines("C,NEMP.WORLD,DISPATCHIS,AEMO,PUBLIC,2026/01/21,15:20:11", [
            "I,DISPATCH,CASE_SOLUTION,2,SETTLEMENTDATE,RUNNO", 'D,DISPATCH,CASE_SOLUTION,2,"2026/01/21 15:25:00",1',
            "I,DISPATCH,PRICE,5,SETTLEMENTDATE,REGIONID,INTERVENTION,RRP,LASTCHANGED",
            *(f'D,DISPATCH,PRICE,5,"2026/01/21 15:{end}:00",NSW1,{run},{end + run},"2026/01/21 15:20:06"'
              for end in (25, 30) for run in (0, 1)), 'C,"END OF REPORT",9']),
        "AEMO", "AUD/MWh", ("2026-01-21 05:20", 5, [25, 30])),
    "aemo, one dispatch interval": Sample(
        lines("C,NEMP.WORLD,DISPATCHIS,AEMO,PUBLIC,2026/01/21,15:20:11", [
            "I,DISPATCH,PRICE,5,SETTLEMENTDATE,RUNNO,REGIONID,DISPATCHINTERVAL,INTERVENTION,RRP",
            'D,DISPATCH,PRICE,5,"2026/01/21 15:25:00",1,SA1,20260121137,0,-8.5']),
        "AEMO", "AUD/MWh", ("2026-01-21 05:20", 5, [-8.5])),
    "aemo, one trading interval of the old length": Sample(
        lines("I,TRADING,PRICE,2,SETTLEMENTDATE,RUNNO,REGIONID,PERIODID,RRP", ['D,TRADING,PRICE,2,"2020/01/22 00:00:00",1,SA1,48,7']),
        "AEMO", "AUD/MWh", ("2020-01-21 13:30", 30, [7])),
    "aemo, pre-dispatch, with a run number that looks like a time": Sample(
        lines("I,PREDISPATCH,REGION_PRICES,2,PREDISPATCHSEQNO,RUNNO,REGIONID,PERIODID,INTERVENTION,RRP,LASTCHANGED,DATETIME", [
            f'D,PREDISPATCH,REGION_PRICES,2,2025071440,1,NSW1,0{n},0,{n},"2025/07/14 12:01:00","2025/07/14 {end}:00"'
            for n, end in ((1, "12:30"), (2, "13:00"))]),
        "AEMO", "AUD/MWh", ("2025-07-14 02:00", 30, [1, 2])),
    "aemo, five-minute pre-dispatch": Sample(
        lines("I,P5MIN,REGIONSOLUTION,10,RUN_DATETIME,INTERVENTION,INTERVAL_DATETIME,REGIONID,RRP", [
            'D,P5MIN,REGIONSOLUTION,10,"2026/01/19 21:40:00",0,"2026/01/19 21:45:00",NSW1,3']),
        "AEMO", "AUD/MWh", ("2026-01-19 11:40", 5, [3])),
    "miso, dated in the title, on standard time in July": Sample(
        lines("Day Ahead Market ExPost LMPs", [
            "07/04/2025", "", ",,,All Hours-Ending are Eastern Standard Time (EST)",
            "Node,Type,Value," + ",".join(f"HE {hour}" for hour in DAY),
            *(f"{node},Hub,{part}," + ",".join(str(hour + extra) for hour in DAY)
              for node, part, extra in (("A.HUB", "LMP", 0), ("A.HUB", "MCC", 50), ("B.HUB", "LMP", 70)))]),
        "MISO", USD, ("2025-07-04 05:00", 60, DAY), {"select": "A.HUB"}),
    "pse": Sample(
        {"value": [{"dtime": f"2025-07-01 12:{end}:00", "period": f"12:{end - 15:02} - 12:{end}", "rce_pln": end,
                    "dtime_utc": f"2025-07-01 10:{end}:00", "business_date": "2025-07-01"} for end in (15, 30)]},
        "PSE", "PLN/MWh", ("2025-07-01 10:00", 15, [15, 30])),
    "nyiso, custom report": Sample(
        lines("Eastern Date Hour,Zone Name,Zone PTID,DAM Zonal LBMP", [
            f"2024/01/02 0{hour}:00:00,{name},{number},{hour + number}" for hour in (0, 1) for name, number in (("WEST", 10), ("NORTH", 20))]),
        "NYISO", USD, ("2024-01-02 05:00", 60, [10, 11]), {"select": "WEST"}),
    "omie, report with a row for each period": Sample(
        lines("OMIE - Mercado de electricidad;Fecha Emisión :14/11/2025 - 13:10;;15/11/2025;Precios del mercado diario;;", [
            "", "Fecha;Periodo;Precio marginal en el sistema español (EUR/MWh);Precio marginal en el sistema portugués (EUR/MWh);",
            *(f"15/11/2025;H{n // 4 + 1}Q{n % 4 + 1};{n},50;1,00;" for n in range(96))]),
        "OMIE", EUR, ("2025-11-14 23:00", 15, [n + 0.5 for n in range(96)]), {"select": "español"}),
    "carbon, Great Britain": Sample(
        {"data": [{"from": "2017-10-01T11:30Z", "to": "2017-10-01T12:00Z",
                   "intensity": {"forecast": 145, "actual": None, "index": "low"}}]},
        "Carbon Intensity (Great Britain)", "g/kWh", ("2017-10-01 11:30", 30, [145]), {"kind": "carbon"}),
    "carbon, Electricity Maps": Sample(
        lines("Datetime (UTC),Zone Id,Carbon Intensity gCO₂eq/kWh (direct),Carbon Intensity gCO₂eq/kWh (LCA),Low Carbon Percentage",
              ["2023-01-01 00:00:00,DE,150,200,80", "2023-01-01 01:00:00,DE,151,201,80"]),
        "Electricity Maps", "g/kWh", ("2023-01-01 00:00", 60, [200, 201]), {"kind": "carbon"}),
}
# fmt: on

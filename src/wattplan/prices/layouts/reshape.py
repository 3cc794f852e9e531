"""Reports of single markets that are not a header over a row for each period, rewritten as that."""

from dataclasses import replace

from wattplan.base.errors import InputError, warn
from wattplan.base.units import price_unit_in
from wattplan.prices.reading.table import Table, key
from wattplan.prices.times.cells import is_dated
from wattplan.tables.cells import Cell, Sheet, cell_text

_SPAIN, _PORTUGAL = "Spain (ES/España)", "Portugal (PT)"
_AEMO_COUNTERS = ("PREDISPATCHSEQNO", "DISPATCHINTERVAL")  # such as 2025071420, which would pass for times
_AEMO_FIVE_MINUTES = "2021/10/01 00:05"  # the end of the first trading interval of that length


def special_table(sheet: Sheet, name: str) -> Table | None:
    first = key(cell_text(sheet.rows[0][0]))
    if first.startswith("marginalpdbc"):
        return _omie_list(sheet, name)
    if first.startswith(("omie", "omel")) and any(_is_omie_price(row[0]) for row in sheet.rows[:20]):
        return _omie_report(sheet, name)
    if first in ("c", "i") and any(row[0] == "I" and "RRP" in row for row in sheet.rows):
        return _aemo_report(sheet, name)
    return None


def _omie_list(sheet: Sheet, name: str) -> Table | None:
    """Year; month; day; period; Portugal; Spain, without headers, between a title and an asterisk."""
    if not any(row[0] == "*" for row in sheet.rows[-3:]):
        warn(f"{name}: lacks the closing asterisk, so it may be cut short; check its step and span")
    rows: list[list[Cell]] = []
    numbers = []
    for row, number in zip(sheet.rows, sheet.numbers, strict=True):
        if any(cell != "" for cell in row[1:]) and not str(row[0]).startswith("#"):
            if len(row) < 6:
                raise InputError(f"{name}, row {number}: is cut short; download the file again")
            rows.append(["-".join(cell_text(cell).removesuffix(".0") for cell in row[:3]), *row[3:6]])
            numbers.append(number)
    return Table.of_rows(name, ["Fecha", "Periodo", _PORTUGAL, _SPAIN], rows, numbers) if rows else None


def _is_omie_price(cell: Cell) -> bool:
    return key(cell_text(cell)).startswith("preciomarginal")


def _omie_report(sheet: Sheet, name: str) -> Table | None:
    """One day, dated in the title, with a column for each period and a row for each country."""
    day = next(filter(is_dated, sheet.rows[0]), None)
    periods = next((row[1:] for row in sheet.rows[1:] if row[0] == ""), None)
    if day is None or periods is None:
        return None
    used = [index for index, period in enumerate(periods) if period != ""]
    table = Table(
        name, ["Fecha", "Periodo"], [[day] * len(used), [periods[at] for at in used]], [at + 2 for at in used]
    )
    for row in sheet.rows[:20]:
        if _is_omie_price(row[0]):
            country = _PORTUGAL if "portug" in key(str(row[0])) else _SPAIN
            cells = [row[at + 1] if at + 1 < len(row) else "" for at in used]
            table = table.with_column(f"{country} [{price_unit_in(str(row[0])) or 'EUR/MWh'}]", cells)
    return replace(table, row_word="column", decimal=",")


def _aemo_report(sheet: Sheet, name: str) -> Table | None:
    """Several tables in one file: an "I" row heads the "D" rows that name the same report."""
    headers = next(row for row in sheet.rows if row[0] == "I" and "RRP" in row)
    kept = [index for index, row in enumerate(sheet.rows) if row[0] == "D" and row[1:4] == headers[1:4]]
    rows, numbers = [sheet.rows[index][4:] for index in kept], [sheet.numbers[index] for index in kept]
    if not rows:
        return None
    table = Table.of_rows(name, list(map(str, headers[4:][:300])), rows, numbers)
    columns = {header: table.columns[at] for at, header in enumerate(table.headers) if header not in _AEMO_COUNTERS}
    step = _aemo_step(str(headers[1]), str(rows[0][0]) if rows[0] else "")
    return replace(table, headers=list(columns), columns=list(columns.values()), decimal=".", step=step)


def _aemo_step(report: str, first_time: str) -> int | None:
    """Most reports come as a file for each interval, which cannot show how long that is."""
    if report in ("TRADING", "TREGION"):
        return 300 if first_time >= _AEMO_FIVE_MINUTES else 1800
    return {"DISPATCH": 300, "DREGION": 300, "P5MIN": 300, "PREDISPATCH": 1800}.get(report)

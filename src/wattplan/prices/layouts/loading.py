"""From the bytes of a file to its one table, whatever the format."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import chain

from wattplan.base.errors import InputError
from wattplan.base.units import price_unit_in
from wattplan.prices.layouts.from_sheet import sheet_table
from wattplan.prices.layouts.from_tree import tree_tables, xml_tree
from wattplan.prices.layouts.hours import day_rows_melted, with_noted_date
from wattplan.prices.layouts.reshape import special_table
from wattplan.prices.markets.entsoe import a44_table, is_entsoe
from wattplan.prices.reading.choice import Selection
from wattplan.prices.reading.table import SHEET, Table
from wattplan.prices.reading.values import numeric_columns
from wattplan.prices.tariffs.urdb import is_urdb
from wattplan.tables.sheets import is_workbook, read_sheets
from wattplan.tables.trees import load_json, load_xml


def load_tables(data: bytes, name: str) -> list[Table]:
    """The file's tables with dates and numbers. Those with the same headers, such as a sheet a month, become one."""
    if is_urdb(data):
        raise InputError(f"{name}: is a URDB rate, not a series over time; give it alone, as the prices")
    alike = defaultdict(list)
    for table in _tables(data, name):
        alike[*table.keys, price_unit_in(table.notes)].append(table)
    tables = [_stacked(group) for group in alike.values()]
    if not tables:
        raise InputError(
            f"{name}: holds no rows with a date and a number; "
            'give a market\'s export, or a table with rows such as "2024-06-03 00:00,81.2" under "time,EUR/MWh"'
        )
    return [table for table in tables if numeric_columns(table)] or tables


def chosen_table(tables: list[Table], selection: Selection) -> Table:
    if len(tables) == 1:
        return tables[0]
    counts = Counter(table.title for table in tables)
    names = [
        table.title if table.title and counts[table.title] == 1 else f"{table.title} {number}".strip()
        for number, table in enumerate(tables, 1)
    ]
    return tables[names.index(selection.one_of(names, "tables"))]


def _tables(data: bytes, name: str) -> list[Table]:
    head = b"" if is_workbook(data) else data[:2_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb'\{|\[\s*[\[{\]"\d]', head):
        return tree_tables(load_json(data, name), name)
    if re.match(rb"<[?!\w]", head):
        root = load_xml(data, name)
        return [a44_table(root, name)] if is_entsoe(root) else tree_tables(xml_tree(root), name)
    sheets = read_sheets(data, name)
    found = (special_table(sheet, name) or sheet_table(with_noted_date(sheet), name) for sheet in sheets)
    return [day_rows_melted(table) for table in found if table]


def _stacked(tables: list[Table]) -> Table:
    first = tables[0]
    if len(tables) > 1:
        first = replace(
            first,
            columns=[list(chain(*cells)) for cells in zip(*(table.columns for table in tables), strict=True)],
            numbers=[number for table in tables for number in table.numbers],
        )
    titles = [table.title for table in tables for _ in table.numbers]
    return first.with_column(SHEET, titles) if first.title else first

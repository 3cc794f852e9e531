"""Finds the tables in JSON and XML: lists of records, lists of rows, parallel lists, or values by time."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.prices.layouts.pages import share_of_reply
from wattplan.prices.reading.table import Table, key
from wattplan.prices.times.cells import epoch_seconds, is_dated
from wattplan.tables.cells import Cell

_SUMMARIES = re.compile("aggregate|average", re.IGNORECASE)
_INHERITED = re.compile("units?|uom|currency|bzn|(bidding|price)?(zone|area)|timezone")
_HEADER_LENGTH = 200


def tree_tables(tree: Any, name: str) -> list[Table]:
    tables: list[Table] = []
    for table in _tables(tree, name, "", {}):
        tables.append(replace(table, row_word="entry", decimal="."))
        limits.within(len(tables), limits.LISTS, f"lists in {name}", "export a smaller part")
    share = share_of_reply(tree, sum(len(table.numbers) for table in tables))
    return [replace(table, share=share) for table in tables]


def xml_tree(element: Element) -> Any:
    """An element as JSON would have it. A tag that stands more than once gives a list."""
    if not len(element) and not element.attrib:
        return element.text
    children = defaultdict(list)
    for child in element:
        children[child.tag].append(xml_tree(child))
    named = {tag: found if len(found) > 1 else found[0] for tag, found in children.items()}
    return {**element.attrib, **named} if named or not element.text else element.text


def _tables(node: Any, name: str, path: str, context: dict[str, Cell]) -> Iterator[Table]:
    if isinstance(node, list) and node and all(isinstance(item, dict) for item in node):
        if any(map(_is_time, _flat(node[0]).values())) and not any(map(_holds_series, node[0].values())):
            yield _table(name, path, _record_columns(node, name), context)
        else:
            for item in node:
                yield from _tables(item, name, path, context)
    elif _is_rows(node):
        yield _table(name, path, _row_columns(node, [], name), context)
    elif isinstance(node, dict) and node:
        yield from _object_tables(node, name, path, context)


def _object_tables(node: dict[str, Any], name: str, path: str, context: dict[str, Cell]) -> Iterator[Table]:
    context = context | {key(k): v for k, v in node.items() if isinstance(v, str) and _INHERITED.fullmatch(key(k))}
    if is_dated(next(iter(node))) or epoch_seconds(next(iter(node))) is not None:
        records = [{"time": time, path or "value": value} for time, value in node.items()]
        yield _table(name, path, _record_columns(records, name), context)
        return
    lists = {k: v for k, v in node.items() if isinstance(v, list) and v and not isinstance(v[0], dict | list)}
    for header, times in [(k, v) for k, v in lists.items() if _is_time(_cell(v[0]))][:1]:
        columns = {k: list(map(_cell, v)) for k, v in lists.items() if len(v) == len(times)}
        if len(columns) == 1 < len(lists):
            raise InputError(f"{name}: {quoted(header)} has {len(times)} times, but no list has as many values")
        yield _table(name, path, columns, context)
    for header, child in node.items():
        if _is_rows(child) and isinstance(fields := node.get("fields", node.get("columns")), list):
            headers = [str(field.get("name") if isinstance(field, dict) else field) for field in fields]
            yield _table(name, header, _row_columns(child, headers, name), context)
        elif not _SUMMARIES.search(header):
            yield from _tables(child, name, header, context)


def _holds_series(value: Any) -> bool:
    if isinstance(value, dict):  # as where the current price stands beside today's list
        return any(map(_holds_series, value.values()))
    first = value[0] if isinstance(value, list) and value else None
    return any(map(_is_time, _flat(first).values())) if isinstance(first, dict) else _is_rows(value)


def _is_rows(node: Any) -> bool:
    rows = isinstance(node, list) and node and all(isinstance(item, list) for item in node)
    return bool(rows) and any(_is_time(_cell(item)) for item in node[0])


def _is_time(cell: Cell) -> bool:
    return is_dated(cell) or epoch_seconds(cell) is not None


def _record_columns(records: list[dict[str, Any]], name: str) -> dict[str, list[Cell]]:
    headers: dict[str, Cell] = {}
    flat = []
    for record in records:
        flat.append(_flat(record))
        if not flat[-1].keys() <= headers.keys():
            headers |= flat[-1]
            _refuse_large(len(headers), len(records), name)
    return {header: [record.get(header, "") for record in flat] for header in headers}


def _row_columns(rows: list[list[Any]], headers: list[str], name: str) -> dict[str, list[Cell]]:
    width = max(map(len, rows))
    _refuse_large(width, len(rows), name)
    headers = headers if len(headers) == width else [f"column {index + 1}" for index in range(width)]
    return {header: [_cell(row[at]) if at < len(row) else "" for row in rows] for at, header in enumerate(headers)}


def _refuse_large(width: int, height: int, name: str) -> None:
    limits.within(width, limits.COLUMNS, f"keys in {name}", "export fewer")
    limits.within(width * height, limits.CELLS, f"values in {name}", "export a smaller part")


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Cell]:
    flat: dict[str, Cell] = {}
    for own, value in record.items():
        header = sys.intern((prefix + own)[-_HEADER_LENGTH:]) if prefix else own[:_HEADER_LENGTH]
        if isinstance(value, dict):
            flat |= _flat(value, f"{header}.")
        elif not isinstance(value, list):
            flat[header] = _cell(value)
    return flat


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float):
        return value if value == value else ""  # NaN
    return "" if value is None else str(value).strip()


def _table(name: str, path: str, columns: dict[str, list[Cell]], context: dict[str, Cell]) -> Table:
    count = len(next(iter(columns.values())))
    own = {key(header) for header in columns}
    columns |= {header: [value] * count for header, value in context.items() if header not in own}
    return Table(name, list(columns), list(columns.values()), range(1, count + 1), title=path)

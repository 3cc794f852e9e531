"""What the rows of an order list mean together: operations of a job, its options, and quantities."""

import re
from collections import defaultdict
from typing import Any, NamedTuple

from wattplan.base import limits
from wattplan.base.errors import warn
from wattplan.base.text import quoted, suggestion
from wattplan.files.typed.grid import Grid
from wattplan.tables.numbers import to_number

_WAY = ("machine", "duration", "power")
_WORDS = {"in-order": "its operations, in the order of the rows", "any-order": "its operations, in any order"}


class Row(NamedTuple):
    number: int
    keys: dict[str, Any]


class Order(NamedTuple):
    name: str
    steps: dict[str, Row]  # by the operation's name, which is "" for an order of one job
    in_order: bool


def job_name(order: str, operation: str, copy: int = 0) -> str:
    return order + f" #{copy}" * bool(copy) + f"/{operation}" * bool(operation)


def jobs_of(grid: Grid, rows: list[Row], repeats: str | None) -> list[Row]:
    orders = [_order(grid, name, own, repeats) for name, own in _by_name(grid, rows).items()]
    counts = {order.name: _quantity(grid, order) for order in orders}
    total = sum(counts[order.name] * len(order.steps) for order in orders)
    remedy = "if the quantity is a number of pieces, not of runs, turn it off with --column quantity="
    limits.within(total, limits.JOBS, f"jobs in {grid.file}", remedy if "quantity" in grid.columns else "plan fewer")
    if any(count != 1 for count in counts.values()):
        warn(f"{grid.place(None, 'quantity')}: each order runs that many times, for its duration each; {remedy}")
    jobs: list[Row] = []
    known: dict[str, list[str]] = defaultdict(list)  # the jobs that a name in the after column stands for
    for order in orders:
        count = counts[order.name]
        known[order.name] = []
        for copy in range(1, count + 1):
            for operation, job in zip(order.steps, _copy(order, copy * (count > 1)), strict=True):
                jobs.append(job)
                for name in {order.name, job_name(order.name, operation), job.keys["name"]}:
                    known[name].append(job.keys["name"])
    _link(grid, jobs, dict(known))
    return jobs


def _by_name(grid: Grid, rows: list[Row]) -> dict[str, list[Row]]:
    key = next(key for key in ("name", "part", "operation") if key in grid.columns)
    orders: dict[str, list[Row]] = defaultdict(list)
    name = None
    for row in rows:
        # Under a merged cell, or where it is written once, the name of an order holds for its next rows too.
        goes_on = key != "operation" and ("operation" in row.keys or "option" in row.keys)
        name = row.keys.pop(key, name if goes_on else None)
        if name is None:
            grid.fault(row.number, key, "is empty; give the job a name, or remove the row")
        else:
            orders[name].append(row)
        if grid.cell(row.number, "duration") == "" and "profile" not in row.keys:
            grid.fault(row.number, "duration", "is empty; give the job's duration, or remove the row")
        if "profile" in row.keys:
            row.keys["power"] = row.keys.pop("profile")
    return orders


def _order(grid: Grid, name: str, rows: list[Row], repeats: str | None) -> Order:
    if repeats is None and len(rows) > 1 and not any("operation" in row.keys for row in rows):
        repeats = _guess_repeats(grid, name, rows)
    groups: dict[str, list[Row]] = defaultdict(list)
    for at, row in enumerate(rows, 1):
        groups[row.keys.get("operation", "" if repeats == "options" else str(at))].append(row)
    numbers = {operation: to_number(operation, ".") for operation in groups}
    labels = list(groups) if None in numbers.values() else sorted(groups, key=lambda label: numbers[label] or 0)
    steps = {label: _merged(grid, name, groups[label], repeats) for label in labels}
    if len(steps) == 1 and "operation" not in rows[0].keys:  # else the last one left would change its name
        steps = {"": steps[labels[0]]}
    return Order(name, steps, repeats != "any-order")


def _guess_repeats(grid: Grid, name: str, rows: list[Row]) -> str | None:
    if any("option" in row.keys for row in rows):
        return "options"
    if len({row.keys.get("machine") for row in rows}) == 1:
        remedy = "give each job a name of its own, or add an Operation or Option column"
        for row in rows[1:]:
            grid.fault(row.number, "name", f"{quoted(name)} is in row {rows[0].number} already; {remedy}")
        return None
    repeats = "in-order" if "name" in grid.columns else "any-order"
    others = " or ".join(other for other in (*_WORDS, "options") if other != repeats)
    warn(f"{grid.file}: several rows of one job are taken as {_WORDS[repeats]}; if not, give --repeats {others}")
    return repeats


def _merged(grid: Grid, name: str, rows: list[Row], repeats: str | None) -> Row:
    """One job from the rows of its options."""
    if len(rows) == 1:
        return rows[0]
    if repeats != "options" and not any("option" in row.keys for row in rows):
        warn(f"{grid.file}: several rows of one operation are taken as options, of which one is run")
    keys: dict[str, Any] = {}
    for number, own in rows:
        for key, value in own.items():
            if key not in (*_WAY, "option") and keys.setdefault(key, value) != value:
                remedy = "make them agree, or leave all but one empty"
                grid.fault(number, key, f"differs between the options of {quoted(name)}; {remedy}")
    options = [{key: row.keys[key] for key in _WAY if key in row.keys} for row in rows]
    return Row(rows[0].number, keys | {"options": options})


def _quantity(grid: Grid, order: Order) -> int:
    given = {row.keys["quantity"]: row.number for row in order.steps.values() if "quantity" in row.keys}
    if len(given) > 1:
        remedy = "give all its operations the same"
        grid.fault(max(given.values()), "quantity", f"differs between the rows of {quoted(order.name)}; {remedy}")
    return int(next(iter(given), 1))


def _copy(order: Order, copy: int) -> list[Row]:
    jobs: list[Row] = []
    for operation, (number, own) in order.steps.items():
        keys = {key: value for key, value in own.items() if key not in ("operation", "option", "quantity", "after")}
        keys |= {"name": job_name(order.name, operation, copy), "waits": own.get("after", "")}
        keys["after"] = [jobs[-1].keys["name"]] if jobs and order.in_order else []
        if not order.in_order and len(order.steps) > 1:
            keys.setdefault("part", job_name(order.name, "", copy))
        jobs.append(Row(number, keys))
    return jobs


def _link(grid: Grid, jobs: list[Row], known: dict[str, list[str]]) -> None:
    """Turns the after column into the names of jobs."""
    links = 0
    hints: dict[str, str] = {}
    for number, keys in jobs:
        cell = keys.pop("waits")
        for name in [cell] if cell in known else filter(None, map(str.strip, re.split("[,;|\n]", cell))):
            if name not in known:
                if name not in hints:  # finding the nearest name is slow in a long list
                    hints[name] = suggestion(name, known) if len(hints) < 20 else "check the name"
                grid.fault(number, "after", f"{quoted(name)} is no job of this list; {hints[name]}")
                continue
            links += len(known[name])
            limits.within(links, limits.LINKS, f"links between the jobs of {grid.file}", "lower the quantities")
            keys["after"] += known[name]
        if not keys["after"]:
            del keys["after"]

"""Which rows make one order, and which of those are its operations or the options of one.

A row is taken for an option, and so may not be run, only where the list says so or nothing else makes sense of it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple

from wattplan.base.errors import warn
from wattplan.base.text import folded, listed, quoted
from wattplan.files.orders.table import Table
from wattplan.files.typed.grid import Grid
from wattplan.files.typed.headers import ASIDES
from wattplan.tables.cells import cell_text
from wattplan.tables.numbers import to_number

_WORDS = {"in-order": "its operations, in the order of the rows", "any-order": "its operations, in any order"}
_COMES_AGAIN = "an operation comes again in {}, and is run each time; if its rows are options, give --repeats options"
_ONE_IS_RUN = (
    "rows of one operation are taken as options in {}, of which one is run; to run all, give --repeats in-order"
)


class Row(NamedTuple):
    number: int
    keys: dict[str, Any]


Step = list[Row]  # an operation: a row for each of its options


class Order(NamedTuple):
    name: str
    steps: dict[str, Step]  # by the operation's name, which is "" for an order of one job
    in_order: bool


def orders_of(table: Table, rows: list[Row], repeats: str | None) -> list[Order]:
    grid = table.grid
    named = _by_name(grid, rows)
    split = [(name, each) for name, own in named.items() for each in _told_apart(grid, own, repeats)]
    names = _numbered([name + suffix for name, (suffix, _) in split], named)
    if renamed := [new for new, (old, _) in zip(names, split, strict=True) if new != old]:
        remedy = 'for names that last, add an order number, or choose it with --column "name=HEADER"'
        warn(f"{grid.file}: rows that share a name are taken as orders of their own: {listed(renamed, 6)}; {remedy}")
    spellings = Counter(map(folded, named))
    if "operation" in grid.columns and (alike := [name for name in named if spellings[folded(name)] > 1]):
        warn(f"{grid.file}: {listed(alike, 6)} are taken as different orders; spell them alike if they are one")
    guesses: dict[str, list[str]] = defaultdict(list)
    orders = [_order(table, name, own, repeats, guesses) for name, (_, (_, own)) in zip(names, split, strict=True)]
    for guess, cases in guesses.items():
        warn(f"{grid.file}: " + guess.format(listed(cases, 4)))
    return orders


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
    return orders


def _numbered(names: list[str], others: Iterable[str] = ()) -> list[str]:
    """The names, with (2), (3) ... after those that come again."""
    taken, counts, found = {*names, *others}, Counter[str](), []
    for name in names:
        counts[name] += 1
        while counts[name] > 1 and f"{name} ({counts[name]})" in taken:
            counts[name] += 1
        found.append(f"{name} ({counts[name]})" if counts[name] > 1 else name)
    return found


def _work(row: Row) -> tuple[Any, ...]:
    """What no two rows of one order have in common, unless its route comes back."""
    return tuple(row.keys.get(key) for key in ("operation", "machine", "option"))


def _told_apart(grid: Grid, rows: list[Row], repeats: str | None) -> list[tuple[str, list[Row]]]:
    """The orders that go by one name, each with what is added to that name."""
    if len(rows) == 1 or repeats == "options" or (repeats and "operation" not in grid.columns):
        return [("", rows)]
    labels = [
        _work(row) if "operation" not in row.keys or "option" in row.keys else row.keys["operation"] for row in rows
    ]
    for key in ("other_name", "product") if len(set(labels)) < len(rows) else ():
        marks = [cell_text(grid.cell(row.number, key)) for row in rows]
        lines: dict[str, list[Row]] = defaultdict(list)
        for mark, row in zip(marks, rows, strict=True):
            lines[mark].append(row)
        is_step_name = "operation" not in grid.columns and len({row.keys.get("machine") for row in rows}) > 1
        if all(marks) and len(lines) > 1 and not (key == "other_name" and is_step_name):
            return [(f" ({mark})", own) for mark, own in lines.items()]
    is_product = "name" in grid.columns and (ASIDES.meaning(grid.columns["name"].text) or [""])[0] == "product"
    return [("", own) for own in (_rounds(rows) if is_product and not repeats else [rows])]


def _rounds(rows: list[Row]) -> list[list[Row]]:
    """The orders for one product: each row's work comes once in each. Where some comes more often, it is one route."""
    rounds: dict[int, list[Row]] = defaultdict(list)
    seen: Counter[tuple[Any, ...]] = Counter()
    for row in rows:
        rounds[seen[_work(row)]].append(row)
        seen[_work(row)] += 1
    if len(set(seen.values())) == 1:
        return list(rounds.values())
    return [rows] if any("operation" in row.keys or "option" in row.keys for row in rows) else [[row] for row in rows]


def _order(table: Table, name: str, rows: list[Row], repeats: str | None, guesses: dict[str, list[str]]) -> Order:
    if not any("operation" in row.keys for row in rows):
        if len(rows) > 1:
            repeats = repeats or _guess_repeats(table.grid, name, rows, guesses)
        if len(rows) == 1 or repeats == "options":
            return Order(name, {"": rows}, True)
    operations: dict[str | int, list[Row]] = defaultdict(list)
    for at, row in enumerate(rows, 1):
        operations[row.keys.get("operation", 0 if repeats == "options" else at)].append(row)
    places = {row.number: at for at, row in enumerate(rows)}
    steps = [
        (str(label or ""), step) for label, own in operations.items() for step in _steps(table, own, places, repeats)
    ]
    steps.sort(key=lambda step: step[1][0].number)
    if not repeats and len(steps) > len(operations):
        guesses[_COMES_AGAIN].append(name)
    if repeats != "options" and any(len(step) > 1 and not _has_options(step) for _, step in steps):
        guesses[_ONE_IS_RUN].append(name)
    steps = _in_route_order(table, steps)
    labels = _numbered([label for label, _ in steps])
    return Order(name, {label: step for label, (_, step) in zip(labels, steps, strict=True)}, repeats != "any-order")


def _guess_repeats(grid: Grid, name: str, rows: list[Row], guesses: dict[str, list[str]]) -> str | None:
    """For rows with no operation."""
    if _has_options(rows) and len({_way(row) for row in rows}) == len(rows):
        return "options"
    if _has_options(rows) or len({row.keys.get("machine") for row in rows}) == 1:
        remedy = "give each job a name of its own, or add an Operation or Option column"
        for row in rows[1:]:
            grid.fault(row.number, "name", f"{quoted(name)} is in row {rows[0].number} already; {remedy}")
        return None
    repeats = "in-order" if "name" in grid.columns else "any-order"
    others = " or ".join(other for other in (*_WORDS, "options") if other != repeats)
    guess = f"several rows of one job are taken as {_WORDS[repeats]}, in {{}}; if not, give --repeats {others}"
    guesses[guess].append(name)
    return repeats


def _has_options(rows: list[Row]) -> bool:
    return any("option" in row.keys for row in rows)


def _way(row: Row) -> str:
    """What sets an option apart. Rows that differ only in their duration are no choice, but more work."""
    return repr([row.keys.get(key) for key in ("option", "machine", "power")])


def _steps(table: Table, rows: list[Row], places: dict[int, int], repeats: str | None) -> list[Step]:
    """The rows of one operation, parted into the times that it is run."""
    if repeats == "options" or len(rows) == 1:
        return [rows]
    if not _has_options(rows) and (repeats == "in-order" or table.export):
        return [[row] for row in rows]
    runs = [rows]
    if not _has_options(rows) and to_number(rows[0].keys["operation"], ".") is None:
        # A word names a kind of work, which comes again if other work lies between.
        neighbours = groupby(enumerate(rows), lambda each: places[each[1].number] - each[0])
        runs = [[row for _, row in run] for _, run in neighbours]
    return [step for run in runs for step in _without_repeats(run)]


def _without_repeats(rows: list[Row]) -> list[Step]:
    steps: list[dict[str, Row]] = [{}]
    for row in rows:
        if _way(row) in steps[-1]:
            steps.append({})
        steps[-1][_way(row)] = row
    return [list(step.values()) for step in steps]


def _in_route_order(table: Table, steps: list[tuple[str, Step]]) -> list[tuple[str, Step]]:
    """By the first of these that all steps have: a place in the sequence, a number of their own, a planned start."""
    numbers = [to_number(label, ".") for label, _ in steps]
    measures: list[list[Any]] = [
        [step[0].keys.get("sequence") for _, step in steps],
        numbers if table.export or len({label for label, _ in steps}) == len(steps) else [None],
        [step[0].keys.get("planned_start") for _, step in steps] if table.export else [None],
    ]
    for values in measures:
        if None not in values and len(set(values)) > 1:
            return [steps[at] for at in sorted(range(len(steps)), key=values.__getitem__)]
    return steps

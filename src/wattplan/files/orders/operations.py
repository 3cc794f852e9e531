"""From orders to jobs: their options, their copies, and what each comes after."""

from collections import defaultdict
from typing import Any, NamedTuple

from wattplan.base import limits
from wattplan.base.errors import warn
from wattplan.base.text import listed, quoted
from wattplan.files.orders.links import Links, Place, job_name
from wattplan.files.orders.routes import Order, Step
from wattplan.files.problems.strays import Stray
from wattplan.files.typed.grid import Grid

_WAY = ("machine", "duration", "power")
_OF_THE_ROW = ("operation", "option", "sequence", "planned_start")  # these only say where a row belongs


class Listed(NamedTuple):
    """A job of an order list."""

    keys: dict[str, Any]
    rows: tuple[int, ...]  # one for each option

    @property
    def number(self) -> int:
        return self.rows[0]


def jobs_of(grid: Grid, orders: list[Order], has_lines: bool) -> tuple[list[Listed], list[Stray]]:
    counts = {order.name: _quantity(grid, order) for order in orders}
    total = sum(counts[order.name] * len(order.steps) for order in orders)
    remedy = "if the quantity is a number of pieces, not of runs, turn it off with --column quantity="
    limits.within(total, limits.JOBS, f"jobs in {grid.file}", remedy if "quantity" in grid.columns else "plan fewer")
    if any(count != 1 for count in counts.values()):
        warn(f"{grid.place(None, 'quantity')}: each order runs that many times, for its duration each; {remedy}")
    if none := [name for name, count in counts.items() if not count]:
        warn(f"{grid.place(None, 'quantity')}: is 0 for {listed(none)}, which is therefore not planned")
    jobs: list[Listed] = []
    known: dict[str, list[str]] = defaultdict(list)  # the jobs that a name in the after column stands for
    places: dict[str, Place] = {}
    for order in orders:
        count = counts[order.name]
        known[order.name] = []
        if count > 1 and any(
            key.startswith("actual") for step in order.steps.values() for row in step for key in row.keys
        ):
            first = next(iter(order.steps.values()))[0].number
            grid.fault(first, "quantity", "repeats a job that has an actual time; give each run a row of its own")
        steps = {operation: _merged(grid, order.name, step) for operation, step in order.steps.items()}
        if order.in_order:
            _share_skip_cost(grid, [step.keys for step in steps.values()])
        for copy in range(1, count + 1):
            for operation, job in zip(order.steps, _copy(order, steps, copy * (count > 1), has_lines), strict=True):
                jobs.append(job)
                places[job.keys["name"]] = Place(order.name, operation, copy * (count > 1), order.in_order)
                for name in {order.name, job_name(order.name, operation), job.keys["name"]}:
                    known[name].append(job.keys["name"])
    links = Links(grid, dict(known), places)
    links.add_to([(job.keys, job.number) for job in jobs])
    return jobs, links.strays


def _share_skip_cost(grid: Grid, steps: list[dict[str, Any]]) -> None:
    """One figure is the order's. The last operation runs only if all others do, so it bears the cost."""
    costs = {keys["skip_cost"] for keys in steps if "skip_cost" in keys}
    if len(steps) > 1 and len(costs) == 1:
        warn(f"{grid.place(None, 'skip_cost')}: counts once for a whole order, where its operations have one figure")
        for keys in steps:
            keys["skip_cost"] = 0
        steps[-1]["skip_cost"] = costs.pop()


def _merged(grid: Grid, name: str, step: Step) -> Listed:
    """One job from the rows of its options."""
    apart = (*_OF_THE_ROW, *_WAY) if len(step) > 1 else _OF_THE_ROW
    keys: dict[str, Any] = {}
    for number, own in step:
        for key, value in own.items():
            if key not in apart and keys.setdefault(key, value) != value:
                remedy = (
                    "make them agree, or leave all but one empty; if each row is to be run, give --repeats in-order"
                )
                grid.fault(number, key, f"differs between the options of {quoted(name)}; {remedy}")
    if len(step) > 1:
        keys["options"] = [{key: row.keys[key] for key in _WAY if key in row.keys} for row in step]
    return Listed(keys, tuple(row.number for row in step))


def _quantity(grid: Grid, order: Order) -> int:
    given = {
        row.keys["quantity"]: row.number for step in order.steps.values() for row in step if "quantity" in row.keys
    }
    if len(given) > 1:
        remedy = "give all its operations the same"
        grid.fault(max(given.values()), "quantity", f"differs between the rows of {quoted(order.name)}; {remedy}")
    return int(next(iter(given), 1))


def _copy(order: Order, steps: dict[str, Listed], copy: int, has_lines: bool) -> list[Listed]:
    jobs: list[Listed] = []
    for operation, (own, rows) in steps.items():
        keys = {key: value for key, value in own.items() if key != "quantity"}
        keys["name"] = job_name(order.name, operation, copy)
        if (has_lines or not order.in_order) and len(order.steps) > 1:
            keys.setdefault("part", job_name(order.name, "", copy))
        jobs.append(Listed(keys, rows))
    return jobs

"""Reads what a backtest compares: the problem on a price history, and its variants."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wattplan import files
from wattplan.base import disk
from wattplan.base.errors import InputError, collect_warnings
from wattplan.base.text import quoted
from wattplan.files import Document
from wattplan.files.problems.document import SITE_SERIES
from wattplan.files.problems.series import series_of
from wattplan.files.typed import fields
from wattplan.files.typed.syntax import parse
from wattplan.model import Problem
from wattplan.prices.series import Series
from wattplan.studies.sizes import Size, Wanted, sizes_of
from wattplan.tables.zones import zone

Keys = Mapping[str, Any]
Given = str | os.PathLike[str] | Keys
Time = str | datetime | None
AS_IT_IS = "as it is"


class Variant(NamedTuple):
    name: str
    document: Document
    typical: Problem  # the typical period, with no prices
    size: Size | None = None  # by which each period differs from the document


def read_variants(
    problem: Given | None, base: Document, changes: Keys, others: Sequence[tuple[str, Given]], start: Time, end: Time
) -> list[Variant]:
    """`base` is the problem with the `changes` that give it the history. It comes first, and then the others."""
    own = None
    with suppress(InputError), collect_warnings():  # its own prices need not exist, where a history replaces them
        own = files.load(problem, {key: value for key, value in changes.items() if key != "prices"})
    start, end = _typical_span(own or base, start, end)
    base = _on_true_prices(base)
    variants = [_variant(AS_IT_IS, base, start, end)]
    for name, given in others:
        variant = _variant(name, _changed(given, name, base, changes, own), start, end)
        _check_comparable(variant, variants)
        variants.append(variant)
    return variants


def with_sizes(variants: list[Variant], wanted: Wanted) -> list[Variant]:
    """And a variant for each size of the problem as it is."""
    _, document, typical, _ = variants[0]
    return variants + [Variant(size.label, document, size.applied(typical), size) for size in sizes_of(typical, wanted)]


def named(paths: Sequence[str | os.PathLike[str]]) -> list[tuple[str, Given]]:
    stems = [Path(path).stem for path in paths]
    return [(stem if stems.count(stem) == 1 else str(path), path) for stem, path in zip(stems, paths, strict=True)]


def _typical_span(own: Document, start: Time, end: Time) -> tuple[str | datetime, str | datetime]:
    if (first := start or own.keys.start) and (last := end or own.keys.end):
        return first, last
    with collect_warnings():
        problem = files.to_problem(own, start=start, end=end)
    if problem.clock is None or problem.clock.start is None:
        raise InputError(f"{own.name}: has no clock times; give the start and end of the typical day or week")
    return problem.clock.start, problem.clock.time(problem.slots)


def _changed(given: Given, name: str, base: Document, changes: Keys, own: Document | None) -> Document:
    """A whole problem stands for itself. Any other variant replaces the keys that it gives."""
    place, folder = f"variant {quoted(name)}", ""
    if not isinstance(given, Mapping | str | os.PathLike):
        raise InputError(f"{place}: {quoted(given)} cannot be used; give a file, or a dict of the keys that change")
    if not isinstance(given, Mapping):
        place, folder = os.fspath(given), os.path.dirname(given)
    keys = given if isinstance(given, Mapping) else parse(disk.read_bytes(place), place)
    if not {"prices", "machines", "stocks" if base.keys.stocks and not base.keys.jobs else "jobs"} <= keys.keys():
        old = _keys_of(base)
        document = files.load(
            old, _completed(keys, old), opener=lambda path: disk.read_bytes(os.path.join(folder, path)), name=place
        )
        return replace(document, paths=(place, *(os.path.join(folder, path) for path in document.paths)))
    with collect_warnings():
        prices = files.load(given, name=place).keys.prices
    is_shared = own is not None and prices.file and _real(prices.file) == _real(own.keys.prices.file)
    is_replaced = is_shared or isinstance(prices.values, list)
    return files.load(given, {key: new for key, new in changes.items() if key != "prices" or is_replaced}, name=place)


def _completed(new: Keys, old: Keys) -> Keys:
    """A stock, a resource and the battery keep the keys that a variant does not give, as a machine does."""
    keys = dict(new)
    for key in "stocks", "resources":
        given = fields.listing(new.get(key, []))
        if given and all(isinstance(each, Mapping) and isinstance(each.get("name"), str) for each in given):
            tables = {each["name"]: each for each in old.get(key, ())}
            keys[key] = list(
                (tables | {each["name"]: {**tables.get(each["name"], {}), **each} for each in given}).values()
            )
    site = new.get("site")
    if isinstance(site, Mapping) and isinstance(site.get("battery"), Mapping):
        keys["site"] = {**site, "battery": {**old.get("site", {}).get("battery", {}), **site["battery"]}}
    return keys


def _real(paths: list[str] | None) -> list[str]:
    return [os.path.realpath(path) for path in paths or ()]


def _keys_of(document: Document) -> dict[str, Any]:
    """With paths that hold from any folder."""
    keys = document.keys.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
    for table, written in _tables(document, keys):
        if written.file:
            table["file"] = _real(written.file)
        elif written.values is not None:
            table["values"] = written.values
    return keys


def _tables(document: Document, keys: dict[str, Any]) -> list[tuple[dict[str, Any], Any]]:
    site = [(keys["site"][key], written) for key in SITE_SERIES if (written := getattr(document.keys.site, key))]
    stocks = zip(keys.get("stocks", ()), document.keys.stocks, strict=True)
    demands = [(table["demand"], stock.demand) for table, stock in stocks if stock.demand]
    return [(keys["prices"], document.keys.prices), *site, *demands]


def _variant(name: str, document: Document, start: str | datetime, end: str | datetime) -> Variant:
    document = _with_series_as_sources(_on_true_prices(document))
    if document.keys.prices.values is not None:
        raise InputError(f"{document.name}: its prices are values for one horizon; give a history with --prices FILE")
    if any(job.status or job.actual_start is not None or job.actual_end is not None for job in document.keys.jobs):
        blank = dict.fromkeys(("status", "actual_start", "actual_end"))  # in a typical period, all orders are to do
        jobs = [job.model_copy(update=blank) for job in document.keys.jobs if job.status != "cancelled"]
        document = replace(document, keys=document.keys.model_copy(update={"jobs": jobs}), job_rows=())
    for machine in document.keys.machines:
        if machine.history or (machine.initial and machine.initial.job):
            fault = f"machine {quoted(machine.name)} has a history or a running job, which cannot repeat"
            raise InputError(f"{document.name}: {fault}; leave that out of a typical period")
    if (battery := document.keys.site.battery) and battery.history:
        raise InputError(f"{document.name}: the battery has a history, which cannot repeat; leave that out")
    # Laid out once with series that cover all times, so that a mistake is one error and not one for each period.
    always = {"start": datetime(1901, 1, 1, tzinfo=UTC), "step": timedelta(days=146_000), "values": np.zeros(1)}
    sources = {
        key: replace(source, **always) if isinstance(source, Series) else source  # type: ignore[arg-type]
        for key, source in document.sources.items()
    }
    return Variant(name, document, files.to_problem(replace(document, sources=sources), start=start, end=end))


def _on_true_prices(document: Document) -> Document:
    """A backtest pays no estimated price, and one forecast cannot tell what was expected on each day of a history."""
    prices = document.keys.prices.model_copy(update={"forecast": None, "estimate": False, "known_until": None})
    sources = {name: source for name, source in document.sources.items() if name != "prices.forecast"}
    return replace(document, keys=document.keys.model_copy(update={"prices": prices}), sources=sources)


def _with_series_as_sources(document: Document) -> Document:
    """A pandas Series among the keys is treated from here on as if it came from a file."""
    keys, sources = document.keys, dict(document.sources)

    def moved(table: Any, place: str) -> Any:
        if table is None or not fields.is_timed(table.values):
            return table
        local = table.timezone or keys.timezone
        sources[place] = series_of(table.values, table.unit or "", zone(local) if local else None, place)
        return table.model_copy(update={"values": None, "file": [place]})

    site = keys.site.model_copy(update={key: moved(getattr(keys.site, key), f"site.{key}") for key in SITE_SERIES})
    stocks = [each.model_copy(update={"demand": moved(each.demand, f"stocks.{each.name}")}) for each in keys.stocks]
    keys = keys.model_copy(update={"prices": moved(keys.prices, "prices"), "site": site, "stocks": stocks})
    return replace(document, keys=keys, sources=sources)


def _check_comparable(variant: Variant, earlier: list[Variant]) -> None:
    base, place = earlier[0], variant.document.name
    if any(variant.name == other.name for other in earlier):
        raise InputError(f"{place}: there are two variants named {quoted(variant.name)}; rename or remove one")
    for key in "start", "end", "timezone":
        if (value := getattr(variant.document.keys, key)) != getattr(base.document.keys, key):
            raise InputError(f"{place}, {key}: {quoted(value)} is not the problem's; a variant keeps its periods")
    if variant.typical.currency != base.typical.currency:
        currencies = f"{variant.typical.currency}, but the problem's are in {base.typical.currency}"
        raise InputError(f"{place}: its prices are in {currencies}; give all prices in one currency")

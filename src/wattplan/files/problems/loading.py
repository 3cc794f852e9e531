"""Reads a problem and the files that it names into one document."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from wattplan.base import disk, limits
from wattplan.base.errors import InputError, warn
from wattplan.base.text import composed, listed
from wattplan.files.problems import ctu
from wattplan.files.problems.document import SITE_SERIES, Document, Opener
from wattplan.files.problems.schema import ProblemKeys
from wattplan.files.problems.schema.jobs import OrderListKeys
from wattplan.files.problems.schema.machines import MachineKeys
from wattplan.files.problems.schema.plant import names_file
from wattplan.files.problems.schema.series import prices_table, series_table
from wattplan.files.problems.series import Source
from wattplan.files.problems.strays import Stray
from wattplan.files.problems.validation import check_format, validated
from wattplan.files.problems.writer import keys_of
from wattplan.files.typed import fields
from wattplan.files.typed.faults import Collector, step
from wattplan.files.typed.quantities import read_duration
from wattplan.files.typed.syntax import parse

Keys = Mapping[str, Any]
FilePath = str | os.PathLike[str]
_SOURCES = ("file", "values", "price", "periods", "value")
_OF_A_SOURCE = (*_SOURCES, "select", "timezone", "date_order", "stamps", "missing", "unit")


def load(
    problem: FilePath | Keys | None = None,
    changes: Keys | None = None,
    *,
    opener: Opener = disk.read_bytes,
    name: str = "problem",
) -> Document:
    """`problem` is a problem file, or its keys. Every file is read through `opener`.

    `changes` has the same structure, and replaces what it gives: in `prices`, `site` and an order list key by key, and
    likewise in machines that it names. Without a problem, the first machine file gives the other keys too.
    """
    loader, changes = _Loader(opener, name), dict(changes or {})
    if isinstance(problem, str | os.PathLike):
        loader.name = os.fspath(problem)
        keys = loader.read(loader.name)
    else:
        check_format(problem or {}, name)
        keys = _tables(problem or {}, "")
    if "machines" in changes and not loader.patches(keys, changes):
        keys["machines"] = changes.pop("machines")
    loader.inline_machines(keys, as_problem=problem is None)
    return loader.document(loader.changed(keys, _tables(changes, "")))


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _tables(given: Keys, folder: str) -> dict[str, Any]:
    """The keys with short forms written out as tables, and with paths that start from `folder`."""

    def located(table: Any) -> Any:
        if not isinstance(table, Mapping) or table.get("file") is None:
            return table
        paths = fields.listing(table["file"])
        limits.within(len(paths), limits.PACKED_FILES, "files of one series", "join some, or write values as numbers")
        paths = [os.path.join(folder, path) if path and _is_path(path) else path for path in paths]
        return {**table, "file": paths[0] if len(paths) == 1 else paths}

    keys = {key: value for key, value in given.items() if value is not None}
    if "prices" in keys:
        prices = keys["prices"] = located(prices_table(keys["prices"]))
        if isinstance(prices, Mapping) and prices.get("forecast") is not None:
            keys["prices"] = {**prices, "forecast": located(prices_table(prices["forecast"]))}
    if "jobs" in keys:
        keys["jobs"] = located({"file": keys["jobs"]} if _is_path(keys["jobs"]) else keys["jobs"])
    if "machines" in keys:
        entries = fields.listing(keys["machines"])
        keys["machines"] = [os.path.join(folder, entry) if _is_path(entry) else entry for entry in entries]
    if isinstance(site := keys.get("site"), Mapping):
        keys["site"] = {key: located(series_table(item)) if key in SITE_SERIES else item for key, item in site.items()}
    if isinstance(stocks := keys.get("stocks"), list | tuple):
        keys["stocks"] = [
            {**stock, "demand": located({"file": stock["demand"]} if names_file(stock["demand"]) else stock["demand"])}
            if isinstance(stock, Mapping) and "demand" in stock
            else stock
            for stock in stocks
        ]
    return keys


def _is_order_list(jobs: Any) -> bool:
    return isinstance(jobs, Mapping) and ("file" in jobs or "duration" not in jobs)


@dataclass
class _Loader:
    opener: Opener
    name: str
    faults: Collector = field(default_factory=Collector)
    paths: list[str] = field(default_factory=list)
    machine_files: dict[str, str] = field(default_factory=dict)
    slots: dict[str, str] = field(default_factory=dict)  # the slot that each file was written for
    strays: tuple[Stray, ...] = ()

    def _open(self, path: str) -> bytes:
        self.paths.append(path)
        return self.opener(path)

    def _open_all(self, paths: list[str]) -> list[tuple[str, bytes]]:
        opened, size = [], 0
        for path in paths:
            opened.append((path, self._open(path)))
            size += len(opened[-1][1])
            limits.within(size, limits.UNPACKED_BYTES, f"bytes in the files up to {path}", "give fewer files")
        return opened

    def read(self, path: str) -> dict[str, Any]:
        data = parse(self._open(path), path)
        if ctu.recognises(data):
            with step(path):
                data = keys_of(ctu.to_problem(data))
        check_format(data, path)
        if "timeline" in data and "status" in data:
            raise InputError(f"{path}: is a plan, not a problem; give the problem file here")
        if "slot" in data:
            with step(path, "slot", f"{path}, slot"):
                self.slots[path] = fields.slot(data["slot"])
        return _tables(data, os.path.dirname(path))

    def patches(self, keys: dict[str, Any], changes: Keys) -> bool:
        """Whether the changes alter machines that are there, and do not replace them."""
        entries = fields.listing(changes["machines"])
        if "machines" not in keys or not all(isinstance(entry, Mapping) for entry in entries):
            return False
        self.inline_machines(keys, as_problem=False)
        names = [_name_of(machine) for machine in keys["machines"]]
        return all(entry.get("name") in names or ("name" not in entry and len(names) == 1) for entry in entries)

    def inline_machines(self, keys: dict[str, Any], *, as_problem: bool) -> None:
        if "machines" not in keys:
            return
        entries, keys["machines"] = fields.listing(keys["machines"]), []
        limits.within(len(entries), limits.MACHINES, f"machines in {self.name}", "plan them in groups")
        for entry in entries:
            if not _is_path(entry):
                keys["machines"].append(entry)
                continue
            with self.faults.at(os.fspath(entry), "machines"):
                keys["machines"] += self._machine_file(os.fspath(entry), keys, as_problem)
            limits.within(len(keys["machines"]), limits.MACHINES, f"machines in {self.name}", "plan them in groups")
            as_problem = False
        self.faults.raise_any()

    def _machine_file(self, path: str, keys: dict[str, Any], as_problem: bool) -> list[dict[str, Any]]:
        """It has [[machines]], or the keys of one machine. Its slot and timezone count where the problem has none."""
        own = self.read(path)
        own.pop("format", None)
        for key in {"slot", "timezone"} & set(own):
            keys.setdefault(key, own.pop(key))
        tables = own.pop("machines", None)
        if tables is None:
            tables, own = [own], {}
        if as_problem:
            self.name = path
            keys.update(own)
        elif own:
            warn(f"{path}: only its machines are used, and not {listed(own)}")
        machines = [validated(MachineKeys, table, path) for table in tables]
        self.machine_files |= {machine.name: path for machine in machines}
        return [machine.model_dump(by_alias=True, exclude_unset=True, exclude_none=True) for machine in machines]

    def changed(self, keys: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
        for key, new in changes.items():
            old = keys.get(key)
            if key == "machines":
                new = [_patched(machine, new) for machine in keys[key]]
            elif isinstance(old, Mapping) and isinstance(new, Mapping):
                stale = _OF_A_SOURCE if key == "prices" and set(new) & set(_SOURCES) else ()
                new = {inner: value for inner, value in old.items() if inner not in stale} | dict(new)
            elif key == "jobs" and _is_order_list(new) and "file" not in new:
                raise InputError(f"{self.name}: has no order list that {listed(new)} could apply to; add --jobs")
            keys[key] = new
        return keys

    def document(self, keys: dict[str, Any]) -> Document:
        rows: tuple[tuple[str, int], ...] = ()
        if _is_order_list(keys.get("jobs")):
            order_list, keys["jobs"] = keys["jobs"], []
            with self.faults.at(self.name, "jobs"):
                keys["jobs"], rows = self._orders(order_list, keys)
        if isinstance(keys.get("jobs"), list):
            limits.within(len(keys["jobs"]), limits.JOBS, f"jobs in {self.name}", "plan a shorter period")
        with self.faults.at(self.name):
            checked = validated(ProblemKeys, keys, self.name)
            sources = self._sources(checked)
        self.faults.raise_any()
        paths, doubt = tuple(self.paths), self._doubt(checked.slot)
        return Document(checked, self.name, sources, self.machine_files, rows, paths, doubt, self.strays)

    def _orders(self, table: Keys, problem: Keys) -> tuple[list[Any], tuple[tuple[str, int], ...]]:
        from wattplan.files.orders.plant import Plant
        from wattplan.files.orders.reading import read_orders

        keys = validated(OrderListKeys, {"date_order": problem.get("date_order"), **table}, self.name, ["jobs"])
        with self.faults.at(keys.file, "jobs"):
            rows, self.strays = read_orders(self._open(keys.file), keys, Plant.of(problem))
            return [row.keys for row in rows], tuple((keys.file, row.number) for row in rows)
        return [], ()

    def _sources(self, keys: ProblemKeys) -> dict[str, Source]:
        tables: dict[str, tuple[Any, Any]] = {"prices": (keys.prices, "price")}
        tables |= {f"site.{key}": (getattr(keys.site, key), kind) for key, kind in SITE_SERIES.items()}
        sources = {}
        for place, (table, kind) in tables.items():
            if table and table.file:
                from wattplan.files.problems.sources import read_source

                with self.faults.at(table.file[0], place):
                    sources[place] = read_source(self._open_all(table.file), table, kind, keys)
        for at, stock in enumerate(keys.stocks):
            if stock.demand and stock.demand.file:
                from wattplan.files.problems.sources import read_demand

                with self.faults.at(stock.demand.file[0], f"stocks.{at}.demand"):
                    sources[f"stocks.{stock.name}"] = read_demand(self._open_all(stock.demand.file), stock.demand, keys)
        if (forecast := keys.prices.forecast) and forecast.file:
            from wattplan.files.problems.sources import read_like_prices

            with self.faults.at(forecast.file[0], "prices.forecast"):
                sources["prices.forecast"] = read_like_prices(self._open_all(forecast.file), forecast, keys)
        return sources

    def _doubt(self, slot: str | None) -> str:
        for path, own in self.slots.items():
            if slot and read_duration(slot) != read_duration(own):
                return f"{path} was written for slots of {own}, but its bare numbers now count slots of {slot}"
        return ""


def _name_of(machine: Any) -> str:
    return composed(str(machine.get("name", "machine"))) if isinstance(machine, Mapping) else ""


def _patched(machine: Any, patches: list[Keys]) -> Any:
    for patch in patches if isinstance(machine, Mapping) else ():
        if patch.get("name", _name_of(machine)) == _name_of(machine):
            machine = {**machine, **patch}
    return machine

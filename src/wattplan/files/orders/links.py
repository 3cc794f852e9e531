"""Turns the columns that name other jobs into links: after, directly after and same machine, with the waits."""

import re
from typing import Any, NamedTuple

from wattplan.base import limits
from wattplan.base.errors import Fault
from wattplan.base.text import quoted, suggestion
from wattplan.files.problems.strays import Stray
from wattplan.files.typed.grid import Grid

Keys = dict[str, Any]
_NO_JOB = "waits for no job; a wait stands in the row of the later operation, or beside a name under After"


def job_name(order: str, operation: str, copy: int = 0) -> str:
    return order + f" #{copy}" * bool(copy) + f"/{operation}" * bool(operation)


class Place(NamedTuple):
    """Where a job stands in its order."""

    order: str
    operation: str
    copy: int
    in_order: bool


class Links:
    def __init__(self, grid: Grid, known: dict[str, list[str]], places: dict[str, Place]) -> None:
        """`known` has the jobs that a name in a cell stands for."""
        self.grid, self.known, self.places = grid, known, places
        self.by_place = {place[:3]: name for name, place in places.items()}
        self.count, self.hints = 0, dict[str, str]()
        self.strays: list[Stray] = []

    def add_to(self, jobs: list[tuple[Keys, int]]) -> None:
        """Each job comes with its row, and after the operation before it."""
        last = None
        for keys, number in jobs:
            place = self.places[keys["name"]]
            follows = last and place.in_order and self.places[last][::2] == place[::2]
            self._add_after(keys, number, [last] if last and follows else [])
            if "same_machine_as" in keys and (
                same := self._one(keys.pop("same_machine_as"), "same_machine_as", place, number)
            ):
                keys["same_machine_as"] = same
            last = keys["name"]

    def _add_after(self, keys: Keys, number: int, before: list[str]) -> None:
        """The waits count from the operation before or, failing that, from the end of what the after column names."""
        cell = keys.pop("after", "")
        texts = [cell] if cell in self.known else filter(None, map(str.strip, re.split("[,;|\n]", cell)))
        place = self.places[keys["name"]]
        groups = [self._named(text, "after", place, number) for text in texts]
        links: dict[str, Any] = {name: name for names in (before, *groups) for name in names}
        if waits := {key: keys.pop(key) for key in ("min_wait", "max_wait") if key in keys}:
            ends = before or [end for names in groups for end in self._ends(names)]
            if not ends and not cell and any(waits.values()):
                ends = self._lost_operation(next(iter(waits)), place, number)
            links |= {name: {"job": name, **waits} for name in ends}
        if "directly_after" in keys and (
            name := self._one(keys.pop("directly_after"), "directly_after", place, number)
        ):
            links[name] = {"job": name, "max_wait": 0}
        if links:
            keys["after"] = list(links.values())

    def _lost_operation(self, key: str, place: Place, number: int) -> list[str]:
        """The operation before an order's first row may be done, and have left the list."""
        if place.operation:
            return self._stray(job_name(place.order, "", place.copy), key, place, number, _NO_JOB)
        self.grid.fault(number, key, _NO_JOB)
        return []

    def _stray(self, name: str, key: str, place: Place, number: int, message: str) -> list[str]:
        grid, order = self.grid, job_name(place.order, "", place.copy)
        fault = Fault(f"{grid.place(number, key)}: {message}", grid.file, grid.columns[key].text, number)
        is_paired = key in ("directly_after", "same_machine_as")
        self.strays.append(Stray(job_name(*place[:3]), name, order, is_paired, fault))
        return [name]

    def _ends(self, names: list[str]) -> list[str]:
        """Of operations in order, only the last."""
        if len(names) == 1:
            return names
        places = [self.places[name] for name in names]
        return list(
            {place[::2] if place.in_order else place: name for place, name in zip(places, names, strict=True)}.values()
        )

    def _one(self, text: str, key: str, place: Place, number: int) -> str | None:
        """An operation of its own order, or a job. Another order stands for the same operation there, or its last."""
        if own := self.by_place.get((place.order, text, place.copy)) if text not in self.known else None:
            return own
        if len(names := self._named(text, key, place, number)) == 1:
            return names[0]
        names = [name for name in names if self.places[name].operation == place.operation] or self._ends(names)
        if len(names) > 1:
            self.grid.fault(
                number, key, f"{quoted(text)} stands for several jobs; name one, such as {quoted(names[0])}"
            )
        return next(iter(names), None)

    def _named(self, text: str, key: str, place: Place, number: int) -> list[str]:
        known = self.known
        name = text.removesuffix(".0") if text not in known and text.removesuffix(".0") in known else text
        if name not in known:
            if name not in self.hints:  # finding the nearest name is slow in a long list
                self.hints[name] = suggestion(name, known) if len(self.hints) < 20 else "check the name"
            return self._stray(name, key, place, number, f"{quoted(name)} is no job of this list; {self.hints[name]}")
        self.count += len(known[name])
        limits.within(self.count, limits.LINKS, f"links between the jobs of {self.grid.file}", "lower the quantities")
        return known[name]

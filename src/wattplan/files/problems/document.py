"""A problem with all its files read and checked, but not yet laid onto slots."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PureWindowsPath
from typing import Any, Literal

from wattplan.base.errors import InputError
from wattplan.base.text import listed, quoted
from wattplan.files.problems.schema import ProblemKeys
from wattplan.files.problems.series import Source
from wattplan.files.problems.strays import Stray, relinked

Opener = Callable[[str], bytes]
SITE_SERIES: dict[str, Literal["price", "power", "carbon"]] = {
    "power_limit": "power",
    "generation": "power",
    "load": "power",
    "feed_in": "price",
    "carbon": "carbon",
}


@dataclass(frozen=True, eq=False)
class Document:
    """`keys` has every machine and job written out. `sources` has what the files of "prices", "site.load" ... hold."""

    keys: ProblemKeys
    name: str
    sources: Mapping[str, Source] = field(default_factory=dict)
    machine_files: Mapping[str, str] = field(default_factory=dict)  # by the machine's name
    job_rows: tuple[tuple[str, int], ...] = ()  # the file and row of each job of an order list
    paths: tuple[str, ...] = ()  # every file that was read
    doubt: str = ""  # why a bare number may count other slots than its writer meant
    strays: tuple[Stray, ...] = ()  # faults, unless an earlier plan settles them

    def with_links(self, meant: Mapping[Stray, str]) -> "Document":
        """With the jobs of an earlier plan that its strays stand for."""
        keys = self.keys.model_copy(update={"jobs": relinked(self.keys.jobs, meant)}) if meant else self.keys
        return replace(self, keys=keys, strays=())

    def to_keys(self) -> dict[str, Any]:
        """The keys with the machines and jobs written out, for a file in one folder with its price files."""
        keys = {
            "format": self.keys.format,
            **self.keys.model_dump(by_alias=True, exclude_unset=True, exclude_none=True),
        }
        demands = [stock.get("demand") for stock in keys.get("stocks", ())]
        for table in keys["prices"], keys["prices"].get("forecast"), *keys.get("site", {}).values(), *demands:
            if isinstance(table, dict) and "file" in table:
                names = [base_name(path) for path in table["file"]]
                table["file"] = names if len(names) > 1 else names[0]
        return keys


def base_name(path: str | os.PathLike[str]) -> str:
    return PureWindowsPath(path).name  # splits at both kinds of slash


def in_memory(files: Mapping[str, bytes]) -> Opener:
    """An opener that knows only these files, by their last name. It never touches the disk or the network."""
    known = {base_name(name): data for name, data in files.items()}

    def opener(path: str) -> bytes:
        if base_name(path) not in known:
            given = f" ({listed(known)})" if known else ""
            raise InputError(f"{quoted(base_name(path))} is not among the files that were given{given}; add it")
        return known[base_name(path)]

    return opener

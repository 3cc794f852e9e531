"""Solves every problem in a folder. Workers read no disk: they ask for each file that a problem names."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from wattplan import files
from wattplan.base import disk, limits
from wattplan.base.errors import InputError, collect_warnings
from wattplan.files.typed.syntax import parse
from wattplan.studies.journal import Journal, digest
from wattplan.studies.searching import Options, cheapest
from wattplan.studies.workers import Crew, Lost
from wattplan.tables.trees import load_json

ENDINGS = (".toml", ".json")
Content = bytes | str  # of a file, or why it cannot be read


class Row(NamedTuple):
    """`status` is that of `solve`, or "error". `message` has the error, the reason for no plan, and any warnings."""

    file: str
    status: str
    cost: float | None = None
    lower_bound: float | None = None
    seconds: float | None = None
    gap: float | None = None
    saving: float | None = None
    currency: str | None = None
    method: str | None = None
    message: str = ""


class _Task(NamedTuple):
    name: str
    path: str
    contents: Mapping[str, Content]
    options: Options


class _Entry(NamedTuple):
    row: Row | None  # None for a file that is no problem
    digests: dict[str, str]  # of each file that was read


class _Wanted(Exception):
    """The path of a file that the worker has not been sent yet."""


class BatchRun:
    """`found` has the row of each file that is done, or None where it is no problem."""

    def __init__(self, folder: str | os.PathLike[str], options: Options) -> None:
        self.folder, self.options = os.fspath(folder), options
        self.names = _candidates(self.folder)
        self.found: dict[str, Row | None] = {}

    @property
    def rows(self) -> list[Row]:
        return [row for name in self.names if (row := self.found.get(name))]

    @property
    def skipped(self) -> list[str]:
        return [name for name in self.names if name in self.found and self.found[name] is None]

    def run(self, crew: Crew, out: str | os.PathLike[str] | None, fresh: bool, changed: Callable[[], None]) -> None:
        journal = Journal(_Entry, out, fresh)
        self._resume(journal)
        changed()

        def finish(task: _Task, answer: _Entry | str | Lost) -> Iterator[_Task]:
            if isinstance(answer, str):
                yield task._replace(contents={**task.contents, answer: _content(answer)})
                return
            if isinstance(answer, Lost):
                self.found[task.name] = Row(task.name, "error", message=f"{task.path}: {answer.reason}")
            else:
                journal.add(self._key(task.name), answer)
                self.found[task.name] = answer.row
            changed()

        paths = {name: self._path(name) for name in self.names if name not in self.found}
        tasks = (_Task(name, path, {path: _content(path)}, self.options) for name, path in paths.items())
        crew.run(_solved, tasks, finish)
        journal.prune()

    def _resume(self, journal: Journal[_Entry]) -> None:
        digests: dict[str, str] = {}  # many problems may share one price file
        for name in self.names:
            if entry := journal.get(self._key(name)):
                digests |= {path: digest(_content(path)) for path in entry.digests if path not in digests}
                if entry.digests.items() <= digests.items():
                    self.found[name] = entry.row

    def _path(self, name: str) -> str:
        return str(Path(self.folder, name))

    def _key(self, name: str) -> str:
        return digest(name, self._path(name), self.options)


def _candidates(folder: str) -> list[str]:
    """The names of the files that could be problems, in subfolders too. Hidden ones are passed over."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot be listed ({error.strerror}); give a folder of problem files")

    names = []
    for place, folders, entries in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        paths = [Path(place, name) for name in entries if name.lower().endswith(ENDINGS) and not name.startswith(".")]
        names += [path.relative_to(folder).as_posix() for path in paths]
        limits.within(len(names), limits.INSTANCES, f"files in {folder}", "solve them in parts")
    if not names:
        raise InputError(f"{folder}: holds no .toml or .json file; give a folder of problem files")
    return sorted(names)


def _content(path: str) -> Content:
    if os.path.exists(path) and not os.path.isfile(path):  # reading a pipe could take for ever
        return f"{path}: is not an ordinary file; check the path"
    try:
        return disk.read_bytes(path)
    except InputError as error:
        return str(error)


def _solved(task: _Task) -> _Entry | str:
    try:
        row = _row(task)
    except _Wanted as wanted:
        return str(wanted)
    return _Entry(row, {path: digest(content) for path, content in task.contents.items()})


def _row(task: _Task) -> Row | None:
    def opener(path: str) -> bytes:
        if path not in task.contents:
            raise _Wanted(path)
        if isinstance(content := task.contents[path], str):
            raise InputError(content)
        return content

    try:
        with collect_warnings() as warnings:
            if _is_something_else(opener(task.path), task.path):
                return None
            found = cheapest(files.as_reported(files.to_problem(files.load(task.path, opener=opener))), task.options)
    except InputError as error:
        return Row(task.name, "error", message=str(error))
    message = "\n".join([*filter(None, [found.reason]), *(f"warning: {text}" for text in warnings)])
    figures = found.cost, found.lower_bound, round(found.seconds, 4), found.gap, found.saving
    return Row(task.name, found.status, *figures, found.problem.currency, found.method, message)


def _is_something_else(data: bytes, path: str) -> bool:
    """Whether a well-formed file is a plan, a machine, or JSON of another kind. In doubt it is a broken problem."""
    is_json = path.lower().endswith(".json")
    if is_json and data.lstrip().startswith(b"["):
        with suppress(InputError):
            return isinstance(load_json(data, path), list)
    tree = parse(data, path)
    keys = set(tree)
    is_machine = keys & {"machines", "power"} and not keys & {"jobs", "prices"}
    is_foreign = is_json and not keys & {"format", "jobs", "machines", "Jobs"} and not files.ctu.recognises(tree)
    return bool({"timeline", "status"} <= keys or is_machine or is_foreign)

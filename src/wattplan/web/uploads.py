"""From a request to a problem. Files are looked up among those sent: no path or URL is ever opened."""

import base64
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

from wattplan.base.errors import InputError, collect_warnings, listening
from wattplan.base.text import printable, quoted
from wattplan.files.problems import ctu, starter
from wattplan.files.problems.convert import to_problem
from wattplan.files.problems.document import SITE_SERIES, Document, Opener, base_name, in_memory
from wattplan.files.problems.loading import load
from wattplan.files.problems.schema import prices_table
from wattplan.files.problems.schema.series import SeriesKeys, series_table
from wattplan.files.problems.writer import keys_of
from wattplan.files.typed.faults import step
from wattplan.files.typed.fields import listing
from wattplan.files.typed.syntax import parse, toml_text
from wattplan.model import Problem
from wattplan.tables.cells import cell_text
from wattplan.tables.sheets import read_sheets
from wattplan.tables.trees import check_nesting
from wattplan.web.horizon import Period, fitted
from wattplan.web.messages import Fault, Question, Upload

NAME = "problem"  # stands for the file in messages about keys that came without one
MOST_FAULTS = 100
STAND_INS = {"prices": [0], "jobs": [], "machines": [{"power": 1}]}
_FURTHER_SERIES = re.compile(r"prices\.forecast|site\.\w+|stocks\.\d+\.demand")


@dataclass
class Reading:
    """All that could be understood. `prices` and `jobs` are documents in which that part was read."""

    problem: Problem | None = None
    prices: Document | None = None
    jobs: Document | None = None
    period: Period = (None, None)  # the start and end that the problem was laid out for
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)

    @contextmanager
    def noting(self, answers: Mapping[str, str] | str = "") -> Iterator[None]:
        """Keeps an error's faults. `answers` is the table whose keys answer its question, or has the key for each."""
        try:
            yield
        except InputError as error:
            known = {fault.message for fault in self.faults}
            self.faults += [fault for fault in faults_of(error) if fault.message not in known]
            key = answers.get(error.ask or "") if isinstance(answers, Mapping) else answers and f"{answers}.{error.ask}"
            self.questions += [question for question in questions_of(error, key) if question not in self.questions]


def questions_of(error: InputError, key: str | None) -> list[Question]:
    """`key` takes the answer, unless the question is about a further series. A file of another kind is just wrong."""
    if _FURTHER_SERIES.fullmatch(error.asked_of) and error.ask in SeriesKeys.model_fields:
        key = f"{error.asked_of}.{error.ask}"
    return [Question(key=key, choices=list(error.choices))] if key and error.choices and error.ask != "kind" else []


def faults_of(error: InputError) -> list[Fault]:
    if not error.faults:
        return [Fault(message=str(error))]
    return [
        Fault(message=message, field=place if row is None else "jobs", row=row)
        for message, _, place, row in error.faults[:MOST_FAULTS]
    ]


def decoded(sent: Mapping[str, str]) -> dict[str, bytes]:
    """The files of a request, by their last names."""
    files = {}
    for name, text in sent.items():
        if base_name(name) in files:
            raise InputError(f"two files are named {quoted(base_name(name))}; rename one")
        try:
            files[base_name(name)] = base64.b64decode("".join(text.split()), validate=True)
        except ValueError:
            raise InputError(f"files, {quoted(name)}: is not Base64; encode the file's bytes") from None
    return files


def unpack(upload: Upload) -> tuple[dict[str, Any], Opener]:
    """The problem's keys, and an opener for the files that came with it."""
    opener = in_memory(decoded(upload.files))
    if isinstance(upload.problem, str):
        keys = parse(opener(upload.problem), upload.problem)
    else:
        check_nesting(upload.problem, NAME)
        keys = parse(json.dumps(upload.problem).encode(), NAME)
    with step(NAME):
        return keys_of(ctu.to_problem(keys)) if ctu.recognises(keys) else keys, opener


def read(upload: Upload) -> Reading:
    reading = Reading(period=(upload.start, upload.end))
    with collect_warnings() as reading.warnings, listening(reading.remarks.append), reading.noting():
        keys, opener = unpack(upload)
        try:
            reading.prices = reading.jobs = document = load(keys, opener=opener, name=NAME)
        except InputError:
            _read_apart(reading, keys, opener)
            raise
        with reading.noting({"timezone": "timezone", "unit": "prices.unit"}):
            if upload.fit_horizon:
                document, reading.period = fitted(document, *reading.period)
                reading.jobs = document
            reading.problem = to_problem(document, start=reading.period[0], end=reading.period[1])
        _add_cells(reading, keys, opener)
    return reading


def _read_apart(reading: Reading, keys: dict[str, Any], opener: Opener) -> None:
    """So each file can be shown, and asked about, while the rest of a form is still empty or wrong."""
    names = [machine.get("name") for machine in listing(keys.get("machines")) if isinstance(machine, dict)]
    machines = [{"name": name, "power": 1} for name in names if isinstance(name, str) and name.strip()]
    for part, others in ("prices", {"timezone": keys.get("timezone")}), ("jobs", {"machines": machines or None}):
        if part in keys:
            given = {key: value for key, value in others.items() if value is not None}
            first = len(reading.faults)
            with reading.noting(part):
                setattr(reading, part, load({**STAND_INS, **given, part: keys[part]}, opener=opener, name=NAME))
            for fault in reading.faults[first:]:
                fault.field = fault.field if fault.field.partition(".")[0] in (part, *given) else part
    _add_cells(reading, keys, opener)


def _add_cells(reading: Reading, keys: dict[str, Any], opener: Opener) -> None:
    """Puts each faulty row of the order list beside its message."""
    faults = [fault for fault in reading.faults if fault.row is not None and fault.field == "jobs"]
    if not faults:
        return
    orders = keys["jobs"] if isinstance(keys["jobs"], dict) else {"file": keys["jobs"]}
    with suppress(InputError):
        name = listing(orders["file"])[0]
        sheets = read_sheets(opener(name), name)
        named = [sheet for sheet in sheets if sheet.name.casefold() == str(orders.get("sheet")).casefold()]
        if len(named or sheets) == 1:
            (sheet,) = named or sheets
            rows = dict(zip(sheet.numbers, sheet.rows, strict=True))
            for fault in faults:
                fault.cells = [printable(cell_text(cell))[:80] for cell in rows.get(fault.row or 0, [])[:20]]


def problem_file(document: Document, problem: Problem, start: str | None, end: str | None) -> bytes:
    """The problem as it was planned, in a file that needs no other, and as nearly as may be in its writer's words."""
    with collect_warnings():  # they were given when it was read
        keys = _with_values(document, start, end)
        if (start or end) and not _gives(keys, problem):  # bare slot numbers count from the old start
            keys = keys_of(problem)
    return toml_text(keys).encode()


def _with_values(document: Document, start: str | None, end: str | None) -> dict[str, Any]:
    """The keys with the values of files put in, and those that were written out cut to the horizon."""
    on_top = {"fees": [], "tax": 0, "factor": 1}  # these stay keys, so that they hold for next week's prices too
    spot = document.keys.model_copy(update={"prices": document.keys.prices.model_copy(update=on_top)})
    keys, plain = document.to_keys(), keys_of(to_problem(replace(document, keys=spot), start=start, end=end))
    keys |= {key: time for key, time in (("start", start), ("end", end)) if time}
    sources = {"file", "values"} if start or end else {"file"}
    if {*sources, "forecast"} & set(keys["prices"]):
        kept = {key: value for key, value in keys.pop("prices").items() if key in (*on_top, "holidays")}
        keys |= {key: plain[key] for key in ("slot", "timezone", "start")} | {"prices": kept | plain["prices"]}
    for key, series in keys.get("site", {}).items():
        if isinstance(series, dict) and sources & set(series):
            keys["site"][key] = plain["site"][key]
    return keys


def _gives(keys: dict[str, Any], problem: Problem) -> bool:
    with suppress(InputError):
        return keys_of(to_problem(load(keys, opener=in_memory({})))) == keys_of(problem)
    return False


def form_keys(upload: Upload) -> dict[str, Any]:
    """A problem file or machine file, with short forms and machine files written out so that a form can hold it."""
    keys, opener = unpack(upload)
    if "machines" not in keys and "power" in keys:
        keys = {"machines": upload.problem}
    with collect_warnings():  # they come again when the whole problem is read
        stood_in = {key: STAND_INS[key] for key in ("prices", "jobs")}
        document = load({**keys, **stood_in, "site": None}, opener=opener, name=str(upload.problem))
    written = {key: value for key, value in document.to_keys().items() if key not in stood_in}
    given = {key: keys[key] for key in ("prices", "jobs", "site") if key in keys}
    if "prices" in given:
        table = given["prices"] = prices_table(given["prices"])
        if "forecast" in table:
            given["prices"] = table | {"forecast": prices_table(table["forecast"])}
    if isinstance(site := given.get("site"), dict):
        tables = {key: series_table(site[key]) for key in SITE_SERIES if key in site}
        given["site"] = site | {key: table for key, table in tables.items() if table and "file" in table}
    if isinstance(given.get("jobs"), str):
        given["jobs"] = {"file": given["jobs"]}
    try:
        return dict(json.loads(json.dumps(written | given, default=str, allow_nan=False)))
    except ValueError:
        raise InputError(f"{upload.problem}: holds nan or inf; give finite numbers") from None


def example() -> dict[str, Any]:
    """What `wattplan init` writes, but with no first and last day, so that other prices can be dropped in."""
    files = {name: base64.b64encode(data).decode() for name, data in starter.starter_files().items()}
    keys = form_keys(Upload(problem=starter.PROBLEM, files=files))
    return {"problem": {key: value for key, value in keys.items() if key not in ("start", "end")}, "files": files}

"""Checks keys against the schema, and says what is wrong in the file's own terms."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import ValidationError
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import ErrorDetails, core_schema

from wattplan.base.errors import InputError
from wattplan.base.text import printable, quoted, suggestion
from wattplan.files.problems.schema import FORMAT, ProblemKeys
from wattplan.files.problems.schema.base import OTHER, TABLE, Table
from wattplan.files.problems.schema.jobs import JobKeys
from wattplan.files.problems.schema.machines import MachineKeys, ModeKeys
from wattplan.files.problems.schema.plant import SiteKeys, StockKeys
from wattplan.files.problems.schema.series import PricesKeys
from wattplan.files.typed.faults import Collector
from wattplan.files.typed.fields import listing

T = TypeVar("T", bound=Table)
Path = Sequence[str | int]

_ONE_OF = {"machines": "machine", "jobs": "job", "modes": "mode", "options": "option", "shifts": "shift"}
_ONE_OF |= {"changeovers": "changeover", "periods": "period", "fees": "fee", "rates": "rate", "stocks": "stock"}
_ONE_OF |= {"resources": "resource", "lines": "line", "deliveries": "delivery"}
_KINDS = {"list_type": "a list; write [...], or [[...]] above each table", "string_type": "text; add quotation marks"}
_KINDS |= {"bool_type": "true or false; write one of these, without quotation marks"}
_STAND_INS = {"prices": "--prices", "machines": "--machine", "jobs": "--jobs"}
_MOST = 1000


def check_format(data: Mapping[str, Any], file: str) -> None:
    """Comes before all else: a newer file would otherwise show as a list of unknown keys."""
    found = data.get("format", FORMAT)
    if isinstance(found, bool) or not isinstance(found, int | float) or found % 1 or not found >= 1:
        raise InputError(f"{file}, format: {quoted(found)} is not a version; write {FORMAT}, without quotation marks")
    if found > FORMAT:
        raise InputError(f"{file}: has format {found}, but this wattplan reads up to format {FORMAT}; upgrade wattplan")


def validated(table: type[T], data: Any, file: str, above: Path = ()) -> T:
    """`above` is the path of `data` in its file."""
    errors = [ErrorDetails(type="missing", loc=path, msg="", input=None) for path in _lacking(table, data)]
    try:
        keys = table.model_validate(data)
        if not errors:
            return keys
    except ValidationError as failure:
        errors = [*failure.errors(include_url=False), *errors][:_MOST]
    for error in errors:
        error["loc"] = tuple(step for step in error["loc"] if step not in (TABLE, OTHER))
    meant = {(*error["loc"][:-1], _nearest(table, error)) for error in errors if error["type"] == "extra_forbidden"}
    faults = Collector()
    for error in errors:
        if error["type"] != "missing" or error["loc"] not in meant:
            place = ", ".join([file, *(str(step) for step in above), *_steps(data, error["loc"])])
            faults.add(_explained(table, error), file, ".".join(map(str, (*above, *error["loc"]))), place=place)
    faults.raise_any()
    raise AssertionError("a failed validation has an error")


def _lacking(table: type[Table], data: Any) -> Iterator[tuple[str | int, ...]]:
    """The keys that only some plants can do without: `jobs`, and the `power` of a machine."""
    if table is not ProblemKeys:
        return
    machines = list(_entries(data, "machines"))
    for at, machine in enumerate(listing(data.get("machines"))):
        if isinstance(machine, Mapping) and machine.get("power") is None and not machine.get("rates"):
            ways = (way for job in _entries(data, "jobs") for way in (job, *_entries(job, "options")))
            if not any(way.get("machine") == machine.get("name", "machine") for way in ways):
                yield "machines", at, "power"
    has_battery = any(site.get("battery") for site in _entries(data, "site"))
    if "jobs" not in data and not has_battery and not any(machine.get("rates") for machine in machines):
        yield ("jobs",)


def _entries(table: Mapping[str, Any], key: str) -> Iterator[Mapping[str, Any]]:
    return (entry for entry in listing(table.get(key)) if isinstance(entry, Mapping))


def _steps(data: Any, path: Path) -> list[str]:
    """A path as people would say it: ("jobs", 2, "power") is job "A-3", power."""
    words: list[str] = []
    for step in path:
        found = isinstance(data, list | tuple) and isinstance(step, int) and step < len(data)
        data = data[step] if found else data.get(step) if isinstance(data, Mapping) else None
        if isinstance(step, int) and words:
            name = data.get("name") if isinstance(data, Mapping) else None
            noun = _ONE_OF.get(words[-1], f"{words[-1]}, entry")
            words[-1] = f"{noun} {quoted(name) if isinstance(name, str) and name.strip() else step + 1}"
        else:
            words.append(printable(str(step)[:80]))
    return words


def _explained(table: type[Table], error: ErrorDetails) -> InputError:
    kind, value, last = error["type"], error["input"], error["loc"][-1] if error["loc"] else ""
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause
    if kind == "extra_forbidden":
        return InputError(f"this key is unknown; {_remedy(str(last), _keys_at(table, error['loc'][:-1]))}")
    if kind == "missing":
        stand_in = _STAND_INS.get(str(last)) if table is ProblemKeys and len(error["loc"]) == 1 else None
        return InputError("is missing; add this key" + (f", or give a file with {stand_in}" if stand_in else ""))
    if kind == "literal_error":
        known = [word.strip("',") for word in error["ctx"]["expected"].split() if word != "or"]
        return InputError(f"{quoted(value)} is unknown; {suggestion(str(value), known)}")
    return InputError(f"{quoted(value)} is not {_KINDS.get(kind, 'a table; write { key = value, ... }')}")


def _remedy(key: str, known: list[str]) -> str:
    # In TOML a key belongs to the last [header] above it, so a right key easily lands in the wrong table.
    homes: dict[str, type[Table]] = {
        "at the top, above the first [table]": ProblemKeys,
        "under [[machines]], above its modes": MachineKeys,
    }
    homes |= {"under [[machines.modes]]": ModeKeys, "under [site]": SiteKeys}
    homes |= {"under [prices]": PricesKeys, "under [[jobs]]": JobKeys, "under [[stocks]]": StockKeys}
    home = next((place for place, table in homes.items() if key in table.model_fields), None)
    if home and not difflib.get_close_matches(key, known, 1, 0.85):
        return f"it belongs {home}"
    return suggestion(key.lower(), known)


def _nearest(table: type[Table], error: ErrorDetails) -> str:
    key = str(error["loc"][-1])[:100].lower()
    return next(iter(difflib.get_close_matches(key, _keys_at(table, error["loc"][:-1]), 1)), "")


def _keys_at(table: type[Table], path: Path) -> list[str]:
    for step in path:
        if isinstance(step, str):
            table = next(_tables_in(table.model_fields[step].annotation))
    return [field.alias or name for name, field in table.model_fields.items() if name != "json_schema"]


def _tables_in(annotation: Any) -> Iterator[type[Table]]:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        yield annotation
    for inner in get_args(annotation):
        yield from _tables_in(inner)


class _Generator(GenerateJsonSchema):
    """A key is given or left out: TOML has no null."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        if isinstance(schema.get("default"), str | int):
            return super().default_schema(schema)
        return self.generate_inner(schema["schema"])

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a problem file."""
    found = ProblemKeys.model_json_schema(schema_generator=_Generator)
    for table in found["$defs"].values():
        del table["title"]
    return {"$schema": _Generator.schema_dialect, **found, "title": "wattplan problem file"}

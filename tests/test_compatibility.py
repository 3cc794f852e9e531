"""What has been released keeps working: the files of format 1, and the public names, flags and routes.

Nothing in tests/frozen is ever edited or removed. After adding to the public surface, list the additions with
`python -m tests.test_compatibility`.
"""

import dataclasses
import inspect
import json
import tomllib
from pathlib import Path

import pytest
import typer

import wattplan
from wattplan import report
from wattplan.base.errors import collect_warnings
from wattplan.cli.app import app
from wattplan.files.problems.schema import ProblemKeys
from wattplan.web.app import create_app
from wattplan.web.desk import Desk
from wattplan.web.settings import Settings

FROZEN = Path(__file__).parent / "frozen"
SURFACE = FROZEN / "surface.txt"
OPTIMA = {"problem.toml": 207.76357125, "problem-with-files.toml": 2.6, "problem-in-slots.toml": 84}
OPTIMA["problem-with-a-meter.toml"] = 0.8
OPTIMA["problem-with-an-outlook.toml"] = 0.8
OPTIMA["problem-with-details.toml"] = 6
OPTIMA["problem-with-a-plants-rules.toml"] = 16
OPTIMA["problem-with-stocks.toml"] = 32.2


def read(name):
    with collect_warnings():
        return wattplan.read(FROZEN / name)


@pytest.mark.parametrize("name", OPTIMA)
def test_problems_of_format_1_keep_their_optimum(name):
    result = wattplan.solve(read(name))
    assert (result.status, result.cost) == ("optimal", pytest.approx(OPTIMA[name], rel=1e-9))


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_plans_of_format_1_keep_their_cost(name):
    with collect_warnings():
        verdict = wattplan.check(read("problem.toml"), FROZEN / name)
    assert (verdict.faults, verdict.cost) == ((), pytest.approx(OPTIMA["problem.toml"], rel=1e-9))


def _paths(tree, above=""):
    if isinstance(tree, list):
        return {path for item in tree for path in _paths(item, above)}
    items = tree.items() if isinstance(tree, dict) else ()
    return {path for key, value in items for path in (above + key, *_paths(value, f"{above}{key}."))}


def test_plans_are_still_written_with_the_keys_and_columns_of_format_1():
    result = wattplan.solve(read("problem.toml"), start_from=FROZEN / "plan.json")
    assert _paths(json.loads((FROZEN / "plan.json").read_bytes())) - _paths(result.to_dict()) == set()
    old, new = (data.splitlines()[0] for data in ((FROZEN / "plan.csv").read_bytes(), report.render(result, ".csv")))
    assert new.startswith(old)


def _tables(schema):
    tables = {**schema.get("$defs", {}), "": schema}
    return {name: table["properties"] for name, table in tables.items() if "properties" in table}


def test_the_frozen_problems_use_every_key():
    trees = [tomllib.loads(path.read_text(encoding="utf-8")) for path in FROZEN.glob("problem*.toml")]
    used = {path.rpartition(".")[2] for path in _paths(trees)}
    keys = {key for table in _tables(ProblemKeys.model_json_schema()).values() for key in table}
    assert keys - used == set(), "use these in a new file tests/frozen/problem-*.toml, and add its cost to OPTIMA"


def _call(name, function):
    """Required parameters make one line, so that a new one is a change. Each optional one has a line of its own."""
    required = []
    for at, each in enumerate(p for p in inspect.signature(function).parameters.values() if p.name != "self"):
        is_named = each.kind == each.KEYWORD_ONLY
        if each.default is each.empty:
            required.append(str(each.replace(annotation=each.empty)) + "=" * is_named)
        else:
            plain = isinstance(each.default, str | int | float | None) or each.default == ()
            yield f"{name}({'*' if is_named else f'#{at + 1}'}, {each.name}={repr(each.default) if plain else '...'})"
    yield f"{name}({', '.join(required)})"


def _members(name, kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("wattplan")]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in {*fields, *(member for base in own for member in vars(base))}:
        if not member.startswith("_"):
            value = getattr(kind, member, None)
            yield from _call(f"{name}.{member}", value) if inspect.isroutine(value) else [f"{name}.{member}"]


def _python():
    for module in wattplan, wattplan.theory:
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            is_made_for_users = name in ("InputWarning", "Progress", "Result", "Verdict")
            yield from [full] if is_made_for_users else _call(full, value)
            if inspect.isclass(value):
                yield from _members(full, value)


def _with_subcommands(name, command):
    yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from _with_subcommands(f"{name} {word}", inner)


def _commands():
    for name, command in _with_subcommands("wattplan", typer.main.get_command(app)):
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        yield " ".join([name, *(each.opts[0].upper() for each in command.params if each.required)])
        yield from (f"{name} #{at} {each.name.upper()}" for at, each in enumerate(arguments, 1))
        for each in command.params:
            value = "" if each in arguments or each.is_flag else " VALUE" + "..." * each.multiple
            yield from (f"{name} {flag}{value}" for flag in each.opts + each.secondary_opts if each not in arguments)


def _routes():
    description = create_app(Desk(Settings())).openapi()
    yield from (f"{method.upper()} {path}" for path, methods in description["paths"].items() for method in methods)
    for name, table in description["components"]["schemas"].items():
        if "Validation" not in name:  # FastAPI's own
            yield from (f"body {name}.{key}" for key in table.get("properties", ()))


def _keys():
    for name, table in _tables(ProblemKeys.model_json_schema()).items():
        yield from (f"key {name.removesuffix('Keys') or 'Problem'}.{key}" for key in table)


def surface():
    return {*_python(), *_commands(), *_routes(), *_keys()}


def listed():
    return set(SURFACE.read_text(encoding="utf-8").splitlines())


def test_nothing_public_is_removed_or_changed():
    assert sorted(listed() - surface()) == [], "users rely on these: put them back, and add what is new beside them"


def test_all_that_is_public_is_listed():
    assert sorted(surface() - listed()) == [], "if these are meant to stay, run: python -m tests.test_compatibility"


if __name__ == "__main__":
    SURFACE.write_text("".join(f"{line}\n" for line in sorted(listed() | surface())), encoding="utf-8")

"""TOML and JSON, told apart by content."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.tables.encoding import decode
from wattplan.tables.sheets import is_workbook
from wattplan.tables.trees import check_nesting, load_json

_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}\.){{{limits.NESTING}}}", re.MULTILINE)


def parse(data: bytes, name: str) -> dict[str, Any]:
    if is_workbook(data):
        raise InputError(f"{name}: is a workbook, not TOML or JSON; an order list goes with --jobs")
    text = decode(data, name)
    if not text.strip():
        raise InputError(f"{name}: is empty; `wattplan init` writes a problem file to start from")
    if not re.match(r"\s*(?:\{|\[\s*[{0-9])", text):
        return _toml(text, name)
    tree = load_json(text.encode(), name)
    if not isinstance(tree, dict):
        raise InputError(f'{name}: holds a list; give an object with keys, as in {{"format": 1, ...}}')
    return _without_nulls(tree)  # type: ignore[no-any-return]


def _without_nulls(tree: Any) -> Any:
    """Programs write null for a key that they leave out."""
    if isinstance(tree, dict):
        return {key: _without_nulls(value) for key, value in tree.items() if value is not None}
    return (
        [_without_nulls(item) for item in tree]
        if isinstance(tree, list) and isinstance(next(iter(tree), 0), dict)
        else tree
    )


def _toml(text: str, name: str) -> dict[str, Any]:
    limits.within(text.count(",") + text.count("\n"), limits.ROWS, f"lines and values in {name}", "use a price file")
    too_deep = InputError(f"{name}: is nested more than {limits.NESTING} levels deep; flatten it")
    if _LONG_KEY.search(text):  # the parser's time and memory grow with the square of a dotted key's length
        raise too_deep
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        tree = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _not_toml(str(error), text, name) from None
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise InputError(f"{name}: holds a number with thousands of digits; shorten it") from None
    if re.search(r"0[xob][0-9A-Fa-f_]{100}", text):  # Python refuses to print such a number, even in a message
        raise InputError(f"{name}: holds a number with hundreds of digits; shorten it")
    check_nesting(tree, name)
    return tree


def _not_toml(error: str, text: str, name: str) -> InputError:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", error, re.DOTALL)
    if not found:
        return InputError(f"{name}: is not valid TOML ({error[:200].lower()}); close the last bracket or quotation")
    line = text.split("\n")[int(found[2]) - 1].strip()
    remedy = 'write key = value, with text in "straight quotation marks" and a point in decimals'
    if "\\" in line:
        remedy = "write a path with / instead of \\"
    elif "\xa0" in line:
        remedy = "it holds a no-break space, as text copied from a document may; type the line again"
    elif "overwrite" in found[1] or "twice" in found[1]:
        remedy = "a key stands once in its table, and each job or machine needs a [[header]] of its own"
    return InputError(f"{name}, line {found[2]}: {quoted(line)} is not valid TOML ({found[1][:80].lower()}); {remedy}")


def json_text(keys: Mapping[str, Any]) -> str:
    return json.dumps(keys, ensure_ascii=False, indent=1) + "\n"


def toml_text(keys: Mapping[str, Any]) -> str:
    import tomli_w

    return tomli_w.dumps(keys)

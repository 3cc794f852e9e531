"""JSON and XML, within the limits on nesting and size."""

import io
import json
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from wattplan.base import limits
from wattplan.base.errors import InputError
from wattplan.base.text import quoted
from wattplan.tables.encoding import decode


def load_json(data: bytes, name: str) -> Any:
    text = decode(data, name)
    limits.within(text.count(","), limits.CELLS, f"values in {name}", "export a smaller part")
    limits.within(text.count("{") + text.count("["), limits.ROWS, f"lists and objects in {name}", "export fewer")
    try:
        tree = json.loads(text, object_pairs_hook=lambda pairs: _object(pairs, name))
    except json.JSONDecodeError as error:
        place = f"{name}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: is not valid JSON ({error.msg.lower()}); mend it or download it again") from None
    except RecursionError:
        raise _too_deep(name) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{name}: holds a number with thousands of digits; shorten it") from None
    check_nesting(tree, name)
    return tree


def check_nesting(tree: Any, name: str) -> None:
    """Refuses lists and tables that lie too deep inside each other."""
    level = [tree] if isinstance(tree, dict | list) else []
    for _ in range(limits.NESTING):
        children = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for group in children for child in group if isinstance(child, (dict, list))]
    if level:
        raise _too_deep(name)


def _object(pairs: list[tuple[str, Any]], name: str) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        twice = next(key for key, _ in pairs if table.pop(key, pairs) is pairs)
        raise InputError(f"{name}: the key {quoted(twice)} stands twice in one object; keep one")
    return table


def load_xml(data: bytes, name: str) -> Element:
    """The root element, with namespaces taken off the tags. Entities are refused, never expanded."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    text = re.sub(r"\A<\?xml[^>]{0,200}>", "", decode(data, name).lstrip())  # what it declares no longer holds
    limits.within(text.count("<") + text.count("="), limits.XML_TAGS, f"tags in {name}", "export a smaller part")
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text), ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            if depth > limits.NESTING:
                raise _too_deep(name)
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        remedy = "if it is a saved web page, download the data instead"
        raise InputError(f"{name}: declares a document type or entities, which are not read; {remedy}") from None
    except ParseError as error:
        raise InputError(f"{name}: is not valid XML ({error}); download it again") from None
    root: Element = element
    return root


def _too_deep(name: str) -> InputError:
    return InputError(f"{name}: is nested more than {limits.NESTING} levels deep; flatten it")

"""The columns of a plant's rules. Some count only where the plant has a use for them, as a weight does."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from wattplan.base.errors import InputError
from wattplan.base.text import composed, folded
from wattplan.files.typed.amounts import is_measure, unit_of
from wattplan.files.typed.fields import listing
from wattplan.files.typed.headers import PLANT_HEADERS, Header, Vocabulary, plain, split_unit

RULES = Vocabulary(PLANT_HEADERS)
Columns = dict[str, list[Header]]  # the candidates for each key


class Plant(NamedTuple):
    """The names that a list may use."""

    machines: Collection[str] = ()
    resources: Collection[str] = ()
    stocks: Collection[str] = ()
    has_charges: bool = False
    size_unit: str | None = None
    has_lines: bool = False

    @classmethod
    def of(cls, keys: Mapping[str, Any]) -> "Plant":
        """From a problem's keys, which have not been checked yet."""
        tables = {
            key: [each for each in listing(keys.get(key)) if isinstance(each, Mapping)]
            for key in ("machines", "resources", "stocks")
        }
        machines, resources, stocks = (
            [composed(str(each.get("name", "machine"))) for each in own] for own in tables.values()
        )
        capacities = [each["capacity"] for each in tables["machines"] if each.get("capacity")]
        return cls(machines, resources, stocks, bool(capacities), _unit_among(capacities), bool(keys.get("lines")))

    def names_for(self, key: str) -> Collection[str]:
        return self.resources if key == "needs" else self.stocks


def _unit_among(capacities: list[Any]) -> str | None:
    with suppress(InputError):  # the machine's own check will name it
        return next(filter(None, (unit_of(each) for each in capacities if isinstance(each, str))), None)
    return None


def with_rule_columns(columns: Columns, texts: list[str], plant: Plant, chosen: Collection[str]) -> Columns:
    """A column for one resource or stock has a key such as "needs:operators"."""
    taken = {header.at for headers in columns.values() for header in headers}
    free = ["" if at in taken else text for at, text in enumerate(texts)]
    found = RULES.columns(free)
    has_use = {"size": plant.has_charges, "recipe": plant.has_charges, "needs": plant.resources}
    has_use |= dict.fromkeys(("takes", "makes"), plant.stocks)
    found = {key: headers for key, headers in found.items() if has_use.get(key, True) and key not in chosen}
    if (recipe := found.pop("recipe", None)) and "family" not in (*columns, *chosen):
        found["family"] = recipe
    for other in ("quantity", "power") if plant.has_charges else ():  # 350 kg are no 350 runs, and no electric load
        if (own := columns.get(other)) and is_measure(own[0].unit) and other not in chosen:
            columns = {key: headers for key, headers in columns.items() if key != other}
            found |= {} if "size" in (*found, *chosen) else {"size": own}
    for at, text in enumerate(free):
        if text and (key := _named(split_unit(text)[0], plant)) and key.partition(":")[0] not in chosen:
            found.setdefault(key, []).append(Header(at, text, split_unit(text)[1]))
    return found | columns


def _named(label: str, plant: Plant) -> str | None:
    """For a header such as "Operators", "Needs crane" or "Takes: scrap"."""
    verb, rest = [*re.split("[ :]+", label, maxsplit=1), ""][:2]
    key, _ = RULES.meaning(verb) or ("", 0)
    for kind, text in ("needs", label), (key, rest):
        if kind in ("needs", "takes", "makes") and (name := name_among(text, plant.names_for(kind))):
            return f"{kind}:{name}"
    return None


def name_among(text: str, names: Collection[str]) -> str | None:
    """Whatever its case, and in the singular or the plural."""
    for form in str, folded, lambda name: plain(name).removesuffix("s"):
        if len(found := [name for name in names if form(name) == form(composed(text))]) == 1:
            return found[0]
    return None

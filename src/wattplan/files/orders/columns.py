"""What each column of an order list means: by the usual headers, by the system that wrote it, and by choice."""

from collections.abc import Collection

from wattplan.base.errors import InputError
from wattplan.base.text import listed, quoted, suggestion
from wattplan.files.orders.erp import export_of
from wattplan.files.orders.plant import RULES, Columns
from wattplan.files.problems.schema import OrderListKeys
from wattplan.files.typed.headers import ORDERS, Header, plain, split_unit

KEYS = [*ORDERS.keys, *(key for key in RULES.keys if key != "recipe")]
KEYS += ["sequence", "setup", "pieces", "lot"]  # these have no usual header, only that of an export


def columns_of(row: list[str], keys: OrderListKeys) -> Columns:
    chosen = _chosen(row, keys)
    row = _without(row, chosen)
    exported = _exported(row, chosen)
    usual = ORDERS.columns(_without(row, exported))
    if "start" in usual and is_loose_start(usual["start"][0]):
        usual.setdefault("planned_start", usual["start"])
    if "planned_start" in usual and [plain(header.text) for header in usual.get("deadline", ())] == ["endtermin"]:
        usual.setdefault("planned_end", usual["deadline"])
    return {key: headers for key, headers in (usual | exported | chosen).items() if headers}


def is_loose_start(header: Header) -> bool:
    """Whether it says just "Start", and not that the job is pinned."""
    return bool((ORDERS.meaning(header.text) or ("", 0))[1])


def _without(row: list[str], columns: Columns) -> list[str]:
    taken = {header.at for headers in columns.values() for header in headers[:1]}
    return ["" if at in taken else text for at, text in enumerate(row)]


def _chosen(row: list[str], keys: OrderListKeys) -> Columns:
    chosen = {}
    for key, text in keys.columns.items():
        if key not in KEYS:
            raise InputError(f"{keys.file}, columns: {quoted(key)} is no job key; {suggestion(key, KEYS)}")
        same = [at for at, cell in enumerate(row) if text and cell.casefold() == text.strip().casefold()]
        like = [at for at, cell in enumerate(row) if plain(text) and plain(text) == plain(split_unit(cell)[0])]
        chosen[key] = [Header(at, row[at], split_unit(row[at])[1]) for at in same or like]
    return chosen


def _exported(row: list[str], chosen: Columns) -> Columns:
    export = export_of(row)
    found = export.columns(row) if export else {}
    if "duration" in chosen:  # that column is the whole of it
        found = {key: headers for key, headers in found.items() if key not in ("piece_time", "pieces", "lot", "setup")}
    if "piece_time" in found:
        found["duration"] = found.pop("piece_time")
    else:
        found = {key: headers for key, headers in found.items() if key not in ("pieces", "lot")}
    return {key: headers if key == "machine" else headers[:1] for key, headers in found.items() if key not in chosen}


def lacking(columns: Collection[str]) -> str | None:
    if not has_durations(columns) and not {"planned_start", "planned_end"} <= set(columns):
        return "duration"
    return None if {"name", "part", "operation"} & set(columns) else "name"


def has_durations(columns: Collection[str]) -> bool:
    return "duration" in columns or "profile" in columns


def check_columns(columns: Columns, texts: list[str], keys: OrderListKeys, place: str) -> None:
    for key, text in keys.columns.items():
        if text and key not in columns:
            message = f"{place}: has no column {quoted(text)}; {suggestion(text, texts)}"
            raise InputError(message, ask=f"columns.{key}", choices=texts)
    if key := lacking(columns) or "":
        remedy = f'name it with --column "{key}=HEADER", or columns = {{ {key} = "HEADER" }} under [jobs]'
        message = f"{place}: none of {listed(texts)} is known as the job's {key}; {remedy}"
        raise InputError(message, ask=f"columns.{key}", choices=texts)
    for key, headers in columns.items():
        if (
            len(headers) > 1
            and key not in ("name", "status")
            and not (key.startswith("planned") and has_durations(columns))
        ):
            names = [header.text for header in headers]
            remedy = f'remove all but one, or choose with --column "{key}=HEADER"'
            message = f"{place}: {listed(names)} could each be the {key}; {remedy}"
            raise InputError(message, ask=f"columns.{key}", choices=names)

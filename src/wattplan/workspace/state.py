"""All that a workspace holds at one moment. Every change makes a new state, so any change can be undone."""

import hashlib
from collections.abc import Iterator, Mapping
from copy import deepcopy
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field

from wattplan.files.typed import fields
from wattplan.files.typed.faults import step
from wattplan.files.typed.horizon import moment
from wattplan.files.typed.quantities import read_duration
from wattplan.model.clock import time_text
from wattplan.tables.zones import zone

Keys = dict[str, Any]  # as a problem file has them

USUAL_SLOT = "15min"
_BY_NAME = ("jobs", "makes", "takes")  # in these, "file" could be a name that the user chose


class Frozen(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)


class Options(Frozen):
    """How plans are made."""

    time_limit: float = Field(default=20, gt=0)
    move_cost: float = Field(default=0, ge=0)
    freeze: str | None = None
    days: int | None = Field(default=None, ge=1, le=366)  # to plan ahead; without it, the orders tell
    zone: str | None = None  # the bidding zone whose prices are downloaded


class Pin(Frozen):
    start: str
    machine: str


class Breakdown(Frozen):
    machine: str
    start: str
    end: str


class Levels(Frozen):
    """What was measured, by the names of the stocks and "battery"."""

    at: str
    amounts: dict[str, str | float]
    after: str | None  # the accepted plan that they correct; a later one has them in it


class State(Frozen):
    """What is large, or comes again every day, is kept apart: this has only its digest or number."""

    setup: Keys = {}  # a problem file, without its jobs and the market's prices
    files: dict[str, str] = {}  # those that the set-up names
    options: Options = Options()
    answers: dict[str, Keys] = {}  # on how to read the orders and each layout of prices, for the next file too
    prices: int | None = None  # the latest batch
    orders: str | None = None
    order_file: str = ""
    earlier_orders: str | None = None  # against which they are new, changed or gone
    added: dict[str, Keys] = {}  # orders entered by hand
    edits: dict[str, Keys] = {}  # keys that replace those of the order list; None removes one
    reports: dict[str, Keys] = {}  # likewise, for what the shop floor has told
    absorbed: list[str] = []  # jobs that were reported as not begun, and for which a later plan has allowed
    pins: dict[str, Pin] = {}
    breakdowns: list[Breakdown] = []
    levels: Levels | None = None
    clock: str | None = None  # a time that stands in for the present
    draft: str | None = None
    accepted: str | None = None

    @property
    def shown(self) -> str | None:
        return self.draft or self.accepted

    @property
    def machines(self) -> list[str]:
        return [machine.get("name", "machine") for machine in self.setup.get("machines", ())]

    @property
    def zone(self) -> tzinfo:
        return zone(self.setup["timezone"]) if self.setup.get("timezone") else UTC

    @property
    def slot(self) -> timedelta:
        return read_duration(self.setup.get("slot", USUAL_SLOT))

    def now(self) -> datetime:
        return self.time(self.clock, "now") if self.clock else datetime.now(self.zone)

    def time(self, typed: str, place: str) -> datetime:
        """A typed time, on the plant's clock."""
        with step(place):
            return moment(fields.clock_time(typed), self.zone, "the time").astimezone(self.zone)

    def text(self, time: datetime) -> str:
        """A time as it would be typed."""
        return time_text(time.astimezone(self.zone).replace(second=0, microsecond=0))

    def fingerprint(self) -> str:
        """Differs once a plan that was made from this state is out of date. Pins are compared with the plan itself."""
        inputs = {"setup", "files", "prices", "orders", "added", "edits", "reports", "breakdowns"}
        inputs |= {"levels"} if self.levels else set()
        return hashlib.sha256(self.model_dump_json(include=inputs).encode()).hexdigest()


def answered(keys: Keys, answers: Mapping[str, Any]) -> Keys:
    """The keys on how to read a file, with the answers to its questions, such as that for "columns.duration"."""
    keys = dict(keys)
    for path, answer in answers.items():
        key, _, inner = path.partition(".")
        keys[key] = {**keys.get(key, {}), inner: answer} if inner else answer
    return keys


def series_in(keys: Keys) -> Iterator[Keys]:
    """The tables of a set-up that have a file, or a value for each slot."""
    for key, value in keys.items():
        for table in value if isinstance(value, list) else [value]:
            if isinstance(table, dict) and key not in _BY_NAME:
                yield from [table] * ("file" in table or "values" in table)
                yield from series_in(table)


def without_files(setup: Keys) -> Keys:
    """A copy in which a figure stands for each file."""
    copy = deepcopy(setup)
    for table in [table for table in series_in(copy) if "file" in table]:
        table.clear()
        table["value"] = 0
    return copy

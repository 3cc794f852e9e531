"""The market's prices, which grow by a batch a day. Where two batches overlap, the later one counts."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from wattplan.base.errors import InputError
from wattplan.files.price_folder import Download
from wattplan.files.problems.document import base_name, in_memory
from wattplan.files.problems.loading import load
from wattplan.prices.downloads import services
from wattplan.prices.estimate import LOOK_BACK
from wattplan.prices.merging import merged
from wattplan.prices.reading.answers import missing_value
from wattplan.prices.series import Series
from wattplan.tables.sheets import is_workbook
from wattplan.workspace.state import Keys, State, answered
from wattplan.workspace.store import Workspace

HISTORY = timedelta(weeks=13)  # more than an estimate, or a range over past weeks, looks at
OF_A_FILE = ("file", "select", "timezone", "date_order", "stamps", "missing")  # keys that tell how to read one
OTHER_SOURCES = ("file", "values", "price", "periods")
REPLACE = "replace the earlier prices"
STAND_INS: Keys = {"jobs": [], "machines": [{"power": 1}]}


def has_own_prices(state: State) -> bool:
    """Whether the set-up has a tariff, or written values, in place of the market's prices."""
    return any(key in state.setup.get("prices", {}) for key in OTHER_SOURCES)


def layout_of(name: str, data: bytes) -> str:
    """Tells tomorrow's file of one source from that of another, for which today's answers would be wrong."""
    head = base_name(name) if is_workbook(data) else data[:400].decode(errors="replace").partition("\n")[0]
    return "prices " + "".join(filter(str.isalpha, head))[:60]


def with_files(workspace: Workspace, state: State, files: Mapping[str, bytes], answers: Mapping[str, Any]) -> State:
    layout = layout_of(*next(iter(files.items())))
    known, given = state.answers.get(layout, {}), {key: text for key, text in answers.items() if key != "earlier"}
    keys = answered(known, given)
    own: Keys = {key: state.setup[key] for key in ("timezone", "date_order") if key in state.setup}
    problem = STAND_INS | own | {"prices": {**keys, "file": list(files)}}
    source = load(problem, opener=in_memory(files), name="prices").sources["prices"]
    if lasting := answered(known, {key: text for key, text in given.items() if _lasts(key, text)}):
        state = state.but(answers=state.answers | {layout: lasting})
    if isinstance(source, Series):
        return with_series(workspace, state, source, replaces=answers.get("earlier") == REPLACE)
    rate = _on_top(state) | keys | {"file": base_name(next(iter(files)))}  # a utility's rate, which holds for all dates
    stored = {base_name(name): workspace.put(data) for name, data in files.items()}
    return state.but(setup=state.setup | {"prices": rate}, files=state.files | stored)


def _lasts(key: str, answer: Any) -> bool:
    """That today's zeros are no prices, or its odd numbers real ones, says nothing about tomorrow's."""
    return key != "missing" or missing_value(answer) not in ("none", 0)


def _on_top(state: State) -> Keys:
    """The keys of the set-up's prices that hold whatever their source."""
    return {
        key: value
        for key, value in state.setup.get("prices", {}).items()
        if key not in (*OTHER_SOURCES, *OF_A_FILE, "unit", "known_until")
    }


def with_series(workspace: Workspace, state: State, series: Series, *, replaces: bool = False) -> State:
    """The same prices again change nothing, so that no plan seems out of date for them."""
    try:
        if not replaces and has_own_prices(state):
            raise InputError(f"{series.name}: would replace the tariff or the prices of the set-up; check that")
        known = None if replaces else series_of(workspace, state, around=series.start)
        if known and _as_json(merged([known, series])) == _as_json(known):
            return state
    except InputError as error:
        message = f"{error}; to go on with these prices alone, import them with --replace-prices"
        raise InputError(message, ask="earlier", choices=[REPLACE]) from None
    number = workspace.add_prices(None if replaces else state.prices, series.start, series.end, _as_json(series))
    return state.but(prices=number, setup=state.setup | {"prices": _on_top(state)})


def downloaded(workspace: Workspace, state: State, download: Download | None = None) -> Series:
    """From where the prices end up to tomorrow. The first download also brings the weeks that an estimate needs."""
    if download is None and not state.options.zone:
        raise InputError("there is no bidding zone to download prices for; give one in the set-up")
    zone, source, url = download or Download(str(state.options.zone), "energy-charts")
    now, known = state.now(), reach(workspace, state)
    since = min(max(known[1], now - LOOK_BACK), now) if known and known[0] < now - LOOK_BACK / 2 else now - LOOK_BACK
    return services.fetch(services.european_area(zone), since.date(), now.date() + timedelta(days=1), source, url)


def _as_json(series: Series) -> Keys:
    values = [None if math.isnan(value) else value for value in series.values.tolist()]
    facts = {"unit": series.unit, "zone": series.zone, "source": series.source}
    return {"start": series.start.timestamp(), "step": series.step.total_seconds(), "values": values, **facts}


def _batch(workspace: Workspace, digest: str) -> Series:
    keys = workspace.get_json(digest)
    start, step = datetime.fromtimestamp(keys.pop("start"), UTC), timedelta(seconds=keys.pop("step"))
    return Series(start, step, np.array(keys.pop("values"), dtype=np.float64), **keys)


def reach(workspace: Workspace, state: State) -> tuple[datetime, datetime] | None:
    """From the first price to the end of the last, without reading any."""
    if has_own_prices(state) or not (batches := workspace.price_batches(state.prices)):
        return None
    first, last = min(batch[0] for batch in batches), max(batch[1] for batch in batches)
    return datetime.fromtimestamp(first, state.zone), datetime.fromtimestamp(last, state.zone)


def series_of(workspace: Workspace, state: State, *, around: datetime | None = None) -> Series | None:
    """All prices, or those batches that matter to a plan at some time."""
    batches = workspace.price_batches(state.prices)
    if not batches:
        return None
    if around:
        since = min(around.timestamp(), max(last for _, last, _ in batches)) - HISTORY.total_seconds()
        batches = [batch for batch in batches if batch[1] > since]
    series = merged([_batch(workspace, digest) for *_, digest in batches], warns=False)
    return replace(series, start=series.start.astimezone(state.zone), timezone=state.zone)

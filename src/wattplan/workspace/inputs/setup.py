"""The plant's set-up: a problem file without its jobs and the market's prices."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

from wattplan.base.errors import InputError, collect_warnings
from wattplan.base.text import quoted
from wattplan.files.problems.convert import to_problem
from wattplan.files.problems.document import Document, Opener, base_name, in_memory
from wattplan.files.problems.loading import load
from wattplan.files.problems.schema import prices_table
from wattplan.files.problems.strays import refuse
from wattplan.files.typed import fields
from wattplan.files.typed.faults import step
from wattplan.files.typed.fields import listing
from wattplan.files.typed.syntax import parse
from wattplan.prices.series import Series
from wattplan.workspace.inputs import orders, prices
from wattplan.workspace.state import Keys, Options, State, series_in, without_files
from wattplan.workspace.store import Workspace

NAME = "set-up"  # stands for the file in messages


def opener(workspace: Workspace, state: State, more: Mapping[str, bytes] = {}) -> Opener:
    """Knows only the workspace's own files. No path or URL is ever opened."""

    def read(path: str) -> bytes:
        name = base_name(path)
        return workspace.get(state.files[name]) if name in state.files.keys() - more.keys() else in_memory(more)(path)

    return read


def with_setup(workspace: Workspace, state: State, keys: Keys, files: Mapping[str, bytes]) -> State:
    """Refuses what could not be planned with. What is kept has every short form written out, as a form needs it."""
    if "jobs" in keys:
        raise InputError(f"{NAME}, jobs: has no place here; drop in an order list, or open the problem file as a whole")
    if not keys.get("machines"):
        raise InputError(f"{NAME}: has no machine; add one")
    read = opener(workspace, state, {base_name(name): data for name, data in files.items()})
    document = load({**keys, "jobs": [], "prices": prices_table(keys.get("prices", {}))}, opener=read, name=NAME)
    if isinstance(document.sources.get("prices"), Series):
        raise InputError(f"{NAME}, prices, file: has no place here; drop the market's prices in on the board")
    if not document.keys.timezone:
        raise InputError(f'{NAME}, timezone: is missing; give the plant\'s, such as "Europe/Berlin"')
    setup = {key: value for key, value in document.to_keys().items() if key != "jobs"}
    named = {base_name(path): workspace.put(read(path)) for path in document.paths}
    state = state.but(setup=setup, files=named)
    _try_out(workspace, state)
    return state


def _try_out(workspace: Workspace, state: State) -> None:
    """Lays the set-up onto a day. Prices and files may not reach that far yet, so a figure stands in for them."""
    keys, now = without_files(state.setup), state.now()
    keys["prices"] = {key: value for key, value in state.setup["prices"].items() if key != "forecast"}
    if not prices.has_own_prices(state):
        series = prices.series_of(workspace, state, around=now)
        units = [series.unit] if series else [*_units(state.setup), "EUR/MWh"]
        keys["prices"] |= {"price": 1, "unit": units[0]}
    is_dated = "start" in keys and ("end" in keys or "values" in keys["prices"])
    start, end = (None, None) if is_dated else (f"{now:%Y-%m-%d}", f"{now + timedelta(days=1):%Y-%m-%d}")
    with collect_warnings():  # they come when a plan is made
        to_problem(load({**keys, "jobs": []}, opener=opener(workspace, state), name=NAME), start=start, end=end)


def _units(setup: Keys) -> Iterator[str]:
    tables = [*setup["prices"].get("fees", ()), setup.get("site", {}).get("feed_in", {})]
    return (table["unit"] for table in tables if "unit" in table)


def with_options(state: State, options: Options) -> State:
    if options.freeze is not None:
        with step(NAME, "planning.freeze", "frozen stretch"):
            fields.duration(options.freeze)
    if options.zone is not None:
        from wattplan.prices.downloads.services import european_area

        with step(NAME, "planning.zone", "bidding zone"):
            options = options.but(zone=european_area(options.zone).name)
    return state.but(options=options)


def with_clock(state: State, typed: str | None) -> State:
    """None goes back to the real time."""
    time = None if typed is None else state.time(typed, "the clock")
    if time and not 1990 < time.year < 2200:
        raise InputError(f"the clock: {quoted(typed)} is too far from today; give a time in this century")
    return state.but(clock=time and time.isoformat(" ", "minutes"))


def with_problem(workspace: Workspace, state: State, path: str, read: Opener) -> State:
    """Takes the set-up, the orders and the prices from a problem file."""
    document = load(path, opener=read)
    refuse(document.strays)
    keys, source = document.to_keys(), document.sources.get("prices")
    jobs, answers = keys.pop("jobs", []), dict(state.answers)
    if local := keys.get("timezone") or (isinstance(source, Series) and source.timezone):
        keys["timezone"] = str(local)
    else:
        raise InputError(f'{path}: tells no time zone, and the board works by the clock; add timezone = "Area/City"')
    if isinstance(source, Series):
        own = {key: keys["prices"].pop(key) for key in (*prices.OF_A_FILE, "unit") if key in keys["prices"]}
        name = listing(own.pop("file"))[0]
        answers[prices.layout_of(name, _files(document, read)[name])] = own
        try:
            state = prices.with_series(workspace, state, source)
        except InputError:  # the file is of another market, as it may be of another plant
            state = prices.with_series(workspace, state, source, replaces=True)
    if isinstance(listed := parse(read(path), path).get("jobs"), dict) and "file" in listed:
        answers["orders"] = {key: value for key, value in listed.items() if key != "file"}
    state = with_setup(workspace, state.but(answers=answers), _undated(keys, document), _files(document, read))
    return orders.with_jobs(workspace, state, jobs, base_name(path))


def _undated(keys: Keys, document: Document) -> Keys:
    """The board plans from now on. A start and an end stay only where they date values that are written out."""
    if not any("values" in table for table in series_in(keys)):
        return {key: value for key, value in keys.items() if key not in ("start", "end")}
    if "start" not in keys:
        raise InputError(f"{document.name}: has values for each slot, but no start that dates them; add one")
    return keys


def _files(document: Document, read: Opener) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for path in document.paths:
        if files.setdefault(base_name(path), read(path)) != read(path):
            raise InputError(f"{document.name}: names two files {quoted(base_name(path))}; rename one")
    return files

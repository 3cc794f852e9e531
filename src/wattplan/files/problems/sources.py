"""The files that prices and the site's series come from."""

from wattplan.base.errors import InputError
from wattplan.files.problems.schema import ProblemKeys, SeriesKeys, SourceKeys
from wattplan.files.problems.series import Source
from wattplan.prices.markets.known import Kind
from wattplan.prices.reading.files import read_series
from wattplan.prices.tariffs.urdb import is_urdb, read_urdb


def read_source(files: list[tuple[str, bytes]], keys: SourceKeys, kind: Kind, problem: ProblemKeys) -> Source:
    for name, data in files if kind == "price" else ():
        if is_urdb(data):
            if len(files) > 1:
                raise InputError(f"{name}: is a URDB rate, which covers all dates; give it alone")
            return read_urdb(data, name, keys.select[0] if keys.select else None, keys.unit)
    timezone = keys.timezone or problem.timezone
    return read_series(
        files,
        select=keys.select,
        timezone=timezone,
        unit=keys.unit,
        date_order=keys.date_order or problem.date_order,
        stamps=keys.stamps,
        meter=keys.meter if isinstance(keys, SeriesKeys) else None,
        missing=keys.missing,
        kind=kind,
    )


def read_like_prices(files: list[tuple[str, bytes]], keys: SourceKeys, problem: ProblemKeys) -> Source:
    """For further prices. A question that they leave open is answered as it was for the problem's own."""
    try:
        return read_source(files, keys, "price", problem)
    except InputError as error:
        ask = error.ask or ""
        is_open = ask in SourceKeys.model_fields and getattr(keys, ask) is None
        if not is_open or (answer := getattr(problem.prices, ask)) is None:
            raise
        return read_like_prices(files, keys.model_copy(update={ask: answer}), problem)

"""The horizon of the page that makes one plan. A year of prices is no reason to plan a year."""

from dataclasses import replace
from datetime import timedelta

from wattplan.files.problems.document import Document
from wattplan.files.problems.proposal import proposed_horizon
from wattplan.files.typed.quantities import exact_text
from wattplan.prices.series import Series

Period = tuple[str | None, str | None]
LONGEST = timedelta(weeks=5)  # of prices over which orders with no dates are spread


def fitted(document: Document, start: str | None, end: str | None) -> tuple[Document, Period]:
    """The document, which now estimates what it has to, and the start and end that it does not give itself."""
    keys, series = document.keys, document.sources.get("prices")
    if not isinstance(series, Series) or not (keys.timezone or series.timezone):
        return document, (start, end)
    if (proposal := proposed_horizon(document, start=start)) is None:
        return document, (start, end)
    if "estimate" not in keys.prices.model_fields_set:
        keys = keys.model_copy(update={"prices": keys.prices.model_copy(update={"estimate": True})})
    forecast = document.sources.get("prices.forecast")
    priced = max(series.end, forecast.end) if isinstance(forecast, Series) else series.end
    first, last = series.start, priced
    if proposal.is_dated or series.end - series.start > LONGEST:
        first = proposal.start
        last = proposal.end if keys.prices.estimate else min(proposal.end, priced)
    start, end = start or (None if keys.start else exact_text(first)), end or (None if keys.end else exact_text(last))
    return replace(document, keys=keys), (start, end)

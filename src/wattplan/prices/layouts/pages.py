"""Replies that a service hands out a page at a time."""

import re
from collections.abc import Sequence
from typing import Any

from wattplan.base.errors import warn
from wattplan.prices.reading.table import Table, key

_ABOUT = re.compile("meta(data)?|pag(ing|ination|e|einfo)|links")
_NEXT = re.compile("(odata)?next(link|page|url|cursor|(page)?token)?|has(more|next(page)?)")
_ROWS = ("totalrows", "totalrecords", "totalcount", "totalitems", "totalelements")
_PAGED = {"limit", "offset", "next", "dataset"}  # beside these, a plain total counts rows


def share_of_reply(tree: Any, rows: int) -> float | None:
    """How much of a longer reply these `rows` are: 0 if it does not say, and None if the reply is whole."""
    if not isinstance(tree, dict):
        return None
    facts = {key(name): value for name, value in tree.items()}
    for inner in [value for name, value in facts.items() if _ABOUT.fullmatch(name)]:
        if isinstance(inner, dict):
            facts |= {key(name): value for name, value in inner.items()}
        elif isinstance(inner, list):
            facts |= {key(str(link.get("rel"))): link.get("href") for link in inner if isinstance(link, dict)}
    counts = {name: value for name, value in facts.items() if type(value) is int and value > 0}
    names = (*_ROWS, "total", "count") if _PAGED & set(facts) else _ROWS
    total = next((counts[name] for name in names if name in counts), 0)
    if total > rows:
        return rows / total
    if counts.get("totalpages", 1) > 1:
        return 1 / counts["totalpages"]
    links = [value for name, value in facts.items() if _NEXT.fullmatch(name)]
    links = [link.get("href") if isinstance(link, dict) else link for link in links]
    return 0.0 if any(link and isinstance(link, str | int) for link in links) else None


def warn_of_missing_pages(tables: Sequence[Table]) -> None:
    pages = [table for table in tables if table.share is not None]
    if pages and sum(table.share or 0 for table in pages) < 1 - 1e-9:
        warn(f"{pages[-1].name}: is one page of a longer reply; give the other pages too if the plan needs them")

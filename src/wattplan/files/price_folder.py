"""The prices that the daily routine keeps on disk, and the new ones that are dropped in or downloaded."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wattplan.base import disk
from wattplan.base.errors import InputError, collect_warnings, tell, warn
from wattplan.files.problems.document import Document
from wattplan.files.problems.schema import SourceKeys
from wattplan.files.problems.sources import read_like_prices
from wattplan.model.clock import time_text
from wattplan.prices.downloads import services
from wattplan.prices.estimate import LOOK_BACK
from wattplan.prices.merging import merged
from wattplan.prices.reading.files import read_series
from wattplan.prices.series import Series

KEPT, INBOX = "prices.csv", "new-prices"


class Download(NamedTuple):
    zone: str
    source: str
    url: str | None = None


class PriceFolder:
    def __init__(self, folder: str, document: Document) -> None:
        self.kept, self.inbox, self.document = os.path.join(folder, KEPT), Path(folder, INBOX), document

    def updated(self, own: Series, now: datetime, download: Download | None) -> Series:
        """All prices so far, which are kept for the next day. `own` are those of the problem's own file."""
        if os.path.realpath(self.kept) in map(os.path.realpath, self.document.paths):
            raise InputError(f"{self.kept}: is one of the input files, and would be replaced; give another --folder")
        disk.make_folder(self.inbox)
        prices = merged([self._kept(now), own]) if os.path.exists(self.kept) else own
        for path in self._dropped():
            with _passing_over("this file was passed over"):
                prices = merged([prices, self._read(path)])
        if download:
            place = services.european_area(download.zone)
            since = min(max(prices.end, now - LOOK_BACK), now) if _has_history(prices, now) else now - LOOK_BACK
            days = since.astimezone(now.tzinfo).date(), now.date() + timedelta(days=1)
            with _passing_over("the plan is made on the prices so far"):
                prices = merged([prices, services.fetch(place, *days, download.source, download.url)])
        disk.write_bytes(self.kept, services.series_csv(replace(prices, source=prices.source or own.name)))
        tell(f"{self.kept}: has prices until {time_text(prices.end.astimezone(now.tzinfo))}")
        return replace(prices, name=self.kept)

    def _kept(self, now: datetime) -> Series:
        with collect_warnings():  # of days that were missed, which the routine estimates
            data = disk.read_bytes(self.kept)
            series = read_series([(self.kept, data)], timezone=now.tzinfo, missing="none")
        return replace(series, source=data.decode(errors="replace").partition("\n")[0].strip('"# '))

    def _dropped(self) -> list[Path]:
        """The newest last. Hidden files, and those that a spreadsheet or a browser is working on, are no prices."""
        paths = (path for path in self.inbox.iterdir() if path.is_file() and not path.name.startswith((".", "~")))
        whole = (path for path in paths if path.suffix not in (".part", ".crdownload", ".tmp"))
        return sorted(whole, key=lambda path: (path.stat().st_mtime, path.name))

    def _read(self, path: Path) -> Series:
        source = read_like_prices([(str(path), disk.read_bytes(path))], SourceKeys(), self.document.keys)
        if not isinstance(source, Series):
            raise InputError(f"{path}: is a tariff, and has no prices of certain days; remove it")
        return source


def _has_history(prices: Series, now: datetime) -> bool:
    """A first download brings the weeks that an estimate needs."""
    return np.isfinite(prices.values).sum() * prices.step >= LOOK_BACK / 2 and prices.start < now


@contextmanager
def _passing_over(result: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        warn(f"{error}\n{result}")

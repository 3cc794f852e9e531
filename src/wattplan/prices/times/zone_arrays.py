"""A zone's clock for whole arrays of times.

An instant is seconds since 1970 in UTC. A wall time is the same count for what the local clock shows.
"""

from bisect import bisect_left
from datetime import UTC, datetime, tzinfo
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattplan.model.clock import time_text

Ints = NDArray[np.int64]
DAY = 86_400


class Offsets(NamedTuple):
    """The instants at which the clock changes, and how far ahead of UTC it is before, between and after them."""

    changes: Ints
    ahead: Ints

    def at(self, instants: Ints) -> Ints:
        return self.ahead[np.searchsorted(self.changes, instants, side="right")]

    def instants(self, wall: Ints) -> tuple[Ints, Ints]:
        """Each wall time by the offset before a clock change, and by the one after it.

        They are equal on ordinary days. The first is the earlier where the time happens twice, and the later
        where it does not exist.
        """
        before, after = self.changes + self.ahead[:-1], self.changes + self.ahead[1:]
        first = self.ahead[np.searchsorted(np.maximum(before, after), wall, side="right")]
        second = self.ahead[np.searchsorted(np.minimum(before, after), wall, side="right")]
        return wall - first, wall - second


def offsets(zone: tzinfo, around: Ints) -> Offsets:
    """The offsets of a zone over the span of some times."""

    def ahead(instant: int) -> int:
        offset = datetime.fromtimestamp(instant, zone).utcoffset()
        return int(offset.total_seconds()) if offset else 0

    first, last = int(around.min()) - 2 * DAY, int(around.max()) + 3 * DAY
    changes, values = [], [ahead(first)]
    for day in range(first, last, DAY):
        if ahead(day + DAY) != values[-1]:
            changes.append(day + bisect_left(range(day, day + DAY), True, key=lambda at: ahead(at) != values[-1]))
            values.append(ahead(day + DAY))
    return Offsets(np.array(changes, dtype=np.int64), np.array(values, dtype=np.int64))


def instant_text(instant: float, zone: tzinfo | None) -> str:
    return time_text(datetime.fromtimestamp(instant, zone or UTC)) + ("" if zone else " UTC")

"""How long each row lasts."""

import numpy as np
from numpy.typing import NDArray

from wattplan.prices.times.zone_arrays import Ints

HOUR = 3600


def inferred_lengths(starts: Ints) -> Ints:
    """The step of the stretch that each row lies in, or 0 if there is only one time.

    Markets change their step, so a run of equal distances up to an hour is a step of its own. Any other distance
    above the shortest holds a gap.
    """
    times, of_row = np.unique(starts, return_inverse=True)
    distances = np.diff(times)
    if not len(distances):
        return np.zeros_like(starts)
    firsts = np.flatnonzero(np.diff(distances, prepend=0))
    counts, sizes = np.diff(firsts, append=len(distances)), distances[firsts]
    enough = np.full(len(firsts), 4)
    enough[[0, -1]] = 2
    is_step = (sizes == sizes.min()) | ((sizes <= HOUR) & (counts >= enough))
    last_step = np.maximum.accumulate(np.where(is_step, np.arange(len(sizes)), -1))
    steps = np.repeat(sizes[np.where(last_step < 0, is_step.argmax(), last_step)], counts)
    lengths: Ints = np.append(np.minimum(steps, distances), steps[-1])[of_row]
    return lengths


def dispatch_lengths(ends: Ints) -> tuple[Ints, NDArray[np.bool_]]:
    """The lengths of real-time prices, and which of them only look ahead.

    They come every five minutes, and in between when the operator steps in. Today's file goes on with advisory prices
    for each quarter hour, of which the first covers what is left of its quarter.
    """
    times, of_row = np.unique(ends, return_inverse=True)
    since = np.diff(times, prepend=times[0] - 300)
    in_quarters = (times % 900 == 0) & (since >= 600) & (since <= 900)
    if len(times) > 1 and (since[1:] == 900).all():
        since[0], in_quarters[0] = 900, True
    tail = np.logical_and.accumulate(in_quarters[::-1])[::-1]
    return np.where((since < 600) | tail, since, 300)[of_row], tail[of_row]


def stated_lengths(starts: Ints, ends: tuple[Ints, Ints], on_the_clock: Ints) -> Ints:
    """From each start to the first reading of its end that is later, or 0 if neither is.

    `on_the_clock` is the difference of the labels. In the autumn night "02:30 to 03:00" lasts that long in both passes.
    """
    early, late = np.minimum(*ends) - starts, np.maximum(*ends) - starts
    lengths = np.where(early > 0, early, np.maximum(late, 0))
    lengths = np.where(
        (on_the_clock > 0) & (on_the_clock <= HOUR) & (lengths == on_the_clock + HOUR), on_the_clock, lengths
    )
    short_by = -lengths % 300  # some files end a period at 00:59 or 00:59:59
    return np.where(
        (lengths > 300 - 61) & np.isin(short_by, (1, 60)) & (starts % 300 == 0), lengths + short_by, lengths
    )

"""Solar forecasts that run from sunrise to sunset, and leave out the night."""

from datetime import UTC, datetime, time, timedelta, tzinfo
from math import gcd

import numpy as np

from wattplan.model.values import Floats
from wattplan.prices.times.lengths import HOUR
from wattplan.prices.times.zone_arrays import Ints


def daylight_step(values: Floats, instants: Ints, *, is_energy: bool) -> int | None:
    """The step of samples that keep to one but for a zero at each sunrise and sunset, or None for any others.

    Energy is counted up to each sample, so the one at sunset may have some.
    """
    if len(values) < 5 or values[0]:
        return None
    step = _commonest(np.diff(instants))
    phase = _commonest(instants % step)
    stray = instants % step != phase
    is_sunset = np.append(stray[1:] & (values[1:] == 0), True) & is_energy
    if HOUR % step or not stray[[0, -1]].any() or values[stray & ~is_sunset].any() or stray.mean() >= 0.5:
        return None
    return gcd(step, phase)


def whole_days(values: Floats, instants: Ints, local: tzinfo | None, *, is_energy: bool) -> tuple[Ints, Floats]:
    """The edges of periods from the first midnight to the last, and the power or energy in each.

    Power changes evenly from one sample to the next. Energy is that since the sample before.
    """
    first, last = (datetime.fromtimestamp(instant, local or UTC).date() for instant in instants[[0, -1]].tolist())
    start, end = (int(datetime.combine(day, time(), local or UTC).timestamp()) for day in (first, last + timedelta(1)))
    between = values[1:] if is_energy else (values[:-1] + values[1:]) / 2
    return np.concatenate(([start], instants, [end])), np.concatenate(([0], between, [0]))


def _commonest(numbers: Ints) -> int:
    distinct, counts = np.unique(numbers, return_counts=True)
    return int(distinct[counts.argmax()])

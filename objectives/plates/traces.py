"""Numbers from time traces: designs on the first axis, evenly spaced time on the last."""

import numpy as np

from pcmdoe.physics.arrays import Floats, Values


def at_time(time: Floats, trace: Floats, moment: Values) -> Floats:
    """Every design's trace at the given moments, held at its end beyond that."""
    place = np.clip(np.asarray(moment) / time[1], 0, len(time) - 1)
    before = np.minimum(place.astype(int), len(time) - 2)
    return trace[:, before] + (place - before) * (trace[:, before + 1] - trace[:, before])


def first_reached(time: Floats, margin: Floats) -> Floats:
    """When `margin` first rises to zero; NaN if it never does."""
    reached = margin >= 0
    after = reached.argmax(axis=1)
    rows = np.arange(len(margin))
    over, under = margin[rows, after], margin[rows, after - 1]
    share = np.divide(over, over - under, out=np.zeros(len(rows)), where=after > 0)
    return np.where(reached.any(axis=1), time[after] - share * time[1], np.nan)


def best_window_mean(time: Floats, integral: Floats, window: float) -> Floats:
    """The highest mean rate over any `window` seconds, from the rate's running integral."""
    starts = np.count_nonzero(time + window <= time[-1] * (1 + 1e-12))
    gained = at_time(time, integral, time[:starts] + window) - integral[:, :starts]
    return gained.max(axis=1) / window


def share_above_zero(margin: Floats) -> Floats:
    """The share of each interval for which a linear `margin` is positive."""
    start, end = margin[:, :-1], margin[:, 1:]
    positive = np.maximum(start, 0) + np.maximum(end, 0)
    return positive / np.maximum(np.abs(start) + np.abs(end), 1e-300)


def interval_means(trace: Floats) -> Floats:
    return (trace[:, :-1] + trace[:, 1:]) / 2

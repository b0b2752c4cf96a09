"""The size of the noise in a series of readings."""

import math

import numpy as np

from pcmdoe.physics.arrays import Floats


def scatter(readings: Floats) -> float:
    """The standard deviation of noise on a smooth series, from its second differences."""
    return float(np.median(np.abs(np.diff(readings, 2))) / (0.6745 * math.sqrt(6)))


def rms(errors: Floats) -> float:
    """The root mean square, without any blanks."""
    return float(np.sqrt(np.nanmean(errors**2)))

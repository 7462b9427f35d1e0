"""What the network sees at each sample. Nothing in it has a unit."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..._utils import Bools, Floats, median
from ...signals.downsampling import Downsampled, to_samples

# The columns that change sign with the signal come first.
N_SIGNED, N_UNSIGNED = 4, 4
N_FEATURES = N_SIGNED + N_UNSIGNED
# A feature is one size over another, times a factor.
_Fraction = tuple[Floats | float, Floats | float, float]
# The level is taken against the mean over this window. The speed of large events is this
# quantile of the windows' top speeds.
SCALE_WINDOW, LARGE = to_samples(3.0), 0.7
# An event lasts about this long. Dividing by its top speed keeps its shape, and not its size.
EVENT = to_samples(0.5)


class Scales(NamedTuple):
    """The speeds of the background, of large events, and of this one."""

    noise: Floats
    large: Floats | float
    top: Floats


def features(downsampled: Downsampled) -> Floats:
    """Describe each sample of a recording, one row each."""
    velocity, noise = downsampled.velocity.astype("f4"), downsampled.noise.astype("f4")
    speed = np.abs(velocity[downsampled.inside])
    n_windows = max(1, len(speed) // SCALE_WINDOW)
    tops = speed[: n_windows * SCALE_WINDOW].reshape(n_windows, -1).max(axis=1)
    large = max(float(np.quantile(tops, LARGE)), median(noise))
    step = np.diff(downsampled.values, prepend=downsampled.values[0]).astype("f4")
    level = (
        downsampled.values - uniform_filter1d(downsampled.values, SCALE_WINDOW)
    ).astype("f4")
    top = uniform_filter1d(maximum_filter1d(np.abs(velocity), EVENT), EVENT)
    muscle = downsampled.muscle.astype("f4")
    return features_from(
        step, level, muscle, Scales(noise, large, top), downsampled.inside
    ).T


def features_from(
    step: Floats, level: Floats, muscle: Floats, scales: Scales, inside: Bools
) -> Floats:
    """Return the features along a new first axis; zeros where not `inside`.

    The factors keep the usual values within about 2.
    """
    noise, large, top = scales
    top = np.maximum(top, 3 * noise)
    fractions: tuple[_Fraction, ...] = (
        (step, noise, 1 / 3),
        (step, large, 1.5),
        (level, large, 1 / 4),
        (step, top, 1.5),
        (top, noise, 1 / 3),
        (muscle + 0.05 * noise, noise, 1),
        (large, noise, 1),
    )
    rows = np.ones((len(fractions) + 1, *step.shape), np.float32)
    for row, (above, below, factor) in zip(rows, fractions, strict=False):
        np.multiply(np.divide(above, below), factor, out=row)
    np.arcsinh(rows[:-N_UNSIGNED], out=rows[:-N_UNSIGNED])
    np.log(sizes := rows[-N_UNSIGNED:-1], out=sizes)
    sizes /= 2
    return np.multiply(rows, inside, out=rows)

"""What the network sees at each sample. Nothing in it has a unit."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ..._utils import Floats, median
from ...signals.coarse import Coarse, count

# The columns that change sign with the signal come first.
N_SIGNED, N_FEATURES = 5, 9
# The signal's level is taken against its mean over this long, and its large events are
# the fastest movement of most such stretches.
_STRETCH, _LARGE = count(3.0), 0.7
# Every stretch of this length holds a heartbeat, and few of so many in a row hold blinks.
_BEAT, _N_BEATS = count(1.5), 9
# An event lasts about this long. Against its own top speed it has a shape, but no size.
_EVENT = count(0.5)


def features(coarse: Coarse) -> Floats:
    """Describe each sample against the background, the large events and the ceaseless ones.

    The scales keep the usual values within about 2. Padding is all zeros.
    """
    velocity, noise = coarse.velocity.astype("f4"), coarse.noise.astype("f4")
    speed = np.abs(velocity[coarse.inside])
    large = max(float(np.quantile(_tops(speed, _STRETCH), _LARGE)), median(noise))
    tops = np.pad(_tops(speed, _BEAT), _N_BEATS // 2, "symmetric")
    beats = np.sort(sliding_window_view(tops, _N_BEATS))[:, _N_BEATS // 4]
    ceaseless = beats.take(np.cumsum(coarse.inside) // _BEAT, mode="clip")
    step = np.diff(coarse.values, prepend=coarse.values[0]).astype("f4")
    level = (coarse.values - uniform_filter1d(coarse.values, _STRETCH)).astype("f4")
    top = uniform_filter1d(maximum_filter1d(np.abs(velocity), _EVENT), _EVENT)
    top = np.maximum(top, 3 * noise)
    fractions: tuple[tuple[Floats | float, Floats | float, float], ...] = (
        (step, noise, 1 / 3),
        (step, large, 1.5),
        (level, large, 1 / 4),
        (velocity, np.maximum(ceaseless, noise), 1),
        (step, top, 1.5),
        (top, noise, 1 / 3),
        (coarse.muscle.astype("f4") + 0.05 * noise, noise, 1),
        (large, noise, 1),
    )
    rows = np.ones((N_FEATURES, len(step)), np.float32)
    for row, (above, below, scale) in zip(rows, fractions, strict=False):
        np.multiply(np.divide(above, below), scale, out=row)
    np.arcsinh(rows[:N_SIGNED], out=rows[:N_SIGNED])
    np.log(sizes := rows[N_SIGNED:-1], out=sizes)
    sizes /= 2
    return np.multiply(rows, coarse.inside, out=rows).T


def _tops(speed: Floats, length: int) -> Floats:
    n_stretches = max(1, len(speed) // length)
    return speed[: n_stretches * length].reshape(n_stretches, -1).max(axis=1)

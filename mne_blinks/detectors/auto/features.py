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
    speed = np.abs(coarse.velocity[coarse.inside])
    large = max(np.quantile(_tops(speed, _STRETCH), _LARGE), median(coarse.noise))
    tops = np.pad(_tops(speed, _BEAT), _N_BEATS // 2, "symmetric")
    beats = np.sort(sliding_window_view(tops, _N_BEATS))[:, _N_BEATS // 4]
    ceaseless = beats.take(np.cumsum(coarse.inside) // _BEAT, mode="clip")
    step = np.diff(coarse.values, prepend=coarse.values[0])
    level = coarse.values - uniform_filter1d(coarse.values, _STRETCH)
    top = uniform_filter1d(maximum_filter1d(np.abs(coarse.velocity), _EVENT), _EVENT)
    top = np.maximum(top, 3 * coarse.noise)
    ratios = np.array(
        [
            step / (3 * coarse.noise),
            step * (1.5 / large),
            level / (4 * large),
            coarse.velocity / np.maximum(ceaseless, coarse.noise),
            step * 1.5 / top,
            top / (3 * coarse.noise),
            coarse.muscle / coarse.noise + 0.05,
            large / coarse.noise,
        ],
        dtype=np.float32,
    )
    signed, sizes = np.arcsinh(ratios[:N_SIGNED]), np.log(ratios[N_SIGNED:]) / 2
    return (
        np.vstack([signed, sizes, coarse.inside], dtype=np.float32) * coarse.inside
    ).T


def _tops(speed: Floats, length: int) -> Floats:
    n_stretches = max(1, len(speed) // length)
    return speed[: n_stretches * length].reshape(n_stretches, -1).max(axis=1)

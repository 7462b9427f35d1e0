"""Whether a signal moves with blinks whose times are known."""

import numpy as np

from .._utils import Floats, median
from ..signals.base import Trace
from ..signals.downsampling import LOW_SFREQ, Downsampled, to_samples, windows
from ..signals.filters import blinker_kernel
from ..signals.segments import distance_to, runs_of

# Hz in which a blink is still huge, and an ERP that goes with it is small.
_BAND = 3.0, 15.0
# From a peak: the blink lies within the first, and the background beyond the second.
_INSIDE, _CLEAR = to_samples(0.15), to_samples(0.5)
# With fewer blinks, what is learned from them is noisy.
ENOUGH_BLINKS = 10
# Seconds after its half depth at which a closing lid peaks in that band.
_CLOSING_PEAK = 0.05


def with_closings(peaks: Floats, closings: Floats) -> Floats:
    """Add the closures' onsets to few blinks, as when someone blinks slowly on purpose."""
    is_enough = len(peaks) >= ENOUGH_BLINKS
    return np.sort(peaks if is_enough else np.append(peaks, closings + _CLOSING_PEAK))


def blink_locked(downsampled: Downsampled, peaks: Floats) -> tuple[float, Floats]:
    """Return the median power at the sorted `peaks` over that elsewhere, and the mean wave."""
    if not len(peaks) or not downsampled.inside.any():
        return np.nan, np.zeros(2 * _INSIDE + 1)
    trace = Trace(downsampled.values, LOW_SFREQ, runs_of(downsampled.inside))
    values = trace.filtered(blinker_kernel(LOW_SFREQ, *_BAND)).values
    at, others = (
        downsampled.index_at(peaks),
        np.flatnonzero(downsampled.inside)[::_INSIDE],
    )
    distance = distance_to(at.astype(float), others)
    # In short trials, little may be far from a blink.
    others = others[distance >= np.minimum(_CLEAR, np.quantile(distance, 0.75))]
    waves, background = (
        windows(values, each, _INSIDE, _INSIDE) for each in (at, others)
    )
    inside, outside = (median((each**2).mean(axis=1)) for each in (waves, background))
    return inside / max(outside, np.finfo(float).tiny ** 0.5), waves.mean(axis=0)

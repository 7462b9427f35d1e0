"""How far each blink's deflection reaches in the unfiltered signal."""

import numpy as np

from .._utils import Floats
from ..signals.downsampling import LOW_SFREQ, Downsampled, to_samples, windows
from .lids import Lids

# The last of each flank hides in the background; these seconds allow for it.
_BEFORE, _AFTER = 0.02, 0.05
# A drift or gaze shift can prolong a stroke, but beyond its half height a flank lasts no
# more than these shares of the blink's width.
_RISE, _FALL = 0.55, 0.95
_BASELINE, _MAX_REBOUND = to_samples(0.5), to_samples(0.8)
# Shares of the blink's height: a second lobe is this deep, and is over when it is this
# shallow. The long dip that an ordinary high-pass leaves stays under a third, and is no lobe.
_DEEP, _SETTLED = 0.4, 0.07


def deflection(blinks: Lids, downsampled: Downsampled) -> tuple[Floats, Floats]:
    """Return the seconds at which each blink starts and ends, tail included."""
    width = blinks.opened - blinks.shut
    start = np.maximum(blinks.start, blinks.shut - _RISE * width)
    end = np.minimum(blinks.end, blinks.opened + _FALL * width)
    end = np.maximum(end, blinks.peak + _rebound_length(blinks, downsampled))
    peak = downsampled.time[blinks.peak]
    return (
        peak + (start - blinks.peak) / LOW_SFREQ - _BEFORE,
        peak + (end - blinks.peak) / LOW_SFREQ + _AFTER,
    )


def _rebound_length(blinks: Lids, downsampled: Downsampled) -> int:
    """Count the samples from the peak to the end of the typical blink's second lobe.

    A steep high-pass gives blinks that lobe; 0 if they have none.
    """
    if not len(blinks):
        return 0
    some = blinks.peak[:: len(blinks) // 200 + 1]
    waves = windows(downsampled.values, some, _BASELINE, _MAX_REBOUND)
    baseline = np.median(waves[:, : _BASELINE // 2], axis=1, keepdims=True)
    template = np.median(waves - baseline, axis=0)[_BASELINE:]
    trough = int(template.argmin())
    if template[trough] > -_DEEP * template[0]:
        return 0
    settled = np.flatnonzero(template[trough:] > -_SETTLED * template[0])
    return trough + int(settled[0]) if settled.size else 0

"""How far each blink's deflection reaches in the unfiltered signal."""

import numpy as np

from .._utils import Ints
from ..signals.coarse import REACH, Coarse
from .bumps import Bumps
from .ranges import first_where, last_where

# The last tenth of each flank hides in the background; these seconds allow for it.
_MARGIN = 0.045
_MAX_REBOUND = 0.8


def deflection(blinks: Bumps, coarse: Coarse) -> tuple[Ints, Ints]:
    """Return the first and last coarse sample of each blink, tail included."""
    y, peak, reach = coarse.values, blinks.peak, coarse.count(REACH)
    start = last_where(
        y, np.less_equal, y[peak] - 0.9 * blinks.rise, peak - reach, peak
    )
    end = first_where(y, np.less_equal, y[peak] - 0.9 * blinks.fall, peak, peak + reach)
    # A drift or gaze shift lowers the foot, but a flank has no such length.
    start = np.maximum(start, np.floor(peak - 3 * (peak - blinks.left)).astype(np.intp))
    end = np.minimum(end, np.ceil(peak + 4 * (blinks.right - peak)).astype(np.intp))
    end = np.maximum(end, peak + rebound_length(blinks, coarse))
    start, end = start - coarse.count(_MARGIN), end + coarse.count(_MARGIN)
    return start.clip(0), end.clip(0, len(y) - 1)


def rebound_length(blinks: Bumps, coarse: Coarse) -> int:
    """Count the samples from the peak to the end of the typical blink's second lobe.

    An amplifier's high-pass gives blinks that lobe; 0 if they have none.
    """
    if not len(blinks):
        return 0
    before = coarse.count(REACH)
    some = blinks.peak[:: len(blinks) // 200 + 1]
    waves = coarse.values[coarse.around(some, REACH, _MAX_REBOUND)]
    baseline = np.median(waves[:, : before // 2], axis=1, keepdims=True)
    template = np.median(waves - baseline, axis=0)[before:]
    trough = int(template.argmin())
    if template[trough] > -0.2 * template[0]:
        return 0
    settled = np.flatnonzero(template[trough:] > -0.07 * template[0])
    return trough + int(settled[0]) if settled.size else 0

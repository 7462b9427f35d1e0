"""Find the deflections that were not counted, but have a blink's size and scalp pattern.

They spoil a trial as a blink does. They are sought in the signal itself, and not among the
rejected candidates, as a method need not list all that it passes over.
"""

from functools import partial

import numpy as np
import pandas as pd

from ..shape.deflections import BLINK_SIZED, MIN_BLINKS, Deflections, middles_of
from ..shape.topography import Scalp
from ..signals.base import Signals
from ..signals.downsampling import Downsampled
from ..signals.segments import covered, segment_of, union
from .base import Detection, bounds_of, no_blink_sized, spans_table
from .cut_blinks import CUT

# Seconds on each side of a peak that a span must hold to cover it.
_PEAK_REACH = 0.04
# The median of so many blinks gives their pattern.
_N_AVERAGED = 25
# The least height inside a long closure, as a share of the typical blink's. The eyes roll
# under closed lids, but what is as high as this may be a blink that a false closure hides.
_IN_CLOSURE = 0.7


def blink_sized(
    detection: Detection, downsampled: Downsampled, signals: Signals
) -> pd.DataFrame:
    """Return their ``onset``, ``duration`` and ``peak_time``, in order."""
    candidates = detection.candidates
    reasons = candidates["reason"].to_numpy()
    spans, closures = bounds_of(candidates), bounds_of(detection.closures)
    counted = np.vstack([spans[reasons == ""], closures])
    if len(counted) < MIN_BLINKS or not downsampled.inside.any():
        return no_blink_sized()
    deflections = Deflections.of(downsampled)
    typical = deflections.typical_height(counted)
    # Frequent blinks inflate the noise, so a peak as high as they are always counts.
    floor = min(deflections.noise_floor, typical)
    peaks, extents = deflections.above(max(BLINK_SIZED * typical, floor))
    times, heights = downsampled.time[peaks], deflections.values[peaks]
    explained = union([counted, spans[reasons == CUT]])
    held = covered(explained, times - _PEAK_REACH, times + _PEAK_REACH)
    is_hidden = segment_of(union([middles_of(closures)]), times) >= 0
    is_new = ~np.isclose(held, 2 * _PEAK_REACH)
    is_new |= is_hidden & (heights > _IN_CLOSURE * typical)
    if is_new.any():
        read = partial(signals.read, np.arange(len(signals.names)))
        scalp = Scalp(read, signals.segments, signals.sfreq)
        some = counted[:: len(counted) // _N_AVERAGED + 1]
        template = scalp.median_map(downsampled.time[deflections.peaks_in(some)])
        is_new[is_new] = [scalp.has_pattern(template, time) for time in times[is_new]]
    # Of the peaks that share a span, the highest stays.
    rows = np.flatnonzero(is_new)[np.argsort(-heights[is_new])]
    rows = rows[np.unique(extents[rows, 0], return_index=True)[1]]
    return spans_table(*extents[rows].T).assign(peak_time=times[rows])

"""Find the deflections that were not counted, but have a blink's size and scalp pattern.

They spoil a trial as a blink does. They are sought in the signal itself, and not among the
rejected candidates, as a method need not list all that it passes over.
"""

import numpy as np
import pandas as pd

from .._utils import Floats, Ints
from ..shape.deflections import BAND, Deflections
from ..signals.base import Signals
from ..signals.coarse import Coarse, coarsen
from ..signals.filters import blinker_kernel, edge_padded
from ..signals.segments import covered, remove_spans, segment_of, union
from .base import Detection, bounds_of, spans_table
from .cut_blinks import CUT

# The least height, as a share of the typical blink's. It leaves a margin under 0.7 for the
# change that another reference or electrode makes.
BLINK_SIZED = 0.6
# The scalp must show half of that height's pattern. A pop on one electrode shows none of it.
_MIN_PATTERN = BLINK_SIZED / 2
# Seconds on each side of a peak that a span must hold to cover it.
_TOP = 0.04
# The median of so many blinks gives their pattern.
_N_AVERAGED = 25


def blink_sized(detection: Detection, coarse: Coarse, signals: Signals) -> pd.DataFrame:
    """Return their ``onset``, ``duration`` and ``peak_time``, in order."""
    candidates = detection.candidates
    reasons = candidates["reason"].to_numpy()
    spans, closures = bounds_of(candidates), bounds_of(detection.closures)
    counted = np.vstack([spans[reasons == ""], closures])
    explained = union([counted, spans[reasons == CUT]])
    found = [np.empty((0, 3))]
    for signal, samples in _signals_in_use(detection, coarse, signals):
        if not len(counted) or not signal.inside.any():
            continue
        deflections = Deflections.of(signal)
        typical = deflections.typical_height(counted)
        peaks, extents = deflections.above(BLINK_SIZED, typical)
        times = signal.time[peaks]
        is_new = covered(explained, times - _TOP, times + _TOP) < 1.99 * _TOP
        is_new &= segment_of(samples, times * signals.sfreq) >= 0
        if is_new.any():
            some = counted[:: len(counted) // _N_AVERAGED + 1]
            blinks = signal.time[deflections.peaks_in(some)]
            shares = _pattern_shares(signals, blinks, times[is_new])
            rows = np.flatnonzero(is_new)[shares >= _MIN_PATTERN]
            rows = rows[np.argsort(-deflections.values[peaks[rows]])]
            found.append(np.column_stack([extents[rows], times[rows]]))
    events = np.vstack(found)
    # Of the peaks that share a span, the highest comes first.
    start, end, peak = events[np.unique(events[:, 0], return_index=True)[1]].T
    return spans_table(start, end).assign(peak_time=peak)


def _signals_in_use(
    detection: Detection, coarse: Coarse, signals: Signals
) -> list[tuple[Coarse, Ints]]:
    """Return the chosen signal and each that replaces it, with the samples that it serves."""
    replaced: dict[tuple[float, ...], list[tuple[int, int]]] = {}
    for start, stop, weights in detection.stand_ins:
        replaced.setdefault(tuple(weights), []).append((start, stop))
    rest, others = np.array([[0, signals.n_times]]), []
    for key, spans in replaced.items():
        others.append((coarsen(signals.trace(np.array(key))), np.array(spans)))
        rest = remove_spans(rest, np.array(spans))
    return [(coarse, rest), *others]


def _pattern_shares(signals: Signals, blinks: Floats, times: Floats) -> Floats:
    """Return how much of the blinks' scalp pattern each moment holds; 1 for a typical blink.

    That is the slope of a least-absolute-deviations fit, which no one channel can sway.
    """
    maps = np.ma.masked_invalid([_scalp_map(signals, time) for time in blinks])
    template = np.ma.median(maps, axis=0).filled(0)
    shares = []
    for time in times:
        heights = _scalp_map(signals, time)
        used = np.isfinite(heights) & (template != 0)
        ratios = heights[used] / template[used]
        order = np.argsort(ratios)
        weights = np.cumsum(np.abs(template[used])[order])
        # With no channel to compare, the size decides alone.
        shares.append(ratios[order][weights >= weights[-1] / 2][0] if used.any() else 1)
    return np.array(shares)


def _scalp_map(signals: Signals, time: float) -> Floats:
    """Return the band-passed value of each signal and of the reference, less their median."""
    kernel, peak = blinker_kernel(signals.sfreq, *BAND), round(time * signals.sfreq)
    first, last = peak - len(kernel) // 2, peak + len(kernel) // 2 + 1
    (segment,) = signals.segments[segment_of(signals.segments, np.array([peak]))]
    start, stop = max(segment[0], first), min(segment[1], last)
    data = signals.read(np.arange(len(signals.names)), start, stop)
    with np.errstate(invalid="ignore"):
        heights = np.append(edge_padded(data, first - start, last - start) @ kernel, 0)
    return heights - np.median(heights[np.isfinite(heights)])

"""Confine a correction to the blinks' traces, as far as the average blink shows them."""

import warnings

import numpy as np
from scipy.signal import firwin

from .._utils import Floats, Ints
from ..signals.filters import apply_kernel
from ..signals.segments import distance_to, intersect, remove_spans, segment_of, union

# Hz below which a blink lies, and the seconds that this low-pass spans.
_LOW_PASS, _KERNEL = 15.0, 0.2
# Seconds from a peak beyond which nothing is changed for its sake, the fade included.
_FURTHEST = np.array([-1.0, 1.5])
# A trace has ended where the average blink stays under this share of its peak.
_ENDED = 0.04
# Seconds that a ringing trace takes to cross zero, and that a blink fills beside its peak.
_CROSSING, _OTHER_BLINK = 0.25, 0.3
_MAX_AVERAGED = 300
# Seconds over which the correction fades in and out.
_FADE = 0.06
# The share of a trace's height from which a step at its end would pass for an artifact.
_STEP = 0.25
# Seconds on each side of a trace that show the level under it, and the fewest that do.
_CONTEXT, _LEAST_FREE = 2.5, 0.2


def smoothed(sources: Floats, segments: Ints, sfreq: float) -> Floats:
    """Leave out muscle and hum, which would be spread to other channels."""
    n_taps = 2 * round(_KERNEL * sfreq / 2) + 1
    kernel = firwin(n_taps, min(_LOW_PASS, 0.45 * sfreq), fs=sfreq)
    return np.array([apply_kernel(row, kernel, segments) for row in sources])


def reach_of(sources: Floats, peaks: Floats, segments: Ints, sfreq: float) -> Floats:
    """Return the seconds from the peak at which the average blink starts and ends."""
    step = max(1, int(sfreq // (2 * _LOW_PASS)))
    lags = np.arange(-int(_CONTEXT * sfreq / step), _CONTEXT * sfreq / step) * step
    centres = np.round(peaks[:: len(peaks) // _MAX_AVERAGED + 1, None] * sfreq)
    samples = (centres + lags).astype(np.intp)
    own = segment_of(segments, centres[:, 0])[:, None]
    holding = segment_of(segments, samples.ravel()).reshape(samples.shape)
    is_seen = (own >= 0) & (holding == own)
    # Other blinks are no part of a wave.
    distance = distance_to(peaks * sfreq, samples)
    is_seen &= (distance > _OTHER_BLINK * sfreq) | (distance >= np.abs(lags) - 1)
    waves = np.where(is_seen, sources.take(samples, axis=1, mode="clip"), np.nan)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        time = np.where(is_seen, lags, np.nan)
        time -= np.nanmean(time, axis=1, keepdims=True)
        drift = np.nansum(waves * time, axis=2) / np.nansum(time**2, axis=1)
        waves -= drift[..., None] * time
        # Medians, as other blinks' tails remain. No trial may reach some lags.
        waves -= np.nanmedian(waves, axis=2, keepdims=True)
        average = np.nanmedian(waves, axis=1)
    size, times = np.linalg.norm(average, axis=0), lags / sfreq
    is_near = (times >= _FURTHEST[0]) & (times <= _FURTHEST[1])
    least = _ENDED * np.nan_to_num(size[is_near]).max()
    shows = np.union1d(times[is_near & ~(size < least)], 0)
    # A lag that stands apart from the blink's own is noise.
    group = np.cumsum(np.diff(shows, prepend=-np.inf) > _CROSSING)
    own_lags = shows[group == group[shows == 0]]
    return np.clip(own_lags[[0, -1]] + np.array([-2, 2]) * _FADE, *_FURTHEST)


def confined(sources: Floats, traces: Ints, segments: Ints, sfreq: float) -> Floats:
    """Return the sources over the level around them inside `traces`, and 0 elsewhere."""
    traces = intersect(union([traces]), segments)
    kept, context = np.zeros_like(sources), round(_CONTEXT * sfreq)
    is_free = np.zeros(sources.shape[1], dtype=bool)
    for start, stop in remove_spans(segments, traces):
        is_free[start:stop] = True
    usual = np.median(sources[:, is_free | ~is_free.any()], axis=1, keepdims=True)
    limits = segments[segment_of(segments, traces[:, 0])]
    for (start, stop), (low, high) in zip(traces, limits, strict=True):
        around = np.arange(max(start - context, low), min(stop + context, high))
        free = around[is_free[around]]
        level = usual
        if len(free) >= _LEAST_FREE * sfreq:
            level = _level(sources, free, start, stop, sfreq)
        # No fade is needed at a gap.
        ramp = (np.arange(stop - start) + 0.5) / (_FADE * sfreq)
        ramp = np.minimum(ramp + (start == low), ramp[::-1] + (stop == high)).clip(0, 1)
        fade = np.sin(np.pi / 2 * ramp) ** 2
        kept[:, start:stop] = (sources[:, start:stop] - level) * fade
    return kept


def _level(sources: Floats, free: Ints, start: int, stop: int, sfreq: float) -> Floats:
    """Return the level under a trace, from the samples `free` around it.

    A line through all of them is the least noisy. Where the gaze or the lids have moved, it
    would leave a step at the trace's ends, so there the nearest samples alone give the line.
    """
    count = int(np.ceil(_LEAST_FREE * sfreq))
    near = np.append(free[free < start][-count:], free[free >= stop][:count])
    wide, local = (_line(sources[:, x], x, start, stop, sfreq) for x in (free, near))
    height = np.abs(sources[0, start:stop] - local[0]).max()
    return local if np.abs(wide[0] - local[0]).max() > _STEP * height else wide


def _line(values: Floats, free: Ints, start: int, stop: int, sfreq: float) -> Floats:
    """Return the line through the samples around a trace; a level if all lie on one side."""
    level, time = values.mean(axis=1, keepdims=True), free - free.mean()
    if min((free < start).sum(), (free >= stop).sum()) < _LEAST_FREE * sfreq:
        return level
    slope = values @ time / (time @ time)
    return level + slope[:, None] * (np.arange(start, stop) - free.mean())

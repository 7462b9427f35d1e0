"""Take electrode faults out of a signal before blinks are sought in it."""

from dataclasses import replace

import numpy as np

from .._utils import Floats, Ints
from .base import Trace
from .segments import lengths_of, remove_spans, runs_of, segment_of, valid_values

# No live electrode holds one value for this many seconds.
DEAD_SECONDS = 2.0
# A pop is a jump of this many times those beside it.
POP_RATIO = 8.0
_DECAY_TIMES = np.geomspace(0.01, 2, 160)


def without_faults(trace: Trace) -> Trace:
    """Cut out dead intervals, and subtract pops and spikes."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(trace.values, append=trace.values[-1])
    flat = runs_of(steps[:-1] == 0)
    flat = flat[lengths_of(flat) >= DEAD_SECONDS * trace.sfreq]
    flat[:, 1] += 1
    trace = replace(trace, segments=remove_spans(trace.segments, flat))
    if not len(trace.segments):
        return trace
    steps[trace.segments[:, 1] - 1] = 0
    usual = np.quantile(np.abs(valid_values(steps, trace.segments)[::7]), 0.9)
    at = np.flatnonzero((steps > 5 * usual) | (steps < -5 * usual))
    at = at[segment_of(trace.segments, at) >= 0]
    at = at[np.abs(steps[at]) > POP_RATIO * _steps_beside(trace, at)]
    return _without_pops(trace, at + 1, steps[at]) if at.size else trace


def _without_pops(trace: Trace, onsets: Ints, sizes: Floats) -> Trace:
    """Subtract each pop: a step that stays, or that decays as the electrode recovers."""
    levelled = _without_steps(trace.values, onsets, sizes)
    stops = trace.segments[segment_of(trace.segments, onsets), 1]
    lags = np.unique(np.linspace(0, 0.6 * trace.sfreq, 32).astype(np.intp))
    recovered = 1 - np.exp(-lags / trace.sfreq / _DECAY_TIMES[:, None])
    decay = np.full(len(onsets), np.inf)
    for pop, (onset, stop, size) in enumerate(zip(onsets, stops, sizes, strict=True)):
        left_over = levelled[np.minimum(onset + lags, stop - 1)] - levelled[onset]
        misfit = np.abs(left_over + size * recovered).sum(axis=1)
        if misfit.min() < 0.3 * np.abs(left_over).sum():
            decay[pop] = _DECAY_TIMES[misfit.argmin()] * trace.sfreq
    fades = np.isfinite(decay)
    del levelled  # As long as the recording, like the copy that follows.
    values = _without_steps(trace.values, onsets[~fades], sizes[~fades])
    for pop in np.flatnonzero(fades).tolist():
        stop = min(onsets[pop] + int(10 * decay[pop]) + 1, stops[pop])
        tail = values[onsets[pop] : stop]
        tail -= sizes[pop] * np.exp(-np.arange(len(tail)) / decay[pop])
    return replace(trace, values=values)


def _without_steps(values: Floats, onsets: Ints, sizes: Floats) -> Floats:
    lengths = np.diff(onsets, prepend=0, append=len(values))
    offsets = np.repeat(np.cumsum(np.append(0, sizes)), lengths)
    return np.subtract(values, offsets, out=offsets)


def _steps_beside(trace: Trace, centres: Ints) -> Floats:
    """Return the size of the steps around each centre.

    A lid needs 40 ms or more to close, and muscle makes many large steps; only an
    electrode makes one step that dwarfs the rest.
    """
    first, stop = trace.segments[segment_of(trace.segments, centres)].T
    window = centres[:, None] + np.arange(-12, 13)
    steps = np.diff(trace.values[window.clip(first[:, None], stop[:, None] - 1)])
    # Up to five may belong to the pop itself, which resampling smears.
    return np.sort(np.abs(steps))[:, -6]

"""Find the blinks that a trial's edge has cut, by their likeness to the whole ones."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._utils import Bools, Floats, Ints, running_median
from ..shape.properties import measure
from ..signals.downsampling import LOW_SFREQ, Downsampled, to_samples, windows
from ..signals.segments import lengths_of, rounded, runs_of
from .base import AT_GAP, Detection

CUT = "cut by the edge of its trial"
# A cut blink is sought in this much of the trial, with its peak up to so far outside it
# and so far inside.
_SEEN, _OUTSIDE, _INSIDE = to_samples(0.5), to_samples(0.2), to_samples(0.25)
# What is seen must correlate with the whole blinks' shape by this, and reach this share
# of their height, at a size between these.
_MIN_FIT, _MIN_SWING, _SIZES = 0.9, 0.22, (0.33, 2.5)
_MIN_WHOLE = 3
# Trials on each side that show the drift.
_NEIGHBOURS = 7


def with_cut_blinks(
    detection: Detection, downsampled: Downsampled, edges: Ints
) -> Detection:
    """Add the cut blinks. One whose peak lies outside its trial gets the reason `CUT`."""
    table, trace = detection.candidates, downsampled.trace
    whole = table[table["reason"] == ""]
    if len(whole) < _MIN_WHOLE:
        return detection
    peaks = whole["peak_time"].to_numpy()
    reach = _SEEN + _OUTSIDE
    shapes = windows(downsampled.values, downsampled.index_at(peaks), reach, reach)
    drift = _drift(downsampled)
    shapes = shapes - drift[downsampled.index_at(peaks), None] * np.arange(
        2 * reach + 1
    )
    template = np.median(shapes - np.median(shapes, axis=1, keepdims=True), axis=0)
    before, after = np.median(
        [peaks - whole["onset"], whole["onset"] + whole["duration"] - peaks], axis=1
    )

    filtered, tables = trace.filtered(), []
    for inward, samples in (1, edges[:-1]), (-1, edges[1:] - 1):
        # A trial's last sample lies one before the stop of its segment.
        samples = samples[np.isin(samples + (inward < 0), trace.segments)]
        edge = samples / trace.sfreq
        depth, fit = _fits(downsampled, drift, edge, template, inward)
        peak = edge + inward * depth / LOW_SFREQ
        # A blink that the method itself found there is not cut.
        inner = np.searchsorted(peaks, edge + inward * _SEEN / LOW_SFREQ / 1.5)
        outer = np.searchsorted(peaks, edge - inward * 1e-6)
        found = (fit >= _MIN_FIT) & (inner == outer)
        foot = peak + (after if inward > 0 else -before)
        start, end = np.sort([edge + (inward < 0) / trace.sfreq, foot], axis=0)
        at = np.where(depth > 0, rounded(peak * trace.sfreq), samples)[found]
        cut = measure(filtered, at, at)[["peak_time", "amplitude"]]
        cut = cut.assign(onset=start[found], duration=(end - start)[found])
        reasons = np.where(depth[found] >= 0, "", CUT)
        tables.append(cut.assign(confidence=fit[found], reason=reasons))
    added = pd.concat(tables)
    superseded = (table["reason"] == AT_GAP) & _peaks_within(table, added)
    candidates = pd.concat([table[~superseded], added])
    candidates = candidates.sort_values("peak_time", ignore_index=True)
    return replace(detection, candidates=candidates)


def _drift(downsampled: Downsampled) -> Floats:
    """Return the steady change a sample, as a ramp looks like a blink's flank.

    A cut blink tilts its own trial, so this is the median of the neighbouring trials'.
    """
    trials, drift = runs_of(downsampled.inside), np.zeros(len(downsampled.values))
    first, last = trials[:, 0], trials[:, 1] - 1
    slopes = (downsampled.slow[last] - downsampled.slow[first]) / (last - first)
    drift[downsampled.inside] = running_median(slopes, _NEIGHBOURS).repeat(
        lengths_of(trials)
    )
    return drift


def _fits(
    downsampled: Downsampled,
    drift: Floats,
    edges: Floats,
    template: Floats,
    inward: int,
) -> tuple[Ints, Floats]:
    """Return how far inside each edge a blink's peak best lies, and how well it fits."""
    at = downsampled.index_at(edges + inward * 0.5 / LOW_SFREQ)
    seen = downsampled.values[at[:, None] + inward * np.arange(_SEEN)]
    seen -= inward * drift[at, None] * np.arange(_SEEN)
    depths = np.arange(-_OUTSIDE, _INSIDE + 1)
    lags = inward * (np.arange(_SEEN) - depths[:, None])
    expected = template[len(template) // 2 + lags]
    a, b = (x - x.mean(axis=1, keepdims=True) for x in (seen, expected))
    power = (b**2).sum(axis=1).clip(np.finfo(np.float32).tiny)
    size = a @ b.T / power
    seen_power = (a**2).sum(axis=1, keepdims=True).clip(np.finfo(float).tiny)
    fit = size * np.sqrt(power / seen_power)
    plausible = (size > _SIZES[0]) & (size < _SIZES[1])
    plausible &= size * np.ptp(expected, axis=1) > _MIN_SWING * np.ptp(template)
    fit = np.where(plausible, fit, 0)
    return depths[fit.argmax(axis=1)], fit.max(axis=1)


def _peaks_within(table: pd.DataFrame, blinks: pd.DataFrame) -> Bools:
    times = table["peak_time"].to_numpy()
    start = np.sort(blinks["onset"].to_numpy())
    end = np.sort((blinks["onset"] + blinks["duration"]).to_numpy())
    return np.searchsorted(start, times, "right") > np.searchsorted(end, times)

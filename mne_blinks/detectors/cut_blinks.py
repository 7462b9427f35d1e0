"""Find the blinks that a trial's edge has cut, by their likeness to the whole ones."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._utils import Floats, Ints
from ..shape.properties import measure
from ..signals.coarse import COARSE_SFREQ, Coarse, count, windows
from .base import AT_GAP, Detection

CUT = "cut by the edge of its trial"
# A cut blink is sought in this much of the trial, with its peak up to so far outside it
# and so far inside.
_SEEN, _OUTSIDE, _INSIDE = count(0.5), count(0.2), count(0.25)
# What is seen must correlate with the whole blinks' shape by this, and reach this share
# of their height, at a size between these.
_MIN_FIT, _MIN_SWING, _SIZES = 0.9, 0.22, (0.33, 2.5)
_MIN_WHOLE = 3


def with_cut_blinks(detection: Detection, coarse: Coarse, edges: Ints) -> Detection:
    """Add the cut blinks. One whose peak lies outside its trial gets the reason `CUT`."""
    table, trace = detection.candidates, coarse.trace
    whole = table[table["reason"] == ""]
    if len(whole) < _MIN_WHOLE:
        return detection
    peaks = whole["peak_time"].to_numpy()
    reach = _SEEN + _OUTSIDE
    shapes = windows(coarse.values, coarse.index_at(peaks), reach, reach)
    template = np.median(shapes - np.median(shapes, axis=1, keepdims=True), axis=0)
    before, after = np.median(
        [peaks - whole["onset"], whole["onset"] + whole["duration"] - peaks], axis=1
    )

    rows = []
    for inward, samples in (1, edges[:-1]), (-1, edges[1:] - 1):
        samples = samples[np.isin(samples + (inward < 0), trace.segments)]
        edge = samples / trace.sfreq
        depth, fit = _fits(coarse, edge, template, inward)
        peak = edge + inward * depth / COARSE_SFREQ
        # A blink that the method itself found there is not cut.
        known = np.searchsorted(peaks, edge + inward * _SEEN / COARSE_SFREQ / 1.5)
        found = (fit >= _MIN_FIT) & (
            known == np.searchsorted(peaks, edge - inward * 1e-6)
        )
        span = np.sort(
            [
                edge + (inward < 0) / trace.sfreq,
                peak + (after if inward > 0 else -before),
            ],
            axis=0,
        )
        at = np.where(depth > 0, np.round(peak * trace.sfreq), samples).astype(np.intp)
        reasons = np.where(depth >= 0, "", CUT)
        cut = measure(trace.filtered(), at[found], at[found])[
            ["peak_time", "amplitude"]
        ]
        columns = {"onset": span[0], "duration": span[1] - span[0], "confidence": fit}
        rows.append(
            cut.assign(
                **{k: v[found] for k, v in (columns | {"reason": reasons}).items()}
            )
        )
    added = pd.concat(rows)
    superseded = (table["reason"] == AT_GAP) & _is_near(
        table["peak_time"].to_numpy(), added
    )
    candidates = pd.concat([table[~superseded], added]).sort_values(
        "peak_time", ignore_index=True
    )
    return replace(detection, candidates=candidates)


def _fits(
    coarse: Coarse, edges: Floats, template: Floats, inward: int
) -> tuple[Ints, Floats]:
    """Return how far inside each edge a blink's peak best lies, and how well it fits."""
    at = coarse.index_at(edges + inward * 0.5 / COARSE_SFREQ)
    seen = coarse.values[at[:, None] + inward * np.arange(_SEEN)]
    depths = np.arange(-_OUTSIDE, _INSIDE + 1)
    expected = template[
        len(template) // 2 + inward * (np.arange(_SEEN) - depths[:, None])
    ]
    a, b = (x - x.mean(axis=1, keepdims=True) for x in (seen, expected))
    power = (b**2).sum(axis=1).clip(np.finfo(np.float32).tiny)
    size = a @ b.T / power
    fit = size * np.sqrt(
        power / (a**2).sum(axis=1, keepdims=True).clip(np.finfo(float).tiny)
    )
    plausible = (size > _SIZES[0]) & (size < _SIZES[1])
    plausible &= size * np.ptp(expected, axis=1) > _MIN_SWING * np.ptp(template)
    fit = np.where(plausible, fit, 0)
    return depths[fit.argmax(axis=1)], fit.max(axis=1)


def _is_near(times: Floats, blinks: pd.DataFrame) -> np.ndarray:
    start = np.sort(blinks["onset"].to_numpy())
    end = np.sort((blinks["onset"] + blinks["duration"]).to_numpy())
    return np.searchsorted(start, times, "right") > np.searchsorted(end, times)

"""Learn the scalp pattern of horizontal saccades, and free their trials once it is gone."""

from typing import Any

import mne
import numpy as np

from .._utils import Floats, warn
from ..result.annotations import replace_spans
from ..result.saccades import DESCRIPTION, Saccades, placed_in
from ..signals.segments import distance_to, rounded, segment_of
from .patterns import Patterns
from .view import View

# Seconds before and after a saccade over which the levels are taken.
_LEVEL = 0.08
# So many saccades settle the pattern, and so many moments between them the background.
_MAX_SACCADES, _N_BACKGROUND = 300, 1500
# Seconds from any saccade at which the background is taken.
_CLEAR = 0.3
# The ridge penalty, as a share of the mean variance. It is up to so many times higher where
# the pattern is weak, so that the filter relies on the channels near the eyes.
_RIDGE, _MAX_PENALTY = 0.05, 10.0


def learn_saccades(
    view: View, types: dict[str, str], saccades: Saccades
) -> Patterns | None:
    """Take the median step of each channel across the saccades, each turned by its sign.

    The sign cancels the brain's response, which is alike for both directions.
    """
    (spans, amplitudes), names = placed_in(saccades, view.inst), list(types)
    every = len(spans) // _MAX_SACCADES + 1
    steps = _steps(view, names, spans[::every]) * np.sign(amplitudes[::every])
    if (count := np.isfinite(steps).any(axis=0).sum()) < 3:
        warn(
            f"{count} saccades are too few to learn from, so the filter leaves saccades."
        )
        return None
    moments = np.linspace(0, view.n_times / view.sfreq, _N_BACKGROUND)
    distances = distance_to(np.sort(spans.mean(axis=1)), moments)
    # In reading, the eyes never rest for that long.
    moments = moments[distances >= np.minimum(_CLEAR, np.median(distances))]
    between = _steps(view, names, moments[:, None] + [0, np.median(np.diff(spans))])
    pattern = np.ma.median(np.ma.masked_invalid(steps), axis=1).filled(0)
    between = np.nan_to_num(between[:, np.isfinite(between).any(axis=0)])
    background = between @ between.T / between.shape[1]
    variances, kinds = background.diagonal().copy(), np.array(list(types.values()))
    for kind in set(kinds[variances > 0]):
        rows = np.flatnonzero((kinds == kind) & (variances > 0))
        shares = np.abs(pattern[rows]) / (np.abs(pattern[rows]).max() or 1)
        background[rows, rows] += (
            _RIDGE * variances[rows].mean() / shares.clip(1 / _MAX_PENALTY)
        )
    return Patterns(pattern[:, None], background)


def remove_saccade_spans(inst: Any) -> None:
    """Delete the spans that :meth:`Saccades.annotate` wrote into a Raw; warn of others."""
    if not isinstance(inst, mne.io.BaseRaw):
        return
    replace_spans(
        inst, np.empty((0, 2)), DESCRIPTION, np.array([[0, np.inf]]), write=False
    )
    if count := np.sum(inst.annotations.description == DESCRIPTION):
        warn(
            f"{count} {DESCRIPTION} spans came from a file or another program, so they stay "
            "and still drop trials. To keep the trials, delete them."
        )


def _steps(view: View, names: list[str], spans: Floats) -> Floats:
    """Return each channel's change of level across each span; NaN at a gap or join."""
    width = round(_LEVEL * view.sfreq)
    samples = rounded(spans * view.sfreq) + np.array([-width, width])
    first, last = (segment_of(view.segments, x) for x in (samples - [0, 1]).T)
    steps = np.full((len(names), len(spans)), np.nan)
    for column in np.flatnonzero((first >= 0) & (first == last)):
        data = view.read(names, *samples[column])
        steps[:, column] = data[:, -width:].mean(axis=1) - data[:, :width].mean(axis=1)
    return steps

"""What a trained classifier sees of each candidate window."""

import numpy as np
import pandas as pd

from ..shape.lids import lids_between, reopening_after
from ..shape.ranges import kurtosis_in
from ..shape.strokes import find_strokes
from ..signals.base import Signals
from ..signals.coarse import COARSE_SFREQ, coarsen, count, windows
from ..signals.repair import repaired
from .auto.choice import Choice, choose_signal
from .candidates import Candidates

_HALF_WINDOW = count(0.5)
# Rises are candidates from this many SDs of the background's speed, and each has a say
# in the typical height that grows with its clarity up to the second.
_MIN_CLARITY, _FULL_SAY = 2.5, 15.0


def find_windows(signals: Signals) -> tuple[Choice, Candidates, pd.DataFrame]:
    """Choose a signal, and describe its deflections free of units, to carry between devices."""
    choice = choose_signal(signals)
    trace = repaired(signals.trace(choice.weights))
    coarse = coarsen(trace)
    rises = find_strokes(coarse)
    rises = rises[(rises.sign > 0) & (rises.clarity > _MIN_CLARITY)]
    fall = reopening_after(coarse, rises.at)
    last_before_its_fall = np.diff(fall, append=np.inf) > 0
    rises = rises[last_before_its_fall]
    lids = lids_between(coarse, rises.at, fall[last_before_its_fall])

    y, half = coarse.values, _HALF_WINDOW
    height = np.minimum(lids.rise, lids.fall).clip(1e-3 * rises.size)
    say = np.minimum(rises.clarity * height / rises.size, _FULL_SAY) ** 4
    order = np.argsort(height)
    typical = height[order][np.cumsum(say[order]) >= say.sum() / 2][:1]
    window = windows(y, lids.peak, half, half)
    slopes = np.diff(window) * COARSE_SFREQ / height[:, None]
    is_top = (slopes[:, :-1] > 0) & (slopes[:, 1:] <= 0)
    is_high = window[:, 1:-1] > (y[lids.peak] - height / 2)[:, None]
    positive = {
        "relative_height": height / typical,
        "clarity": rises.clarity,
        "width": lids.seconds_shut,
        "rise": lids.rise / height,
        "fall": lids.fall / height,
        "closing": lids.closing,
        "reopening": lids.reopening,
        "rising_slope": slopes[:, half // 2 : half].max(axis=1),
        "falling_slope": -slopes[:, half : -half // 3].min(axis=1),
        "kurtosis": kurtosis_in(y, lids.peak - half, lids.peak + half),
        "n_peaks": (is_top & is_high).sum(axis=1),
    }
    features = {name: np.log(values.clip(1e-2)) for name, values in positive.items()}
    return (
        choice,
        Candidates(trace, coarse, lids, signals.run_edges),
        pd.DataFrame(features),
    )

"""What a trained classifier sees of each candidate window."""

import numpy as np
import pandas as pd

from ..shape.lids import lids_between, reopening_after
from ..shape.ranges import kurtosis_in
from ..shape.rises import clarity_of, find_rises, size_of
from ..signals.base import Signals
from ..signals.coarse import COARSE_SFREQ, coarsen, to_coarse, windows
from .auto.choice import Choice, choose_signal
from .candidates import Candidates

_HALF_WINDOW = to_coarse(0.5)
# Each rise has a say in the typical height that grows with its clarity, up to this.
_FULL_SAY = 15.0


def find_windows(signals: Signals) -> tuple[Choice, Candidates, pd.DataFrame]:
    """Choose a signal, and describe its deflections free of units, to carry between devices."""
    choice = choose_signal(signals)
    coarse = coarsen(signals.trace(choice.weights))
    rises = find_rises(coarse)
    fall = reopening_after(coarse, rises)
    last_before_its_fall = np.diff(fall, append=np.inf) > 0
    rises = rises[last_before_its_fall]
    lids = lids_between(coarse, rises, fall[last_before_its_fall])

    y, half, clarity = coarse.values, _HALF_WINDOW, clarity_of(coarse, rises)
    size = np.maximum(size_of(coarse, rises), coarse.velocity[rises])
    height = np.minimum(lids.rise, lids.fall).clip(1e-3 * size)
    say = np.minimum(clarity * np.minimum(height / size, 1), _FULL_SAY) ** 4
    order = np.argsort(height)
    typical = height[order][np.cumsum(say[order]) >= say.sum() / 2][:1]
    window = windows(y, lids.peak, half, half)
    slopes = np.diff(window) * COARSE_SFREQ / height[:, None]
    is_top = (slopes[:, :-1] > 0) & (slopes[:, 1:] <= 0)
    is_high = window[:, 1:-1] > (y[lids.peak] - height / 2)[:, None]
    positive = {
        "relative_height": height / typical,
        "clarity": clarity,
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
    return choice, Candidates(coarse, lids, signals.run_edges), pd.DataFrame(features)

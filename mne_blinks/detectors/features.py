"""What a trained classifier sees of each candidate window."""

import numpy as np
import pandas as pd

from ..shape.ranges import kurtosis_in
from .candidates import Candidates


def window_features(found: Candidates) -> pd.DataFrame:
    """Describe each bump in terms free of units, so that they carry between devices."""
    bumps, coarse = found.verdict.bumps, found.coarse
    y, half = coarse.values, coarse.count(0.5)
    window = y[coarse.around(bumps.peak, 0.5, 0.5)]
    slopes = np.diff(window) * coarse.sfreq / bumps.height[:, None]
    is_top = (slopes[:, :-1] > 0) & (slopes[:, 1:] <= 0)
    is_high = window[:, 1:-1] > (y[bumps.peak] - bumps.height / 2)[:, None]
    positive = {
        "relative_height": bumps.height / found.verdict.typical,
        "clarity": bumps.clarity,
        "width": bumps.width,
        "rise": bumps.rise / bumps.height,
        "fall": bumps.fall / bumps.height,
        "rising_slope": slopes[:, half // 2 : half].max(axis=1),
        "falling_slope": -slopes[:, half : -half // 3].min(axis=1),
        "kurtosis": kurtosis_in(y, bumps.peak - half, bumps.peak + half),
        "n_peaks": (is_top & is_high).sum(axis=1),
        "jump": bumps.jump,
    }
    features = {name: np.log(values.clip(1e-2)) for name, values in positive.items()}
    return pd.DataFrame(features | {"squareness": bumps.squareness, "body": bumps.body})

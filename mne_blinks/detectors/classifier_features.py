"""What a trained classifier sees of each candidate window."""

import numpy as np
import pandas as pd

from ..shape.lids import find_rises, lids_between, reopening_after, size_of, snr_of
from ..shape.ranges import kurtosis_in
from ..signals.base import Signals
from ..signals.downsampling import LOW_SFREQ, downsample, to_samples, windows
from .auto.choice import Choice, choose_signal
from .candidates import Candidates

_HALF_WINDOW = to_samples(0.5)
# Each rise has a say in the typical height that grows with its SNR, up to this.
_FULL_SAY = 15.0


def find_windows(signals: Signals) -> tuple[Choice, Candidates, pd.DataFrame]:
    """Choose a signal, and describe its deflections free of units, to carry between devices."""
    choice = choose_signal(signals)
    downsampled = downsample(signals.trace(choice.weights))
    rises = find_rises(downsampled)
    fall = reopening_after(downsampled, rises)
    last_before_its_fall = np.diff(fall, append=np.inf) > 0
    rises = rises[last_before_its_fall]
    lids = lids_between(downsampled, rises, fall[last_before_its_fall])

    y, half, snr = downsampled.values, _HALF_WINDOW, snr_of(downsampled, rises)
    size = np.maximum(size_of(downsampled, rises), downsampled.velocity[rises])
    height = np.minimum(lids.rise, lids.fall).clip(1e-3 * size)
    say = np.minimum(snr * np.minimum(height / size, 1), _FULL_SAY) ** 4
    order = np.argsort(height)
    typical = height[order][np.cumsum(say[order]) >= say.sum() / 2][:1]
    window = windows(y, lids.peak, half, half)
    slopes = np.diff(window) * LOW_SFREQ / height[:, None]
    is_top = (slopes[:, :-1] > 0) & (slopes[:, 1:] <= 0)
    is_high = window[:, 1:-1] > (y[lids.peak] - height / 2)[:, None]
    positive = {
        "relative_height": height / typical,
        "clarity": snr,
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
        Candidates(downsampled, lids, signals.run_edges),
        pd.DataFrame(features),
    )

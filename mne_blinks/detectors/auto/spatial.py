"""A spatial filter, for caps on which no one electrode shows blinks clearly."""

import numpy as np
from scipy.signal import butter, sosfiltfilt

from ..._utils import Bools, Floats
from ...signals.base import Signals
from ...signals.overview import Overview
from .decode import Attempt, try_signal

# Hz: where blinks are sought, and so where the background must go.
_BAND = (1.0, 7.0)
# The share of the mean variance that is added to each channel's, to steady the inverse.
_SHRINKAGE = 0.0003
# The probability from which an event shapes the filter, which may make a sure blink of it.
_CLOSE_CALL = 0.25
# Seconds from a peak within which the blink is kept out of the background.
_BLINK_REACH = 0.3
_N_ROUNDS, _N_SKEW_STEPS = 2, 20
# With fewer samples than this for each channel, a filter would fit the noise.
_MIN_SAMPLES = 20
# Seconds at the top of a blink's time course from which its scalp pattern is read.
_LAGS = np.array([-0.03, 0, 0.03])


def spatial_attempt(
    overview: Overview, allowed: Bools, best: Attempt, signals: Signals
) -> tuple[Attempt, int] | None:
    """Return the best filter's attempt and its strongest signal, if there is one to try."""
    is_finite = np.isfinite(overview.values).all(axis=1)
    rows = np.flatnonzero(allowed & overview.is_live & is_finite)
    if len(rows) < 3 or len(overview.time) < _MIN_SAMPLES * len(rows):
        return None
    sos = butter(2, _BAND, "bandpass", fs=overview.sfreq, output="sos")
    data = sosfiltfilt(sos, overview.values[rows])

    def tried(weights: Floats, pattern: Floats) -> tuple[Attempt, int]:
        # Scaled so, the sum is as large as the blinks at their strongest electrode.
        strongest = np.abs(pattern).argmax()
        whole = np.zeros(len(overview.values))
        whole[rows] = weights * pattern[strongest] / (weights @ pattern)
        attempt = try_signal(whole, signals.trace(whole), signals.oriented)
        return attempt, int(rows[strongest])

    found = tried(*_most_skewed(data))
    seed = max(found[0], best, key=lambda attempt: attempt.adjusted_score)
    for _ in range(_N_ROUNDS):
        if (matched := _matched(data, overview.time, seed)) is None:
            break
        refined = tried(*matched)
        seed, found = (
            refined[0],
            max(found, refined, key=lambda pair: pair[0].adjusted_score),
        )
    return found


def _covariance(data: Floats) -> Floats:
    covariance = data @ data.T / data.shape[1]
    return covariance + _SHRINKAGE * np.diag(covariance).mean() * np.eye(len(data))


def _matched(data: Floats, time: Floats, seed: Attempt) -> tuple[Floats, Floats] | None:
    """Return the weights that pass the seed's blinks with least else, and their pattern."""
    result = seed.result
    likely = result.probability > _CLOSE_CALL
    peaks = result.peak_times[likely]
    reach = np.searchsorted(peaks, time + _BLINK_REACH)
    between = reach == np.searchsorted(peaks, time - _BLINK_REACH)
    if not peaks.size or between.sum() < _MIN_SAMPLES * len(data) / 2:
        return None
    tops = data.take(np.searchsorted(time, peaks[:, None] + _LAGS), axis=1, mode="clip")
    pattern = tops.mean(axis=2) @ result.probability[likely]
    return np.linalg.solve(_covariance(data[:, between]), pattern), pattern


def _most_skewed(data: Floats) -> tuple[Floats, Floats]:
    """Return the weights of the most skewed sum near the plain mean, and its pattern."""
    covariance = _covariance(data)
    weights = np.ones(len(data))
    for _ in range(_N_SKEW_STEPS):
        source = weights @ data
        # The cap keeps one pop from being the most skewed source of all.
        pattern = data @ np.minimum((source / source.std()) ** 2, 25)
        weights = np.linalg.solve(covariance, pattern)
    return weights, pattern

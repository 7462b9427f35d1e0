"""The real-time wavelet method of Salinas, Schachter and Miranda.

``bior1.3`` is antisymmetric, so its coefficients measure speed: a blink is a peak, as the lid
closes, and then a trough.
"""

from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
import pywt

from .._utils import Floats
from ..signals.downsampling import LOW_SFREQ, to_samples
from .live import Live
from .online.features import Inputs, Past
from .online.network import DELAYS
from .online.samples import STEP
from .online.stream import Classifier

# Seconds that the wavelet's two main lobes span, at each of the paper's 8 scales.
_SCALES = np.linspace(0.08, 0.2, 8)
# Samples by which the coefficients lag.
_LAG = to_samples(0.08)
# Coefficients under this many SDs of the background are zeroed. The paper normalises each
# half second alone, which makes noise look like blinks.
_SMALL = 1.5
# A blink's rise reaches so many SDs of the background's speed and this share of a typical
# one, and it falls by this share of its rise.
_CLEAR, _SHARE, _FALL = 18.0, 0.4, 0.5
# The typical rise is the third highest of so many, which two artifacts do not move.
_N_KEPT, _RANK = 16, -3
# Samples from a rise's foot to its steepest point.
_FOOT = to_samples(0.12)
# How steeply the confidence rises through those limits.
_STEEPNESS = 4


@dataclass(frozen=True, kw_only=True)
class Wavelet(Live):
    """The causal wavelet method of Salinas, Schachter and Miranda.

    It finds in a recording what ``OnlineDetector(method="wavelet")`` finds live, and is
    otherwise like :class:`Live`.

    Parameters
    ----------
    sensitivity : float
        From 0 to 1; higher takes smaller and fainter blinks.
    """

    def _classifier(self) -> type[Classifier]:
        return WaveletClassifier


class WaveletClassifier:
    """Read signals side by side, in place of the live network."""

    # An early look must be surer, and so must a first blink.
    thresholds = np.maximum([0.9, 0.9, 0.8, 0.7, 0.6, 0.5], [[0.0], [0.9]])

    def __init__(self, n_signals: int) -> None:
        self._changes = Past(2 * _LAG + 1, n_signals)
        self._sums = Past(DELAYS[-1] - _LAG + _FOOT + 1, n_signals)
        self._rises, self._latest = np.zeros((n_signals, _N_KEPT)), np.zeros(n_signals)

    def push(self, inputs: Inputs) -> Floats:
        """Return probabilities as ``Network.push`` does; those of closures are zero."""
        noise = inputs.scales.noise
        coefficients = _kernels() @ self._changes.windows(inputs.changes)
        coefficients *= np.abs(coefficients) > _SMALL * noise[:, None]
        sums = reduce(np.add, coefficients.swapaxes(0, 1)) / len(_SCALES)
        # Steps by signals by how long ago; and how much higher than now the signal was.
        speed = self._sums.windows(sums)[STEP - 1 :: STEP, ::-1].swapaxes(1, 2)
        level, at = -speed.cumsum(axis=2), DELAYS - _LAG
        fall = np.maximum.accumulate(level.clip(0), 2)[..., at]
        rise = fall - level[..., at + _FOOT]
        is_steep = 2 * speed[..., at] > np.maximum.accumulate(speed, 2)[..., at + _FOOT]
        rise *= is_steep & (fall > _FALL * rise) & (rise > 0)
        clear = np.fmin(_CLEAR * noise[STEP - 1 :: STEP], np.inf)
        least = np.maximum(clear, _SHARE * self._typical(rise[..., -2], clear))
        odds = (rise / least[..., None]) ** _STEEPNESS
        probabilities = np.zeros((*odds.shape, 3))
        probabilities[..., 0] = odds / (1 + odds)
        return probabilities

    def _typical(self, rise: Floats, clear: Floats) -> Floats:
        """Return the typical rise so far at each step. A signal that fails forgets it."""
        before, self._latest = np.vstack([self._latest, rise[:-1]]), rise[-1]
        typical = np.tile(np.sort(self._rises)[:, _RANK], (len(rise), 1))
        is_new, is_lost = (rise > clear) & (before == 0), np.isinf(clear)
        for step, signal in np.argwhere(is_new | is_lost).tolist():
            rises = self._rises[signal]
            rises[:] = np.append(rises[1:], rise[step, signal]) * is_new[step, signal]
            typical[step:, signal] = np.sort(rises)[_RANK]
        return typical


@cache
def _kernels() -> Floats:
    """Return a row for each scale: on a signal's changes, the wavelet acts as its integral."""
    integral, _, x = pywt.integrate_wavelet("bior1.3")
    times = np.arange(-_LAG, _LAG + 1) / LOW_SFREQ
    centre = x[np.abs(integral).argmax()]
    rows = np.interp(times / _SCALES[:, None] + centre, x, integral)
    return rows / rows.sum(axis=1, keepdims=True)

"""The wavelet transform of a stream, one step at a time.

``bior1.3`` is antisymmetric, so its coefficients measure speed: the lid's closing and
its reopening are two strokes of opposite sign.
"""

from functools import lru_cache

import numpy as np
import pywt

from ..._utils import Floats

# Steps a second, at least, where the sampling rate allows.
_STEP_RATE = 60.0
# Seconds that the wavelet's two main lobes span, at each of the paper's 8 scales.
_SCALES = np.linspace(0.04, 0.12, 8)
# The transform looks this many seconds ahead, and so lags by as much.
_LAG = 0.07
# Half the length of the low-pass, whose first null lies on 50 Hz, and of the level's.
_LOW_PASS, _SMOOTHING = 0.02, 0.045
# Coefficients under this many SDs of their background are zeroed.
_THRESHOLD = 1.5
_NOISE_SECONDS, _NOISE_REFRESH, _WARM_UP = 10.0, 0.25, 0.2


class Strokes:
    """Turn windows of samples, `hop` apart, into a level and a thresholded speed."""

    def __init__(self, sfreq: float) -> None:
        self.hop = max(1, int(sfreq // _STEP_RATE))
        self.rate = sfreq / self.hop
        self._kernels = _kernels(sfreq)
        self.length = self._kernels.shape[1]
        self._history = np.empty((round(_NOISE_SECONDS * self.rate), len(_SCALES)))
        self._refresh = round(_NOISE_REFRESH * self.rate)
        self.forget()

    def forget(self) -> None:
        """Learn the background anew."""
        self._n_seen = 0
        self._limits = np.full(len(_SCALES), np.inf)
        self.noise = np.inf

    def step(self, window: Floats) -> tuple[float, float, bool]:
        """Return the level and speed at the window's centre, and whether it is flat."""
        # Without its offset a flat window gives exactly zero.
        offset = window[-1]
        response = self._kernels @ (window - offset)
        level, speeds = float(response[-1] + offset), response[:-1]
        if level != level or not response[0]:
            return level, 0.0, level == level
        sizes = np.abs(speeds, out=self._history[self._n_seen % len(self._history)])
        self._n_seen += 1
        if self._n_seen % self._refresh == 0:
            self._learn()
        return level, float(speeds @ (sizes > self._limits)) / len(_SCALES), False

    def _learn(self) -> None:
        """Estimate the background from a low quantile, which blinks do not move."""
        seen = self._history[: self._n_seen]
        rank = int(0.3 * len(seen))
        # Three tenths of a Gaussian lie within 0.385 SDs.
        sds = np.partition(seen, rank, axis=0)[rank] / 0.385
        # A short look may have caught a lull.
        sds *= 1 + _WARM_UP * self.rate / len(seen)
        self._limits, self.noise = _THRESHOLD * sds, float(sds.mean())


@lru_cache(maxsize=8)
def _kernels(sfreq: float) -> Floats:
    """Return a row for each scale, in volts a second, and one that smooths."""
    half = round(_LAG * sfreq)
    times = np.arange(-half, half + 1) / sfreq
    integral, _, x = pywt.integrate_wavelet("bior1.3")
    centre = x[np.abs(integral).argmax()]
    # Differences of the integral sample the wavelet without aliasing at any rate.
    edges = np.append(times, times[-1] + 1 / sfreq) - 0.5 / sfreq
    rows = []
    for scale in _SCALES:
        wavelet = np.diff(np.interp(edges / scale + centre, x, integral))
        wavelet[np.abs(times) > _LAG - _LOW_PASS / 2] = 0
        wavelet = np.convolve(wavelet, _hann(times, _LOW_PASS), "same")
        wavelet -= wavelet[::-1]
        rows.append(wavelet / (wavelet @ times))
    return np.array([*rows, _hann(times, _SMOOTHING)])


def _hann(times: Floats, reach: float) -> Floats:
    weights = np.cos(np.pi / 2 * (times / reach).clip(-1, 1)) ** 2
    return weights / weights.sum()

"""The wavelet transform of a stream, one step at a time.

``bior1.3`` is antisymmetric, so its coefficients measure speed: the lid's closing and
its reopening are two strokes of opposite sign.
"""

from functools import lru_cache

import numpy as np
import pywt

from ..._utils import Bools, Floats, median

# Steps a second, at least, where the sampling rate allows.
_STEP_RATE = 60.0
# Seconds that the wavelet's two main lobes span, at each of the paper's 8 scales.
_SCALES = np.linspace(0.04, 0.12, 8)
# The transform looks this many seconds ahead, and so lags by as much.
_LAG = 0.07
# Half the length of the low-pass, whose first null lies on 50 Hz, and of the level's.
_LOW_PASS, _SMOOTHING = 0.02, 0.045
_MAINS = (50.0, 60.0)
# Coefficients under this many SDs of their background are zeroed.
_THRESHOLD = 1.5
_NOISE_SECONDS, _NOISE_REFRESH, _WARM_UP = 10.0, 0.25, 0.2
_RECENT, _RIPPLE_ALLOWANCE = 0.5, 2.0
# Blocks of one refresh each: more than a triple blink fills.
_LATEST, _LULL = 7, 2.0


class Strokes:
    """Turn windows of samples, `hop` apart, into a level and a thresholded speed."""

    def __init__(self, sfreq: float) -> None:
        self.hop = max(1, int(sfreq // _STEP_RATE))
        self.rate = sfreq / self.hop
        self._kernels = _kernels(sfreq)
        self.length = self._kernels.shape[1]
        self._refresh = round(_NOISE_REFRESH * self.rate)
        # The size of each scale's coefficient, and then of the ripple.
        self._history = np.empty(
            (round(_NOISE_SECONDS / _NOISE_REFRESH) * self._refresh, len(_SCALES) + 1)
        )
        self.forget()

    def forget(self) -> None:
        """Learn the background anew."""
        self._n_seen = 0
        self._limits = np.full(len(_SCALES) + 1, np.inf)
        self._noise = self._ripple = np.inf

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

    def background(self) -> float:
        """Return the SD of the speed without blinks.

        The slow estimate lags when the signal turns noisy, or comes back from a lull.
        The ripple shows that at once, and a smooth blink hardly adds to it.
        """
        steps = np.arange(
            max(0, self._n_seen - round(_RECENT * self.rate)), self._n_seen
        )
        if not len(steps):
            return np.inf
        # Half of a Gaussian lies within 0.674 SDs.
        recent = median(self._history[steps % len(self._history), -1]) / 0.674
        return self._noise * max(1.0, recent / self._ripple - _RIPPLE_ALLOWANCE)

    def _learn(self) -> None:
        """Estimate the background from a low quantile, which blinks do not move."""
        blocks = self._history[: self._n_seen].reshape(
            -1, self._refresh, len(self._limits)
        )
        seen = blocks[~self._lulls(blocks)].reshape(-1, len(self._limits))
        rank = int(0.3 * len(seen))
        # Three tenths of a Gaussian lie within 0.385 SDs.
        sds = np.partition(seen, rank, axis=0)[rank] / 0.385
        # A short look may have caught a lull.
        sds *= 1 + _WARM_UP * self.rate / len(seen)
        self._limits[:-1] = _THRESHOLD * sds[:-1]
        self._noise, self._ripple = float(sds[:-1].mean()), float(sds[-1]) or np.inf

    def _lulls(self, blocks: Floats) -> Bools:
        """Tell which blocks are far quieter than most, or than all of the latest.

        A loose or railed electrode would otherwise make plain EEG look like blinks.
        """
        # Frequent blinks raise the slowest scale, but not the ripple: a lull lacks both.
        sizes = np.sort(blocks[:, :, -2:], axis=1)[:, self._refresh // 2]
        rows = self._n_seen // self._refresh - 1 - np.arange(_LATEST)
        latest = sizes.take(rows, axis=0, mode="wrap").min(axis=0)
        usual = np.maximum(np.sort(sizes, axis=0)[len(sizes) // 2], latest)
        return np.logical_and.reduce(_LULL * sizes < usual, axis=1)


@lru_cache(maxsize=8)
def _kernels(sfreq: float) -> Floats:
    """Return a row for each scale, in volts a second; one for the ripple; one that smooths."""
    half = round(_LAG * sfreq)
    times = np.arange(-half, half + 1) / sfreq
    integral, _, x = pywt.integrate_wavelet("bior1.3")
    centre = x[np.abs(integral).argmax()]
    # Differences of the integral sample the wavelet without aliasing at any rate.
    edges = np.append(times, times[-1] + 1 / sfreq) - 0.5 / sfreq
    hum = np.sin(2 * np.pi * np.outer(times, [f for f in _MAINS if f < sfreq / 2]))
    rows = []
    for scale in _SCALES:
        wavelet = np.diff(np.interp(edges / scale + centre, x, integral))
        wavelet[np.abs(times) > _LAG - _LOW_PASS / 2] = 0
        wavelet = np.convolve(wavelet, _hann(times, _LOW_PASS), "same")
        wavelet -= wavelet[::-1]
        # Dry electrodes pick up more hum than the low-pass alone would stop.
        wavelet -= hum @ np.linalg.lstsq(hum, wavelet, rcond=None)[0]
        rows.append(wavelet / (wavelet @ times))
    return np.array([*rows, rows[0] - rows[2], _hann(times, _SMOOTHING)])


def _hann(times: Floats, reach: float) -> Floats:
    weights = np.cos(np.pi / 2 * (times / reach).clip(-1, 1)) ** 2
    return weights / weights.sum()

"""The wavelet transform of a stream, on steps that do not depend on how samples arrive.

``bior1.3`` is antisymmetric, so its coefficients measure speed: the lid's closing and
its reopening are two strokes of opposite sign.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pywt

from ..._utils import Floats

# Steps a second, at least, where the sampling rate allows.
_STEP_RATE = 50.0
# Seconds that the wavelet's two main lobes span, at each of the paper's 8 scales.
_SCALES = np.linspace(0.06, 0.13, 8)
# Seconds by which the speed lags the newest sample, and by which the level does.
_SPEED_LAG, LEVEL_LAG = 0.07, 0.03
# Half the length of the low-pass, whose first null lies on 50 Hz.
_LOW_PASS = 0.02
_MAINS, _MUSCLE = (50.0, 60.0), 28.0
# Coefficients under this many SDs of their background are zeroed.
_THRESHOLD = 1.2
# The background is learned from blocks of so many steps, and follows so many of them.
_BLOCK, _N_BLOCKS, _N_LATEST = 16, 32, 5
# Seconds: a loss this short is bridged, and a signal that is flat for longer has failed.
# A clipped blink is flat only briefly.
_BRIDGED, _MAX_FLAT = 0.05, 0.4


class Transform:
    """Turn samples into each channel's speed, level and muscle, once a step.

    Attributes
    ----------
    history : ndarray, shape (2, n_channels, n_steps)
        The level and the muscle at recent steps, from step number `first`.
    noise : list of float
        The SD of each channel's speed between eye events; infinite until it is known.
    """

    def __init__(
        self, sfreq: float, n_channels: int, seconds_kept: float = 3.0
    ) -> None:
        self.sfreq, self.hop = sfreq, max(1, int(sfreq // _STEP_RATE))
        self.rate, self.n_times, self.first = sfreq / self.hop, 0, 0
        self._kernels = _kernels(sfreq)
        # The steps by which a moment shows in the level before it does in the speed.
        self.lead = round((_SPEED_LAG - LEVEL_LAG) * self.rate)
        self._kept = round(seconds_kept * self.rate)
        self.history = np.full((2, n_channels, 2 * self._kept + _BLOCK), np.nan)
        length = len(self._kernels)
        self._samples = np.full((length, n_channels), np.nan)
        self._windows = self.hop * np.arange(_BLOCK)[:, None] + np.arange(-length, 0)
        self._sizes = np.full((_BLOCK, n_channels, len(_SCALES)), np.nan)
        self._blocks = np.full((_N_BLOCKS, n_channels, len(_SCALES)), np.nan)
        self._limits = np.full((n_channels, len(_SCALES)), np.inf)
        self._n_missing, self._n_flat = np.zeros((2, n_channels), np.intp)
        self._is_sound, self.noise = False, [np.inf] * n_channels

    def time_of(self, step: float) -> float:
        """Return the seconds that the level of a step describes."""
        return (step * self.hop - 1 - round(LEVEL_LAG * self.sfreq)) / self.sfreq

    def run(self, chunk: Floats) -> Iterator[tuple[int, list[float]]]:
        """Yield each new step's number and speeds; NaN where a channel has failed.

        `chunk` has one row a sample. Step ``k`` ends on sample ``k * hop``, from 1.
        """
        length, seen = len(self._samples), self.n_times
        samples = np.concatenate([self._samples, self._bridged(chunk)])
        self._samples, self.n_times = samples[-length:].copy(), seen + len(chunk)
        step, stop = seen // self.hop + 1, self.n_times // self.hop + 1
        while step < stop:
            count = min(stop - step, _BLOCK - step % _BLOCK)
            windows = samples[self._windows[:count] + (step * self.hop - seen + length)]
            yield from enumerate(self._advance(step, windows), step)
            step += count
            if step % _BLOCK == 0:
                self._learn(step // _BLOCK)

    def skip(self, n_samples: int) -> None:
        """Break the signal here, and move the clock past samples that never came."""
        self._samples.fill(np.nan)
        self._sizes.fill(np.nan)
        self.n_times += n_samples

    def forget(self, channels: list[int]) -> None:
        """Learn the background of some channels anew."""
        self._blocks[:, channels] = np.nan

    def _bridged(self, chunk: Floats) -> Floats:
        """Hold each channel's last value over the start of a run of missing samples."""
        finite = np.isfinite(chunk)
        if finite.all():
            self._n_missing *= not len(chunk)
            return chunk
        index = np.arange(len(chunk))[:, None]
        last = np.maximum.accumulate(np.where(finite, index, -1 - self._n_missing))
        held = np.where(
            last >= 0, np.take_along_axis(chunk, last.clip(0), 0), self._samples[-1]
        )
        self._n_missing = index[-1] - last[-1]
        return np.where(index - last <= _BRIDGED * self.sfreq, held, np.nan)

    def _advance(self, step: int, windows: Floats) -> list[list[float]]:
        # Without its offset a flat window gives exactly zero. Every step is a product of
        # the same shape, so its rounding does not depend on how many come at once.
        offset, count = windows[:, -1:], len(windows)
        response = (windows - offset).swapaxes(1, 2) @ self._kernels
        if (end := step - self.first + count) > self.history.shape[2]:
            kept = self.history[..., end - count - self._kept : end - count].copy()
            self.first, end = step - self._kept, self._kept + count
            self.history[..., : kept.shape[2]] = kept
        response[..., -2] += offset[:, 0]
        self.history[..., end - count : end] = response[..., -2:].T
        coefficients, at = response[..., :-2], step % _BLOCK
        sizes = np.abs(coefficients, out=self._sizes[at : at + count])
        speeds = np.add.reduce(coefficients * (sizes > self._limits), 2) / len(_SCALES)
        if (is_sound := sizes.min() > 0) < 1 or not self._is_sound:
            for row, is_flat in zip(speeds, sizes[..., 0] == 0, strict=True):
                self._n_flat = (self._n_flat + 1) * is_flat
                row[self._n_flat > _MAX_FLAT * self.rate] = np.nan
        self._is_sound = is_sound
        return speeds.tolist()

    def _learn(self, block: int) -> None:
        """Estimate the background from low quantiles, which blinks do not move."""
        # Three tenths of a Gaussian lie within 0.385 SDs.
        quiet = np.sort(self._sizes, axis=0)[int(0.3 * _BLOCK)] / 0.385
        self._blocks[block % _N_BLOCKS] = np.where(quiet > 0, quiet, np.nan)
        ordered = np.sort(self._blocks, axis=0)
        n_known = (ordered[..., 0] > 0).sum(axis=0)
        usual = ordered[n_known // 2, np.arange(len(n_known))]
        # After the lull of a loose electrode, plain EEG must not look like blinks.
        latest = self._blocks.take(
            range(block + 1 - _N_LATEST, block + 1), 0, mode="wrap"
        )
        sds = np.fmin(np.fmax(usual, latest.min(axis=0)), np.inf)
        self._limits, self.noise = _THRESHOLD * sds, sds.mean(axis=1).tolist()


@lru_cache(maxsize=8)
def _kernels(sfreq: float) -> Floats:
    """Return a column for each scale, in volts a second; one for the level; one for muscle."""
    half = round(_SPEED_LAG * sfreq)
    times = np.arange(-half, half + 1) / sfreq
    integral, x = _wavelet()
    centre = x[np.abs(integral).argmax()]
    # Differences of the integral sample the wavelet without aliasing at any rate.
    edges = np.append(times, times[-1] + 1 / sfreq) - 0.5 / sfreq
    hum = np.sin(2 * np.pi * np.outer(times, [f for f in _MAINS if f < sfreq / 2]))
    columns = []
    for scale in _SCALES:
        wavelet = np.diff(np.interp(edges / scale + centre, x, integral))
        wavelet[np.abs(times) > _SPEED_LAG - _LOW_PASS / 2] = 0
        wavelet = np.convolve(wavelet, _hann(times, _LOW_PASS), "same")
        wavelet -= wavelet[::-1]
        # Dry electrodes pick up more hum than the low-pass alone would stop.
        wavelet -= hum @ np.linalg.lstsq(hum, wavelet, rcond=None)[0]
        columns.append(wavelet / (wavelet @ times))
    late = times - times[-1] + round(LEVEL_LAG * sfreq) / sfreq
    level = _hann(late, LEVEL_LAG + 0.5 / sfreq)
    muscle = level * np.sin(2 * np.pi * min(_MUSCLE, 0.4 * sfreq) * late)
    return np.column_stack([*columns, level, muscle])


@lru_cache(maxsize=1)
def _wavelet() -> tuple[Floats, Floats]:
    integral, _, x = pywt.integrate_wavelet("bior1.3")
    return integral, x


def _hann(times: Floats, reach: float) -> Floats:
    weights = np.cos(np.pi / 2 * (times / reach).clip(-1, 1)) ** 2
    return weights / weights.sum()

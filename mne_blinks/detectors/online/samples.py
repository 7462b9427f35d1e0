"""Bring a stream down to the network's rate, in a way that chunks do not change."""

from functools import lru_cache

import numpy as np

from ..._utils import Bools, Floats, Ints
from ...signals.downsampling import LOW_SFREQ, MAINS, to_samples

# Samples at 50 Hz in a step, which is how often the detector decides: every 40 ms.
STEP = 2
# Seconds by which the smoothing lags: the least that takes out hum at 50 Hz.
_LAG = 0.02
_MUSCLE = 30.0
# Samples at 50 Hz fall between the stream's, so kernels are shifted by so many fractions.
_N_SHIFTS = 32
# Seconds: a loss this short is bridged, and a signal that is flat for longer has failed.
# A clipped blink is flat only briefly.
_BRIDGED, _MAX_FLAT = 0.05, to_samples(0.4)


class Downsampler:
    """Turn samples into each channel's change and muscle at 50 Hz; NaN where it has failed."""

    def __init__(self, sfreq: float, n_channels: int) -> None:
        self.sfreq, self.n_times, self.n_downsampled = sfreq, 0, 0
        self._kernels, self._stride = _kernels(sfreq), sfreq / LOW_SFREQ
        self._window = np.arange(-self._kernels.shape[2], 0)
        n_kept = len(self._window) + int(STEP * self._stride) + 2
        self._samples = np.full((n_kept, n_channels), np.nan)
        self._n_missing, self._n_flat = np.zeros((2, n_channels), np.intp)

    def time_of(self, position: float) -> float:
        """Return the seconds that a sample at 50 Hz describes."""
        return position / LOW_SFREQ - int(_LAG * self.sfreq) / self.sfreq

    def known_at(self, position: int) -> float:
        """Return the seconds of signal that it takes to make a sample at 50 Hz."""
        return float(np.ceil(position * self._stride) + 1) / self.sfreq

    def push(self, chunk: Floats) -> Floats:
        """Return the steps that some samples complete, as (time, change or muscle, channel)."""
        samples = np.concatenate([self._samples, self._bridged(chunk)])
        self._samples = samples[len(chunk) :].copy()
        self.n_times += len(chunk)
        positions = np.arange(self.n_downsampled, self._n_complete()) * self._stride
        self.n_downsampled += len(positions)
        newest = np.ceil(positions)
        shifts = ((newest - positions) * _N_SHIFTS).astype(np.intp)
        rows = newest.astype(np.intp)[:, None] + (len(samples) - self.n_times)
        windows = (samples[1:] - samples[:-1])[rows + self._window]
        # Each is a product of one shape, so its rounding does not depend on their number.
        downsampled = self._kernels[shifts] @ windows
        if not downsampled.all() or self._n_flat.any():
            is_dead = _runs(downsampled[:, 0] == 0, self._n_flat) > _MAX_FLAT
            downsampled[:, 0][is_dead] = np.nan
        return downsampled

    def cut(self, n_samples: int = 0) -> None:
        """Break the signal here, and move the clock past samples that never came."""
        self._samples.fill(np.nan)
        self.n_times += n_samples
        self.n_downsampled = self._n_complete()

    def _n_complete(self) -> int:
        n_downsampled = int((self.n_times - 1) / self._stride) + 2
        while (n_downsampled - 1) * self._stride > self.n_times - 1:
            n_downsampled -= 1
        return n_downsampled - n_downsampled % STEP

    def _bridged(self, chunk: Floats) -> Floats:
        """Hold each channel's last value over the start of a run of missing samples."""
        if (is_finite := np.isfinite(chunk)).all() and not self._n_missing.any():
            return chunk
        ages = _runs(~is_finite, self._n_missing)
        sources = (np.arange(1, len(chunk) + 1)[:, None] - ages).clip(0)
        held = np.take_along_axis(np.vstack([self._samples[-1], chunk]), sources, 0)
        return np.where(ages <= _BRIDGED * self.sfreq, held, np.nan)


def _runs(holds: Bools, so_far: Ints) -> Ints:
    """Count for how many rows each column has held, going on from and updating `so_far`."""
    rows = np.arange(len(holds))[:, None]
    lengths = rows - np.maximum.accumulate(np.where(holds, -1 - so_far, rows))
    so_far[:] = lengths[-1] if len(lengths) else so_far
    return lengths


@lru_cache(maxsize=8)
def _kernels(sfreq: float) -> Floats:
    """Return weights on the differences between samples: (shift, change or muscle, time)."""
    half, stride = int(_LAG * sfreq), sfreq / LOW_SFREQ
    bump = np.cos(np.pi / 2 * np.arange(-half, half + 1) / (_LAG * sfreq)) ** 2
    hums = [hum for hum in MAINS if 2 * hum <= sfreq]
    smooth = _deaf_to(bump, hums, sfreq)
    box = (stride - np.arange(np.ceil(stride))).clip(0, 1)[::-1]
    change = np.convolve(smooth / smooth.sum(), box)
    # Radians a sample. Differences are smaller than a wave by about so much.
    pace = 2 * np.pi * min(_MUSCLE / sfreq, 0.4)
    burst = change / stride / pace * np.cos(pace * np.arange(len(change)))
    both = np.array([change, 2 * _deaf_to(burst, [0, *hums], sfreq)])
    shifts = (np.arange(_N_SHIFTS)[:, None, None] + 0.5 * (stride % 1 > 0)) / _N_SHIFTS
    now, before = np.pad(both, [(0, 0), (1, 0)]), np.pad(both, [(0, 0), (0, 1)])
    return (1 - shifts) * now + shifts * before


def _deaf_to(kernel: Floats, freqs: list[float], sfreq: float) -> Floats:
    """Change a kernel as little as makes it ignore some frequencies."""
    phases = 2 * np.pi * np.outer(np.arange(len(kernel)) / sfreq, freqs)
    waves = np.hstack([np.cos(phases), np.sin(phases)])
    return kernel - waves @ np.linalg.lstsq(waves, kernel, rcond=1e-6)[0]

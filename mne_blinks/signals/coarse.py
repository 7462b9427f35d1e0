"""A smooth, slow copy of a signal, in which blinks are cheap to find."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._utils import Bools, Floats, Ints
from .base import Trace
from .filters import edge_padded

# A blink holds next to nothing above 15 Hz.
COARSE_SFREQ = 50.0
# SDs of Gaussian kernels, in seconds: one keeps a blink's shape, one also removes alpha.
SMOOTHING, SLOW_SMOOTHING = 0.02, 0.03
# Seconds of padding around each segment; no search for a blink reaches further.
REACH = 0.5


@dataclass(frozen=True)
class Coarse:
    """A trace's segments at 50 to 100 Hz, each padded with its end values."""

    values: Floats
    slow: Floats
    sfreq: float
    source: Ints
    inside: Bools

    def flipped(self) -> "Coarse":
        """Return the signal upside down."""
        return replace(self, values=-self.values, slow=-self.slow)

    def count(self, seconds: float) -> int:
        """Convert seconds to samples."""
        return round(seconds * self.sfreq)

    def around(self, centres: Ints, before: float, after: float) -> Ints:
        """Return the samples of a window around each centre, one row each."""
        lags = np.arange(-self.count(before), self.count(after) + 1)
        return (centres[:, None] + lags).clip(0, len(self.values) - 1)


def decimation(sfreq: float) -> int:
    """Return the largest factor that keeps at least COARSE_SFREQ."""
    return max(1, int(sfreq // COARSE_SFREQ))


def decimate(values: Floats, factor: int) -> Floats:
    """Keep one sample in `factor` of the last axis, after three moving averages.

    Three, because one alone would fold mains hum down among the blinks.
    """
    if factor == 1:
        return values
    box = np.full(factor, 1 / factor)
    kernel = np.pad(np.convolve(np.convolve(box, box), box), 1).reshape(3, factor)
    whole = values[..., : values.shape[-1] // factor * factor]
    with np.errstate(invalid="ignore"):
        parts = kernel @ whole.reshape(*values.shape[:-1], -1, factor).swapaxes(-1, -2)
        parts = edge_padded(parts, -1, parts.shape[-1] + 1)
        return parts[..., 0, :-2] + parts[..., 1, 1:-1] + parts[..., 2, 2:]


def coarsen(trace: Trace) -> Coarse:
    """Decimate and smooth a trace, with no sample drawing on data across a gap."""
    factor = decimation(trace.sfreq)
    sfreq, values = trace.sfreq / factor, decimate(trace.values, factor)
    spill = int(factor > 1)
    first = -(-trace.segments[:, 0] // factor) + spill * (trace.segments[:, 0] > 0)
    last = trace.segments[:, 1] // factor - 1 - spill
    first, last = first[last > first], last[last > first]
    pad = round(REACH * sfreq)
    lengths = last - first + 1 + 2 * pad
    starts = np.cumsum(lengths) - lengths
    wanted = np.arange(lengths.sum()) + np.repeat(first - pad - starts, lengths)
    index = wanted.clip(np.repeat(first, lengths), np.repeat(last, lengths))
    # Decimation has smoothed a little already; the total is the same at every rate.
    done = (factor**2 - 1) / 4 / trace.sfreq**2
    packed = values[index]
    smooth, slow = (
        gaussian_filter1d(
            packed, np.sqrt(sd**2 - done) * sfreq, mode="nearest", truncate=3
        )
        for sd in (SMOOTHING, SLOW_SMOOTHING)
    )
    return Coarse(smooth, slow, sfreq, index * factor + factor // 2, index == wanted)

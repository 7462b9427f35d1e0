"""A smooth, slow copy of a signal, in which blinks are cheap to find."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from scipy.signal import butter, iirnotch, sosfilt

from .._utils import Bools, Floats, Ints, median, running_median, sliding
from .base import Trace
from .filters import edge_padded
from .pops import without_faults
from .segments import lengths_of

# A blink holds next to nothing above 15 Hz.
LOW_SFREQ = 50.0
# Samples at 50 Hz of padding around each segment; no window reaches further.
PAD = 128
# Muscle is read at this rate or a little more, whatever the recording's.
_MUSCLE_SFREQ = 100.0
# Hz: muscle lies above the first. Hum would hide it, so notches this wide take that out.
_MUSCLE_EDGE, MAINS, _NOTCH = 22.0, (50.0, 60.0), 8.0
# SDs of Gaussian kernels, in seconds: one keeps a stroke's shape, one also removes alpha.
SMOOTHING, _SLOW_SMOOTHING = 0.012, 0.03
# Seconds: a shorter segment cannot hold a blink, and the background is steady for this long.
_MIN_SEGMENT, _NOISE_SECONDS = 0.2, 10.0
# The SD of EEG's acceleration over that of its velocity, at least, at this smoothing.
_ACCELERATION = 0.45


@dataclass(frozen=True)
class Downsampled:
    """A trace's segments at 50 Hz, each padded with its end values.

    Attributes
    ----------
    trace : Trace
        The signal at its own rate, without its pops and dead intervals.
    values, slow : ndarray
        The signal in volts, smoothed a little and smoothed free of alpha.
    velocity : ndarray
        The change of `slow` in volts a sample.
    muscle : ndarray
        The size of what is too fast for `values`.
    noise : ndarray
        The SD of the velocity between eye events.
    time : ndarray
        Seconds on the trace.
    inside : ndarray of bool
        Which samples are not padding.
    """

    trace: Trace
    values: Floats
    slow: Floats
    velocity: Floats
    muscle: Floats
    noise: Floats
    time: Floats
    inside: Bools

    def inverted(self) -> "Downsampled":
        """Return the signal upside down."""
        return replace(
            self,
            trace=replace(self.trace, values=-self.trace.values),
            values=-self.values,
            slow=-self.slow,
            velocity=-self.velocity,
        )

    def time_at(self, positions: Floats | Ints) -> Floats:
        """Convert fractional samples at 50 Hz to seconds."""
        whole = positions.astype(np.intp)
        step = self.time.take(whole + 1, mode="clip") - self.time[whole]
        return self.time[whole] + step * (positions - whole)

    def index_at(self, times: Floats) -> Ints:
        """Return the sample at 50 Hz nearest to each time inside a segment."""
        inside = np.flatnonzero(self.inside)
        rank = np.searchsorted(self.time[inside], times - 0.5 / LOW_SFREQ)
        return inside.take(rank, mode="clip")


def to_samples(seconds: float) -> int:
    """Convert seconds to samples at 50 Hz."""
    return round(seconds * LOW_SFREQ)


def windows(values: np.ndarray, centres: Ints, before: int, after: int) -> np.ndarray:
    """Return the samples around each centre, one row each."""
    if not len(centres):
        return np.empty((0, before + after + 1))
    return sliding(values, before + after + 1)[centres - before]


def decimate(values: Floats, factor: int) -> Floats:
    """Keep one sample in `factor` of the last axis, after three moving averages.

    Three, because one alone would fold mains hum down among the blinks.
    """
    if factor == 1:
        return values
    whole = values[..., : values.shape[-1] // factor * factor]
    blocks = whole.reshape(*values.shape[:-1], -1, factor).swapaxes(-1, -2)
    with np.errstate(invalid="ignore"):
        parts: Floats = _three_boxes(factor) @ blocks
        before, own, after = np.moveaxis(parts, -2, 0)
        n_blocks = own.shape[-1]
        sums = edge_padded(before, -1, n_blocks - 1) + own
        return np.add(sums, edge_padded(after, 1, n_blocks + 1), out=sums)


def downsample(trace: Trace) -> Downsampled:
    """Correct, resample and smooth a trace, with no sample drawing on data across a gap."""
    trace = without_faults(trace)
    long_enough = lengths_of(trace.segments) >= _MIN_SEGMENT * trace.sfreq
    segments = trace.segments[long_enough]
    # Each segment's samples at 50 Hz, and where it ends once all are padded and joined.
    first = np.ceil(segments[:, 0] * LOW_SFREQ / trace.sfreq).astype(np.intp)
    stop = ((segments[:, 1] - 1) * LOW_SFREQ / trace.sfreq).astype(np.intp) + 1
    ends = np.cumsum(stop - first + 2 * PAD)
    rows = np.empty((4, ends[-1] if len(ends) else 0))
    inside = np.zeros(rows.shape[1], dtype=bool)
    for (start, end), a, b, edge in zip(segments, first, stop, ends, strict=True):
        padded = rows[:, edge - (b - a) - 2 * PAD : edge]
        body = padded[:, PAD:-PAD]
        body[3] = np.arange(a, b) / LOW_SFREQ
        samples = body[3] * trace.sfreq - start
        body[:3] = _resampled(trace.values[start:end], trace.sfreq, samples)
        padded[:, :PAD], padded[:, -PAD:] = body[:, :1], body[:, -1:]
        inside[edge - (b - a) - PAD : edge - PAD] = True
    values, slow, muscle, time = rows
    velocity = np.gradient(slow) * inside if len(slow) else slow
    noise = _background_speed(slow, velocity, inside)
    return Downsampled(trace, values, slow, velocity, muscle, noise, time, inside)


def _background_speed(slow: Floats, velocity: Floats, inside: Bools) -> Floats:
    """Estimate, at each sample, the SD of the velocity between eye events.

    Speed, unlike voltage, is back at rest between close blinks and after a gaze
    shift, so a low quantile of it stays put however busy the eyes are.
    """
    velocity = velocity[inside].astype(np.float32)
    if not velocity.size:
        return np.ones(len(slow))
    n_blocks = max(1, len(velocity) // to_samples(_NOISE_SECONDS))
    size = len(velocity) // n_blocks
    blocks = velocity[: n_blocks * size].reshape(n_blocks, size)
    # Drift, slow rolling and a filter's ringing add speed, but hardly any acceleration.
    local = np.minimum(_quiet_sd(blocks), _quiet_sd(np.diff(blocks)) / _ACCELERATION)
    local = running_median(local, 1)
    # The floor keeps a quiet period or rounding error from passing for a background.
    floor = max(
        0.5 * median(local),
        1e-3 * median(np.abs(blocks).max(axis=1)),
        1e-12 * np.abs(slow[::PAD]).max(),
        np.finfo(np.float32).tiny,
    )
    starts = np.flatnonzero(inside)[size : n_blocks * size : size]
    lengths = np.diff(starts, prepend=0, append=len(slow))
    return np.repeat(np.maximum(local, floor), lengths)


def _quiet_sd(blocks: Floats) -> Floats:
    """Estimate each row's SD from its smaller values: 30 % of a Gaussian lie within 0.385."""
    rank = int(0.3 * blocks.shape[1])
    return np.partition(np.abs(blocks), rank)[:, rank] / 0.385


def _resampled(
    values: Floats, sfreq: float, samples: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the smooth, slow and muscle signals of one segment at fractional samples."""
    factor = max(1, int(sfreq // _MUSCLE_SFREQ))
    fast, rate = decimate(values, factor), sfreq / factor
    # Decimation has smoothed a little already; the total is the same at every rate.
    sd = np.sqrt(SMOOTHING**2 - (factor**2 - 1) / 4 / sfreq**2) * rate
    smooth = _blurred(fast, sd)
    rest = sosfilt(_muscle_filter(round(rate), factor > 1), fast - smooth)
    position = ((samples - (factor - 1) / 2) / factor).clip(0, len(fast) - 1.001)
    left = position.astype(np.intp)
    right, level = left + 1, smooth[left]
    level += (smooth[right] - level) * (position - left)
    slow = _blurred(level, np.sqrt(_SLOW_SMOOTHING**2 - SMOOTHING**2) * LOW_SFREQ)
    return level, slow, np.abs(rest[left]) + np.abs(rest[right])


def _blurred(values: Floats, sd: float) -> Floats:
    kernel = _gaussian(sd)
    half = len(kernel) // 2
    return np.correlate(edge_padded(values, -half, len(values) + half), kernel)


@lru_cache(maxsize=16)
def _gaussian(sd: float) -> Floats:
    half = round(3.4 * sd)
    kernel = np.exp(-0.5 * (np.arange(-half, half + 1) / sd) ** 2)
    return kernel / kernel.sum()


@cache
def _muscle_filter(rate: int, is_decimated: bool) -> Floats:
    edge = min(_MUSCLE_EDGE, 0.4 * rate)
    # Decimation folds hum down. At the Nyquist frequency, a low-pass is the notch.
    hums = [min(hum, rate - hum) for hum in MAINS if is_decimated or 2 * hum <= rate]
    notches = [
        np.hstack(iirnotch(hum, hum / _NOTCH, fs=rate))
        if 2 * hum < rate
        else butter(2, hum - _NOTCH / 2, fs=rate, output="sos")
        for hum in hums
    ]
    return np.vstack([butter(2, edge, "high", fs=rate, output="sos"), *notches])


@lru_cache(maxsize=16)
def _three_boxes(factor: int) -> Floats:
    box = np.full(factor, 1 / factor)
    return np.pad(np.convolve(np.convolve(box, box), box), 1).reshape(3, factor)

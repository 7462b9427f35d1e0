"""A cheap look at all signals at once, and the excerpts on which it is taken."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._utils import Bools, Floats, Ints
from .base import Signals
from .downsampling import decimate
from .segments import lengths_of, within

_PIECE_SECONDS = 15.0
# Enough for a blink's shape, with alpha and hum averaged out.
_SFREQ = 30.0
# Samples of all signals that an excerpt may keep in memory (64 MB).
_HELD_SAMPLES = 2**23
# Seconds from a blink's peak to its feet.
_HALF_BLINK = 0.15


def spread_excerpt(segments: Ints, n_samples: float, sfreq: float) -> Ints:
    """Return pieces that hold about `n_samples`, spread evenly over the valid time."""
    size = round(_PIECE_SECONDS * sfreq)
    ends = np.cumsum(lengths_of(segments))
    joined = np.column_stack([np.append(0, ends[:-1]), ends])
    starts = np.linspace(0, ends[-1] - size, int(n_samples // size)).astype(np.intp)
    pieces = np.concatenate([within(joined, start, start + size) for start in starts])
    shift = (segments[:, 1] - ends)[np.searchsorted(ends, pieces[:, 0], side="right")]
    return pieces + shift[:, None]


def in_memory(signals: Signals) -> Signals:
    """Read signals into memory once, if they are small enough."""
    if len(signals.names) * signals.n_times > _HELD_SAMPLES:
        return signals
    data = signals.read(np.arange(len(signals.names)), 0, signals.n_times).view()
    data.flags.writeable = False

    def read(rows: Ints, start: int, stop: int) -> Floats:
        is_all = np.array_equal(rows, np.arange(len(data)))
        return data[slice(None) if is_all else rows, start:stop]

    return replace(signals, read=read)


@dataclass(frozen=True)
class Overview:
    """The valid samples of every signal at about 30 Hz, one row each, and their times."""

    values: Floats
    time: Floats
    sfreq: float

    @classmethod
    def of(cls, signals: Signals) -> "Overview":
        """Read every signal, a piece at a time."""
        rows, factor = np.arange(len(signals.names)), int(signals.sfreq // _SFREQ)
        step = factor * max(1, _HELD_SAMPLES // 32 // len(rows) // factor)
        values: list[Floats] = [np.empty((len(rows), 0))]
        samples: list[Floats] = [np.empty(0)]
        offset = np.zeros((len(rows), 1))
        for first, stop in signals.segments:
            for start in range(first, stop - factor + 1, step):
                piece = signals.read(rows, start, min(start + step, stop))
                piece = decimate(piece, factor)
                if start == first and values[-1].size:
                    # A step at a join would pass for an event, and make a filter ring.
                    ends = [piece[:, :1], values[-1][:, -1:]]
                    offset = np.subtract(*np.nan_to_num(ends, posinf=0, neginf=0))
                values.append(piece - offset)
                samples.append(start + factor * (np.arange(piece.shape[1]) + 0.5))
        joined = np.hstack(values)
        joined[np.isinf(joined)] = np.nan
        time = (np.concatenate(samples) - 0.5) / signals.sfreq
        return cls(joined, time, signals.sfreq / factor)

    def at(self, times: Floats) -> Floats:
        """Return every signal's value near each time."""
        columns = np.searchsorted(self.time, times - 0.5 / self.sfreq)
        return self.values.take(columns, axis=1, mode="clip")

    @cached_property
    def peak_amplitudes(self) -> Floats:
        """For each half second, the height of its tallest bump of a blink's width."""
        lag, size = round(_HALF_BLINK * self.sfreq), round(self.sfreq / 2)
        n_blocks = max(0, self.values.shape[1] - 2 * lag) // size
        by_time = np.ascontiguousarray(self.values.T)
        peak_amplitudes = np.full((n_blocks, len(self.values)), -np.inf)
        # One sample of every half second at a time, which stays in the processor's cache.
        for first in range(size):
            before, peak, after = (
                by_time[first + shift :: size][:n_blocks] for shift in (0, lag, 2 * lag)
            )
            np.maximum(
                peak_amplitudes, peak - np.maximum(before, after), out=peak_amplitudes
            )
            np.maximum(
                peak_amplitudes, np.minimum(before, after) - peak, out=peak_amplitudes
            )
        return np.nan_to_num(peak_amplitudes.T.copy())

    @cached_property
    def noise(self) -> Floats:
        """The height of each signal's lower peak amplitudes; infinite for a dead one."""
        peak_amplitudes = np.sort(
            np.where(self.peak_amplitudes > 0, self.peak_amplitudes, np.inf)
        )
        peak_amplitudes = np.column_stack(
            [peak_amplitudes, np.full(len(peak_amplitudes), np.inf)]
        )
        return peak_amplitudes[
            np.arange(len(peak_amplitudes)),
            np.isfinite(peak_amplitudes).sum(axis=1) // 4,
        ]

    @property
    def is_live(self) -> Bools:
        """Which signals move for most of the time."""
        return (self.peak_amplitudes > 0).sum(axis=1) > self.peak_amplitudes.shape[
            1
        ] / 2

    @property
    def deflection_score(self) -> Floats:
        """How far each signal's peak amplitudes exceed its noise; a few pops add little."""
        ratio = self.peak_amplitudes / (4 * self.noise[:, None])
        return np.log(ratio.clip(1, 7)).sum(axis=1) - np.isinf(self.noise)

"""Find the fast, lasting steps of a horizontal signal."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import find_peaks

from .._utils import Bools, Floats, Ints, running_median
from ..signals.base import Trace
from ..signals.downsampling import SMOOTHING, decimate, windows
from ..signals.pops import DEAD_SECONDS, POP_RATIO
from ..signals.segments import lengths_of, remove_spans, runs_of
from .base import no_spans, spans_table

# Hz at which, or a little above which, signals are searched.
_RATE = 100.0
# Seconds. A step is the mean over the first after a moment, less that before it. The second is
# left out on both sides, as the eyes are still moving.
_WINDOW, _GAP = 0.08, 0.01
# Seconds over which the median velocity is drift, or the decay behind a high-pass.
_TREND = 0.4
# Seconds over which the noise is measured, and the SDs by which a saccade exceeds it.
_NOISE_SECONDS, _THRESHOLD = 5.0, 2.8
# The velocity of a saccade of a few degrees is about a Gaussian with this SD in seconds.
_SACCADE_SD = 0.01
# Seconds within which the eyes make no second saccade.
_REFRACTORY = 0.15
# The share that is most of a step, in every rule that compares something with one.
_MOST = 0.7
# A step is the decay of an opposite one that came just before, with this share of its score.
_DECAY = 0.5
# A saccade lasts while its velocity is over this share of the peak.
_MOVING = 0.25
# Seconds from a blink's peak at which it has mostly passed, and from any part of it at which
# it has wholly.
_BLINK_REACH, _BLINK_LENGTH = 0.25, 0.35
# A blink or a vertical step stands so many SDs out. The latter accounts for a horizontal step
# if it is this many times as large.
_VERTICAL_SDS, _VERTICAL_RATIO = 5.0, 2.0
# Seconds: the shortest segment that is searched, and the mirrored padding around each.
_SHORTEST, _PAD = 0.3, 0.5


class Steps(NamedTuple):
    """The saccades' table, and the samples that were searched.

    `threshold` is the size that the noise hides, and `n_pops` counts the steps of electrodes.
    """

    table: pd.DataFrame
    segments: Ints
    threshold: float = np.nan
    n_pops: int = 0


def no_steps() -> Steps:
    """Return the result of a search that had no data."""
    return Steps(no_spans().assign(amplitude=0.0), np.empty((0, 2), np.intp))


class _Layout:
    """Segments that are downsampled, padded with their mirror images, and joined."""

    def __init__(self, segments: Ints, sfreq: float) -> None:
        self._segments, self._factor = segments, max(1, int(sfreq // _RATE))
        self.rate = sfreq / self._factor
        counts, self._pad = (
            lengths_of(segments) // self._factor,
            round(_PAD * self.rate),
        )
        self._starts = np.cumsum(counts + 2 * self._pad) - counts - self._pad
        self.inside = np.hstack([np.pad(np.ones(n, bool), self._pad) for n in counts])

    def of(self, values: Floats) -> Floats:
        """Lay out a signal."""
        parts = (decimate(values[a:b], self._factor) for a, b in self._segments)
        return np.hstack([np.pad(part, self._pad, "reflect") for part in parts])

    def samples(self, indices: Ints, peaks: Ints) -> Floats:
        """Convert indices to the recording's samples, within the segments of `peaks`."""
        row = np.searchsorted(self._starts, peaks, "right") - 1
        start, stop = self._segments[row].T
        offsets = (indices - self._starts[row] + 0.5) * self._factor - 0.5
        return (start + offsets).clip(start, stop - 1)


def find_steps(sides: list[Trace], vertical: Trace | None, floor: float) -> Steps:
    """Search one trace, or the first less the second, for steps of at least `floor`."""
    sfreq, segments = sides[0].sfreq, _searchable(sides)
    if not len(segments):
        return no_steps()
    layout = _Layout(segments, sfreq)
    rate, inside = layout.rate, layout.inside
    recorded = sides[0].values - sides[1].values if sides[1:] else sides[0].values
    values = _detrended(horizontal := layout.of(recorded), rate)
    steps = step_function(values, rate)
    # The factor makes a saccade's peak velocity equal its size.
    factor = np.sqrt(2 * np.pi) * np.hypot(SMOOTHING, _SACCADE_SD) * rate
    velocity = factor * gaussian_filter1d(values, SMOOTHING * rate, order=1)
    score = np.sqrt((steps * velocity).clip(0)) * inside
    centres, noise = _local_noise(steps, velocity, layout)
    peaks = find_peaks(score)[0]
    peaks = peaks[score[peaks] > _THRESHOLD * np.interp(peaks, centres, noise)]
    scores = np.zeros(len(score))
    scores[peaks] = score[peaks]
    # Behind a steep high-pass the decay can be the larger step, but it follows the saccade.
    before = windows(scores * np.sign(steps), peaks, round(_REFRACTORY * rate), 0)
    scores[peaks] *= (before / before[:, -1:]).min(axis=1) > -_DECAY
    peaks = find_peaks(scores, distance=_REFRACTORY * rate)[0]
    # A smaller step beside a larger one is a filter's ringing, or corrects the larger.
    peaks = peaks[
        score[peaks] > _MOST * _largest(scores, peaks, 2 * _REFRACTORY * rate)
    ]
    first, last, amplitude = _measured(values, velocity, peaks, rate)
    start, peak, stop = layout.samples(np.array([first, peaks, last]), peaks)
    sizes = np.abs(amplitude)
    upward = np.nan_to_num(layout.of(vertical.values)) if vertical else 0 * values
    is_kept = sizes >= floor
    is_kept &= ~_is_blink_or_vertical(upward, horizontal, peaks, amplitude, layout)
    is_pop = _is_abrupt(recorded, peak, sizes, sfreq)
    if sides[1:]:
        total = 2 * layout.of(sides[0].values) - horizontal
        is_pop |= _is_one_sided(total, upward, peaks, sizes, layout)
    table = spans_table(start / sfreq, stop / sfreq).assign(amplitude=amplitude)
    table = table[is_kept & ~is_pop].reset_index(drop=True)
    return Steps(
        table,
        segments,
        _THRESHOLD * float(np.median(noise)),
        int(np.sum(is_kept & is_pop)),
    )


def step_function(values: Floats, sfreq: float) -> Floats:
    """Return the level after each sample of the last axis, less that before it."""
    half = round(_WINDOW * sfreq / 2)
    level, shift = uniform_filter1d(values, 2 * half + 1), half + round(_GAP * sfreq)
    steps = np.zeros_like(level)
    steps[..., shift:-shift] = level[..., 2 * shift :] - level[..., : -2 * shift]
    return steps


def _searchable(sides: list[Trace]) -> Ints:
    """Return the segments in which every side has data, and is not flat."""
    segments, sfreq = sides[0].segments, sides[0].sfreq
    for values in (side.values for side in sides):
        flat = runs_of(values[1:] == values[:-1]) + np.array([0, 1])
        lost = (
            flat[lengths_of(flat) >= DEAD_SECONDS * sfreq],
            runs_of(~np.isfinite(values)),
        )
        segments = remove_spans(segments, np.vstack(lost))
    return segments[lengths_of(segments) >= _SHORTEST * sfreq]


def _detrended(values: Floats, rate: float) -> Floats:
    """Take the running median out of the velocity, which leaves the steps as they are."""
    factor = round(2 * SMOOTHING * rate)
    slope = np.gradient(gaussian_filter1d(decimate(values, factor), 1)) / factor
    trend = running_median(slope, round(_TREND * rate / factor / 2)).repeat(factor)
    return values - np.cumsum(np.pad(trend, (0, len(values) - len(trend))))


def _robust_sd(values: Floats) -> Floats:
    """Estimate the SD along the last axis from the smaller 40 %, which hold no saccade."""
    rank = int(0.4 * values.shape[-1])
    return np.partition(np.abs(values), rank)[..., rank] / 0.524


def _local_noise(
    steps: Floats, velocity: Floats, layout: _Layout
) -> tuple[Floats, Floats]:
    """Return the centres of blocks, and the score's SD in each: at least the recording's."""
    at = np.flatnonzero(layout.inside)[::2]
    n_blocks = max(1, int(2 * len(at) / layout.rate / _NOISE_SECONDS))
    blocks = at[: len(at) // n_blocks * n_blocks].reshape(n_blocks, -1)
    local = [
        np.maximum(_robust_sd(x[blocks]), _robust_sd(x[at])) for x in (steps, velocity)
    ]
    return blocks.mean(axis=1), np.sqrt(local[0] * local[1])


def _largest(values: Floats, peaks: Ints, reach: float) -> Floats:
    return np.abs(windows(values, peaks, round(reach), round(reach))).max(axis=1)


def _measured(
    values: Floats, velocity: Floats, peaks: Ints, rate: float
) -> tuple[Ints, Ints, Floats]:
    """Return each movement's first and last sample, and the change of level across it."""
    reach, width = round(_REFRACTORY * rate), round(_WINDOW * rate)
    is_still = windows(velocity, peaks, reach, reach) / velocity[peaks, None] < _MOVING
    is_still[:, [0, -1]] = True
    first = peaks - is_still[:, reach::-1].argmax(axis=1)
    last = peaks + is_still[:, reach:].argmax(axis=1)
    after, before = windows(values, last, 0, width), windows(values, first, width, 0)
    return first, last, after.mean(axis=1) - before.mean(axis=1)


def _is_abrupt(values: Floats, peaks: Floats, sizes: Floats, sfreq: float) -> Bools:
    """Tell which steps come within one sample, where the rate is high enough to show it."""
    reach = round(_WINDOW * sfreq)
    at = peaks.astype(np.intp)[:, None] + np.arange(-reach, reach + 1)
    jumps = np.sort(np.nan_to_num(np.abs(np.diff(values.take(at, mode="clip")))))
    # Hum and muscle make many large jumps.
    least = np.maximum(_MOST * sizes, POP_RATIO * jumps[:, int(0.8 * jumps.shape[1])])
    return (jumps[:, -1] > least) & (sfreq >= _RATE)


def _is_blink_or_vertical(
    upward: Floats, horizontal: Floats, peaks: Ints, amplitude: Floats, layout: _Layout
) -> Bools:
    """Tell which steps come with a far larger vertical one, or come and go with a blink."""
    rate, near = layout.rate, round(_REFRACTORY * layout.rate)
    steps, width = step_function(upward, rate), round(_WINDOW * rate)
    least = _VERTICAL_SDS * _robust_sd(steps[layout.inside][::2])
    limit = np.maximum(least, _VERTICAL_RATIO * np.abs(amplitude))
    level, lag = uniform_filter1d(upward, width), round(_BLINK_REACH * rate)
    before, now, after = (windows(level, peaks + x, near, near) for x in (-lag, 0, lag))
    pulses = np.maximum(
        now - np.maximum(before, after), np.minimum(before, after) - now
    )
    level, lag = uniform_filter1d(horizontal, width), round(_BLINK_LENGTH * rate)
    is_lasting = (
        level[peaks + lag] - level[peaks - lag]
    ) * amplitude > _MOST * amplitude**2
    return (_largest(steps, peaks, near) > limit) | (
        (pulses > least).any(axis=1) & ~is_lasting
    )


def _is_one_sided(
    total: Floats, upward: Floats, peaks: Ints, sizes: Floats, layout: _Layout
) -> Bools:
    """Tell which steps show in the `total` of the two sides, in which a saccade cancels."""
    steps, vertical = (
        step_function(x, layout.rate) * layout.inside for x in (total, upward)
    )
    # An oblique saccade also moves one side more, but the forehead shows that.
    steps -= vertical * (steps @ vertical) / (vertical @ vertical or 1)
    least = _THRESHOLD * _robust_sd(steps[layout.inside][::2])
    return np.abs(steps[peaks]) > np.maximum(least, _MOST * sizes)

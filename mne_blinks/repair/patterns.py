"""Learn the scalp patterns of blinks, and the filters that find them in a recording."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.signal import butter, sosfiltfilt

from .._utils import Bools, Floats, Ints
from ..signals.downsampling import decimate
from ..signals.segments import distance_to, intersect, runs_of, union
from .view import View

# Hz in which a blink is still huge, and an ERP that goes with it is small; the least rate.
_BAND, _RATE = (3.0, 15.0), 40.0
# Seconds from a peak: the blink lies within the first, the background between the others.
_INSIDE, _CLEAR, _CONTEXT = 0.2, 0.5, 2.5
# So many blinks, spread over the recording, settle the patterns.
_MAX_FITTED = 300
# Seconds that are read at once, and the fewest that can be filtered.
_LONGEST, _SHORTEST = 20.0, 0.3
# The lid, the eyeball and the difference between the eyes; each needs so many channels.
_MAX_PATTERNS, _CHANNELS_EACH = 3, 2
# Power inside the blinks over that outside: what the first pattern needs, and the others.
_FIRST_RATIO, _RATIO = 2.5, 4.0
# Added to each channel's variance, so that no filter leans on an all but silent direction.
_SHRINKAGE = 0.01
# An interval with this many times the usual power is an artifact, and the larger it
# is the less it counts.
_OUTLIER = 3.0
# A channel that is mostly under this share of its peak is flat but for its faults.
_FLAT = 1e-6
MIN_CHANNELS = 3


@dataclass(frozen=True)
class Patterns:
    """`maps` has a column a pattern, the strongest first, at its size during blinks.

    `background` is the channels' covariance between blinks, and 0 for those that lacked data.
    `saccade` has the one pattern of horizontal saccades, with a background of its own.
    """

    maps: Floats
    background: Floats
    saccade: "Patterns | None" = None

    @property
    def all_maps(self) -> Floats:
        """The blinks' maps, and then any of saccades."""
        return np.hstack([self.maps, self.saccade.maps]) if self.saccade else self.maps

    def contrast(self, rows: Ints) -> Floats:
        """Return the maps on some channels in SDs of their background, or 0 without one."""
        sd = np.sqrt(np.diag(self.background))[rows]
        return self.maps[rows] / np.where(sd, sd, np.inf)[:, None]

    def unmixing(self, rows: Ints) -> Floats:
        """Return the filters (rows) that find `all_maps` in some of the channels."""
        count = _most_patterns(int(np.count_nonzero(np.diag(self.background)[rows])))
        filters = np.zeros((self.maps.shape[1], len(rows)))
        filters[:count] = self._least_noisy(self.maps[:, :count], rows)
        if not self.saccade:
            return filters
        # Neither kind of source may hold the other, or it would be subtracted twice.
        both = np.hstack([self.maps[:, :count], self.saccade.maps])
        gaze = self.saccade._least_noisy(both, rows)[-1:]
        return np.vstack([filters - filters @ self.saccade.maps[rows] @ gaze, gaze])

    def _least_noisy(self, maps: Floats, rows: Ints) -> Floats:
        """Return filters that pass one map each, and least of the background."""
        filters = np.zeros((maps.shape[1], len(rows)))
        sd = np.sqrt(np.diag(self.background))[rows]
        used, sd = rows[sd > 0], sd[sd > 0]
        maps = maps[used] / sd[:, None]
        correlation = self.background[np.ix_(used, used)] / np.outer(sd, sd)
        weights = np.linalg.solve(correlation, maps)
        filters[:, np.isin(rows, used)] = (
            np.linalg.pinv(maps.T @ weights) @ weights.T / sd
        )
        return filters

    def sources(self, rows: Ints, filters: Floats, data: Floats) -> Floats:
        """Return the patterns' time courses in channels `rows`, whose `filters` are given.

        A sample that lacks some channels is estimated from the others, or NaN if too few.
        """
        if (is_known := np.isfinite(data)).all():
            return filters @ data
        sources = filters @ np.where(is_known, data, 0)
        partial = np.flatnonzero(~is_known.all(axis=0))
        sets, which = np.unique(is_known[:, partial], axis=1, return_inverse=True)
        for number, known in enumerate(sets.T):
            at = partial[which.ravel() == number]
            sources[:, at] = np.nan
            if known.sum() >= MIN_CHANNELS:
                sources[:, at] = self.unmixing(rows[known]) @ data[np.ix_(known, at)]
        return sources


def learn(view: View, names: list[str], peaks: Floats) -> Patterns:
    """Find the patterns with far more power around the sorted `peaks` than between them."""
    parts, distances = zip(*_band_passed_parts(view, names, peaks), strict=True)
    data, distance = np.hstack(parts), np.hstack(distances)
    is_flat = np.array([_is_flat(row[np.isfinite(row)]) for row in data])
    data[is_flat] *= 0
    is_input = complete_rows(np.isnan(data)) & ~is_flat
    distance[np.isnan(data[is_input]).any(axis=0)] = np.nan
    # In short trials, little may be far from a blink.
    clear = np.clip(np.nanquantile(np.append(distance, 0), 0.75), _INSIDE, _CLEAR)
    inside = data[:, distance < _INSIDE]
    outside = data[np.ix_(is_input, distance >= clear)]
    if is_input.sum() < 2 or not inside.size or not outside.size:
        raise ValueError(
            "Too few channels have data in and between the blinks. Mark those that lack it "
            "as bad, or use longer epochs."
        )
    usual = np.quantile(np.abs(outside), 0.75, axis=1, keepdims=True)
    background = _covariance(outside, outside / np.where(usual, usual, np.inf))
    background += _SHRINKAGE * np.diag(np.diag(background))
    # Standardising first lets channels of different units work together.
    sd = np.sqrt(np.diag(background))
    whitener = np.linalg.inv(np.linalg.cholesky(background / np.outer(sd, sd))) / sd
    whitened = whitener @ inside[is_input]
    ratios, directions = np.linalg.eigh(_covariance(whitened, whitened))
    # With few samples for each channel, chance alone gives large ratios.
    n_independent = 2 * np.ptp(_BAND) * 2 * _INSIDE * min(len(peaks), _MAX_FITTED)
    chance = (1 + np.sqrt(is_input.sum() / n_independent)) ** 2
    if ratios[-1] < max(_FIRST_RATIO, chance):
        raise ValueError(
            "No scalp pattern is stronger in the blinks than around them. They may have "
            "been removed already, or the channels lie too far from the eyes."
        )
    count = np.clip(
        (ratios > max(_RATIO, chance)).sum(), 1, _most_patterns(is_input.sum())
    )
    filters = directions[:, ::-1][:, :count].T @ whitener
    maps, sources = np.zeros((len(names), count)), filters @ inside[is_input]
    maps[is_input] = background @ filters.T
    # A channel with gaps is regressed on the sources, where it has data.
    for row in np.flatnonzero(~is_input):
        known = np.isfinite(inside[row])
        maps[row] = np.linalg.lstsq(sources.T[known], inside[row, known], rcond=None)[0]
    whole = np.zeros((len(names), len(names)))
    whole[np.ix_(is_input, is_input)] = background
    at_peaks = sources[:, distance[distance < _INSIDE] < 1 / _RATE].mean(axis=1)
    return Patterns(maps * np.copysign(sources.std(axis=1), at_peaks), whole)


def blink_sizes(view: View, name: str, peaks: Floats) -> Floats:
    """Return the size of some of the blinks on a channel, measured as the patterns' is."""
    sizes = []
    for data, distance in _band_passed_parts(view, [name], peaks):
        sizes += [data[0, a:b].std() for a, b in runs_of(distance < _INSIDE)]
    return np.array(sizes)


def complete_rows(missing: Bools) -> Bools:
    """Tell which channels to estimate from: those with no gaps of their own, if enough."""
    is_gap = missing.mean(axis=0) > 0.5
    complete = ~missing[:, ~is_gap].any(axis=1)
    is_enough = complete.sum() >= max(MIN_CHANNELS, len(missing) / 2)
    return np.asarray(complete if is_enough else ~missing.all(axis=1))


def _is_flat(values: Floats) -> bool:
    sizes = np.abs(values)
    return not sizes.any() or bool(np.median(sizes) < _FLAT * sizes.max())


def _most_patterns(n_channels: int) -> int:
    return min(_MAX_PATTERNS, max(1, n_channels // _CHANNELS_EACH))


def _band_passed_parts(
    view: View, names: list[str], peaks: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """Yield band-passed data around some blinks, and its seconds from the nearest peak."""
    factor = max(1, int(view.sfreq // _RATE))
    rate = view.sfreq / factor
    sos = butter(2, np.minimum(_BAND, 0.45 * rate), "bandpass", fs=rate, output="sos")
    times = peaks[:: len(peaks) // _MAX_FITTED + 1, None] + [-_CONTEXT, _CONTEXT]
    around = union([np.round(times * view.sfreq).astype(np.intp).clip(0)])
    # So that there is something to stack, should every interval be too short.
    yield np.empty((len(names), 0)), np.empty(0)
    for start, stop in intersect(view.segments, around):
        if stop - start < _SHORTEST * view.sfreq:
            continue
        cuts = np.linspace(start, stop, int((stop - start) / view.sfreq / _LONGEST) + 2)
        for first, last in pairwise(cuts.astype(int)):
            slow = decimate(view.read(names, first, last), factor)
            times = first / view.sfreq + (np.arange(slow.shape[1]) + 0.5) / rate
            yield _filtered(slow, sos), distance_to(peaks, times)


def _filtered(data: Floats, sos: Floats) -> Floats:
    """Filter across missing samples, which stay missing."""
    missing = ~np.isfinite(data)
    data[missing.all(axis=1)] = 0
    for row in np.flatnonzero(missing.any(axis=1) & ~missing.all(axis=1)):
        known = np.flatnonzero(~missing[row])
        data[row] = np.interp(np.arange(data.shape[1]), known, data[row, known])
    padding = min(data.shape[1] - 1, round(_SHORTEST * _RATE))
    filtered = sosfiltfilt(sos, data - data[:, :1], padlen=padding)
    return np.where(missing, np.nan, filtered)


def _covariance(data: Floats, whitened: Floats) -> Floats:
    """Take the covariance, with less weight where `whitened`, the same in SDs, is large."""
    starts = np.arange(0, data.shape[1], round(2 * _INSIDE * _RATE))
    lengths = np.diff(starts, append=data.shape[1])
    power = np.add.reduceat((whitened**2).sum(axis=0), starts) / lengths
    limit = _OUTLIER * np.median(power[power > 0])
    weights = (np.maximum(1, power / limit) ** -2).repeat(lengths)
    return (data * weights) @ data.T / weights.sum()

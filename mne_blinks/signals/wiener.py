"""Subtract blinks inside their spans with a multi-channel Wiener filter.

After Somers, Francart and Bertrand (2018), doi:10.1088/1741-2552/aaac92.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh
from scipy.signal import firwin, oaconvolve

from .._utils import Bools, Floats, Ints
from .filters import edge_padded
from .segments import segment_of

Read = Callable[[int, int], Floats]
# Hz below which a blink lies, and the seconds that this low-pass spans.
_LOW_PASS, _KERNEL = 15.0, 0.2
# Seconds of data on each side of a span that show the background and its level.
_CONTEXT = 2.5
# Seconds over which the subtraction fades in and out, inside the span.
_TAPER = 0.04
# A pattern is the blinks' if its power inside the spans is this many times that outside.
_MIN_RATIO = 3.0
# The covariances rest on no more spans than this, and those at about this rate in Hz.
_MAX_FITTED, _FIT_RATE = 300, 50.0
# A stretch with this many times the usual power is an artifact, which counts no more.
_OUTLIER = 2.0
# Outside the spans, the blinks' source at this many times its median size is an eye's doing.
_EYE_LIKE = 5.0
# Below this share of the largest variance, a direction is one that a reference removed.
_NO_VARIANCE = 1e-9


@dataclass(frozen=True)
class Spans:
    """Sorted, separate ``[start, stop)`` samples of blinks, each in one of `segments`."""

    samples: Ints
    segments: Ints
    sfreq: float

    def __len__(self) -> int:
        return len(self.samples)

    def slow_parts(
        self, read: Read, rows: Ints
    ) -> Iterator[tuple[int, Floats, Floats]]:
        """Yield a span's row, its low-passed data over the level around it, and that data."""
        reach = round(_CONTEXT * self.sfreq)
        kernel = firwin(
            2 * round(_KERNEL * self.sfreq / 2) + 1, _LOW_PASS, fs=self.sfreq
        )
        half, limits = len(kernel) // 2, self._limits
        for row in rows:
            start, stop = self.samples[row]
            first, last = (
                max(start - reach, limits[row, 0]),
                min(stop + reach, limits[row, 1]),
            )
            data = read(first, last)
            free = segment_of(self.samples, np.arange(first, last)) < 0
            data = _levelled(data, free, start - first, stop - first)
            slow = oaconvolve(
                edge_padded(data, -half, data.shape[1] + half), kernel[None], "valid", 1
            )
            yield row, slow[:, start - first : stop - first], slow[:, free]

    def taper(self, row: int) -> Floats:
        """Return the share to subtract at each sample; no fade is needed at a gap."""
        (start, stop), (first, last) = self.samples[row], self._limits[row]
        ramp = (np.arange(stop - start) + 0.5) / (_TAPER * self.sfreq)
        ramps = [
            np.ones(1),
            *[ramp] * int(start > first),
            *[ramp[::-1]] * int(stop < last),
        ]
        return np.sin(np.pi / 2 * np.minimum.reduce(np.broadcast_arrays(*ramps))) ** 2

    @property
    def _limits(self) -> Ints:
        return self.segments[segment_of(self.segments, self.samples[:, 0])]


def fit(read: Read, spans: Spans, rows: Ints) -> tuple[Floats, Floats]:
    """Return the blinks' patterns (columns), and the filters (rows) that find them."""
    step = max(1, int(spans.sfreq // _FIT_RATE))
    rows = rows[:: len(rows) // _MAX_FITTED + 1]
    parts = [
        (inside[:, ::step].copy(), outside[:, ::step].astype(np.float32))
        for _, inside, outside in spans.slow_parts(read, rows)
        if np.isfinite(inside).all() and np.isfinite(outside).all()
    ]
    if not any(outside.size for _, outside in parts):
        return np.empty((0, 0)), np.empty((0, 0))
    inside, outside = (list(side) for side in zip(*parts, strict=True))
    n_independent = 2 * _LOW_PASS * sum(p.shape[1] for p in inside) * step / spans.sfreq
    blinks = _covariance(inside)
    patterns, filters = _contrast(blinks, _covariance(outside), n_independent)
    if not filters.size:
        return patterns, filters
    # Closures and missed blinks around the spans would teach the filter to keep blinks.
    sources = [np.abs(filters[-1] @ part) for part in outside]
    limit = _EYE_LIKE * np.median(np.concatenate(sources))
    quiet = [part[:, size < limit] for part, size in zip(outside, sources, strict=True)]
    return _contrast(blinks, _covariance(quiet), n_independent)


def _contrast(
    inside: Floats, outside: Floats, n_independent: float
) -> tuple[Floats, Floats]:
    """Return the patterns and filters with far more power inside, the strongest last."""
    # Standardising lets channels of different units work together.
    scale = 1 / np.sqrt(np.diag(outside)).clip(np.finfo(np.float32).tiny)
    variances, axes = eigh(outside * scale * scale[:, None])
    kept = variances > _NO_VARIANCE * variances[-1]
    whitener = (axes[:, kept] / np.sqrt(variances[kept])).T * scale
    ratios, directions = eigh(whitener @ inside @ whitener.T)
    # With few samples for each channel, chance alone gives large ratios.
    chance = (1 + np.sqrt(kept.sum() / n_independent)) ** 2
    is_blink = ratios > max(_MIN_RATIO, chance)
    filters = directions[:, is_blink].T @ whitener
    return outside @ filters.T * (1 - 1 / ratios[is_blink]), filters


def _covariance(parts: list[Floats]) -> Floats:
    parts = [part for part in parts if part.size]
    power = np.array([(part.astype(float) ** 2).mean(axis=1) for part in parts])
    excess = (power / np.median(power, axis=0).clip(np.finfo(float).tiny)).mean(axis=1)
    weights = np.minimum(1, _OUTLIER / excess.clip(1))
    total = sum(
        w * (p := part.astype(float)) @ p.T
        for w, part in zip(weights, parts, strict=True)
    )
    return total / (weights @ [part.shape[1] for part in parts])


def _levelled(data: Floats, free: Bools, start: int, stop: int) -> Floats:
    """Subtract the line through the samples outside blinks; a level if all lie on one side."""
    if not free.any():
        return data - data[:, -1:]
    time = np.arange(data.shape[1]) - np.flatnonzero(free).mean()
    level = data[:, free].mean(axis=1, keepdims=True)
    if min(free[:start].sum(), free[stop:].sum()) < (stop - start) / 2:
        return data - level
    slope = data[:, free] @ time[free] / (time[free] ** 2).sum()
    return data - level - slope[:, None] * time

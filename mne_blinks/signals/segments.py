"""Intervals of valid samples, as rows of ``[start, stop)``."""

from typing import TypeVar

import numpy as np

from .._utils import Bools, Floats, Ints

Spans = TypeVar("Spans", Ints, Floats)


def rounded(samples: Floats) -> Ints:
    """Return the nearest whole samples."""
    return np.round(samples).astype(np.intp)


def lengths_of(segments: Spans) -> Spans:
    """Return the length of each segment."""
    return segments[:, 1] - segments[:, 0]


def runs_of(mask: Bools) -> Ints:
    """Return the intervals where `mask` is true."""
    padded = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def remove_spans(segments: Ints, spans: Ints) -> Ints:
    """Cut `spans`, which may overlap, out of `segments`; an empty span only splits."""
    if not len(spans) or not len(segments):
        return segments
    edges = np.unique(np.concatenate([segments.ravel(), spans.ravel()]))
    pieces = np.column_stack([edges[:-1], edges[1:]])
    opened = np.searchsorted(np.sort(spans[:, 0]), pieces[:, 0], side="right")
    closed = np.searchsorted(np.sort(spans[:, 1]), pieces[:, 0], side="right")
    return pieces[(opened == closed) & (segment_of(segments, pieces[:, 0]) >= 0)]


def intersect(segments: Ints, spans: Ints) -> Ints:
    """Return the parts of `segments` that lie in sorted, separate `spans`."""
    limit = max(segments.max(initial=0), spans.max(initial=0)) + 1
    between = np.concatenate([[-1], spans.ravel(), [limit]]).reshape(-1, 2)
    return remove_spans(segments, between)


def finite_segments(values: Floats, segments: Ints) -> Ints:
    """Cut the NaN and infinite samples of a signal out of `segments`."""
    finite = np.isfinite(values)
    return segments if finite.all() else remove_spans(segments, runs_of(~finite))


def segment_of(segments: Ints | Floats, points: Ints | Floats) -> Ints:
    """Return the row of `segments` that holds each point, or -1."""
    if not len(segments):
        return np.full(len(points), -1)
    row = np.searchsorted(segments[:, 0], points, side="right") - 1
    return np.where(points < segments[row, 1], row, -1)


def hold_any(spans: Floats, points: Floats) -> Bools:
    """Tell which spans hold one of the points. Neither need be sorted."""
    return np.diff(np.searchsorted(np.sort(points), spans))[:, 0] > 0


def distance_to(points: Floats, times: Ints | Floats) -> Floats:
    """Return how far each time lies from the nearest of the sorted `points`."""
    bounded = np.concatenate([[-np.inf], points, [np.inf]])
    after = np.searchsorted(bounded, times)
    return np.minimum(times - bounded[after - 1], bounded[after] - times)


def within(segments: Ints, start: int, stop: int) -> Ints:
    """Return the parts of `segments` between two samples."""
    clipped = segments.clip(start, stop)
    return clipped[clipped[:, 1] > clipped[:, 0]]


def valid_values(values: Floats, segments: Ints) -> Floats:
    """Join the samples inside `segments`."""
    if len(segments) == 1:
        return values[segments[0, 0] : segments[0, 1]]
    parts = [values[start:stop] for start, stop in segments]
    return np.concatenate(parts) if parts else values[:0]


def covered(spans: Spans, start: Floats, stop: Floats) -> Floats:
    """Return how much of each range lies in sorted, separate `spans`."""
    if not len(spans):
        return np.zeros(len(start))
    edges, total = spans.ravel(), np.cumsum(lengths_of(spans))
    so_far = np.column_stack([np.append(0, total[:-1]), total]).ravel()
    return np.interp(stop, edges, so_far) - np.interp(start, edges, so_far)


def union(sets: list[Spans]) -> Spans:
    """Return what is valid in any of the sets; an edge that none spans stays an edge."""
    segments = np.concatenate(sets)
    start, stop = segments[np.argsort(segments[:, 0])].T
    reach = np.maximum.accumulate(stop)
    opens = start >= np.append(-np.inf, reach)[:-1]
    return np.column_stack([start[opens], reach[np.roll(opens, -1)]])

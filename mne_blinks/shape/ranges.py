"""Search and reduce many ranges of one array at once. Ranges include both ends."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._utils import Bools, Floats, Ints

MISSING = -1
Compare = Callable[[Floats, Floats], Any]


def first_where(
    x: Floats, compare: Compare, level: Any, start: Ints, end: Ints
) -> Ints:
    """Find the first sample of each range where ``compare(x, level)``, or MISSING."""
    return _scan(x, compare, level, start, end, 1)


def last_where(x: Floats, compare: Compare, level: Any, start: Ints, end: Ints) -> Ints:
    """Find the last sample of each range where ``compare(x, level)``, or MISSING."""
    return _scan(x, compare, level, end, start, -1)


def _scan(
    x: Floats, compare: Compare, level: Any, origin: Ints, limit: Ints, direction: int
) -> Ints:
    # The answer is nearly always close, while the range may run for minutes:
    # look a little way in every range, then twice as far in those still open.
    found = np.full(len(origin), MISSING)
    levels = np.broadcast_to(level, origin.shape)
    reach = (limit - origin) * direction
    pending = np.flatnonzero(reach >= 0)
    done, width = 0, 16
    while pending.size:
        steps = np.minimum(np.arange(done, done + width), reach[pending, None])
        index = origin[pending, None] + direction * steps
        hits = compare(x[index], levels[pending, None])
        rows, first = np.arange(len(pending)), hits.argmax(axis=1)
        hit = hits[rows, first]
        found[pending[hit]] = index[rows, first][hit]
        done, width = done + width, 2 * width
        pending = pending[~hit & (reach[pending] >= done)]
    return found


def flatten(start: Ints, end: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the samples of non-empty ranges, each range's offset and its length."""
    lengths = end - start + 1
    offsets = np.cumsum(lengths) - lengths
    index = np.arange(lengths.sum()) + np.repeat(start - offsets, lengths)
    return index, offsets, lengths


def reduce_in(reduce: np.ufunc, x: Floats, start: Ints, end: Ints) -> Floats:
    """Reduce each non-empty range, as with ``np.maximum`` or ``np.add``."""
    index, offsets, _ = flatten(start, end)
    return reduce.reduceat(x[index], offsets)


def argmax_in(x: Floats, start: Ints, end: Ints) -> Ints:
    """Find the first maximum of each non-empty range."""
    return _arg_extreme(np.maximum, x, start, end)


def argmin_in(x: Floats, start: Ints, end: Ints) -> Ints:
    """Find the first minimum of each non-empty range."""
    return _arg_extreme(np.minimum, x, start, end)


def _arg_extreme(reduce: np.ufunc, x: Floats, start: Ints, end: Ints) -> Ints:
    index, offsets, lengths = flatten(start, end)
    values = x[index]
    extremes = reduce.reduceat(values, offsets)
    ties = np.flatnonzero(values == np.repeat(extremes, lengths))
    return index[ties[np.searchsorted(ties, offsets)]]


def kurtosis_in(x: Floats, start: Ints, end: Ints) -> Floats:
    """Return the kurtosis of each non-empty range: 3 for a Gaussian, 0 if it is flat."""
    index, offsets, lengths = flatten(start, end)
    values = x[index]
    means = np.add.reduceat(values, offsets) / lengths
    squares = (values - np.repeat(means, lengths)) ** 2
    second = np.add.reduceat(squares, offsets)
    fourth = np.add.reduceat(squares**2, offsets)
    return lengths * fourth / np.where(second > 0, second**2, np.inf)


def first_true(rows: Bools) -> Ints:
    """Return each row's first true column, or its last column if there is none."""
    return np.where(rows.any(axis=1), rows.argmax(axis=1), rows.shape[1] - 1)

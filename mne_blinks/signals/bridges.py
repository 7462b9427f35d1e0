"""Draw straight lines across gaps that are too brief to hide a blink."""

from math import ceil

import numpy as np

from .._utils import Floats, Ints
from .base import ReadFunction
from .segments import lengths_of, runs_of, segment_of

# Seconds: half of the time that a quick lid takes to close.
_LONGEST = 0.05


def longest_bridge(sfreq: float) -> int:
    """Return the most samples that are bridged."""
    return ceil(_LONGEST * sfreq - 1e-9)


def read_bridged(
    read: ReadFunction, segments: Ints, longest: int, rows: Ints, start: int, stop: int
) -> Floats:
    """Read, and fill each brief run of NaN that has valid samples of one segment beside it."""
    first, end = max(start - longest - 1, 0), segments.max(initial=stop)
    data = read(rows, first, min(stop + longest + 1, end))
    with np.errstate(invalid="ignore"):
        has_gaps = ~np.isfinite(data.sum(axis=1))
    for row in np.flatnonzero(has_gaps):
        values = data[row]
        gaps = runs_of(~np.isfinite(values))
        before, after = (segment_of(segments, first + at) for at in (gaps - [1, 0]).T)
        is_inside = (gaps[:, 0] > 0) & (gaps[:, 1] < len(values)) & (before == after)
        gaps = gaps[is_inside & (before >= 0) & (lengths_of(gaps) <= longest)]
        if len(gaps):
            ends = (gaps - [1, 0]).ravel()
            lost = np.minimum(gaps[:, :1] + np.arange(longest), gaps[:, 1:] - 1)
            values[lost] = np.interp(lost, ends, values[ends])
    return data[:, start - first : stop - first]

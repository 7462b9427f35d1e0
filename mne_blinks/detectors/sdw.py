"""The summed derivative in a window, with one width or several."""

from dataclasses import dataclass

import numpy as np

from .._utils import Floats, Ints, check_number, check_positive, median_and_sd
from ..shape.ranges import argmax_in
from ..signals.base import Trace
from ..signals.filters import edge_padded
from ..signals.segments import runs_of, segment_of, valid_values
from .published import Marks, OneChannelMethod

# Seconds that a window may last: a hundred times a blink.
_LONGEST = 60.0


@dataclass(frozen=True, kw_only=True)
class SDW(OneChannelMethod):
    """The summed derivative in a window: a blink leaves a maximum, then a minimum.

    Paudel describes it with one window; Chang and others (2016) take the strongest of
    several. No threshold is given, so here it follows the background of the signal,
    filtered from 1 to 20 Hz.

    Parameters
    ----------
    windows : float | tuple of float
        One width or several, in seconds: about half a blink.
    threshold : float
        How far both extremes must reach, in robust SDs of the summed derivative.
    max_duration : float
        The longest time from the maximum to the minimum, in seconds.
    """

    windows: float | tuple[float, ...] = (0.06, 0.1, 0.15, 0.2)
    threshold: float = 3.0
    max_duration: float = 0.5

    def __post_init__(self) -> None:
        if not np.size(self.windows):
            raise ValueError("windows must hold at least one width, in seconds.")
        for width in np.ravel(self.windows).tolist():
            check_number("windows", width, 0, _LONGEST, open_low=True)
        check_positive(threshold=self.threshold, max_duration=self.max_duration)

    def _mark(self, trace: Trace) -> Marks:
        sums = self._strongest_sums(trace.filtered())
        level = self.threshold * median_and_sd(valid_values(sums, trace.segments))[1]
        highs, lows = _extremes(sums, level), _extremes(-sums, level)
        following = np.append(lows, len(sums))[np.searchsorted(lows, highs)]
        # Of several maxima before one minimum, the last is the lid closing.
        last = np.diff(following, append=-1) != 0
        highs, lows = highs[last], following[last]
        alone = (lows - highs > self.max_duration * trace.sfreq) | (lows == len(sums))
        stop = trace.segments[segment_of(trace.segments, highs), 1]
        soon_after = np.minimum(highs + round(0.1 * trace.sfreq), stop - 1)
        lows = np.where(alone, soon_after, lows)
        return Marks(highs, lows, {"no minimum follows": alone})

    def _strongest_sums(self, trace: Trace) -> Floats:
        """Sum first differences over centred windows; a sum is the change across one."""
        strongest = np.zeros(len(trace.values))
        for width in np.ravel(self.windows):
            half = max(1, round(width * trace.sfreq / 2))
            for start, stop in trace.segments:
                x = edge_padded(trace.values[start:stop], -half, stop - start + half)
                sums, best = x[2 * half :] - x[: -2 * half], strongest[start:stop]
                np.copyto(best, sums, where=np.abs(sums) > np.abs(best))
        return strongest


def _extremes(x: Floats, level: float) -> Ints:
    start, stop = runs_of(x > level).T
    return argmax_in(x, start, stop - 1)

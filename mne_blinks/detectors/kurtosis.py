"""Paudel's kurtosis method."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from .._utils import check_number, check_positive
from ..shape.ranges import kurtosis_in
from ..signals.base import Trace
from ..signals.segments import segment_of
from .published import Marks, OneChannelMethod


@dataclass(frozen=True, kw_only=True)
class Kurtosis(OneChannelMethod):
    """Paudel's kurtosis: a tall peak in an interval with heavier tails than a Gaussian.

    The paper names no filter and no interval. Here the signal is filtered from 1 to
    20 Hz, an interval is centred on each peak, and only upward peaks count, so that
    a blink with two lobes counts once.

    Parameters
    ----------
    window : float
        The length of an interval in seconds.
    min_kurtosis : float
        The kurtosis to exceed; a Gaussian's is 3.
    threshold : float
        The height to exceed, as a share of the signal's largest magnitude.
    refractory : float
        Of two peaks within this many seconds, the taller is kept.
    """

    window: float = 4.0
    min_kurtosis: float = 3.0
    threshold: float = 0.3
    refractory: float = 0.25

    def __post_init__(self) -> None:
        check_positive(window=self.window, refractory=self.refractory)
        check_number("min_kurtosis", self.min_kurtosis)
        check_number("threshold", self.threshold, 0, 1, open_low=True)

    def _mark(self, trace: Trace) -> Marks:
        x, half = trace.filtered().values, round(self.window * trace.sfreq / 2)
        distance = max(1, self.refractory * trace.sfreq)
        peaks = find_peaks(x, self.threshold * np.abs(x).max(), distance=distance)[0]
        first, stop = trace.segments[segment_of(trace.segments, peaks)].T
        start, end = np.maximum(peaks - half, first), np.minimum(peaks + half, stop - 1)
        heavy = kurtosis_in(x, start, end) > self.min_kurtosis
        return Marks(peaks, peaks, {"kurtosis too low": ~heavy})

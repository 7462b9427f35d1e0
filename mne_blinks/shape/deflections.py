"""Large deflections of any shape, measured against the recording's typical blink."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.signal import find_peaks

from .._utils import Floats, Ints, median, median_and_sd
from ..signals.base import Trace
from ..signals.downsampling import LOW_SFREQ, Downsampled
from ..signals.filters import blinker_kernel
from ..signals.segments import lengths_of, runs_of, segment_of
from .ranges import argmax_in

# Hz: the band of MNE's find_eog_events, which holds a blink but neither drift nor muscle.
BAND = 1.0, 10.0
# The least height that is blink-sized, as a share of the typical blink's. A step of a blink's
# full height, as when the lids stay down, keeps little more than this in that band.
BLINK_SIZED = 0.5
# The median of fewer blinks is no guide to their size or power, as one may be false.
MIN_BLINKS = 3
# Gaussian noise in that band passes this many SDs less than once a minute.
_NOISE_SDS = 3.5
# Seconds added to each side of a deflection, as the high-pass narrows it.
_MARGIN = 0.05
# Seconds from its onset within which a blink or a closing lid peaks in that band.
_RISE = 0.5
# Seconds up to which a closure is a slow blink. A longer one may be an eyes-closed condition.
BRIEF_CLOSURE_SECONDS = 2.0
# Seconds inside a long closure in which the lid and the eyeball still move.
_SETTLING = 0.5


def middles_of(closures: Floats) -> Floats:
    """Return the seconds of the long closures, less those in which the lids move."""
    is_long = lengths_of(closures) > BRIEF_CLOSURE_SECONDS
    return closures[is_long] + np.array([_SETTLING, -_SETTLING])


@dataclass(frozen=True)
class Deflections:
    """An upright signal from 1 to 10 Hz, on the samples of `downsampled`."""

    downsampled: Downsampled
    values: Floats

    @classmethod
    def of(cls, downsampled: Downsampled) -> Self:
        """Band-pass a signal that has samples."""
        kernel = blinker_kernel(LOW_SFREQ, *BAND)
        trace = Trace(downsampled.values, LOW_SFREQ, runs_of(downsampled.inside))
        return cls(downsampled, trace.filtered(kernel).values)

    def inverted(self) -> Self:
        """Return the signal upside down."""
        return replace(self, values=-self.values)

    def peaks_in(self, spans: Floats) -> Ints:
        """Return the peak of each blink or closing lid, given its span in seconds."""
        first, last = self.downsampled.index_at(spans.T)
        last = last.clip(first, first + round(_RISE * LOW_SFREQ))
        return argmax_in(self.values, first, last)

    def typical_height(self, spans: Floats) -> float:
        """Return the median height of the blinks or closures in these spans."""
        return median(self.values[self.peaks_in(spans)])

    @property
    def noise_floor(self) -> float:
        """The height that the background seldom reaches."""
        return _NOISE_SDS * median_and_sd(self.values[self.downsampled.inside])[1]

    def above(self, height: float) -> tuple[Ints, Floats]:
        """Return the peaks over a height, and their spans in seconds.

        A span runs between the zero crossings around its peak, so peaks can share one.
        """
        peaks = find_peaks(self.values, np.nextafter(max(height, 0), np.inf))[0]
        lobes = runs_of(self.values > 0)
        spans = self.downsampled.time[
            lobes[segment_of(lobes, peaks)] - np.array([0, 1])
        ]
        trace = self.downsampled.trace
        at = np.round(self.downsampled.time[peaks] * trace.sfreq)
        limits = trace.segments[segment_of(trace.segments, at)] / trace.sfreq
        spans += [-_MARGIN, _MARGIN]
        return peaks, spans.clip(limits[:, :1], limits[:, 1:])

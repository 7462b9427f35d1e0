"""Paudel's base-value method."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.signal import butter, sosfilt

from .._utils import Floats, Ints, check_number, check_positive, check_range
from ..signals.base import Trace
from ..signals.segments import segment_of
from .published import Marks, OneChannelMethod

# The paper's data held nothing faster, in Hz. Wide-band noise would add crossings.
_PAPER_NYQUIST = 100.0


@dataclass(frozen=True, kw_only=True)
class Threshold(OneChannelMethod):
    """Paudel's base value: a rise above a threshold, then a fall below its negative.

    A blink's ``duration`` is this method's own estimate: twice the time between the
    two crossings. One large artifact raises the threshold for the whole recording.

    Parameters
    ----------
    threshold : float
        The level, as a share of the signal's largest magnitude. The paper uses 0.3 or 0.4.
    refractory : float
        Of two crossings of one sign within this many seconds, the later is kept. The
        two crossings of a blink are no further apart than this.
    stop_band : tuple of float
        The band to remove, in Hz, as far as the sampling rate holds it.
    l_freq : float | None
        A causal high-pass in Hz, which the paper does not have. It gives blinks the
        negative lobe that they had in the paper's data. None leaves it out.
    """

    threshold: float = 0.3
    refractory: float = 0.5
    stop_band: tuple[float, float] = (40.0, 70.0)
    l_freq: float | None = 1.2

    def __post_init__(self) -> None:
        check_number("threshold", self.threshold, 0, 1, open_low=True)
        check_positive(refractory=self.refractory)
        check_range("stop_band", self.stop_band)
        check_positive(stop_band=self.stop_band[0])
        if self.l_freq is not None:
            check_number("l_freq", self.l_freq, 0, 20, open_low=True)

    def _mark(self, trace: Trace) -> Marks:
        x = self._normalise(trace)
        up, down = (self._crossings(sign * x, trace.sfreq) for sign in (1, -1))
        following = np.append(down, len(x))[np.searchsorted(down, up)]
        paired = following < len(x)
        paired &= following - up <= self.refractory * trace.sfreq
        # A crossing on a segment's first sample is only the filter starting up.
        paired &= segment_of(trace.segments, up - 1) >= 0
        up, down = up[paired], following[paired]
        return Marks(up, down, span=(up, up + 2 * (down - up)))

    def _normalise(self, trace: Trace) -> Floats:
        (low, high), nyquist = self.stop_band, trace.sfreq / 2
        design = partial(butter, 2, fs=trace.sfreq, output="sos")
        filters = []
        if high < nyquist:
            filters.append(design((low, high), "bandstop"))
        elif low < nyquist:
            filters.append(design(low, "lowpass"))
        if nyquist > _PAPER_NYQUIST:
            filters.append(design(_PAPER_NYQUIST, "lowpass"))
        if self.l_freq is not None:
            filters.append(design(self.l_freq, "highpass"))
        x = np.zeros(len(trace.values))
        for start, stop in trace.segments:
            segment = trace.values[start:stop] - trace.values[start]
            for sos in filters:
                segment = sosfilt(sos, segment)
            x[start:stop] = segment - segment.mean()
        return x / (np.abs(x).max() or 1)

    def _crossings(self, x: Floats, sfreq: float) -> Ints:
        at = np.flatnonzero((x[1:] > self.threshold) & (x[:-1] <= self.threshold)) + 1
        return at[np.diff(at, append=np.inf) > self.refractory * sfreq]

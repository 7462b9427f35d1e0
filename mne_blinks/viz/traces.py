"""Rebuild from a recording the signal that a result was found in."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from .._utils import Floats
from ..detectors.auto.choice import choose_signal
from ..result.blinks import Blinks, check_blinks, signal_of, timeline_of
from ..result.placement import shift_to
from ..signals.derivation import from_picks
from ..signals.filters import blinker_kernel
from ..signals.recording import as_signals
from ..signals.segments import segment_of
from ..signals.spliced import channel_sum
from ..signals.trials import Recording, as_continuous
from .style import SHOWN_IN

# Seconds; about as much as the low-pass of the filtered signal.
_SMOOTHING = 0.012


@dataclass(frozen=True)
class Curve:
    """A filtered signal, NaN in gaps. `start` is its first sample's time.

    `recorded` is the same before the filter, which would flatten a closure's plateau.
    """

    name: str
    values: Floats
    sfreq: float
    start: float
    recorded: Floats
    unit: str

    @property
    def scale(self) -> float:
        """The factor to the unit in which it is drawn."""
        return SHOWN_IN[self.unit][1]

    @property
    def label(self) -> str:
        """The label of its axis."""
        return f"Amplitude ({SHOWN_IN[self.unit][0]})"

    def plateau(self, tmin: float, tmax: float) -> tuple[Floats, Floats]:
        """Return an interval without the high-pass, from the level at which it starts."""
        times, values = replace(self, values=self.recorded).between(tmin, tmax)
        smooth = gaussian_filter1d(values, _SMOOTHING * self.sfreq)
        return times, smooth - smooth[:1]

    def unfiltered(self) -> tuple[Floats, Floats]:
        """Return all times, and the signal without the high-pass: smoothed, NaN in gaps."""
        values = np.where(np.isnan(self.values), np.nan, self.recorded)
        times = self.start + np.arange(len(values)) / self.sfreq
        return times, gaussian_filter1d(values, _SMOOTHING * self.sfreq)

    def between(self, tmin: float, tmax: float) -> tuple[Floats, Floats]:
        """Return the times and values of an interval."""
        first, last = np.round((np.array([tmin, tmax]) - self.start) * self.sfreq)
        first, stop = np.clip([first, last + 1], 0, len(self.values)).astype(np.intp)
        return self.start + np.arange(first, stop) / self.sfreq, self.values[first:stop]

    def at(self, times: Floats) -> Floats:
        """Return the values nearest to `times`; NaN beyond the ends."""
        samples = np.round((times - self.start) * self.sfreq)
        inside = (samples >= 0) & (samples < len(self.values))
        return np.where(
            inside, self.values[np.where(inside, samples, 0).astype(np.intp)], np.nan
        )


def at_most(count: int, times: NDArray[Any]) -> NDArray[Any]:
    """Thin evenly, so that what is left still spreads over the recording."""
    return times[:: len(times) // count + 1]


def curve_of(blinks: Blinks, raw: Recording, channel: str | None = None) -> Curve:
    """Return the upright signal, or a channel as it is, on the result's times."""
    check_blinks(blinks)
    shift, raw = shift_to(timeline_of(blinks), raw), as_continuous(raw)[0]
    if channel is None and blinks.weights:
        weights, signal = blinks.weights, signal_of(blinks, raw, shift)
    else:
        weights = _closest_signal(raw) if channel is None else {channel: 1.0}
        signal = channel_sum(raw, weights)
    name = channel or blinks.signal or "+".join(list(weights)[:2])
    trace = signal.trace(np.ones(1))
    band = ("l_freq", "h_freq") if blinks.method == "blinker" else ()
    kernel = blinker_kernel(trace.sfreq, *(blinks.parameters[edge] for edge in band))
    values = trace.filtered(kernel).values
    values[segment_of(trace.segments, np.arange(len(values))) < 0] = np.nan
    return Curve(name, values, trace.sfreq, -shift, trace.values, blinks.unit)


def _closest_signal(raw: mne.io.BaseRaw) -> dict[str, float]:
    """Return the weights of the signal that came closest, where none would serve."""
    candidates = from_picks([raw], None)
    signals = as_signals([raw], candidates)
    best = choose_signal(signals).weights if len(signals.segments) else signals.only(0)
    return candidates.channel_weights(best)

"""Rebuild from a recording the signal that a result was found in."""

from dataclasses import dataclass

import mne
import numpy as np

from .._blinks import Blinks, check_blinks
from .._utils import Floats
from ..detectors.choice import choose_signal
from ..signals.derivation import from_picks, from_weights
from ..signals.filters import blinker_kernel
from ..signals.recording import as_signals
from ..signals.segments import segment_of


@dataclass(frozen=True)
class Curve:
    """A filtered signal in volts, NaN in gaps. `start` is its first sample's time."""

    name: str
    values: Floats
    sfreq: float
    start: float

    def between(self, tmin: float, tmax: float) -> tuple[Floats, Floats]:
        """Return the times and values of a stretch."""
        ends = np.round((np.array([tmin, tmax]) - self.start) * self.sfreq) + np.array(
            [0, 1]
        )
        first, stop = ends.clip(0, len(self.values)).astype(np.intp)
        return self.start + np.arange(first, stop) / self.sfreq, self.values[first:stop]

    def at(self, times: Floats) -> Floats:
        """Return the values nearest to `times`; NaN beyond the ends."""
        samples = np.round((times - self.start) * self.sfreq)
        inside = (samples >= 0) & (samples < len(self.values))
        return np.where(
            inside, self.values[np.where(inside, samples, 0).astype(np.intp)], np.nan
        )


def curve_of(blinks: Blinks, raw: mne.io.BaseRaw, channel: str | None = None) -> Curve:
    """Return the upright signal, or a channel as it is, on the result's times."""
    check_blinks(blinks)
    shift = blinks._timeline.shift_to(raw)
    weights = blinks.weights if channel is None else {channel: 1.0}
    if not weights:
        # Nothing would serve, so show what came closest.
        candidates = from_picks([raw], None)
        signals = as_signals([raw], candidates)
        best = (
            choose_signal(signals).weights if len(signals.segments) else signals.only(0)
        )
        weights = candidates.channel_weights(best)
    name = channel or blinks.signal or "+".join(list(weights)[:2])
    trace = as_signals([raw], from_weights(name, weights)).trace(np.ones(1))
    band = (
        [blinks.parameters[key] for key in ("l_freq", "h_freq")]
        if blinks.method == "blinker"
        else []
    )
    values = trace.filtered(blinker_kernel(trace.sfreq, *band)).values
    values[segment_of(trace.segments, np.arange(len(values))) < 0] = np.nan
    return Curve(name, values, trace.sfreq, -shift)

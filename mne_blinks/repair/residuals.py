"""Check what a repair has left in the data, and mark the large eye deflections."""

from dataclasses import dataclass
from typing import Self

import mne
import numpy as np

from .._utils import Bools, Floats, Ints
from ..detectors.blink_sized import BLINK_SIZED
from ..result.artifacts import RESIDUAL
from ..shape.deflections import Deflections
from ..signals.base import Trace
from ..signals.coarse import coarsen
from ..signals.segments import covered, rounded, segment_of, union
from ..signals.trials import Recording, event_rate, time_shift
from .placed import PlacedBlinks

DESCRIPTION = f"BAD_blink_{RESIDUAL}"
# A deflection is large from this share of the typical blink's height.
LARGE = 0.5
# Seconds around an event's span in which any large deflection is taken for part of it.
_NEAR = 0.25
# Seconds on each side of an event over which the level is taken.
_LEVEL = 1.0


@dataclass(frozen=True)
class Residuals:
    """The `peaks` and `spans` of the large deflections that are left, in seconds.

    `after` is the repaired channel, and `typical` the height of its blinks before.
    """

    peaks: Floats
    spans: Floats
    after: Trace
    typical: float

    @classmethod
    def find(
        cls, placed: PlacedBlinks, channel: list[Trace], source: list[Trace]
    ) -> Self:
        """Search an upright channel and the first pattern's source, each before and after.

        A deflection far from the listed events counts only if it has the blinks' pattern.
        """
        before, after = channel
        counted = placed.counted()
        counted = counted[covered(before.segments / before.sfreq, *counted.T) > 0]
        typical = _typical_height(before, counted)
        if not typical or not (coarse := coarsen(after)).inside.any():
            return cls(np.empty(0), np.empty((0, 2)), after, np.inf)
        upward = Deflections.of(coarse)
        up, down = (x.above(LARGE, typical) for x in (upward, upward.inverted()))
        peaks, spans = np.append(up[0], down[0]), np.vstack([up[1], down[1]])
        times = coarse.time[peaks]
        near = union([placed.spans()[1] + np.array([-_NEAR, _NEAR])])
        is_left = segment_of(near, times) >= 0
        unlisted = ~is_left & (upward.values[peaks] > BLINK_SIZED * typical)
        unlisted &= placed.is_in_scope(times)
        if unlisted.any():
            is_left |= unlisted & _has_pattern(source, counted, times)
        return cls(times[is_left], spans[is_left], after, typical)

    def lie_in(self, spans: Floats) -> Bools:
        """Tell which spans hold the peak of a large deflection."""
        return np.diff(np.searchsorted(np.sort(self.peaks), spans))[:, 0] > 0

    def is_step(self, spans: Floats) -> Bools:
        """Tell across which spans the level changes by a large deflection's height."""
        trace, steps = self.after, np.zeros(len(spans))
        samples, reach = rounded(spans * trace.sfreq), round(_LEVEL * trace.sfreq)
        segments = segment_of(trace.segments, samples.sum(axis=1) // 2)
        for row in np.flatnonzero(segments >= 0):
            first, last = trace.segments[segments[row]] - [0, 1]
            start, stop = samples[row].clip(first, last)
            earlier = trace.values[max(first, start - reach) : start + 1]
            later = trace.values[stop : min(last, stop + reach) + 1]
            steps[row] = np.median(later) - np.median(earlier)
        return np.abs(steps) > LARGE * self.typical


def _typical_height(trace: Trace, counted: Floats) -> float:
    """Return the height of the blinks and closures in these spans; 0 if none can be seen."""
    if not len(counted) or not (coarse := coarsen(trace)).inside.any():
        return 0.0
    return abs(Deflections.of(coarse).typical_height(counted))


def _has_pattern(source: list[Trace], counted: Floats, times: Floats) -> Bools:
    least = LARGE * _typical_height(source[0], counted)
    if not (coarse := coarsen(source[1])).inside.any():
        return np.zeros(len(times), dtype=bool)
    return Deflections.of(coarse).values[coarse.index_at(times)] > least


def mark_residuals(inst: Recording, spans: Floats) -> str:
    """Annotate these spans of the repaired data, and return what to tell the user."""
    if not len(spans := union([spans])):
        return ""
    start, duration = spans[:, 0], np.diff(spans)[:, 0]
    count = (
        f"{len(spans)} large eye deflection{'s are' if len(spans) > 1 else ' is'} left"
    )
    if isinstance(inst, mne.io.BaseRaw):
        marks = inst.annotations
        earlier = marks[marks.description == DESCRIPTION] if len(marks) else marks
        onset = earlier.onset - inst.first_time
        marked = union([np.column_stack([onset, onset + earlier.duration])])
        if (is_new := covered(marked, *spans.T) < 0.9 * duration).any():
            marks.append(start[is_new] + inst.first_time, duration[is_new], DESCRIPTION)
        return f"{count}, and marked as {DESCRIPTION}. See mne_blinks.viz.plot_repair."
    length = len(inst.times) / inst.info["sfreq"]
    trials: Ints = (spans.mean(axis=1) // length).astype(np.intp)
    # Only epochs that were cut from a Raw have a place for annotations.
    if inst.annotations is not None:
        first = inst.events[trials, 0] / event_rate(inst) + inst.tmin - time_shift(inst)
        inst.annotations.append(first + start - trials * length, duration, DESCRIPTION)
    return f"{count}. Drop those trials with epochs.drop({np.unique(trials).tolist()})."

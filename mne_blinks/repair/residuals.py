"""Check what a repair has left in the data, and mark the large eye deflections."""

from dataclasses import dataclass
from typing import Self

import mne
import numpy as np

from .._utils import Bools, Floats, Ints
from ..result.artifacts import RESIDUAL
from ..shape.deflections import BLINK_SIZED, Deflections
from ..shape.topography import Scalp, centred
from ..signals.base import Trace
from ..signals.downsampling import downsample
from ..signals.recording import annotation_spans, append_annotations
from ..signals.segments import covered, hold_any, lengths_of, rounded, segment_of, union
from ..signals.trials import Recording, recorded_starts
from .patterns import Patterns
from .placed import PlacedBlinks
from .view import View

DESCRIPTION = f"BAD_blink_{RESIDUAL}"
# A deflection is large from this share of the typical blink's height.
LARGE = 0.5
# Seconds around an event's span in which any large deflection is taken for part of it.
_NEAR = 0.25
# Seconds on each side of an event over which the level is taken.
_LEVEL = 1.0


@dataclass(frozen=True)
class CheckedChannels:
    """The channels by which a repair is checked.

    The two rows of `weights` give upright signals: the channel with the clearest blinks, and
    the mean of the two with the largest. `pattern` is the first scalp pattern on the channels
    that `is_mapped` marks, for a blink of height 1 in that mean.
    """

    weights: Floats
    is_mapped: Bools
    pattern: Floats

    @classmethod
    def of(
        cls, patterns: Patterns, rows: Ints, types: np.ndarray, corrected: set[str]
    ) -> Self:
        """Choose among the patterns' channels `rows`, which are of these `types`."""
        pattern, contrast = (
            patterns.maps[rows, 0],
            np.abs(patterns.contrast(rows)[:, 0]),
        )
        # Sizes compare within one unit alone, and an EOG that only helps keeps its blinks.
        is_corrected = np.isin(types, list(corrected))
        is_mapped = types == types[np.where(is_corrected, contrast, -1).argmax()]
        largest = np.flatnonzero(is_mapped)[np.argsort(-np.abs(pattern[is_mapped]))[:2]]
        weights = np.zeros((2, len(rows)))
        weights[0, contrast.argmax()], weights[1, largest] = 1, 1 / len(largest)
        weights *= np.copysign(1, pattern)
        return cls(weights, is_mapped, pattern[is_mapped] / (weights[1] @ pattern or 1))

    def signals(self, view: View, names: list[str]) -> Floats:
        """Read the two signals, given the data's names for the channels."""
        used = np.flatnonzero(self.weights.any(axis=0))
        return view.sums([names[row] for row in used], self.weights[:, used])


@dataclass(frozen=True)
class Residuals:
    """The `peaks` and `spans` of the large deflections that are left, in seconds.

    `after` is the repaired channel, and `typical` the height of its blinks before: infinite
    if they were too faint for a check.
    """

    peaks: Floats
    spans: Floats
    after: Trace
    typical: float

    @classmethod
    def find(
        cls,
        placed: PlacedBlinks,
        before: Trace,
        after: Trace,
        scalp: Scalp,
        pattern: Floats,
    ) -> Self:
        """Search an upright frontal signal after the repair.

        A deflection far from the listed events counts only if the repaired `scalp` shows the
        blinks' `pattern`, which is given for a blink of height 1 in that signal.
        """
        typical = _typical_height(before, placed.blinks_and_closures())
        upward = (
            Deflections.of(downsampled)
            if (downsampled := downsample(after)).inside.any()
            else None
        )
        if upward is None or not typical > (floor := upward.noise_floor):
            # Where the blinks do not stand out, half of one is ordinary EEG.
            return cls(np.empty(0), np.empty((0, 2)), after, np.inf)
        least = max(LARGE * typical, floor)
        up, down = upward.above(least), upward.inverted().above(least)
        peaks, spans = np.append(up[0], down[0]), np.vstack([up[1], down[1]])
        times = downsampled.time[peaks]
        near = union([placed.spans()[1] + np.array([-_NEAR, _NEAR])])
        is_left = segment_of(near, times) >= 0
        unlisted = ~is_left & (upward.values[peaks] > BLINK_SIZED * typical)
        unlisted &= placed.is_in_scope(times)
        template = centred(typical * pattern)
        is_left[unlisted] = [
            scalp.has_pattern(template, time) for time in times[unlisted]
        ]
        return cls(times[is_left], spans[is_left], after, typical)

    def lie_in(self, spans: Floats) -> Bools:
        """Tell which spans hold the peak of a large deflection."""
        return hold_any(spans, self.peaks)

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


def _typical_height(trace: Trace, spans: Floats) -> float:
    """Return the height of the blinks and closures in these spans; 0 if none can be seen."""
    spans = spans[covered(trace.segments / trace.sfreq, *spans.T) > 0]
    if not len(spans) or not (downsampled := downsample(trace)).inside.any():
        return 0.0
    return abs(Deflections.of(downsampled).typical_height(spans))


def mark_residuals(inst: Recording, spans: Floats) -> str:
    """Annotate separate spans of the repaired data, and return what to tell the user."""
    if not len(spans):
        return ""
    count = (
        f"{len(spans)} large eye deflection{'s are' if len(spans) > 1 else ' is'} left"
    )
    if isinstance(inst, mne.io.BaseRaw):
        marks = inst.annotations
        marked = union([annotation_spans(inst)[marks.description == DESCRIPTION]])
        if (is_new := covered(marked, *spans.T) < 0.9 * lengths_of(spans)).any():
            append_annotations(marks, spans[is_new] + inst.first_time, DESCRIPTION)
        return f"{count}, and marked as {DESCRIPTION}. See mne_blinks.viz.plot_repair."
    length = len(inst.times) / inst.info["sfreq"]
    trials: Ints = (spans.mean(axis=1) // length).astype(np.intp)
    # Only epochs that were cut from a Raw have a place for annotations.
    if inst.annotations is not None:
        shift = recorded_starts(inst)[trials] - trials * length
        append_annotations(inst.annotations, spans + shift[:, None], DESCRIPTION)
    return f"{count}. Drop those trials with epochs.drop({np.unique(trials).tolist()})."

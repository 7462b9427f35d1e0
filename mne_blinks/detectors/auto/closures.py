"""Follow the eyes' state from one stroke of the lids, a closing or a reopening, to the next.

The network knows that state for a few seconds around a stroke. It cannot change without
another, so an interval of any length is classified by its two ends.
"""

from dataclasses import replace

import numpy as np

from ..._utils import Bools, Floats, Ints, median
from ...shape.lids import fastest_near, lids_between, size_of, snr_of
from ...signals.downsampling import Downsampled, to_samples, windows
from ...signals.segments import intersect, lengths_of, runs_of, segment_of
from .classification import LEAST_SIZE, MIN_CLOSURE, SURE, Classification
from .network import Output

# Probabilities of shut lids: an interval is unknown from the first, and a closure from the
# second if it is long. A short one can do little harm, so it needs only one half.
_MAY_BE_SHUT, _SURELY_SHUT, LONG = 0.25, 0.6, to_samples(5.0)
# The state is read between these distances from a stroke.
_NEAREST, _FARTHEST = to_samples(0.12), to_samples(0.4)
_LONGER_THAN_A_BLINK = to_samples(MIN_CLOSURE) + _NEAREST
# Few people stare for this long. The eyes may have shut unseen if it also lasts so many of
# the person's usual intervals, for each stroke that would have been missed.
_STARE, _INTERVALS = to_samples(30.0), 4


def follow_lids(
    downsampled: Downsampled, output: Output, closings: Ints, reopenings: Ints
) -> tuple[Classification, Floats]:
    """Return the closures and unknown time, and the probability that each closing lasts."""
    at, sides = _strokes(downsampled, output, closings, reopenings)
    segments = runs_of(downsampled.inside)
    edges = np.r_[segments[0, 0], at, segments[-1, 1]]
    intervals = np.column_stack([edges[:-1], edges[1:]])
    # The probability of shut lids at each interval's start, and at its end.
    ends = np.column_stack([np.append(0, sides[:, 1]), np.append(sides[:, 0], 0)])

    # Any gap can hide a stroke, so a closure is a part of an interval that has one of its own.
    parts = intersect(segments, intervals)
    interval, lengths = segment_of(intervals, parts[:, 0]), lengths_of(parts)
    own_ends = ends[interval] * (parts == intervals[interval])
    at_gap = ~downsampled.inside[parts - np.array([1, 0])]
    probability, is_closure = _closure_probabilities(own_ends, at_gap, lengths)

    # The valid samples of each interval, and those of them that no closure accounts for.
    seen = np.bincount(interval, lengths, len(intervals))
    left = np.bincount(interval, lengths * ~is_closure, len(intervals))
    is_unknown = (ends.max(axis=1) > _MAY_BE_SHUT) & (left >= LONG) | _is_stare(seen)
    stays = np.zeros(len(downsampled.time))
    stays[at] = (ends[:, 0] * (seen > _LONGER_THAN_A_BLINK))[1:]
    closures = _outlined(
        downsampled, parts[is_closure], own_ends[is_closure], probability[is_closure]
    )
    unknown = parts[is_unknown[interval] & ~is_closure]
    return replace(closures, unknown=unknown), stays[closings]


def _strokes(
    downsampled: Downsampled, output: Output, closings: Ints, reopenings: Ints
) -> tuple[Ints, Floats]:
    """Return the strokes that count, and the probability of shut lids on both sides."""
    at = np.append(closings, reopenings)
    closes = np.arange(len(at)) < len(closings)
    around = windows(output.shut, at, _FARTHEST, _FARTHEST)
    # Read backwards, a reopening is a closing.
    around = np.where(closes[:, None], around, around[:, ::-1])
    was_shut = around[:, : _FARTHEST - _NEAREST].min(axis=1) > 0.5
    shut = around[:, _FARTHEST + _NEAREST :].mean(axis=1)
    probability = np.append(output.closing[closings], output.reopening[reopenings])
    rows = np.flatnonzero(
        (closes & (probability > 0.5) | (shut > _MAY_BE_SHUT)) & ~was_shut
    )
    rows = rows[np.argsort(at[rows])]
    at, sides = at[rows], (shut * [~closes, closes]).T[rows]

    # Between a sure closing and reopening, only a sure stroke of their size counts. Less sure
    # ends overrule no stroke, or a closure would come and go with a low-pass.
    size, is_end = np.abs(size_of(downsampled, at)), sides.max(axis=1) > _SURELY_SHUT
    surest = sides.max(axis=1) >= min(SURE, sides.max(initial=0))
    least = LEAST_SIZE * median(size[surest]) if is_end.any() else 0
    is_counted = (is_end | (probability[rows] > SURE)) & (size > least)
    counted, last = np.pad(sides[is_counted], [(1, 1), (0, 0)]), np.cumsum(is_counted)
    after_last, before_next = counted[last, 1], counted[last + 1, 0]
    kept = is_counted | (np.minimum(after_last, before_next) < _SURELY_SHUT)
    return at[kept], sides[kept]


def _closure_probabilities(
    ends: Floats, at_gap: Bools, lengths: Ints
) -> tuple[Floats, Bools]:
    """Return each part's probability of being a closure, and whether it is taken for one."""
    has_stroke, is_long = ends > _MAY_BE_SHUT, lengths >= LONG
    # The two ends of a long part are independent. In a short one, the network saw both at
    # once.
    probability = np.where(is_long, 1 - (1 - ends).prod(axis=1), ends.max(axis=1))
    # What a gap cuts off sooner than this may be a blink.
    is_cut_off = (has_stroke | at_gap).all(axis=1) & (lengths > _LONGER_THAN_A_BLINK)
    is_sure = probability > np.where(is_long, _SURELY_SHUT, 0.5)
    return probability, is_sure & (has_stroke.all(axis=1) | is_cut_off)


def _is_stare(lengths: Ints) -> Bools:
    """Tell which intervals without a blink are too long for the eyes to have stayed open."""
    n_missed = np.full(len(lengths), 2)
    n_missed[[0, -1]] = 1
    usual = (lengths.sum() - lengths) / max(1, len(lengths) - 1)
    return (lengths >= _STARE) & (lengths > _INTERVALS * n_missed * usual)


def _outlined(
    downsampled: Downsampled, spans: Ints, ends: Floats, probability: Floats
) -> Classification:
    """Measure closures. One that lacks a stroke ends with its segment, and has one size."""
    (start, stop), (closes, opens) = spans.T, ends.T > _MAY_BE_SHUT
    rise, fall = (
        fastest_near(downsampled, start),
        fastest_near(downsampled, stop - 1, -1),
    )
    lids = lids_between(downsampled, rise, np.maximum(rise, fall))
    lids = replace(
        lids,
        start=np.where(closes, lids.start, start),
        shut=np.where(closes, lids.shut, start),
        opened=np.where(opens, lids.opened, stop - 1),
        rise=np.where(closes, lids.rise, lids.fall),
        fall=opens * lids.fall,
    )
    snr = np.maximum(
        closes * snr_of(downsampled, rise), opens * snr_of(downsampled, fall)
    )
    reasons = np.full(len(lids), "", dtype=object)
    kind, reopens = np.zeros_like(start), np.ones_like(closes)
    return Classification(downsampled, lids, snr, probability, reasons, kind, reopens)

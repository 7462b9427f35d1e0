"""Follow the eyes' state from one stroke of the lids to the next.

The network knows that state for a few seconds around a stroke. It cannot change without
another, so a spell of any length is judged by its two ends.
"""

from dataclasses import replace

import numpy as np

from ..._utils import Bools, Floats, Ints, median
from ...shape.lids import lids_between
from ...shape.rises import clarity_of, fastest_near, size_of
from ...signals.coarse import Coarse, to_coarse, windows
from ...signals.segments import intersect, lengths_of, runs_of, segment_of
from .network import Reading
from .verdict import LEAST_SIZE, MIN_CLOSURE, SURE, Verdict

# The lids may be shut from the first chance on. A long spell is a closure from the second,
# and a short one, which can do little harm, as soon as that is more likely than not.
_MAY_BE_SHUT, _SURELY_SHUT, LONG = 0.25, 0.6, to_coarse(5.0)
# The state is read between these distances from a stroke.
_NEAREST, _FARTHEST = to_coarse(0.12), to_coarse(0.4)
_LONGER_THAN_A_BLINK = to_coarse(MIN_CLOSURE) + _NEAREST
# Few people stare for this long. The eyes may have shut unseen if it also lasts so many of
# the person's usual intervals, for each stroke that would have been missed.
_STARE, _INTERVALS = to_coarse(30.0), 4


def follow_lids(
    coarse: Coarse, reading: Reading, closings: Ints, reopenings: Ints
) -> tuple[Verdict, Floats]:
    """Return the closures and unknown time, and each closing's chance of being no blink."""
    at, sides = _strokes(coarse, reading, closings, reopenings)
    segments = runs_of(coarse.inside)
    edges = np.r_[segments[0, 0], at, segments[-1, 1]]
    spells = np.column_stack([edges[:-1], edges[1:]])
    # The chance of shut lids at each spell's start, and at its end.
    ends = np.column_stack([np.append(0, sides[:, 1]), np.append(sides[:, 0], 0)])

    # Any gap can hide a stroke, so a closure is a part of a spell that has one of its own.
    parts = intersect(segments, spells)
    spell, lengths = segment_of(spells, parts[:, 0]), lengths_of(parts)
    own_ends = ends[spell] * (parts == spells[spell])
    at_gap = ~coarse.inside[parts - np.array([1, 0])]
    chance, is_closure = _judged(own_ends, at_gap, lengths)

    # The valid samples of each spell, and those of them that no closure accounts for.
    seen = np.bincount(spell, lengths, len(spells))
    left = np.bincount(spell, lengths * ~is_closure, len(spells))
    is_unknown = (ends.max(axis=1) > _MAY_BE_SHUT) & (left >= LONG) | _is_stare(seen)
    stays = np.zeros(len(coarse.time))
    stays[at] = (ends[:, 0] * (seen > _LONGER_THAN_A_BLINK))[1:]
    closures = _outlined(
        coarse, parts[is_closure], own_ends[is_closure], chance[is_closure]
    )
    unknown = parts[is_unknown[spell] & ~is_closure]
    return replace(closures, unknown=unknown), stays[closings]


def _strokes(
    coarse: Coarse, reading: Reading, closings: Ints, reopenings: Ints
) -> tuple[Ints, Floats]:
    """Return the strokes that count, and the chances of shut lids before and after each."""
    at = np.append(closings, reopenings)
    closes = np.arange(len(at)) < len(closings)
    around = windows(reading.shut, at, _FARTHEST, _FARTHEST)
    # Read backwards, a reopening is a closing.
    around = np.where(closes[:, None], around, around[:, ::-1])
    was_shut = around[:, : _FARTHEST - _NEAREST].min(axis=1) > 0.5
    shut = around[:, _FARTHEST + _NEAREST :].mean(axis=1)
    chance = np.append(reading.closing[closings], reading.reopening[reopenings])
    rows = np.flatnonzero((closes & (chance > 0.5) | (shut > _MAY_BE_SHUT)) & ~was_shut)
    rows = rows[np.argsort(at[rows])]
    at, sides = at[rows], (shut * [~closes, closes]).T[rows]

    # Between a sure closing and reopening, only a sure stroke of their size counts. Less sure
    # ends overrule no stroke, or a closure would come and go with a low-pass.
    size, is_end = np.abs(size_of(coarse, at)), sides.max(axis=1) > _SURELY_SHUT
    surest = sides.max(axis=1) >= min(SURE, sides.max(initial=0))
    least = LEAST_SIZE * median(size[surest]) if is_end.any() else 0
    is_heard = (is_end | (chance[rows] > SURE)) & (size > least)
    heard, last = np.pad(sides[is_heard], [(1, 1), (0, 0)]), np.cumsum(is_heard)
    after_last, before_next = heard[last, 1], heard[last + 1, 0]
    kept = is_heard | (np.minimum(after_last, before_next) < _SURELY_SHUT)
    return at[kept], sides[kept]


def _judged(ends: Floats, at_gap: Bools, lengths: Ints) -> tuple[Floats, Bools]:
    """Return each part's chance of being a closure, and whether it is taken for one."""
    has_stroke, is_long = ends > _MAY_BE_SHUT, lengths >= LONG
    # The two ends of a long part are two witnesses; those of a short one saw each other.
    chance = np.where(is_long, 1 - (1 - ends).prod(axis=1), ends.max(axis=1))
    # What a gap cuts off sooner than this may be a blink.
    is_cut_off = (has_stroke | at_gap).all(axis=1) & (lengths > _LONGER_THAN_A_BLINK)
    is_sure = chance > np.where(is_long, _SURELY_SHUT, 0.5)
    return chance, is_sure & (has_stroke.all(axis=1) | is_cut_off)


def _is_stare(lengths: Ints) -> Bools:
    """Tell which of a recording's spells are too long to believe that the eyes stayed open."""
    n_missed = np.full(len(lengths), 2)
    n_missed[[0, -1]] = 1
    usual = (lengths.sum() - lengths) / max(1, len(lengths) - 1)
    return (lengths >= _STARE) & (lengths > _INTERVALS * n_missed * usual)


def _outlined(coarse: Coarse, spans: Ints, ends: Floats, chance: Floats) -> Verdict:
    """Measure closures. One that lacks a stroke ends with its segment, and has one size."""
    (start, stop), (closes, opens) = spans.T, ends.T > _MAY_BE_SHUT
    rise, fall = fastest_near(coarse, start), fastest_near(coarse, stop - 1, -1)
    lids = lids_between(coarse, rise, np.maximum(rise, fall))
    lids = replace(
        lids,
        start=np.where(closes, lids.start, start),
        shut=np.where(closes, lids.shut, start),
        opened=np.where(opens, lids.opened, stop - 1),
        rise=np.where(closes, lids.rise, lids.fall),
        fall=opens * lids.fall,
    )
    clarity = np.maximum(
        closes * clarity_of(coarse, rise), opens * clarity_of(coarse, fall)
    )
    reasons = np.full(len(lids), "", dtype=object)
    kind, reopens = np.zeros_like(start), np.ones_like(closes)
    return Verdict(coarse, lids, clarity, chance, reasons, kind, reopens)

"""Let another electrode stand in where the chosen one has failed."""

import numpy as np
from scipy.ndimage import binary_dilation, binary_opening

from ..._utils import Floats, Ints, median
from ...signals.base import Signals, Trace
from ...signals.coarse import coarsen
from ...signals.segments import (
    covered,
    distance_to,
    intersect,
    lengths_of,
    runs_of,
    segment_of,
)
from ...signals.spliced import Change
from .choice import Choice
from .judge import judge
from .verdict import SURE, Verdict

# Seconds: health is followed in blocks, on the steps between samples this far apart.
_BLOCK, _STEP = 2.0, 0.04
# A background so many times rougher or smoother than at the blinks is another electrode's.
_ROUGHNESS = 3.0
# Neighbours whose correlation falls to this share of its usual have lost one of them.
_ESTRANGED = 0.4
# Blocks: the shortest spell that is looked into, and the shortest without a blink.
_MIN_SPELL, _MIN_SILENCE = 2, 15
# A stand-in needs this much more evidence: about that of one sure blink.
_MARGIN = 0.6
# Being valid in a quarter more of a spell makes up for that.
_VALID = 4 * _MARGIN
# A deflection is clear from this share of the blinks' signal-to-noise ratio. Peaks on two
# electrodes are one event within these seconds.
_SHOWN, _SAME_EVENT = 0.5, 0.15


def _suspect_spells(electrodes: list[Trace], verdict: Verdict) -> Ints:
    """Return ``[start, stop)`` of the samples in which an electrode may have failed."""
    sfreq, n_times = electrodes[0].sfreq, len(electrodes[0].values)
    stride, n_steps = max(1, round(_STEP * sfreq)), round(_BLOCK / _STEP)
    size = stride * n_steps
    n_blocks = (n_times - 1) // size
    peaks = verdict.peak_times[verdict.is_found]
    has_blink = np.isin(np.arange(n_blocks), peaks * sfreq // size)
    if not has_blink.any():
        return np.empty((0, 2), np.intp)
    with np.errstate(invalid="ignore"):
        steps = np.diff(
            [trace.values[: n_blocks * size + 1 : stride] for trace in electrodes]
        )
    steps = np.nan_to_num(steps, posinf=0, neginf=0).reshape(-1, n_blocks, n_steps)
    rough = np.partition(np.abs(steps), n_steps // 3)[..., n_steps // 3]
    usual = np.median(rough[:, has_blink], axis=1, keepdims=True)
    suspect = ((rough > _ROUGHNESS * usual) | (rough * _ROUGHNESS <= usual)).any(axis=0)
    if len(electrodes) == 2:
        # Signs alone, so that neither blinks nor winks weigh more than the background.
        agreement = np.sign(steps[0] * steps[1]).mean(axis=1)
        if (close := np.median(agreement[has_blink])) > _ESTRANGED:
            suspect |= agreement < _ESTRANGED * close
    else:
        suspect |= binary_opening(~has_blink, np.ones(_MIN_SILENCE))
    # An opening keeps only the runs that are at least so long.
    suspect = binary_opening(suspect, np.ones(_MIN_SPELL))
    # A failure starts and ends inside a block, so one more is taken on each side.
    edges = runs_of(binary_dilation(suspect)) * size
    # The signals are joined there, and a blink across a join would be lost.
    options = edges[..., None] + np.linspace(-0.4 * size, 0.4 * size, 9).astype(np.intp)
    best = distance_to(peaks * sfreq, options).argmax(axis=2)[..., None]
    moved = np.take_along_axis(options, best, 2)[..., 0]
    return np.select([edges == 0, edges == n_blocks * size], [0, n_times], moved)


def find_stand_ins(
    electrodes: list[Trace], verdict: Verdict, choice: Choice, signals: Signals
) -> list[Change]:
    """Return the intervals in which another signal does better than the chosen one."""
    spells = _suspect_spells(electrodes, verdict)
    pieces = intersect(signals.segments, spells)
    others = [w for w in choice.stand_in_weights if (w != choice.weights).any()]
    if not len(pieces) or not others or choice.pattern is None:
        return []
    excerpt = signals.excerpt(pieces)
    to_recording = pieces[:, 0] - excerpt.segments[:, 0]
    found = verdict.lids.peak[verdict.is_found]
    too_rough = _ROUGHNESS * median(verdict.coarse.noise[found])
    no_shift = np.zeros(len(verdict.coarse.trace.segments), np.intp)
    worth = [_worth(spells, verdict, no_shift, too_rough, np.empty(0))]
    # A sure one counts for the chosen signal already, unless one of a pair alone shows it.
    is_shown = verdict.clarity > _SHOWN * verdict.typical_clarity
    shown = verdict.peak_times[is_shown & (verdict.chance <= SURE)]
    for other in map(coarsen, excerpt.traces(np.array(others))):
        shift = to_recording[segment_of(excerpt.segments, other.trace.segments[:, 0])]
        worth.append(_worth(spells, judge(other), shift, too_rough, shown) - _MARGIN)
    # Each is scaled to show the blinks as large as the chosen signal does.
    gain = choice.pattern.gain
    scaled = [each * (choice.weights @ gain) / (each @ gain) for each in others]
    best = zip(spells.tolist(), np.argmax(worth, axis=0), strict=True)
    return [
        Change(start, stop, scaled[rank - 1]) for (start, stop), rank in best if rank
    ]


def _worth(
    spells: Ints, verdict: Verdict, shift: Ints, too_rough: float, shown: Floats
) -> Floats:
    """Score a signal in each spell: its sure blinks, and more for being valid.

    Closures do not count, as in so short a stretch a glance passes for one. Nor do the
    bumps of an electrode that is itself too rough. `shift` holds the samples by which
    each of the verdict's segments lies later in the recording. A blink adds nothing at the
    seconds `shown`, where the chosen electrode has a clear deflection and so still works.
    """
    trace, segments = verdict.coarse.trace, verdict.coarse.trace.segments
    peaks = np.round(verdict.peak_times * trace.sfreq)
    peaks += shift[segment_of(segments, peaks)]
    spell = segment_of(spells, peaks)
    sure = verdict.evidence_each * (verdict.chance > SURE) * verdict.is_blink
    sure *= distance_to(shown, peaks / trace.sfreq) > _SAME_EVENT
    sure *= verdict.coarse.noise[verdict.lids.peak] < too_rough
    evidence = np.bincount(spell + 1, sure, len(spells) + 1)[1:]
    valid = covered((segments + shift[:, None]).astype(float), *spells.T.astype(float))
    return _VALID * valid / lengths_of(spells) + evidence

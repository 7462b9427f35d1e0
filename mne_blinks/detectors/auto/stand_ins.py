"""Find the intervals in which the chosen electrode has failed, and another can replace it."""

import numpy as np
from scipy.ndimage import binary_dilation, binary_opening

from ..._utils import Floats, Ints, median
from ...signals.base import Signals, Trace
from ...signals.downsampling import downsample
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
from .classification import SURE, Classification
from .decode import classify

# Seconds: the blocks in which an electrode is checked, and the lag of the differences.
_BLOCK, _STEP = 2.0, 0.04
# A background this many times higher or lower than at the blinks marks a failure.
_ROUGHNESS = 3.0
# So does a fall of a pair's correlation to this share of the usual one.
_DECORRELATED = 0.4
# Blocks: the shortest failure, and the shortest time without a blink that may be one.
_MIN_FAILURE, _MIN_SILENCE = 2, 15
# The score by which a replacement must be better: about that of one sure blink.
_MARGIN = 0.6
# Being valid in a quarter more of an interval makes up for that.
_VALID = 4 * _MARGIN
# A deflection is clear from this share of the blinks' signal-to-noise ratio. Peaks on two
# electrodes are one event within these seconds.
_SHOWN, _SAME_EVENT = 0.5, 0.15


def _suspect_intervals(electrodes: list[Trace], result: Classification) -> Ints:
    """Return ``[start, stop)`` of the samples in which an electrode may have failed."""
    sfreq, n_times = electrodes[0].sfreq, len(electrodes[0].values)
    stride, n_steps = max(1, round(_STEP * sfreq)), round(_BLOCK / _STEP)
    size = stride * n_steps
    n_blocks = (n_times - 1) // size
    peaks = result.peak_times[result.is_found]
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
        if (close := np.median(agreement[has_blink])) > _DECORRELATED:
            suspect |= agreement < _DECORRELATED * close
    else:
        suspect |= binary_opening(~has_blink, np.ones(_MIN_SILENCE))
    # An opening keeps only the runs that are at least so long.
    suspect = binary_opening(suspect, np.ones(_MIN_FAILURE))
    # A failure starts and ends inside a block, so one more is taken on each side.
    edges = runs_of(binary_dilation(suspect)) * size
    # The signals are joined there, and a blink across a join would be lost.
    options = edges[..., None] + np.linspace(-0.4 * size, 0.4 * size, 9).astype(np.intp)
    best = distance_to(peaks * sfreq, options).argmax(axis=2)[..., None]
    moved = np.take_along_axis(options, best, 2)[..., 0]
    return np.select([edges == 0, edges == n_blocks * size], [0, n_times], moved)


def find_stand_ins(
    electrodes: list[Trace], result: Classification, choice: Choice, signals: Signals
) -> list[Change]:
    """Return the intervals in which another signal does better than the chosen one."""
    intervals = _suspect_intervals(electrodes, result)
    pieces = intersect(signals.segments, intervals)
    others = [w for w in choice.stand_in_weights if (w != choice.weights).any()]
    if not len(pieces) or not others or choice.pattern is None:
        return []
    excerpt = signals.excerpt(pieces)
    to_recording = pieces[:, 0] - excerpt.segments[:, 0]
    found = result.lids.peak[result.is_found]
    too_rough = _ROUGHNESS * median(result.downsampled.noise[found])
    no_shift = np.zeros(len(result.downsampled.trace.segments), np.intp)
    scores = [_interval_scores(intervals, result, no_shift, too_rough, np.empty(0))]
    # A sure blink counts for the chosen signal already, unless one of a pair alone shows it.
    is_shown = result.snr > _SHOWN * result.typical_snr
    shown = result.peak_times[is_shown & (result.probability <= SURE)]
    for other in map(downsample, excerpt.traces(np.array(others))):
        shift = to_recording[segment_of(excerpt.segments, other.trace.segments[:, 0])]
        scores.append(
            _interval_scores(intervals, classify(other), shift, too_rough, shown)
            - _MARGIN
        )
    # Each is scaled to show the blinks as large as the chosen signal does.
    gain = choice.pattern.gain
    scaled = [each * (choice.weights @ gain) / (each @ gain) for each in others]
    best = zip(intervals.tolist(), np.argmax(scores, axis=0), strict=True)
    return [
        Change(start, stop, scaled[rank - 1]) for (start, stop), rank in best if rank
    ]


def _interval_scores(
    intervals: Ints,
    result: Classification,
    shift: Ints,
    too_rough: float,
    shown: Floats,
) -> Floats:
    """Score a signal in each interval: its sure blinks, and more for being valid.

    Closures do not count, as in so short an interval a glance passes for one. Nor do the
    bumps of an electrode that is itself too rough. `shift` holds the samples by which
    each of the result's segments lies later in the recording. A blink adds nothing at the
    seconds `shown`, where the chosen electrode has a clear deflection and so still works.
    """
    trace, segments = result.downsampled.trace, result.downsampled.trace.segments
    peaks = np.round(result.peak_times * trace.sfreq)
    peaks += shift[segment_of(segments, peaks)]
    interval = segment_of(intervals, peaks)
    sure = result.event_scores * (result.probability > SURE) * result.is_blink
    sure *= distance_to(shown, peaks / trace.sfreq) > _SAME_EVENT
    sure *= result.downsampled.noise[result.lids.peak] < too_rough
    score = np.bincount(interval + 1, sure, len(intervals) + 1)[1:]
    valid = covered(
        (segments + shift[:, None]).astype(float), *intervals.T.astype(float)
    )
    return _VALID * valid / lengths_of(intervals) + score

"""Run the network on a signal, and decode its probabilities into blinks and closures."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks
from scipy.special import softmax

from ..._utils import Floats, Ints, median, running_median
from ...shape.lids import (
    fastest_near,
    find_rises,
    lids_between,
    reopening_after,
    size_of,
    snr_of,
)
from ...signals.base import Trace
from ...signals.downsampling import Downsampled, downsample, to_samples
from ...signals.segments import distance_to, lengths_of, remove_spans, segment_of
from .classification import LEAST_SIZE, REASONS, SURE, Classification, Kind
from .closures import LONG, follow_lids
from .features import features
from .network import STEP, read

# A rise is not even listed as rejected if it is under this share of a typical blink, and under
# this probability.
_LISTED_SIZE, _LISTED_PROBABILITY = 0.25, 0.05
# The most that a blink's height exceeds the usual one, even if most blinks are half ones.
_MOST_SIZE = 5.0
# The sure blinks on either side that give the usual height, as tasks and gains change.
_NEIGHBOURS = 7
# A lid cannot close twice within this.
_APART = to_samples(0.12)
# The SNR from which a blink counts as sure. The network gives a lone blink a low probability,
# but its false alarms at rest and in sleep reach only 13.
_SURE_SNR = 16.0
_NONE_SURE = "a close call, and no event is sure"
# Where a site says which way blinks point, the other polarity loses the score of about two
# blinks, and then counts half. Behind a ringing amplifier, troughs look like blinks too.
_POLARITY_PENALTY = 2.0
# The SNR that blinks of the unexpected polarity need. Fainter ones are what an ICA leaves when
# it takes out too much.
CLEAR_IF_UNEXPECTED = 6.5


def boost_of(sensitivity: float) -> float:
    """Return the factor by which a sensitivity lowers the thresholds: from a half to two."""
    return 4 ** (sensitivity - 0.5)


def _least_sure(sensitivity: float) -> float:
    """Return the probability that one event must pass, for any in a recording to count.

    Above the usual sensitivity it falls steadily, to that which any blink needs at the most.
    """
    return float(np.interp(sensitivity, [0.5, 1], [SURE, 1 / (1 + boost_of(1) ** 2)]))


def classify(
    downsampled: Downsampled, sensitivity: float = 0.5, explain: bool = True
) -> Classification:
    """Find the blinks and closures that point upward.

    Without `explain`, a signal in which the lids surely never move lists no candidates.
    """
    if not downsampled.inside.any():
        return Classification.empty(downsampled)
    output, boost = read(features(downsampled)), boost_of(sensitivity)
    if (
        not explain
        and max(output.closing.max(), output.shut.max()) < _LISTED_PROBABILITY
    ):
        return Classification.empty(downsampled)
    closings, probability = _peaks(output.closing)
    reopenings = _peaks(output.reopening)[0]
    closures, stays = follow_lids(downsampled, output, closings, reopenings)
    at, rows = _candidates(
        downsampled, fastest_near(downsampled, closings), probability
    )
    # A rise that is no closing has row -1, and so gets the zero.
    closing, stays = (np.append(each, 0)[rows] for each in (probability, stays))
    shares = softmax(output.kinds[at // STEP], axis=1)
    kind = shares.argmax(axis=1)
    reasons = np.array([REASONS[each] for each in Kind], dtype=object)[kind]
    stays_shut = np.minimum(closing, stays) > 0.5
    reasons[stays_shut] = "like a closing lid, but no reopening follows"
    # Above the usual sensitivity, what was too small for the network counts too.
    closing += (1 - closing) * shares[:, Kind.TWITCH] * max(0, boost - 1)
    probability = closing * (1 - stays)
    reasons[probability >= 1 / (1 + boost**2)] = ""

    shut = closures.lids
    within = segment_of(np.column_stack([shut.shut - _APART, shut.opened]), at)
    reasons[within >= 0] = "part of a long closure"
    blinks = np.append(at[reasons == ""], len(downsampled.time))
    fall = reopening_after(
        downsampled, at, blinks[np.searchsorted(blinks, at, "right")]
    )
    lids = lids_between(downsampled, at, fall)
    is_found, snr = reasons == "", snr_of(downsampled, at)
    is_sure_closure = (closures.probability > SURE) | (shut.opened - shut.shut >= LONG)
    sure = lids[is_found & (probability > SURE)] or shut[is_sure_closure]
    # Among other clear deflections, one that passes for a blink may do so by chance.
    is_clear = snr > _SURE_SNR
    if not sure and 2 * np.sum(is_clear & is_found) >= np.sum(is_clear):
        sure = lids[is_clear & is_found]
    if sure:
        usual = np.interp(at, sure.shut, running_median(sure.height, _NEIGHBOURS))
        size = lids.height / usual
        reasons[is_found & (size * boost < LEAST_SIZE)] = REASONS[Kind.TWITCH]
        reasons[is_found & (size > _MOST_SIZE)] = REASONS[Kind.POP]
    elif np.r_[0, probability[is_found], closures.probability].max() <= _least_sure(
        sensitivity
    ):
        reasons[is_found | (within >= 0)] = _NONE_SURE
        closures, shut = closures[is_sure_closure], shut[is_sure_closure]

    reopens = lids.fall > lids.rise / 2
    seen = np.column_stack([lids.shut, lids.opened + 1])[reasons == ""].astype(np.intp)
    unknown = remove_spans(closures.unknown, seen)
    unknown = unknown[lengths_of(unknown) > _APART]
    columns = lids, snr, probability, reasons, kind, reopens
    result = Classification(downsampled, *columns, unknown)
    return result[distance_to(shut.shut, at) > _APART].joined(closures)


def _peaks(probabilities: Floats) -> tuple[Ints, Floats]:
    """Return the prominent peaks of the probabilities, and their heights."""
    at, found = find_peaks(
        probabilities,
        _LISTED_PROBABILITY,
        distance=_APART,
        prominence=0,
        wlen=to_samples(1),
    )
    at = at[found["prominences"] > found["peak_heights"] / 3]
    return at, probabilities[at].astype(float)


def _candidates(
    downsampled: Downsampled, closings: Ints, probability: Floats
) -> tuple[Ints, Ints]:
    """Add the rises that might be taken for blinks; return each one's closing too, or -1."""
    rises = find_rises(downsampled)
    rises = rises[distance_to(np.sort(closings), rises) > _APART]
    sizes, likely = size_of(downsampled, rises), closings[probability > 0.5]
    typical = (
        median(size_of(downsampled, likely))
        if likely.size
        else 2 * sizes.max(initial=0)
    )
    rises = rises[sizes > _LISTED_SIZE * typical]
    first = np.argsort(-probability)
    at, rows = np.unique(np.append(closings[first], rises), return_index=True)
    return at, np.append(first, np.full(len(rises), -1))[rows]


@dataclass(frozen=True)
class Attempt:
    """A sum of signals, turned so that its blinks point upward, and classified.

    `contrary` is the score for blinks that point the other way.
    """

    weights: Floats
    result: Classification
    contrary: float

    @property
    def adjusted_score(self) -> float:
        """The classification's adjusted score."""
        return self.result.adjusted_score


def try_signal(
    weights: Floats, trace: Trace, oriented: bool, expected: int = 0
) -> Attempt:
    """Classify a sum both ways up, unless it is `oriented`; `expected` is the likelier way."""
    downsampled = downsample(trace)
    if oriented:
        return Attempt(weights, classify(downsampled), 0.0)
    # The less likely polarity cannot win without blinks, so its candidates need no reasons.
    results = {
        way: classify(signal, explain=way == (expected or 1))
        for way, signal in ((1, downsampled), (-1, downsampled.inverted()))
    }
    cases = {way: result.score for way, result in results.items()}
    if expected:
        is_clear = results[-expected].typical_snr > CLEAR_IF_UNEXPECTED
        cases[-expected] = is_clear * max(
            0, results[-expected].adjusted_score / _POLARITY_PENALTY - 1
        )
    way = max(cases, key=lambda way: (cases[way], way == expected))
    other = results[-way]
    contrary = other.event_scores[other.probability > 0.5].sum()
    return Attempt(way * weights + 0, results[way], float(contrary))

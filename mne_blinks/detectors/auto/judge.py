"""Read blinks, closures and other events off the network's answers."""

import numpy as np
from scipy.signal import find_peaks
from scipy.special import softmax

from ..._utils import Floats, Ints, median, running_median
from ...shape.lids import lids_between, reopening_after
from ...shape.rises import clarity_of, fastest_near, find_rises, size_of
from ...signals.coarse import Coarse, to_coarse
from ...signals.segments import distance_to, lengths_of, remove_spans, segment_of
from .closures import LONG, follow_lids
from .features import features
from .kinds import REASONS, Kind
from .network import STEP, read
from .verdict import LEAST_SIZE, SURE, Verdict

# Rises that are smaller than this share of a typical blink, and also less likely than this,
# are no candidates: nobody would ask why they lost.
_LISTED_SIZE, _LISTED_CHANCE = 0.25, 0.05
# Against the usual blink: a lid has no further to go, even if most blinks are half ones.
_MOST_SIZE = 5.0
# Sure blinks on either side that say what is usual, as tasks and gains change on the way.
_NEIGHBOURS = 7
# A lid cannot close twice within this.
_APART = to_coarse(0.12)
# SDs of the background from which a blink counts as sure. The network doubts a lone blink,
# but its false alarms at rest and in sleep reach only 13.
_SURE_SNR = 16.0
_NONE_SURE = "a close call, and no event is sure"


def boost_of(sensitivity: float) -> float:
    """Return the factor by which a sensitivity lowers the bars: from a half to two."""
    return 4 ** (sensitivity - 0.5)


def _least_sure(sensitivity: float) -> float:
    """Return the probability that one event must pass, for any in a recording to count.

    Above the usual sensitivity it falls steadily, to that which any blink needs at the most.
    """
    return float(np.interp(sensitivity, [0.5, 1], [SURE, 1 / (1 + boost_of(1) ** 2)]))


def judge(coarse: Coarse, sensitivity: float = 0.5, explain: bool = True) -> Verdict:
    """Find the blinks and closures that point upward.

    Without `explain`, a signal in which the lids surely never move lists no candidates.
    """
    if not coarse.inside.any():
        return Verdict.empty(coarse)
    reading, boost = read(features(coarse)), boost_of(sensitivity)
    if not explain and max(reading.closing.max(), reading.shut.max()) < _LISTED_CHANCE:
        return Verdict.empty(coarse)
    closings, chance = _peaks(reading.closing)
    reopenings = _peaks(reading.reopening)[0]
    closures, stays = follow_lids(coarse, reading, closings, reopenings)
    at, rows = _candidates(coarse, fastest_near(coarse, closings), chance)
    # A rise that is no closing has row -1, and so gets the zero.
    closing, stays = (np.append(each, 0)[rows] for each in (chance, stays))
    odds = softmax(reading.kinds[at // STEP], axis=1)
    kind = odds.argmax(axis=1)
    reasons = np.array([REASONS[each] for each in Kind], dtype=object)[kind]
    stays_shut = np.minimum(closing, stays) > 0.5
    reasons[stays_shut] = "like a closing lid, but no reopening follows"
    # Above the usual sensitivity, what was too small for the network counts too.
    closing += (1 - closing) * odds[:, Kind.TWITCH] * max(0, boost - 1)
    chance = closing * (1 - stays)
    reasons[chance >= 1 / (1 + boost**2)] = ""

    shut = closures.lids
    within = segment_of(np.column_stack([shut.shut - _APART, shut.opened]), at)
    reasons[within >= 0] = "part of a long closure"
    blinks = np.append(at[reasons == ""], len(coarse.time))
    fall = reopening_after(coarse, at, blinks[np.searchsorted(blinks, at, "right")])
    lids = lids_between(coarse, at, fall)
    is_found, snr = reasons == "", clarity_of(coarse, at)
    is_sure_closure = (closures.chance > SURE) | (shut.opened - shut.shut >= LONG)
    sure = lids[is_found & (chance > SURE)] or shut[is_sure_closure]
    # Among other clear deflections, one that passes for a blink may do so by chance.
    is_clear = snr > _SURE_SNR
    if not sure and 2 * np.sum(is_clear & is_found) >= np.sum(is_clear):
        sure = lids[is_clear & is_found]
    if sure:
        usual = np.interp(at, sure.shut, running_median(sure.height, _NEIGHBOURS))
        size = lids.height / usual
        reasons[is_found & (size * boost < LEAST_SIZE)] = REASONS[Kind.TWITCH]
        reasons[is_found & (size > _MOST_SIZE)] = REASONS[Kind.POP]
    elif np.r_[0, chance[is_found], closures.chance].max() <= _least_sure(sensitivity):
        reasons[is_found | (within >= 0)] = _NONE_SURE
        closures, shut = closures[is_sure_closure], shut[is_sure_closure]

    reopens = lids.fall > lids.rise / 2
    seen = np.column_stack([lids.shut, lids.opened + 1])[reasons == ""].astype(np.intp)
    unknown = remove_spans(closures.unknown, seen)
    unknown = unknown[lengths_of(unknown) > _APART]
    columns = lids, snr, chance, reasons, kind, reopens
    verdict = Verdict(coarse, *columns, unknown)
    return verdict[distance_to(shut.shut, at) > _APART].joined(closures)


def _peaks(chances: Floats) -> tuple[Ints, Floats]:
    """Return the top of each swell of the chances, and its height."""
    at, found = find_peaks(
        chances, _LISTED_CHANCE, distance=_APART, prominence=0, wlen=to_coarse(1)
    )
    at = at[found["prominences"] > found["peak_heights"] / 3]
    return at, chances[at].astype(float)


def _candidates(coarse: Coarse, closings: Ints, chance: Floats) -> tuple[Ints, Ints]:
    """Add the rises that might be taken for blinks; return each one's closing too, or -1."""
    rises = find_rises(coarse)
    rises = rises[distance_to(np.sort(closings), rises) > _APART]
    sizes, likely = size_of(coarse, rises), closings[chance > 0.5]
    typical = (
        median(size_of(coarse, likely)) if likely.size else 2 * sizes.max(initial=0)
    )
    rises = rises[sizes > _LISTED_SIZE * typical]
    first = np.argsort(-chance)
    at, rows = np.unique(np.append(closings[first], rises), return_index=True)
    return at, np.append(first, np.full(len(rises), -1))[rows]

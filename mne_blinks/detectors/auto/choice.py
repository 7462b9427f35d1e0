"""Choose the signal, pair or spatial filter, and the polarity, that show blinks best."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..._utils import Bools, Floats, Ints, median
from ...signals.base import Signals
from ...signals.overview import Overview, in_memory, spread_excerpt
from ...signals.sites import FAR_FROM_EYES, is_frontopolar
from ..base import CHOSEN
from .classification import SURE
from .decode import Attempt, try_signal
from .rhythm import count_steady, intervals_between
from .scalp import (
    LOPSIDED_PULSE,
    Pattern,
    QualityFlag,
    is_lopsided,
    pattern_of,
    quality_flag,
)
from .spatial import spatial_attempt

# The score of a handful of clear blinks. See `Classification.score`.
_AMPLE_SCORE = 4.0
# The score that the best channel of a cap reaches with closed eyes, with a margin.
_CLOSED_EYES_SCORE = 1.5
_EXCERPT_SECONDS, _MAX_EXCERPT_SAMPLES = 120.0, 2**21
_N_TRIED, _N_STAND_INS = 6, 4
# The factor that favours Fp in the shortlist. At AF7, a glance makes a blink look like a wink.
_POLAR = 2.0
# The factor on the score of a signal that has a quality flag.
_FLAG_DISCOUNT = 0.1
# The SNR from which no other signal or spatial filter is tried. On the forehead, where the
# best signal is expected, the second is enough.
_CLEAR, _CLEAR_ON_FOREHEAD = 9.0, 6.0
# A spatial filter can make a few blinks out of anything, so it must show this many.
_MIN_FILTERED = 6
# A pair is taken if it keeps this share of the best signal's adjusted score, and the two gains
# lie within this factor.
_PAIR_SCORE, _PAIR_GAIN = 0.85, 2.0
# Signals share no blinks if each shows less of the other's than an average reference leaks.
_SHARED_GAIN = 0.3
# The least score for large deflections that a handful of clear blinks gives.
_MIN_DEFLECTIONS = 2.0


@dataclass(frozen=True)
class Choice:
    """A sum of signals in which blinks point upward, as compared with the other signals.

    Attributes
    ----------
    row : int
        The signal whose place stands for the sum's.
    attempt : Attempt
        The sum, classified on an excerpt or, if `is_whole`, on all of the recording.
    adjusted_score : float
        The attempt's, lowered by any quality flag; 0 if the sum is unusable.
    pattern, flag
        The scalp pattern of its events, and why they may not come from the eyes.
    name : str | None
        The name of a spatial filter.
    scores : DataFrame
        Every signal's score, polarity, and why it lost.
    stand_in_weights : list of ndarray
        Upright signals that could stand in where the sum fails, best first.
    second_source : str | None
        A signal that shows clear blinks at other times.
    """

    row: int
    attempt: Attempt
    adjusted_score: float = 0.0
    pattern: Pattern | None = None
    flag: QualityFlag | None = None
    name: str | None = None
    scores: pd.DataFrame = field(default_factory=pd.DataFrame)
    stand_in_weights: list[Floats] = field(default_factory=list)
    second_source: str | None = None
    is_whole: bool = False

    @property
    def weights(self) -> Floats:
        """The upright sum."""
        return self.attempt.weights

    @property
    def score(self) -> float:
        """The score of the blinks; 0 if the sum is unusable."""
        return self.attempt.result.score * (self.adjusted_score > 0)


def choose_signal(signals: Signals, combine: bool = True) -> Choice:
    """Choose on an excerpt, and on longer ones while blinks prove too few to tell."""
    n_valid = np.diff(signals.segments).sum()
    wanted = _EXCERPT_SECONDS * signals.sfreq
    while 2 * wanted < n_valid:
        spans = spread_excerpt(signals.segments, wanted, signals.sfreq)
        choice = _choose(in_memory(signals.excerpt(spans)), combine)
        wanted *= 4
        if choice.score > 2 * _AMPLE_SCORE or wanted > _MAX_EXCERPT_SAMPLES:
            return choice
    whole = signals if signals.preloaded else in_memory(signals)
    return replace(_choose(whole, combine), is_whole=True)


def _choose(signals: Signals, combine: bool) -> Choice:
    """Take the best signal; then a pair with it, or a filter, where that does better."""
    overview = Overview.of(signals)
    choices = _tried_in_turn(signals, overview)
    single = best = _best_of(choices)
    if combine:
        best = _spatially_filtered(_paired(single, signals), signals, overview)
    scores = _score_table(signals, choices, best.weights * (best.adjusted_score > 0))
    return replace(
        best,
        scores=scores,
        stand_in_weights=_stand_in_weights(single, signals),
        second_source=_second_source(best, signals, overview),
    )


def _second_source(best: Choice, signals: Signals, overview: Overview) -> str | None:
    """Name a signal with clear blinks that the best does not share, as another person's."""
    if best.pattern is None or not best.adjusted_score:
        return None
    is_apart = np.abs(best.pattern.gain) < _SHARED_GAIN
    is_apart &= (signals.nearness != FAR_FROM_EYES) & _same_unit(best.row, signals)
    deflection_score = np.where(is_apart, overview.deflection_score, 0)
    if deflection_score[row := int(deflection_score.argmax())] < _MIN_DEFLECTIONS:
        return None
    weights, expected = signals.only(row), signals.sites[row].polarity
    other = try_signal(weights, signals.trace(weights), signals.oriented, expected)
    found = other.result
    if (
        not _is_clear(other, _CLEAR_ON_FOREHEAD)
        or found.is_blink.sum() <= found.is_closure.sum()
    ):
        return None
    placed = _scored_by_topography(row, other, signals, overview)
    if placed.pattern is None or placed.flag:
        return None
    return (
        signals.names[row]
        if abs(placed.pattern.gain[best.row]) < _SHARED_GAIN
        else None
    )


def _tried_in_turn(signals: Signals, overview: Overview) -> list[Choice]:
    """Classify the likeliest signals in turn, until one is clear and has no quality flag."""
    choices, on_forehead = [], np.array([site.on_forehead for site in signals.sites])
    for row in _shortlist(signals.names, on_forehead, overview).tolist():
        weights, expected = signals.only(row), signals.sites[row].polarity
        attempt = try_signal(
            weights, signals.trace(weights), signals.oriented, expected
        )
        choices.append(_scored_by_topography(row, attempt, signals, overview))
        best = _best_of(choices)
        snr = _CLEAR_ON_FOREHEAD if on_forehead[best.row] else _CLEAR
        if not best.pattern or best.flag or not _is_clear(best.attempt, snr):
            continue
        # A second signal is always tried, unless the first is a forehead electrode whose
        # blinks point upward.
        is_usual = attempt.weights[row] == expected == 1
        is_usual &= attempt.result.is_blink.sum() > attempt.result.is_closure.sum()
        if len(choices) > 1 or (
            is_usual and on_forehead[best.pattern.strength.argmax()]
        ):
            break
    return choices


def _best_of(choices: list[Choice]) -> Choice:
    # Of signals that score 0, one that has samples is the better one to report on.
    return max(
        choices,
        key=lambda c: (c.adjusted_score, c.attempt.result.downsampled.inside.any()),
    )


def _shortlist(names: list[str], on_forehead: Bools, overview: Overview) -> Ints:
    """Order the signals by large deflections, with the best on and off the forehead first."""
    bonus = [_POLAR if is_frontopolar(name) else 1 for name in names]
    order = np.argsort(-overview.deflection_score * bonus, kind="stable")
    on_forehead = on_forehead[order]
    rows = dict.fromkeys(
        [
            *order[on_forehead][:1],
            *order[~on_forehead][:1],
            *order[on_forehead][:2],
            *order,
        ]
    )
    return np.array(list(rows)[:_N_TRIED])


def _scored_by_topography(
    row: int, attempt: Attempt, signals: Signals, overview: Overview
) -> Choice:
    """Lower an attempt's score if its scalp pattern is unlike that of blinks."""
    if not attempt.adjusted_score:
        return Choice(row, attempt)
    pattern = pattern_of(attempt, row, _same_unit(row, signals), overview)
    # A spatial filter is fitted to its events, so it reaches more by chance.
    is_fitted = np.count_nonzero(attempt.weights) > 1
    least = _AMPLE_SCORE if is_fitted else _CLOSED_EYES_SCORE
    flag = quality_flag(row, pattern, signals, overview, least)
    if is_lopsided(pattern, signals, overview):
        # Blinks beside a loose electrode are lopsided too, but do not keep time.
        intervals = intervals_between(attempt.result.large_times, signals)
        flag = LOPSIDED_PULSE if 2 * count_steady(intervals) > len(intervals) else flag
    is_down = attempt.weights[row] < 0 and not signals.oriented
    if (
        is_down
        and signals.nearness[row] == FAR_FROM_EYES
        and _is_mostly_unsure(attempt)
    ):
        flag = QualityFlag("close calls that point down, as K-complexes do")
    adjusted_score = attempt.adjusted_score
    if flag:
        adjusted_score *= (
            0 if flag.is_fatal or not _is_clear(attempt) else _FLAG_DISCOUNT
        )
    return Choice(row, attempt, adjusted_score, pattern, flag)


def _is_mostly_unsure(attempt: Attempt) -> bool:
    return median(attempt.result.probability[attempt.result.is_found]) <= SURE


def _same_unit(row: int, signals: Signals) -> Bools:
    return np.array([site.unit == signals.sites[row].unit for site in signals.sites])


def _is_clear(attempt: Attempt, snr: float = _CLEAR) -> bool:
    result = attempt.result
    return bool(
        attempt.adjusted_score > _AMPLE_SCORE
        and result.typical_snr > snr
        and result.is_artifact.sum() < result.is_found.sum()
    )


def _paired(best: Choice, signals: Signals) -> Choice:
    """Average the best signal with a second one, if that hardly lowers the score.

    Sideways glances cancel in a pair, and its difference shows winks and the artifacts of one
    electrode.
    """
    if best.pattern is None or not best.adjusted_score:
        return best
    gain, mirror = best.pattern.gain, signals.sites[best.row].mirror
    rows = [
        row
        for row in sorted(best.pattern.sharing_rows, key=lambda row: row != mirror)
        if row == mirror or 1 / _PAIR_GAIN < abs(gain[row]) < _PAIR_GAIN
    ]
    for row in rows[:2]:
        weights = (best.weights + np.sign(gain[row]) * signals.only(row)) / 2
        pair = try_signal(weights, signals.trace(weights), oriented=True)
        if pair.adjusted_score > _PAIR_SCORE * best.attempt.adjusted_score:
            return replace(best, attempt=replace(pair, contrary=best.attempt.contrary))
    return best


def _spatially_filtered(best: Choice, signals: Signals, overview: Overview) -> Choice:
    """Combine all signals, if none lies on the forehead and none is clear."""
    forehead = overview.is_live & [site.on_forehead for site in signals.sites]
    if forehead.any() or _is_clear(best.attempt):
        return best
    found = spatial_attempt(
        overview, _same_unit(best.row, signals), best.attempt, signals
    )
    if not found or found[0].result.is_blink.sum() < _MIN_FILTERED:
        return best
    attempt, row = found
    name = f"{signals.names[row]} (spatial filter)"
    choice = replace(_scored_by_topography(row, attempt, signals, overview), name=name)
    return (
        choice
        if choice.adjusted_score > best.adjusted_score
        and attempt.adjusted_score > best.attempt.adjusted_score
        else best
    )


def _stand_in_weights(best: Choice, signals: Signals) -> list[Floats]:
    """Return the best signal, and those that show its blinks with the highest SNR."""
    if not (pattern := best.pattern):
        return []
    is_shared = [
        np.sign(pattern.gain[row]) * signals.only(row) for row in pattern.sharing_rows
    ]
    return [best.weights, *is_shared][:_N_STAND_INS]


def _score_table(
    signals: Signals, choices: list[Choice], weights: Floats
) -> pd.DataFrame:
    score, polarity = np.full((2, len(signals.names)), np.nan)
    reason = np.full(len(signals.names), "fewer large deflections", dtype=object)
    for choice in choices:
        row, attempt = choice.row, choice.attempt
        score[row] = attempt.result.score
        if not attempt.result.downsampled.inside.any():
            reason[row] = "flat or missing"
        elif not attempt.adjusted_score:
            reason[row] = "no clear blinks"
        else:
            polarity[row] = attempt.weights[row]
            reason[row] = choice.flag.brief if choice.flag else "weaker evidence"
    chosen = weights != 0
    reason[chosen], polarity[chosen] = CHOSEN, np.sign(weights[chosen])
    columns = {"score": score, "polarity": polarity, "reason": reason.tolist()}
    return pd.DataFrame({"signal": signals.names, **columns})

"""Choose the signal, pair or spatial filter, and the polarity, that show blinks best."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..._utils import Bools, Floats, Ints, median
from ...signals.base import Signals
from ...signals.overview import Overview, in_memory, spread_excerpt
from ...signals.sites import FAR_FROM_EYES, is_frontopolar
from ..base import CHOSEN
from .attempt import Attempt, try_signal
from .rhythm import count_steady, intervals_between
from .scalp import LOPSIDED_PULSE, Doubt, Pattern, doubt_about, is_lopsided, pattern_of
from .spatial import spatial_attempt
from .verdict import SURE

# The evidence of a handful of plain blinks.
_AMPLE_EVIDENCE = 4.0
# What the best channel of a cap reaches when the eyes are closed, with a margin.
_CHANCE_EVIDENCE = 1.5
_EXCERPT_SECONDS, _MAX_EXCERPT_SAMPLES = 120.0, 2**21
_N_TRIED, _N_STAND_INS = 6, 4
# Fp's head start. Further out, as at AF7, a glance makes a blink look like a wink.
_POLAR = 2.0
# What is left of a signal's merit under a doubt about its source.
_DOUBT_DISCOUNT = 0.1
# Blinks this many SDs clear leave nothing for another signal or a filter to improve.
# On the forehead, where the best signal is expected, the second figure is enough.
_CLEAR, _PLAIN = 9.0, 6.0
# A spatial filter can make a few blinks out of anything, so it must show this many.
_MIN_FILTERED = 6
# A pair is taken at this share of the best signal's merit, with gains within this factor.
_PAIR_MERIT, _PAIR_GAIN = 0.85, 2.0
# Signals share no blinks if each shows less of the other's than an average reference leaks.
_SHARED_GAIN = 0.3
# The least score for large deflections that a handful of clear blinks gives.
_MIN_DEFLECTIONS = 2.0


@dataclass(frozen=True)
class Choice:
    """A sum of signals in which blinks point upward, set against the other signals.

    Attributes
    ----------
    row : int
        The signal whose place stands for the sum's.
    attempt : Attempt
        The sum, judged on an excerpt or, if `is_whole`, on all of the recording.
    merit : float
        The attempt's merit, less what its place speaks against it; 0 if it will not serve.
    pattern, doubt
        How its events show on the scalp, and what speaks against the eyes as their source.
    name : str | None
        The name of a spatial filter.
    scores : DataFrame
        Every signal's evidence, polarity, and why it lost.
    stand_in_weights : list of ndarray
        Upright signals that could stand in where the sum fails, best first.
    second_source : str | None
        A signal that shows clear blinks at other times.
    """

    row: int
    attempt: Attempt
    merit: float = 0.0
    pattern: Pattern | None = None
    doubt: Doubt | None = None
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
    def evidence(self) -> float:
        """The case for blinks; 0 if the sum will not serve."""
        return self.attempt.verdict.evidence * (self.merit > 0)


def choose_signal(signals: Signals, combine: bool = True) -> Choice:
    """Choose on an excerpt, and on longer ones while blinks prove too few to tell."""
    n_valid = np.diff(signals.segments).sum()
    wanted = _EXCERPT_SECONDS * signals.sfreq
    while 2 * wanted < n_valid:
        spans = spread_excerpt(signals.segments, wanted, signals.sfreq)
        choice = _choose(in_memory(signals.excerpt(spans)), combine)
        wanted *= 4
        if choice.evidence > 2 * _AMPLE_EVIDENCE or wanted > _MAX_EXCERPT_SAMPLES:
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
    scores = _score_table(signals, choices, best.weights * (best.merit > 0))
    return replace(
        best,
        scores=scores,
        stand_in_weights=_stand_in_weights(single, signals),
        second_source=_second_source(best, signals, overview),
    )


def _second_source(best: Choice, signals: Signals, overview: Overview) -> str | None:
    """Name a signal with clear blinks that the best does not share, as another person's."""
    if best.pattern is None or not best.merit:
        return None
    is_apart = np.abs(best.pattern.gain) < _SHARED_GAIN
    is_apart &= (signals.nearness != FAR_FROM_EYES) & _same_unit(best.row, signals)
    loudness = np.where(is_apart, overview.loudness, 0)
    if loudness[row := int(loudness.argmax())] < _MIN_DEFLECTIONS:
        return None
    weights, expected = signals.only(row), signals.sites[row].polarity
    other = try_signal(weights, signals.trace(weights), signals.oriented, expected)
    found = other.verdict
    if not _is_clear(other, _PLAIN) or found.is_blink.sum() <= found.is_closure.sum():
        return None
    placed = _placed(row, other, signals, overview)
    if placed.pattern is None or placed.doubt:
        return None
    return (
        signals.names[row]
        if abs(placed.pattern.gain[best.row]) < _SHARED_GAIN
        else None
    )


def _tried_in_turn(signals: Signals, overview: Overview) -> list[Choice]:
    """Try the likeliest signals until one leaves nothing to wish for."""
    choices, on_forehead = [], np.array([site.on_forehead for site in signals.sites])
    for row in _shortlist(signals.names, on_forehead, overview).tolist():
        weights, expected = signals.only(row), signals.sites[row].polarity
        attempt = try_signal(
            weights, signals.trace(weights), signals.oriented, expected
        )
        choices.append(_placed(row, attempt, signals, overview))
        best = _best_of(choices)
        clarity = _PLAIN if on_forehead[best.row] else _CLEAR
        if not best.pattern or best.doubt or not _is_clear(best.attempt, clarity):
            continue
        # A first try needs a second opinion, unless it is all that a forehead should be.
        is_usual = attempt.weights[row] == expected == 1
        is_usual &= attempt.verdict.is_blink.sum() > attempt.verdict.is_closure.sum()
        if len(choices) > 1 or (
            is_usual and on_forehead[best.pattern.strength.argmax()]
        ):
            break
    return choices


def _best_of(choices: list[Choice]) -> Choice:
    # Of signals without merit, one that has samples is the better one to report on.
    return max(choices, key=lambda c: (c.merit, c.attempt.verdict.coarse.inside.any()))


def _shortlist(names: list[str], on_forehead: Bools, overview: Overview) -> Ints:
    """Order the signals by outsized deflections; first the best on and off the forehead."""
    bonus = [_POLAR if is_frontopolar(name) else 1 for name in names]
    order = np.argsort(-overview.loudness * bonus, kind="stable")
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


def _placed(row: int, attempt: Attempt, signals: Signals, overview: Overview) -> Choice:
    """Mark an attempt down for what its place on the head speaks against it."""
    if not attempt.merit:
        return Choice(row, attempt)
    pattern = pattern_of(attempt, row, _same_unit(row, signals), overview)
    # A spatial filter is fitted to its events, so it reaches more by chance.
    is_fitted = np.count_nonzero(attempt.weights) > 1
    least = _AMPLE_EVIDENCE if is_fitted else _CHANCE_EVIDENCE
    doubt = doubt_about(row, pattern, signals, overview, least)
    if is_lopsided(pattern, signals, overview):
        # Blinks beside a loose electrode are lopsided too, but do not keep time.
        intervals = intervals_between(attempt.verdict.large_times, signals)
        doubt = (
            LOPSIDED_PULSE if 2 * count_steady(intervals) > len(intervals) else doubt
        )
    is_down = attempt.weights[row] < 0 and not signals.oriented
    if (
        is_down
        and signals.nearness[row] == FAR_FROM_EYES
        and _is_mostly_unsure(attempt)
    ):
        doubt = Doubt("close calls that point down, as K-complexes do")
    merit = attempt.merit
    if doubt:
        merit *= 0 if doubt.is_fatal or not _is_clear(attempt) else _DOUBT_DISCOUNT
    return Choice(row, attempt, merit, pattern, doubt)


def _is_mostly_unsure(attempt: Attempt) -> bool:
    return median(attempt.verdict.chance[attempt.verdict.is_found]) <= SURE


def _same_unit(row: int, signals: Signals) -> Bools:
    return np.array([site.unit == signals.sites[row].unit for site in signals.sites])


def _is_clear(attempt: Attempt, clarity: float = _CLEAR) -> bool:
    verdict = attempt.verdict
    return bool(
        attempt.merit > _AMPLE_EVIDENCE
        and verdict.typical_clarity > clarity
        and verdict.is_rival.sum() < verdict.is_found.sum()
    )


def _paired(best: Choice, signals: Signals) -> Choice:
    """Add a second signal whose mean with the best loses nothing.

    A pair is worth having: sideways glances cancel in it, and a wink or an artifact of
    one electrode gives itself away.
    """
    if best.pattern is None or not best.merit:
        return best
    gain, mirror = best.pattern.gain, signals.sites[best.row].mirror
    rows = [
        row
        for row in sorted(best.pattern.echoing, key=lambda row: row != mirror)
        if row == mirror or 1 / _PAIR_GAIN < abs(gain[row]) < _PAIR_GAIN
    ]
    for row in rows[:2]:
        weights = (best.weights + np.sign(gain[row]) * signals.only(row)) / 2
        pair = try_signal(weights, signals.trace(weights), oriented=True)
        if pair.merit > _PAIR_MERIT * best.attempt.merit:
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
    if not found or found[0].verdict.is_blink.sum() < _MIN_FILTERED:
        return best
    attempt, row = found
    name = f"{signals.names[row]} (spatial filter)"
    choice = replace(_placed(row, attempt, signals, overview), name=name)
    return (
        choice
        if choice.merit > best.merit and attempt.merit > best.attempt.merit
        else best
    )


def _stand_in_weights(best: Choice, signals: Signals) -> list[Floats]:
    """Return the best signal, and those that show its blinks most plainly."""
    if not (pattern := best.pattern):
        return []
    echoes = [np.sign(pattern.gain[row]) * signals.only(row) for row in pattern.echoing]
    return [best.weights, *echoes][:_N_STAND_INS]


def _score_table(
    signals: Signals, choices: list[Choice], weights: Floats
) -> pd.DataFrame:
    score, polarity = np.full((2, len(signals.names)), np.nan)
    reason = np.full(len(signals.names), "fewer large deflections", dtype=object)
    for choice in choices:
        row, attempt = choice.row, choice.attempt
        score[row] = attempt.verdict.evidence
        if not attempt.verdict.coarse.inside.any():
            reason[row] = "flat or missing"
        elif not attempt.merit:
            reason[row] = "no clear blinks"
        else:
            polarity[row] = attempt.weights[row]
            reason[row] = choice.doubt.brief if choice.doubt else "weaker evidence"
    chosen = weights != 0
    reason[chosen], polarity[chosen] = CHOSEN, np.sign(weights[chosen])
    columns = {"score": score, "polarity": polarity, "reason": reason.tolist()}
    return pd.DataFrame({"signal": signals.names, **columns})

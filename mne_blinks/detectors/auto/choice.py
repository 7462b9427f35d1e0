"""Choose the signal, pair or spatial filter, and the polarity, that show blinks best."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..._utils import Bools, Floats, Ints
from ...signals.base import Signals
from ...signals.overview import Overview, held, spread_excerpt
from ...signals.sites import FAR_FROM_EYES, label_of
from ..base import CHOSEN
from .scalp import Doubt, Pattern, doubt_about, pattern_of
from .spatial import spatial_trial
from .trial import Trial, try_signal

# The evidence of a handful of plain blinks.
AMPLE_EVIDENCE = 4.0
_EXCERPT_SECONDS, _MAX_EXCERPT_SAMPLES = 120.0, 2**21
_N_TRIED, _N_UNDERSTUDIES = 6, 4
# Fp's head start. Further out, as at AF7, a glance makes a blink look like a wink.
_POLAR = 2.0
# What is left of a signal's merit far from the eyes, and under a doubt about its source.
_FAR_DISCOUNT, _DOUBT_DISCOUNT = 0.7, 0.1
# The power with which the blinks' height counts, against the signal that shows them largest.
_SIZE_MATTERS = 0.25
# Blinks this many SDs clear leave nothing for another signal or a filter to improve.
# On the forehead, where the best signal is expected, the second figure is enough.
_CLEAR, _PLAIN = 9.0, 6.0
# A spatial filter can make a few blinks out of anything, so it must show this many.
_MIN_FILTERED = 6
# A pair is taken at this share of the best signal's merit, and at these relative gains.
_PAIR_MERIT, _PAIR_GAINS = 0.85, (0.5, 2.0)


@dataclass(frozen=True)
class Choice:
    """The sum of signals in which blinks point upward, and how it was chosen.

    Attributes
    ----------
    trial : Trial
        That sum, judged on an excerpt or, if `is_whole`, on all of the recording.
    scores : DataFrame
        Every signal's evidence, polarity, and why it lost.
    evidence : float
        The case for blinks; 0 if no signal will serve.
    doubt : Doubt | None
        What speaks against the eyes as their source.
    name : str | None
        The name of a spatial filter.
    understudies : list of ndarray
        Upright signals that could take over, best first.
    """

    trial: Trial
    scores: pd.DataFrame
    evidence: float
    is_whole: bool = False
    doubt: Doubt | None = None
    name: str | None = None
    understudies: list[Floats] = field(default_factory=list)

    @property
    def weights(self) -> Floats:
        """The upright sum."""
        return self.trial.weights


@dataclass(frozen=True)
class _Entry:
    """A signal's trial, set against the other signals."""

    row: int
    trial: Trial
    merit: float = 0.0
    pattern: Pattern | None = None
    doubt: Doubt | None = None
    name: str | None = None


def choose_signal(signals: Signals, combine: bool = True) -> Choice:
    """Choose on an excerpt, and on longer ones while blinks prove too few to tell."""
    n_valid = np.diff(signals.segments).sum()
    wanted = _EXCERPT_SECONDS * signals.sfreq
    while 2 * wanted < n_valid:
        spans = spread_excerpt(signals.segments, wanted, signals.sfreq)
        choice = _choose(held(signals.excerpt(spans)), combine)
        wanted *= 4
        if choice.evidence > 2 * AMPLE_EVIDENCE or wanted > _MAX_EXCERPT_SAMPLES:
            return choice
    return replace(_choose(held(signals), combine), is_whole=True)


def _choose(signals: Signals, combine: bool) -> Choice:
    """Take the best signal; then a pair with it, or a filter, where that does better."""
    overview = Overview.of(signals)
    entries = _tried_in_turn(signals, overview)
    single = best = _best_of(entries)
    if combine:
        best = _paired(single, signals)
        best = _filtered(best, signals, overview)
    return Choice(
        best.trial,
        _score_table(signals, entries, best.trial.weights * (best.merit > 0)),
        best.trial.verdict.evidence * (best.merit > 0),
        doubt=best.doubt,
        name=best.name,
        understudies=_understudies(single, entries, signals),
    )


def _tried_in_turn(signals: Signals, overview: Overview) -> list[_Entry]:
    """Try the likeliest signals until one leaves nothing to wish for."""
    entries, frontal = [], np.array([site.on_forehead for site in signals.sites])
    for row in _shortlist(signals.names, frontal, overview).tolist():
        weights, expected = signals.only(row), signals.sites[row].polarity
        trial = try_signal(weights, signals.trace(weights), signals.oriented, expected)
        entries.append(_placed(row, trial, signals, overview))
        best = _best_of(entries)
        clarity = _PLAIN if frontal[best.row] else _CLEAR
        if best.pattern and not best.doubt and _is_clear(best.trial, clarity):
            # A first try needs a second opinion, unless it is all that a forehead should be.
            is_usual = best.trial.weights[row] == expected == 1
            if len(entries) > 1 or (
                is_usual and frontal[best.pattern.strength.argmax()]
            ):
                break
    return entries


def _best_of(entries: list[_Entry]) -> _Entry:
    return max(entries, key=lambda e: (e.merit, e.trial.verdict.coarse.inside.any()))


def _shortlist(names: list[str], frontal: Bools, overview: Overview) -> Ints:
    """Order the signals by outsized deflections; first the best on and off the forehead."""
    bonus = [_POLAR if label_of(name).startswith("fp") else 1 for name in names]
    order = np.argsort(-overview.loudness * bonus, kind="stable")
    frontal = frontal[order]
    rows = dict.fromkeys(
        [*order[frontal][:1], *order[~frontal][:1], *order[frontal][:2], *order]
    )
    return np.array(list(rows)[:_N_TRIED])


def _placed(row: int, trial: Trial, signals: Signals, overview: Overview) -> _Entry:
    if not trial.merit:
        return _Entry(row, trial)
    pattern = pattern_of(trial.verdict, row, trial.weights, overview)
    pattern = replace(pattern, echoes=pattern.echoes & _same_unit(row, signals))
    doubt = doubt_about(row, pattern, signals, overview)
    # Of two signals that show the same blinks, that beside the reference shows them less.
    largest = np.abs(pattern.gain[pattern.echoes]).max(initial=1)
    merit = trial.merit * pattern.shared / largest**_SIZE_MATTERS
    if signals.nearness[row] == FAR_FROM_EYES:
        merit *= _FAR_DISCOUNT
    if doubt:
        merit *= 0 if doubt.is_fatal or not _is_clear(trial) else _DOUBT_DISCOUNT
    return _Entry(row, trial, merit, pattern, doubt)


def _same_unit(row: int, signals: Signals) -> Bools:
    return np.array([site.unit == signals.sites[row].unit for site in signals.sites])


def _is_clear(trial: Trial, clarity: float = _CLEAR) -> bool:
    verdict = trial.verdict
    return bool(
        trial.merit > AMPLE_EVIDENCE
        and verdict.typical_clarity > clarity
        and verdict.is_rival.sum() < verdict.is_found.sum()
    )


def _paired(best: _Entry, signals: Signals) -> _Entry:
    """Add a second signal whose mean with the best loses nothing.

    A pair is worth having: sideways glances cancel in it, and a wink or an artifact of
    one electrode gives itself away.
    """
    if best.pattern is None or not best.merit:
        return best
    gain, mirror = best.pattern.gain, signals.sites[best.row].mirror
    alike = (np.abs(gain) > _PAIR_GAINS[0]) & (np.abs(gain) < _PAIR_GAINS[1])
    order = np.argsort(-best.pattern.strength, kind="stable")
    rows = [row for row in order if alike[row] and best.pattern.echoes[row]]
    if mirror is not None and best.pattern.echoes[mirror]:
        rows = [mirror, *(row for row in rows if row != mirror)]
    for row in rows[:2]:
        weights = (best.trial.weights + np.sign(gain[row]) * signals.only(row)) / 2
        pair = try_signal(weights, signals.trace(weights), oriented=True)
        if pair.merit > _PAIR_MERIT * best.trial.merit:
            return replace(best, trial=replace(pair, contrary=best.trial.contrary))
    return best


def _filtered(best: _Entry, signals: Signals, overview: Overview) -> _Entry:
    """Combine all signals, if none lies on the forehead and none is clear."""
    forehead = overview.is_live & [site.on_forehead for site in signals.sites]
    if forehead.any() or _is_clear(best.trial):
        return best
    found = spatial_trial(overview, _same_unit(best.row, signals), best.trial, signals)
    if not found or found[0].verdict.is_blink.sum() < _MIN_FILTERED:
        return best
    trial, row = found
    name = f"{signals.names[row]} (spatial filter)"
    entry = replace(_placed(row, trial, signals, overview), name=name)
    return (
        entry if entry.merit > best.merit and trial.merit > best.trial.merit else best
    )


def _understudies(
    best: _Entry, entries: list[_Entry], signals: Signals
) -> list[Floats]:
    if best.pattern is None:
        return []
    proven = sorted(entries, key=lambda entry: -entry.merit)
    signs = {
        entry.row: entry.trial.weights[entry.row]
        for entry in proven
        if entry is best or (entry.merit > 1 and entry.doubt is None)
    }
    for row in np.argsort(-best.pattern.strength, kind="stable"):
        if best.pattern.echoes[row]:
            signs.setdefault(row, np.sign(best.pattern.gain[row]))
    return [sign * signals.only(row) for row, sign in signs.items()][:_N_UNDERSTUDIES]


def _score_table(
    signals: Signals, entries: list[_Entry], weights: Floats
) -> pd.DataFrame:
    score, polarity = np.full((2, len(signals.names)), np.nan)
    reason = np.full(len(signals.names), "fewer large deflections", dtype=object)
    for entry in entries:
        row, trial = entry.row, entry.trial
        score[row] = trial.verdict.evidence
        if not trial.verdict.coarse.inside.any():
            reason[row] = "flat or missing"
        elif not trial.merit:
            reason[row] = "no clear blinks"
        else:
            polarity[row] = trial.weights[row]
            reason[row] = entry.doubt.brief if entry.doubt else "weaker evidence"
    chosen = weights != 0
    reason[chosen], polarity[chosen] = CHOSEN, np.sign(weights[chosen])
    columns = {"score": score, "polarity": polarity, "reason": reason.tolist()}
    return pd.DataFrame({"signal": signals.names, **columns})

"""Choose the signal, pair or spatial filter, and the polarity, that show blinks best."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..._utils import Bools, Floats, Ints
from ...signals.base import Signals
from ...signals.overview import Overview, held, spread_excerpt
from ...signals.sites import FAR_FROM_EYES
from ..base import CHOSEN
from .scalp import Doubt, Pattern, doubt_about, pattern_of
from .spatial import spatial_trial
from .trial import Trial, try_signal

# The evidence of a handful of plain blinks.
AMPLE_EVIDENCE = 4.0
_EXCERPT_SECONDS, _MAX_EXCERPT_SAMPLES = 120.0, 2**21
_N_TRIED, _N_FOREHEAD, _N_UNDERSTUDIES = 6, 2, 4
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
    overview, entries = Overview.of(signals), []
    for row in _shortlist(signals, overview):
        entries.append(_enter(int(row), signals, overview))
        best = max(entries, key=lambda e: (e.merit, len(e.trial.trace.segments) > 0))
        is_plain = signals.sites[best.row].on_forehead and _is_clear(best.trial, _PLAIN)
        if (
            len(entries) > 1
            and best.doubt is None
            and (is_plain or _is_clear(best.trial))
        ):
            break
    trial, merit, name, doubt = best.trial, best.merit, None, best.doubt
    if combine and (pair := _paired(best, signals)):
        trial = pair
    forehead = overview.is_live & [site.on_forehead for site in signals.sites]
    if combine and not forehead.any() and not _is_clear(trial):
        found = spatial_trial(
            overview,
            _same_unit(best.row, signals),
            trial,
            lambda w: try_signal(w, signals.trace(w), signals.oriented),
        )
        n_found = found[0].verdict.is_blink.sum() if found else 0
        if found and n_found >= _MIN_FILTERED and found[0].merit > trial.merit:
            filtered = _placed(found[1], found[0], signals, overview)
            if filtered.merit > merit:
                trial, merit, doubt = filtered.trial, filtered.merit, filtered.doubt
                name = f"{signals.names[filtered.row]} (spatial filter)"
    return Choice(
        trial,
        _score_table(signals, entries, trial.weights * (merit > 0)),
        trial.verdict.evidence * (merit > 0),
        doubt=doubt,
        name=name,
        understudies=_understudies(best, entries, signals),
    )


def _shortlist(signals: Signals, overview: Overview) -> Ints:
    """Order the signals with the most outsized deflections, frontal ones among the first."""
    order = np.argsort(-overview.loudness, kind="stable")
    frontal = [row for row in order if signals.sites[row].on_forehead]
    rows = dict.fromkeys([*frontal[:1], order[0], *frontal[1:_N_FOREHEAD], *order])
    return np.array(list(rows)[:_N_TRIED])


def _enter(row: int, signals: Signals, overview: Overview) -> _Entry:
    weights, expected = signals.only(row), signals.sites[row].polarity
    trial = try_signal(weights, signals.trace(weights), signals.oriented, expected)
    return _placed(row, trial, signals, overview)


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
        and verdict.n_rivals < (verdict.reasons == "").sum()
    )


def _paired(best: _Entry, signals: Signals) -> Trial | None:
    """Find a second signal whose mean with the best loses nothing.

    A pair is worth having: sideways glances cancel in it, and a wink or an artifact of
    one electrode gives itself away.
    """
    if best.pattern is None or not best.merit:
        return None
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
            return replace(pair, contrary=best.trial.contrary)
    return None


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
        if not trial.look.coarse.inside.any():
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

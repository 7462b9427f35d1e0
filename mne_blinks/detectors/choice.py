"""Choose the signal, or pair of signals, and the polarity that show blinks best."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._utils import Bools, Floats
from ..shape.bumps import Bumps, background_speed, find_bumps
from ..signals.base import Signals, Trace
from ..signals.coarse import Coarse, coarsen
from ..signals.repair import repaired
from ..signals.sites import FAR_FROM_EYES, NEAR_EYES
from ..signals.survey import shortlist, spread_excerpt
from .evidence import Verdict, judge, lean_of

# The evidence of one blink at 7 SDs of the background, and of a handful.
MIN_EVIDENCE, AMPLE_EVIDENCE = 0.55, 4.0
# With this many electrodes on one head, no blink reaches only one of them.
_DENSE_CAP = 8
_EXCERPT_SECONDS = 180.0
_MAX_EXCERPT_SAMPLES = 2**21


@dataclass(frozen=True)
class Choice:
    """The sum of signals in which blinks point upward, and every signal's score."""

    weights: Floats
    scores: pd.DataFrame
    evidence: float


@dataclass(frozen=True)
class Trial:
    """One signal, turned so that its blinks point upward, and judged."""

    row: int
    sign: int
    trace: Trace
    coarse: Coarse
    verdict: Verdict
    evidence: float

    @property
    def is_dead(self) -> bool:
        """Whether the signal has no stretch to search."""
        return not len(self.coarse.source)


def shows_blinks(evidence: Floats, trace: Trace) -> bool:
    """Tell whether one blink is clear, or faint ones come too often to be chance."""
    minutes = np.diff(trace.segments).sum() / trace.sfreq / 60
    return bool(
        evidence.max(initial=0) >= MIN_EVIDENCE or evidence.sum() > max(1, minutes)
    )


def choose_signal(signals: Signals, combine: bool = True) -> Choice:
    """Choose on an excerpt, and on longer ones while blinks prove too few to tell."""
    n_valid = np.diff(signals.segments).sum()
    wanted = _EXCERPT_SECONDS * signals.sfreq
    while 1.5 * wanted < n_valid:
        excerpt = signals.excerpt(
            spread_excerpt(signals.segments, wanted, signals.sfreq)
        )
        choice = _choose(excerpt, combine)
        wanted *= 4
        if choice.evidence > 3 * AMPLE_EVIDENCE or wanted > _MAX_EXCERPT_SAMPLES:
            return choice
    return _choose(signals.excerpt(signals.segments), combine)


def _choose(signals: Signals, combine: bool) -> Choice:
    rows = shortlist(signals)
    traces = signals.traces(np.eye(len(signals.names))[rows])
    trials = [
        try_signal(row, repaired(trace), signals.oriented)
        for row, trace in zip(rows, traces, strict=True)
    ]
    prior = np.where(signals.nearness == FAR_FROM_EYES, 0.7, 1.0)
    trials.sort(
        key=lambda t: (-t.evidence * prior[t.row], t.is_dead, -signals.nearness[t.row])
    )
    reasons = {trial.row: "weaker evidence" for trial in trials}
    weights, evidence = signals.only(trials[0].row) * trials[0].sign, 0.0
    for best in trials:
        others = [trial for trial in trials if trial is not best]
        echoes = _echoes(best, others) if best.evidence > 0 else []
        if best.evidence > 0 and not echoes and _needs_an_echo(best, signals):
            reasons[best.row] = "events that no other signal shows"
            continue
        weights, evidence = signals.only(best.row) * best.sign, best.evidence
        if combine and (partner := _best_partner(best, echoes)):
            weights = (weights + signals.only(partner.row) * partner.sign) / 2
        reasons |= dict.fromkeys(np.flatnonzero(weights), "chosen")
        break
    return Choice(weights, _score_table(signals, trials, reasons), evidence)


def try_signal(row: int, trace: Trace, oriented: bool) -> Trial:
    """Judge a repaired signal both ways up, unless it is `oriented`."""
    coarse = coarsen(trace)
    noise = background_speed(coarse)
    views = {1: coarse} if oriented else {1: coarse, -1: coarse.flipped()}
    bumps = {sign: find_bumps(trace, view, noise) for sign, view in views.items()}
    trials = []
    for sign, view in views.items():
        verdict = judge(bumps[sign], view)
        evidence = verdict.evidence
        if not oriented:
            evidence = evidence[~_is_rebound(bumps[sign], bumps[-sign], view)]
        trials.append(Trial(row, sign, trace, view, verdict, evidence.sum()))
    best = max(trials, key=lambda trial: trial.evidence)
    if all(
        trial.evidence > max(AMPLE_EVIDENCE, 0.8 * best.evidence) for trial in trials
    ):
        # High-passed closures look alike both ways up, but eyes close before they reopen.
        best = min(trials, key=lambda t: t.verdict.bumps.peak[t.verdict.is_blink][0])
    # Rebounds only settle the polarity; the second of two close blinks is a blink.
    return replace(best, evidence=best.verdict.evidence.sum())


def _is_rebound(bumps: Bumps, opposite: Bumps, coarse: Coarse) -> Bools:
    """Tell which bumps follow a comparable one of the other sign.

    They are the second lobe of a high-passed blink, or the trough between two blinks.
    """
    if not len(opposite):
        return np.zeros(len(bumps), dtype=bool)
    previous = opposite[np.searchsorted(opposite.peak, bumps.peak) - 1]
    lag = (bumps.peak - previous.peak) / coarse.sfreq
    return (lag > 0) & (lag < 0.45) & (previous.height > 0.7 * bumps.height)


def _needs_an_echo(trial: Trial, signals: Signals) -> bool:
    hint, n_signals = signals.nearness[trial.row], len(signals.names)
    # A faulty electrode makes many bumps, but few that are clear and well shaped.
    plain = trial.evidence > max(2 * AMPLE_EVIDENCE, 0.7 * trial.verdict.is_blink.sum())
    if n_signals == 1 or plain:
        return False
    if hint == NEAR_EYES:
        return (signals.nearness == NEAR_EYES).sum() >= _DENSE_CAP
    return hint == FAR_FROM_EYES or n_signals >= _DENSE_CAP


def _echoes(best: Trial, others: list[Trial]) -> list[tuple[Trial, float]]:
    """Find the signals that move with the best one's blinks, and their relative gain."""
    peaks = best.verdict.bumps.peak[best.verdict.is_blink]
    window = best.coarse.around(peaks, 0.15, 0.2)
    ours = np.diff(best.coarse.slow[window])
    echoes = []
    for other in others:
        if other.is_dead:
            continue
        same = np.searchsorted(other.coarse.source, best.coarse.source[window])
        theirs = np.diff(other.coarse.slow.take(same, mode="clip")) * other.sign
        product, power = (ours * theirs).sum(axis=1), (ours**2).sum(axis=1)
        scale = np.sqrt(power * (theirs**2).sum(axis=1))
        correlation = np.median(product / np.where(scale > 0, scale, np.inf))
        # An average reference leaks any artifact into all channels, but only faintly.
        if abs(correlation) > 0.8 and abs(gain := np.median(product / power)) > 0.2:
            echoes.append((other, float(gain)))
    return echoes


def _best_partner(best: Trial, echoes: list[tuple[Trial, float]]) -> Trial | None:
    """Find a second signal whose mean with the best loses nothing.

    A pair is worth having: sideways glances cancel in it, and an artifact of one
    electrode gives itself away.
    """
    partner, to_beat = None, 0.9 * best.evidence
    for other, gain in [echo for echo in echoes if 0.5 < abs(echo[1]) < 2][:3]:
        if not np.array_equal(other.trace.segments, best.trace.segments):
            continue
        sign = int(np.sign(gain))
        turn = sign * other.sign
        values = (best.sign * best.trace.values + sign * other.trace.values) / 2
        mean = replace(
            best.coarse,
            values=(best.coarse.values + turn * other.coarse.values) / 2,
            slow=(best.coarse.slow + turn * other.coarse.slow) / 2,
        )
        bumps = find_bumps(
            replace(best.trace, values=values), mean, background_speed(mean)
        )
        difference = replace(mean, values=best.coarse.values - mean.values)
        evidence = judge(bumps, mean, lean_of(bumps, difference)).evidence.sum()
        if evidence > to_beat:
            partner, to_beat = replace(other, sign=sign), evidence
    return partner


def _score_table(
    signals: Signals, trials: list[Trial], reasons: dict[int, str]
) -> pd.DataFrame:
    score, polarity = np.full((2, len(signals.names)), np.nan)
    reason = ["few large deflections"] * len(signals.names)
    for trial in trials:
        score[trial.row], reason[trial.row] = trial.evidence, reasons[trial.row]
        if trial.evidence >= MIN_EVIDENCE or reason[trial.row] == "chosen":
            polarity[trial.row] = trial.sign
        else:
            reason[trial.row] = (
                "flat or missing" if trial.is_dead else "no clear blinks"
            )
    columns = {"score": score, "polarity": polarity, "reason": reason}
    return pd.DataFrame({"signal": signals.names, **columns})

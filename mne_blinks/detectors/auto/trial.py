"""Try one sum of signals both ways up."""

from dataclasses import dataclass, replace

import numpy as np

from ..._utils import Floats
from ...signals.base import Trace
from ...signals.coarse import coarsen
from ...signals.phase import likely_filters
from ...signals.repair import repaired
from .context import FirstLook
from .judge import Verdict, first_look, judge

# How much the way that blinks should point at a site counts, when the evidence is close.
_EXPECTED_WAY = 1.5
# A high-pass is undone only if that makes the judge so many times as sure, and leaves
# the events this share of their clarity.
_UNDOING, _KEPT_CLARITY = 1.1, 0.5
# Blinks that point the other way must be this many SDs clear. Fainter ones are what an
# ICA leaves when it takes out too much.
CLEAR_IF_UNEXPECTED = 6.5


@dataclass(frozen=True)
class Trial:
    """A sum of signals, turned so that its blinks point upward, and judged.

    Attributes
    ----------
    weights : ndarray
        The upright sum.
    trace, look, verdict
        Its repaired samples, and what the judge made of them.
    contrary : float
        The evidence for blinks that point the other way.
    """

    weights: Floats
    trace: Trace
    look: FirstLook
    verdict: Verdict
    contrary: float

    @property
    def merit(self) -> float:
        """The evidence of blinks, marked down for every rival event as large as they are."""
        n_found = (self.verdict.reasons == "").sum()
        return (
            self.verdict.evidence
            * (n_found / (n_found + self.verdict.n_rivals or 1)) ** 0.5
        )


def try_signal(
    weights: Floats, trace: Trace, oriented: bool, expected: int = 0
) -> Trial:
    """Judge a sum both ways up, unless it is `oriented`; `expected` is the likelier way."""
    trace = repaired(trace)
    coarse = coarsen(trace)
    trials = [
        _both_ways(weights, trace, first_look(coarse, high_pass), oriented, expected)
        for high_pass in (None, *likely_filters(coarse))
    ]
    # Undoing a filter that was never there can turn a blink upside down.
    least = _KEPT_CLARITY * trials[0].verdict.typical_clarity
    trials[1:] = [
        trial
        for trial in trials[1:]
        if expected * (trial.weights @ weights) >= 0
        and trial.verdict.typical_clarity >= least
    ]
    return max(
        trials, key=lambda t: _sureness(t) / (_UNDOING if t.look.high_pass else 1)
    )


def _sureness(trial: Trial) -> float:
    """Sum up how far the judge believes in the blinks, however many or clear they are."""
    return float((trial.verdict.chance[trial.verdict.reasons == ""] ** 3).sum())


def _both_ways(
    weights: Floats, trace: Trace, look: FirstLook, oriented: bool, expected: int
) -> Trial:
    upright = judge(look)
    if oriented:
        return Trial(weights, trace, look, upright, 0.0)
    turned = look.turned(-1)
    inverted = judge(turned)
    cases = {1: upright.evidence, -1: inverted.evidence}
    if expected:
        against = inverted if expected > 0 else upright
        cases[-expected] *= (
            against.typical_clarity > CLEAR_IF_UNEXPECTED
        ) / _EXPECTED_WAY
    if cases[1] > cases[-1] or (cases[1] == cases[-1] and expected >= 0):
        return Trial(weights, trace, look, upright, cases[-1])
    flipped = replace(trace, values=np.negative(trace.values))
    return Trial(0 - weights, flipped, turned, inverted, cases[1])

"""Try one sum of signals both ways up."""

from dataclasses import dataclass

from ..._utils import Floats
from ...signals.base import Trace
from ...signals.coarse import coarsen
from .judge import judge
from .verdict import Verdict

# Where a site says which way blinks point, the other way's merit loses about that of two
# blinks, and then counts half: behind a ringing amplifier, troughs look like blinks too.
_HANDICAP = 2.0
# Blinks that point the other way must be this many SDs clear. Fainter ones are what an
# ICA leaves when it takes out too much.
CLEAR_IF_UNEXPECTED = 6.5


@dataclass(frozen=True)
class Attempt:
    """A sum of signals, turned so that its blinks point upward, and judged.

    `contrary` is the evidence for blinks that point the other way.
    """

    weights: Floats
    verdict: Verdict
    contrary: float

    @property
    def merit(self) -> float:
        """The case for this sum."""
        return self.verdict.merit


def try_signal(
    weights: Floats, trace: Trace, oriented: bool, expected: int = 0
) -> Attempt:
    """Judge a sum both ways up, unless it is `oriented`; `expected` is the likelier way."""
    coarse = coarsen(trace)
    if oriented:
        return Attempt(weights, judge(coarse), 0.0)
    # The less likely way cannot win without lids, so nobody will ask about its candidates.
    verdicts = {
        way: judge(signal, explain=way == (expected or 1))
        for way, signal in ((1, coarse), (-1, coarse.inverted()))
    }
    cases = {way: verdict.evidence for way, verdict in verdicts.items()}
    if expected:
        is_clear = verdicts[-expected].typical_clarity > CLEAR_IF_UNEXPECTED
        cases[-expected] = is_clear * max(0, verdicts[-expected].merit / _HANDICAP - 1)
    way = max(cases, key=lambda way: (cases[way], way == expected))
    other = verdicts[-way]
    contrary = other.evidence_each[other.chance > 0.5].sum()
    return Attempt(way * weights + 0, verdicts[way], float(contrary))

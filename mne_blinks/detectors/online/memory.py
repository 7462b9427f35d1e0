"""What the live judge's second look sees: each stroke against the likely blinks before it."""

from collections import deque
from math import exp, log
from typing import NamedTuple

import numpy as np

from ..._utils import Floats
from .features import CORE, EARLY
from .model import Kind, blink_chance, log_odds

# Clear strokes outvote faint ones in saying what is typical, up to this clarity.
_FULL_VOTE = 30.0
# Likely blinks that are remembered, from this chance; and the look at which one is noted.
_N_KEPT, _LIKELY, NOTED_LOOK = 12, 0.15, 2
# Seconds over which evidence fades, and the clarity from which a stroke shows restlessness.
_FADE, _RESTLESS_CLARITY = 60.0, 5.0
_NO_TEMPLATE = np.zeros(CORE.stop - CORE.start, np.float32)


class Sighting(NamedTuple):
    """A stroke at one look: its seconds, the logarithms of its sizes, and what was seen."""

    time: float
    size: float
    height: float
    speed: float
    clarity: float
    features: Floats
    kinds: Floats


class Known(NamedTuple):
    """A summary of the likely blinks that point one way; sizes are logarithms."""

    evidence: float = 0.0
    time: float = -np.inf
    size: float = 0.0
    height: float = 0.0
    speed: float = 0.0
    clarity: float = 0.0
    spread: float = 0.0
    chance: float = 0.0
    last_size: float = 0.0
    last_chance: float = 0.0
    template: Floats = _NO_TEMPLATE


class Outlook(NamedTuple):
    """What was known when a stroke came: of its way, of the other, and of the signal."""

    own: Known
    other: Known
    restlessness: float
    age: float


class Memory:
    """The likely blinks so far, both ways up, as the first look judged them."""

    def __init__(self, time: float) -> None:
        self.known = {1: Known(), -1: Known()}
        self._seen: dict[int, deque[tuple[Sighting, float]]] = {
            sign: deque(maxlen=_N_KEPT) for sign in self.known
        }
        self._born, self._restless = time, (0.0, time)

    def outlook(self, sign: int, time: float) -> Outlook:
        """Return what a stroke that comes now is set against."""
        level, since = self._restless
        fading = exp((since - time) / _FADE)
        return Outlook(
            self.known[sign], self.known[-sign], level * fading, time - self._born
        )

    def glance(self, seen: Sighting) -> None:
        """Note, at its first look, how far any stroke shows gaze or movement."""
        if seen.clarity > log(_RESTLESS_CLARITY):
            level = self.outlook(1, seen.time).restlessness
            self._restless = (
                level + float(seen.kinds[Kind.GAZE : Kind.MUSCLE + 1].sum()),
                seen.time,
            )

    def note(self, sign: int, seen: Sighting) -> None:
        """Remember a stroke, if it is a likely blink."""
        if (chance := float(blink_chance(seen.kinds))) < _LIKELY:
            return
        before, kept = self.known[sign], self._seen[sign]
        kept.append((seen, chance))
        sizes, chances = (
            np.array([each[1:5] for each, _ in kept]),
            np.array([p for _, p in kept]),
        )
        vote = chances**3 * np.minimum(np.exp(sizes[:, 3]), _FULL_VOTE)
        vote /= vote.sum()
        order = np.argsort(sizes[:, 1])
        typical = sizes[order[np.searchsorted(np.cumsum(vote[order]), 0.5)], 1]
        # Those of about the typical height say what else is typical.
        offsets = np.abs(sizes[:, 1] - typical)
        alike = vote / (1 + (offsets / 0.4) ** 4)
        alike /= alike.sum()
        size, height, speed, clarity = (alike @ sizes).tolist()
        self.known[sign] = Known(
            before.evidence * exp((before.time - seen.time) / _FADE) + chance**2,
            seen.time,
            size,
            height,
            speed,
            clarity,
            float(vote @ np.minimum(offsets, 1)),
            float(vote @ chances),
            seen.size,
            chance,
            alike @ np.array([each.features[CORE] for each, _ in kept]),
        )


def context_features(seen: Sighting, outlook: Outlook, boost: float = 1.0) -> Floats:
    """Set a stroke against what is known; a small one as if `boost` times as large."""
    own, lift = outlook.own, log(boost)
    lift = (
        max(min(lift, own.height - seen.height), min(0, lift)) if own.evidence else 0.0
    )
    numbers = [
        seen.clarity + lift,
        log(0.5 + outlook.restlessness),
        log(1 + min(outlook.age, _FADE)),
    ]
    for known in own, outlook.other:
        lag, is_known = min(max(seen.time - known.time, 0.05), 10), known.evidence > 0
        differences = (
            seen.size - known.size,
            seen.height - known.height,
            seen.speed - known.speed,
            seen.size - known.last_size,
        )
        numbers += [min(max(each + lift, -3), 3) * is_known for each in differences]
        numbers += [
            log(0.1 + known.evidence * exp((known.time - seen.time) / _FADE)),
            log(lag),
        ]
        numbers += [
            known.clarity,
            known.spread,
            known.chance,
            known.last_chance / (1 + lag**2),
        ]
    gap = (seen.features[EARLY] - own.template[: EARLY.stop - EARLY.start]) * (
        own.evidence > 0
    )
    numbers.append(log(0.01 + gap @ gap))
    parts = numbers, log_odds(seen.kinds), own.template[::3], seen.features[::-2]
    return np.concatenate(parts, dtype=np.float32)

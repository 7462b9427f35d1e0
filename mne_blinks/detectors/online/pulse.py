"""Notice a pulse that has a blink's shape, but is unequal on the two sides of the head."""

from collections import deque

import numpy as np

from ..._utils import Floats
from ..auto.rhythm import count_steady
from ..auto.scalp import are_unequal

# Blinks beside a loose electrode are unequal too, and may come in threes.
_N_BEATS = 4
# Seconds after a beat for which the pulse is taken to go on, as faint beats are missed.
_HOLD = 10.0


class LopsidedPulse:
    """`pairs` are the rows of left channels and of their mirrors."""

    def __init__(self, pairs: list[tuple[int, int]]) -> None:
        self._pairs = np.array(pairs, np.intp).reshape(-1, 2)
        self._beats, self._until = deque[float](maxlen=_N_BEATS), -np.inf

    def is_beat(self, time: float, rise: Floats) -> bool:
        """Take in an event's time and its height on each channel, and tell if it is a beat."""
        heights = rise[self._pairs]
        if not are_unequal(*heights[np.isfinite(heights).all(axis=1)].T):
            return False
        self._beats.append(time)
        if time < self._until or count_steady(np.diff(self._beats), _N_BEATS - 1):
            self._until = time + _HOLD
        return time < self._until

"""Notice a pulse that has a blink's shape, but is unequal on the two sides of the head."""

from collections import deque

import numpy as np

from ..._utils import Floats
from ..auto.decode import CLEAR_IF_UNEXPECTED
from ..auto.rhythm import count_steady
from ..auto.scalp import are_unequal

# Blinks beside a loose electrode are unequal too, and may come in threes.
_N_BEATS = 4
# Seconds after a beat for which the pulse is taken to go on, as faint beats are missed.
_HOLD = 10.0
# A faint event is unequal up to this ratio of the two sides, as noise adds to the lower one.
_FAINT_RATIO = 0.5
# Two working electrodes have backgrounds within this ratio of each other.
_MAX_NOISE_RATIO = 3.0


class LopsidedPulse:
    """`pairs` are the rows of left channels and of their mirrors."""

    def __init__(self, pairs: list[tuple[int, int]]) -> None:
        self._pairs = np.array(pairs, np.intp).reshape(-1, 2)
        self._beats, self._until = deque[float](maxlen=_N_BEATS), -np.inf
        # Whether the last clear event was unequal, as all blinks are beside a loose electrode.
        self._blinks_are_unequal = False

    def is_beat(self, time: float, rise: Floats, noise: Floats, snr: float) -> bool:
        """Take in an event, and tell if it is a beat.

        `rise` is its height on each channel, and `noise` their backgrounds, if known. `snr` is
        its speed in SDs of the background.
        """
        heights, noises = rise[self._pairs], noise[self._pairs]
        has_failed = noises.max(axis=1) > _MAX_NOISE_RATIO * noises.min(axis=1)
        left, right = heights[np.isfinite(heights).all(axis=1) & ~has_failed].T
        is_unequal = are_unequal(left, right, _FAINT_RATIO)
        if snr > CLEAR_IF_UNEXPECTED:
            self._blinks_are_unequal = is_unequal
        keeps_time = are_unequal(left, right) and self._keeps_time(time)
        return keeps_time or (is_unequal and not self._blinks_are_unequal)

    def _keeps_time(self, time: float) -> bool:
        self._beats.append(time)
        if time < self._until or count_steady(np.diff(self._beats), _N_BEATS - 1):
            self._until = time + _HOLD
        return time < self._until

"""Tell from a stream's time stamps how many samples never came."""

import numpy as np

from .._utils import Floats, Ints

# A sample is late beyond this many periods, plus the jitter that the stamps have shown.
_TOLERANCE = 0.75
# Seconds over which that jitter is remembered.
_MEMORY = 20.0
# An amplifier's clock may run this much faster than the computer's.
_DRIFT = 0.005


class LossCounter:
    """Count losses so that the samples keep pace with their stamps.

    Wireless amplifiers stamp in bursts, so a late sample may only be jitter, which the next
    ones take back. How far they have taken it back before is what is allowed for.
    """

    def __init__(self, sfreq: float) -> None:
        self._sfreq, self._previous = sfreq, np.nan
        # In samples: how late the stream runs, the most that it lately did, and its jitter.
        self._late = self._peak = self._jitter = 0.0

    def lost_before(self, stamps: Floats) -> Ints:
        """Return the number of samples that are missing before each of these."""
        steps = np.nan_to_num(np.diff(stamps, prepend=self._previous) * self._sfreq - 1)
        self._previous = stamps[-1]
        lost = np.zeros(len(stamps), np.intp)
        fading = 1 - 1 / (_MEMORY * self._sfreq)
        for row, step in enumerate(steps.tolist()):
            # A clock that is set back a long way has no bearing on what follows.
            self._late += step if step > -self._sfreq else 0
            self._peak = max(self._late, self._peak - 2 * _DRIFT)
            self._jitter = max(self._jitter * fading, self._peak - self._late)
            if self._late > _TOLERANCE + self._jitter:
                lost[row] = count = round(self._late - self._jitter / 2)
                self._late = self._peak = self._late - count
            elif self._late < -_TOLERANCE - self._jitter:
                self._late += _DRIFT
        return lost

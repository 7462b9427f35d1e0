"""Every brisk rise and fall of a signal. A lid's closing is one, and its reopening another."""

from dataclasses import dataclass, fields, replace

import numpy as np

from .._utils import Bools, Floats, Ints
from ..signals.coarse import Coarse, background_speed, count, windows

# In SDs of the background's speed. Noise reaches this often; what is below cannot be judged.
MIN_CLARITY = 2.0
# A stroke ends where it has slowed to this share of its top speed, within half a second.
END_SPEED, _REACH = 0.15, count(0.5)
# Two surges are one stroke unless it slows between them to this share of the lesser.
_PAUSE = 0.5
# The deflection that a stroke starts has its feet within this of its top.
_FOOT = count(0.4)


@dataclass(frozen=True)
class Strokes:
    """The strokes of a coarse signal, in order; positions are its samples.

    Attributes
    ----------
    at, start, end : ndarray of int
        Where each is fastest, and where it starts and ends.
    sign : ndarray of int
        1 for a rise and -1 for a fall.
    size : ndarray
        The distance that it covers, in volts.
    height : ndarray
        Its end over the farther foot of the deflection that it starts. A high-pass
        shrinks a blink's rise, but not its fall.
    speed : ndarray
        Its top speed in volts a sample; if the way back is faster, the two's geometric mean.
    clarity : ndarray
        That speed in SDs of the background's.
    """

    at: Ints
    start: Ints
    end: Ints
    sign: Ints
    size: Floats
    height: Floats
    speed: Floats
    clarity: Floats

    def __len__(self) -> int:
        return len(self.at)

    def __getitem__(self, rows: Bools | Ints) -> "Strokes":
        return Strokes(*(getattr(self, field.name)[rows] for field in fields(self)))

    def turned(self, sign: int) -> "Strokes":
        """Return the strokes of the signal as it is for 1, and upside down for -1."""
        return replace(self, sign=sign * self.sign)


def find_strokes(coarse: Coarse) -> Strokes:
    """Find the strokes, both ways up, that stand out of the background."""
    speed, noise = np.abs(coarse.velocity), background_speed(coarse)
    at = np.flatnonzero((speed[1:-1] > speed[:-2]) & (speed[1:-1] >= speed[2:])) + 1
    at = at[(speed[at] > MIN_CLARITY / 2 * noise[at]) & (noise[at] > 0)]
    pace = windows(coarse.velocity, at, _REACH, _REACH)
    pace /= coarse.velocity[at, None]
    back = -pace[:, _REACH : _REACH + _FOOT].min(axis=1)
    speed = speed[at] * np.sqrt(np.maximum(back, 1))
    clear = speed > MIN_CLARITY * noise[at]
    at, speed, pace = at[clear], speed[clear], pace[clear]

    before, after = pace[:, _REACH::-1], pace[:, _REACH:]
    whole = np.ones(len(at), dtype=bool)
    for side in before, after:
        whole &= first_true(side < _PAUSE) <= first_true(side > 1)
    at, speed = at[whole], speed[whole]
    start = at - first_true(before[whole] < END_SPEED)
    end = at + first_true(after[whole] < END_SPEED)
    sign, y = np.sign(coarse.velocity[at]).astype(np.intp), coarse.slow
    size = np.maximum(np.abs(y[end] - y[start]), np.abs(coarse.velocity[at]))
    below = (y[end, None] - windows(y, end, _FOOT, _FOOT)) * sign[:, None]
    height = np.maximum(size, below.max(axis=1))
    return Strokes(at, start, end, sign, size, height, speed, speed / noise[at])


def first_true(rows: Bools) -> Ints:
    """Return each row's first true column, or its last column if there is none."""
    return np.where(rows.any(axis=1), rows.argmax(axis=1), rows.shape[1] - 1)

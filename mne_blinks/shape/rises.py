"""The brisk rises of a signal, of which a lid's closing is one."""

import numpy as np

from .._utils import Floats, Ints
from ..signals.coarse import Coarse, to_coarse, windows

# In SDs of the background's speed, which noise seldom reaches.
_MIN_CLARITY = 2.5
# A lid covers most of its way within the first of its top speed, and turns back in the second.
_CORE, _TURN = to_coarse(0.08), to_coarse(0.4)


def find_rises(coarse: Coarse) -> Ints:
    """Return the fastest sample of each rise that stands out of the background."""
    speed = coarse.velocity
    at = np.flatnonzero((speed[1:-1] > speed[:-2]) & (speed[1:-1] >= speed[2:])) + 1
    at = at[speed[at] > coarse.noise[at]]
    return at[clarity_of(coarse, at) > _MIN_CLARITY]


def size_of(coarse: Coarse, at: Ints) -> Floats:
    """Return how far the signal climbs around each sample."""
    return coarse.slow[at + _CORE] - coarse.slow[at - _CORE]


def clarity_of(coarse: Coarse, at: Ints) -> Floats:
    """Return the speed of each rise in SDs of the background's.

    A high-pass slows a blink's rise but not its fall, so a faster way back counts half.
    """
    speed = np.abs(coarse.velocity[at])
    back = -windows(coarse.velocity, at, 0, _TURN).min(axis=1)
    return np.sqrt(speed * np.maximum(speed, back)) / coarse.noise[at]


def fastest_near(coarse: Coarse, at: Ints, way: int = 1) -> Ints:
    """Move each sample to the top speed of its rise, or of its fall for a `way` of -1."""
    speeds = way * windows(coarse.velocity, at, _CORE, _CORE)
    inside = windows(coarse.inside, at, _CORE, _CORE)
    return at - _CORE + np.where(inside, speeds, -np.inf).argmax(axis=1)

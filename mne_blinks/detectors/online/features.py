"""What the live judge sees of a stroke: as for a recording, but only up to now."""

from functools import lru_cache

import numpy as np

from ..._utils import Floats, Ints
from .model import logged, squashed

# Seconds after a stroke's end at which it is looked at, until the verdict is sure.
LOOKS = np.array([0.075, 0.115, 0.21, 0.35, 0.55])
# Edges of bins, in fiftieths of a second from that end.
_WAVE = (
    np.r_[-100, -76, -58, -46, -38:-22:4, -22:-12:2, -12:8, 8:20:2, 20, 24, 29] - 0.5
)
_ACTIVITY = np.array([-100, -70, -45, -25, -10, 0, 10, 29]) - 0.5
_MUSCLE = np.array([-100, -30, -12, -5, 0, 6, 15, 29]) - 0.5
# The columns that hold the waveform from 0.44 s before to the first look, and to its end.
EARLY = slice(int(np.searchsorted(_WAVE, -23)), int(np.searchsorted(_WAVE, 3)))
CORE = slice(EARLY.start, len(_WAVE) - 1)
# The deflection that a stroke starts has its feet within this many seconds of its top.
_FOOT = 0.4


class Lens:
    """Turn the level and muscle around strokes into features, at one rate of steps."""

    def __init__(self, rate: float) -> None:
        self.rate, self.looks = rate, np.round(LOOKS * rate).astype(int).tolist()
        self.lags = np.arange(round(_WAVE[0] / 50 * rate), self.looks[-1] + 2)
        self._top = int(-self.lags[0])
        self._feet = slice(
            self._top - round(_FOOT * rate), self._top + round(_FOOT * rate)
        )
        self._wave, self._activity, self._muscle = (
            self._bins(edges) for edges in (_WAVE, _ACTIVITY, _MUSCLE)
        )

    def _bins(self, edges: Floats) -> Floats:
        """Return the weights with which each step enters each bin's mean."""
        limits, lags = edges / 50 * self.rate, self.lags[:, None]
        shared = (
            np.minimum(limits[1:], lags + 0.5) - np.maximum(limits[:-1], lags - 0.5)
        ).clip(0)
        return shared / shared.sum(axis=0)

    def steps(self, end: Ints | int, first: Ints | int, now: Ints | int) -> Ints:
        """Return the steps around an end; those before `first` or after `now` repeat them."""
        return np.minimum(np.maximum(end + self.lags, first), now)

    def features(
        self, level: Floats, muscle: Floats, facts: Floats
    ) -> tuple[Floats, Floats]:
        """Describe upright strokes, one row each; also give the logs that a `Sighting` holds.

        `facts` holds each one's length in steps, its speed and clarity, and the look.
        """
        length, speed, clarity, look = facts.T[..., None]
        level = level - level[:, self._top, None]
        foot = np.maximum(self._top - length[:, 0].astype(np.intp), 0)
        size = np.maximum(-level[np.arange(len(level)), foot, None], speed / 50)
        height = np.maximum(-level[:, self._feet].min(axis=1, keepdims=True), size)
        change = (
            np.abs(level[:, 1:] - level[:, :-1]) @ self._activity[1:] * (self.rate / 50)
        )
        sizes = (
            change,
            np.abs(muscle) @ self._muscle,
            size,
            speed / 50,
            speed / 50 / clarity,
        )
        parts = (
            squashed(level @ self._wave / height),
            logged(np.concatenate(sizes, 1) / height),
            look,
        )
        return np.concatenate(parts, 1, dtype=np.float32), np.log(
            np.concatenate([size, height, speed, clarity], 1)
        )


lens_for = lru_cache(maxsize=8)(Lens)

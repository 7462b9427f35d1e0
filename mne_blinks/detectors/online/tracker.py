"""Follow a stream's speed, and report each stroke as it ends."""

from typing import NamedTuple

# A stroke ends where it has slowed to this share of its top speed.
_END_SPEED = 0.15

# In SDs of the background's speed. It is lower than for a recording, where the fall
# that is yet to come can vouch for a weak rise.
_MIN_CLARITY = 1.6


class Stroke(NamedTuple):
    """A rise (`sign` 1) or fall: the steps of its start, top speed and end, and that speed."""

    sign: int
    start: int
    at: int
    end: int
    speed: float
    clarity: float


class Tracker:
    """Find strokes in speeds that come once a step, `lead` steps after the level."""

    def __init__(self, lead: int) -> None:
        self._lead, self._start, self._at = lead, 0, 0
        # The signed top speed of the stroke under way; 0 at rest.
        self.top = 0.0

    def step(self, step: int, speed: float, noise: float) -> Stroke | None:
        """Take in a speed; return the stroke that it ends, if that is worth judging."""
        top = self.top
        if top and (share := speed / top) >= _END_SPEED:
            if share > 1:
                self.top, self._at = speed, step
            return None
        start, at, lead = self._start, self._at, self._lead
        self.top, self._start, self._at = speed, step - 1, step
        if abs(top) <= _MIN_CLARITY * noise:
            return None
        sign = 1 if top > 0 else -1
        return Stroke(
            sign, start - lead, at - lead, step - lead, abs(top), abs(top) / noise
        )

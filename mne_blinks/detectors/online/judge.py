"""Judge the strokes of one sum of channels, as early as the verdict is sure."""

from dataclasses import dataclass
from math import exp, log
from typing import NamedTuple

import numpy as np

from ..._utils import Floats
from .features import LOOKS, lens_for
from .memory import NOTED_LOOK, Memory, Outlook, Sighting, context_features
from .model import REASONS, Kind, blink_chance, current_model
from .strokes import Transform
from .tracker import Stroke, Tracker

# The chance that makes a blink at each look. An early verdict must be surer, as waiting
# costs only time.
_BARS = (0.93, 0.85, 0.75, 0.6, 0.52)
# A stroke with less chance than this of being a lid's is not looked at again.
WORTH_A_LOOK = 0.006
# Strokes that are this faint, and this much slower than the known blinks, are not judged.
_FAINT, _SLOW = 4.0, log(0.12)
# Seconds of failure after which the electrode may have moved, and all is learned anew.
_LONG_GAP = 1.0
# Where closures are asked for, a blink waits while a closure has this chance.
_MAY_BE_CLOSING = 0.01


class Finding(NamedTuple):
    """A judged stroke: its likeliest `kind`, and its times in seconds and height in volts."""

    kind: Kind
    stroke: Stroke
    chance: float
    # Its own clarity, or that of the likely blinks before it if that is more.
    clarity: float
    peak_time: float
    left_time: float
    right_time: float
    amplitude: float


@dataclass(slots=True)
class _Pending:
    stroke: Stroke
    outlook: Outlook
    look: int = 0
    is_decided: bool = False


class Lane:
    """One sum of channels, its strokes, and what is known of its blinks."""

    def __init__(
        self,
        transform: Transform,
        weights: dict[int, float],
        boost: float,
        closures: bool,
    ) -> None:
        self.weights, self._transform = weights, transform
        self._boost, self._closures = boost, closures
        self._lens, self._tracker = lens_for(transform.rate), Tracker(transform.lead)
        self._model, self._pending = current_model(), list[_Pending]()
        self._memory, self._first, self._last_seen = Memory(0.0), 0, 0
        # Whether it has just come back from a long failure.
        self.is_fresh = False

    def step(self, step: int, speeds: list[float]) -> list[Finding] | None:
        """Take in a step; return the verdicts that it brings, or None if it has failed."""
        speed = noise = 0.0
        for channel, weight in self.weights.items():
            speed += weight * speeds[channel]
            noise += abs(weight) * self._transform.noise[channel]
        if speed != speed:
            return None
        if step != self._last_seen + 1:
            self._resume(step)
        self._last_seen = step
        if (speed or self._tracker.top) and (
            stroke := self._tracker.step(step, speed, noise)
        ):
            outlook = self._memory.outlook(
                stroke.sign, self._transform.time_of(stroke.end)
            )
            fastest = max(k.speed if k.evidence else -np.inf for k in outlook[:2])
            if stroke.clarity > _FAINT or log(stroke.speed) > fastest + _SLOW:
                self._pending.append(_Pending(stroke, outlook))
        found: list[Finding] = []
        for pending in tuple(self._pending):
            if step >= pending.stroke.end + self._lens.looks[pending.look]:
                self._look(pending, step, found)
        return found

    def _resume(self, step: int) -> None:
        """Start anew, so that no stroke reaches across a gap."""
        self._tracker.top, self._first, self._pending = 0.0, step, []
        if step - self._last_seen > _LONG_GAP * self._transform.rate:
            self._memory, self.is_fresh = Memory(self._transform.time_of(step)), True

    def _look(self, pending: _Pending, step: int, found: list[Finding]) -> None:
        stroke, look = pending.stroke, pending.look
        steps = self._lens.steps(stroke.end, self._first, step) - self._transform.first
        history = self._transform.history
        parts = [
            w * stroke.sign * history[:, c].take(steps, 1)
            for c, w in self.weights.items()
        ]
        level, muscle = parts[0] if len(parts) == 1 else np.add.reduce(parts)
        facts = np.array(
            [[stroke.end - stroke.start, stroke.speed, stroke.clarity, look]]
        )
        (features,), sizes = self._lens.features(level[None], muscle[None], facts)
        time, kinds = (
            self._transform.time_of(stroke.end),
            self._model["live_shape"](features),
        )
        size, height, speed, clarity = sizes[0].tolist()
        seen = Sighting(time, size, height, speed, clarity, features, kinds)
        if look == 0:
            self._memory.glance(seen)
        elif look == NOTED_LOOK:
            self._memory.note(stroke.sign, seen)
        is_open = seen.kinds[: Kind.REOPENING + 1].sum() > WORTH_A_LOOK
        if not pending.is_decided:
            if is_open:
                kinds = self._model["live_context"](
                    context_features(seen, pending.outlook, self._boost)
                )
            if verdict := self._verdict(kinds, look, is_open):
                pending.is_decided = True
                clarity = max(stroke.clarity, exp(pending.outlook.own.clarity))
                found.append(
                    Finding(
                        verdict[0],
                        stroke,
                        verdict[1],
                        clarity,
                        *self._outline(stroke, level, step),
                    )
                )
        pending.look += 1
        if not is_open or (pending.is_decided and look >= NOTED_LOOK):
            self._pending.remove(pending)

    def _verdict(
        self, kinds: Floats, look: int, is_open: bool
    ) -> tuple[Kind, float] | None:
        """Return a stroke's kind and its chance of being a blink, or None to look again."""
        chance, is_last = float(blink_chance(kinds)), look == len(LOOKS) - 1
        odds = _BARS[look] / (1 - _BARS[look]) / self._boost
        may_wait = (
            self._closures and kinds[Kind.CLOSING] > _MAY_BE_CLOSING and not is_last
        )
        if chance >= odds / (1 + odds) and not may_wait:
            return Kind.BLINK, chance
        if is_open and not is_last and kinds[: Kind.REOPENING + 1].sum() > WORTH_A_LOOK:
            is_sure = kinds[Kind.REOPENING] > _BARS[0] and look >= NOTED_LOOK
            return (Kind.REOPENING, chance) if is_sure else None
        return max(REASONS, key=kinds.tolist().__getitem__), chance

    def _outline(
        self, stroke: Stroke, level: Floats, step: int
    ) -> tuple[float, float, float, float]:
        """Return the seconds of the peak and of its two half heights, and its height."""
        origin = stroke.end + int(self._lens.lags[0])
        y = level[: step - origin + 1].tolist()
        foot, fastest = max(0, stroke.start - origin), max(1, stroke.at - origin)
        top = max(range(fastest, len(y)), key=y.__getitem__)
        height = y[top] - min(y[foot : top + 1])
        half, left, right = y[top] - height / 2, top, top
        while left > 1 and y[left - 1] > half:
            left -= 1
        while right < len(y) - 2 and y[right + 1] > half:
            right += 1
        right = min(right, len(y) - 2)
        before, after = y[top] - y[top - 1], y[top] - y[min(top + 1, len(y) - 1)]
        # A fall that is not yet half done is taken to go on as it has begun, but not for long.
        tiny = 1e-9 * height + 1e-300
        positions = (
            top + (before - after) / (2 * (abs(before) + after) + tiny),
            left - min(1, (y[left] - half) / max(y[left] - y[left - 1], tiny)),
            right
            + min(
                2 * (top - left + 1),
                (y[right] - half) / max(y[right] - y[right + 1], tiny),
            ),
        )
        peak, start, end = (self._transform.time_of(origin + at) for at in positions)
        return peak, start, end, height

"""Follow a stream's strokes, and report each deflection as soon as it has come back."""

from collections import deque
from dataclasses import dataclass

# Seconds: from the top to the start of the fall, and the longest rise and fall.
_TOP, _RISE, _FALL = 0.15, 0.4, 0.4


@dataclass(frozen=True)
class Bump:
    """A deflection that has fallen halfway back. Positions are fractional steps."""

    sign: int
    peak: float
    left: float
    right: float
    # Volts from the foot of the rise to the top.
    height: float
    # The width at three quarters of the height over that at half: 0.5 for a tent.
    squareness: float
    # The geometric mean of the fastest rise and fall, in volts a second.
    speed: float


class Tracker:
    """Find the bumps of one sign in levels and speeds that come `rate` times a second."""

    def __init__(self, sign: int, rate: float) -> None:
        self._sign = sign
        self._top, self._rise, self._fall = (
            round(s * rate) for s in (_TOP, _RISE, _FALL)
        )
        size = self._top + self._rise + self._fall + 2
        self._levels: deque[float] = deque(maxlen=size)
        self._speeds: deque[float] = deque(maxlen=size)
        self.forget()

    def forget(self) -> None:
        """Start anew, so that no bump reaches across a gap."""
        self._levels.clear()
        self._speeds.clear()
        self._falling = False
        # Steps since the top that is being watched, and since the last report.
        self._age: int | None = None
        self._since_report = 0
        self._summit = self._foot = 0.0

    def step(self, index: int, level: float, speed: float) -> Bump | None:
        """Take in step number `index`; return the bump that it completes, if any."""
        level, speed = self._sign * level, self._sign * speed
        self._levels.append(level)
        self._speeds.append(speed)
        self._since_report += 1
        begins, self._falling = speed < 0 and not self._falling, speed < 0
        if self._age is not None:
            self._age += 1
            if level > self._summit or self._age > self._fall:
                self._age = None
        if self._age is None and begins:
            self._watch()
        if self._age is None or level > (self._summit + self._foot) / 2:
            return None
        bump = self._measure(index, len(self._levels) - 1 - self._age)
        self._age, self._since_report = None, 0
        return bump

    def _watch(self) -> None:
        """Look back from the start of a falling stroke for its top and its foot."""
        levels = list(self._levels)
        recent = levels[-min(self._top, self._since_report) :]
        summit = foot = max(recent)
        peak = len(levels) - len(recent) + recent.index(summit)
        for level in reversed(levels[max(0, peak - self._rise) : peak]):
            if level > summit:
                break
            foot = min(foot, level)
        if foot < summit:
            self._age, self._summit, self._foot = len(levels) - 1 - peak, summit, foot

    def _measure(self, index: int, peak: int) -> Bump | None:
        levels, speeds = list(self._levels), list(self._speeds)
        height = self._summit - self._foot
        left, right = _crossings(levels, peak, self._summit - height / 2)
        rise, fall = max(speeds[max(0, int(left) - 1) : peak + 1]), min(speeds[peak:])
        if rise <= 0 or fall >= 0:
            return None
        top_left, top_right = _crossings(levels, peak, self._summit - height / 4)
        before, after = (self._summit - levels[peak + lag] for lag in (-1, 1))
        first = index - len(levels) + 1
        return Bump(
            sign=self._sign,
            peak=first + peak + (before - after) / (2 * (before + after) or 1),
            left=first + left,
            right=first + right,
            height=height,
            squareness=(top_right - top_left) / (right - left),
            speed=(-rise * fall) ** 0.5,
        )


def _crossings(levels: list[float], peak: int, level: float) -> tuple[float, float]:
    """Return where the flanks on either side of `peak` come down to `level`."""
    found = []
    for lag in -1, 1:
        at = peak
        while 0 < at + lag < len(levels) - 1 and levels[at + lag] > level:
            at += lag
        drop = levels[at] - levels[at + lag]
        found.append(
            at + lag * (min(1, (levels[at] - level) / drop) if drop > 0 else 1)
        )
    return found[0], found[1]

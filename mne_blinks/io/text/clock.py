"""Find from time stamps alone where rows were lost, and how fast the rest came."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from ..._utils import Bools, Floats, Ints

USUAL_RATES = np.array(
    [50, 100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048]
)
# A faster rate than this, in Hz, means that the clock's unit was misjudged.
_MAX_RATE = 10_000
# Rows over which a jittery clock's pace is first measured, and its least window.
_LAG, _WINDOW = 4096, 256
# A clock with this many rows to a tick counts in whole seconds, or nearly.
_COARSE = 50
# A computer's clock and an amplifier's differ by up to this share.
DRIFT = 0.01
# With a larger share of its rows missing, a file is rather at another rate.
_MAX_LOSS = 0.35
# A step back by fewer seconds is a packet that came late, and no clock that was set.
_MAX_JITTER = 0.25
# Rows that outlast the jitter, yet mostly lose no packet: eight of a Muse's.
STEADY_ROWS = 96
_MAX_FITTED = 20_000


@dataclass(frozen=True)
class Clock:
    """Time stamps without gaps. `seconds` is the length of their unit, if that is known."""

    stamps: Floats
    seconds: float | None
    # The samples that are sent, and so lost, together.
    packet: int = 1

    @classmethod
    def of(cls, values: Floats, seconds: float | None) -> "Clock":
        """Count from the first stamp, and fill in those that are missing."""
        known = np.flatnonzero(np.isfinite(values))
        elapsed = values[known] - values[known[0]]
        return cls(np.interp(np.arange(len(values)), known, elapsed), seconds)

    def likeliest(self, rates: tuple[float, ...]) -> float | None:
        """Return the slowest of a device's rates that its rows' pace allows."""
        period = _pace(self.stamps)[0] * (self.seconds or 0) if rates else 0
        return next((rate for rate in rates if period * rate > 1 - 2 * DRIFT), None)

    def losses(self, sfreq: float | None) -> tuple[Floats, float]:
        """Return the samples lost before each row (negative at a join), and their slack."""
        steps = np.diff(self.stamps)
        if (steps < 0).mean() > 0.3:
            raise ValueError(
                "The rows are not in order of time. Sort them, earliest first."
            )
        if (lost := _exact_losses(steps)) is not None:
            return lost, 0.5
        jitter = _MAX_JITTER / self.seconds if self.seconds else 0
        long_step = float(np.quantile(np.abs(steps[steps != 0]), 0.9))
        is_join = steps < -max(jitter, 10 * long_step)
        stamps = np.cumsum(np.append(0, np.where(is_join, 0, steps)))
        period, window = _pace(stamps)
        if period <= 0:
            return np.zeros(len(stamps)), np.inf
        # Frequent losses slow the apparent pace, so a known rate takes its place.
        slowing = period * (sfreq or 0) * (self.seconds or 0)
        is_lossy = 1 + DRIFT / 2 < slowing < 1 / (1 - _MAX_LOSS)
        # A wireless clock takes some seconds to settle.
        is_lossy &= len(stamps) > _LAG / 2
        samples = stamps / period * (slowing if is_lossy or 0.9 < slowing < 1 else 1)
        lost, slack = _late_steps(samples, window, self.packet / 2, drifts=not is_lossy)
        if not is_lossy:
            whole = self.packet * np.round(lost / self.packet)
            lost = np.where(np.abs(whole - lost) <= self.packet / 4, whole, lost)
        lost[1:][is_join] = -1
        return lost, slack

    def usual_rate(self, lag: int) -> float:
        """Return the rows a second over most intervals of `lag` rows, which lose none."""
        ticks = np.flatnonzero(np.diff(self.stamps, prepend=-np.inf))
        first = ticks[ticks + lag <= ticks[-1]]
        last = ticks[np.searchsorted(ticks, first + lag)]
        periods = (self.stamps[last] - self.stamps[first]) / (last - first)
        period = np.median(periods) * (self.seconds or 1) if first.size else 0
        return float(1 / period) if period > 0 else np.nan

    def unbroken(self, samples: Ints, joins: Bools) -> tuple[Floats, Ints]:
        """Return the seconds and samples of the rows in the longest interval with no join."""
        edges = np.r_[0, np.flatnonzero(joins), len(samples)]
        longest = slice(*edges[np.diff(edges).argmax() :][:2])
        return self.stamps[longest] * (self.seconds or 1), samples[longest]

    def rate(self, samples: Ints, joins: Bools) -> float | None:
        """Return the sampling rate in Hz, given each row's sample, if the unit is known."""
        if self.seconds is None:
            return None
        times, samples = self.unbroken(samples, joins)
        # A coarse clock is right only when it ticks.
        ticks = np.flatnonzero(np.diff(times) > 0) + 1
        if len(ticks) < 2:
            return None
        some = ticks[:: len(ticks) // _MAX_FITTED + 1]
        period, start = np.polyfit(samples[some], times[some], 1)
        if period < 1 / _MAX_RATE / 1.001:
            return None
        jitter = np.abs(times[ticks] - start - period * samples[ticks]).max()
        rate, error = 1 / period, 4 * jitter / np.ptp(times) + 3e-5
        if jitter < period / 2 and len(ticks) == len(times) - 1:
            return float(round(rate) if abs(round(rate) / rate - 1) <= error else rate)
        usual = USUAL_RATES[np.abs(USUAL_RATES - rate).argmin()]
        return float(usual if abs(usual / rate - 1) < DRIFT else rate)


def _exact_losses(steps: Floats) -> Floats | None:
    """Read losses straight from a clock whose steps are whole samples; else None."""
    singles = steps[(steps > 0) & (steps < 1.45 * np.median(steps))]
    if not singles.size:
        return None
    multiples = steps / singles.mean()
    whole = np.round(multiples)
    if (whole < 1).mean() > 0.002 or steps[whole == 0].any():
        return None
    lost = np.append(0, whole - 1)
    # One wrong stamp is a jump that the next row takes back.
    undone = np.flatnonzero((lost[:-1] != 0) & (lost[:-1] == -lost[1:]))
    lost[undone] = lost[undone + 1] = 0
    # Jitter would pass for losses that the clock as a whole does not show.
    strays = np.cumsum(multiples - whole)
    local = strays - uniform_filter1d(strays, _WINDOW, mode="nearest")
    return lost if np.quantile(np.abs(local), 0.99) < 0.5 else None


def _pace(stamps: Floats) -> tuple[float, int]:
    """Return a jittery clock's usual time from row to row, and a window that spans it."""
    steps = np.diff(stamps)
    ticks = np.flatnonzero(steps)
    if len(ticks) < 2:
        return 0.0, _WINDOW
    if (per_tick := int(np.median(np.diff(ticks)))) >= _COARSE:
        return float(np.median(steps[ticks]) / per_tick), 3 * per_tick
    # Long pauses must not count towards the pace.
    limit = 3 * np.quantile(np.abs(steps[ticks]), 0.99)
    steady = np.cumsum(np.append(0, np.where(np.abs(steps) > limit, 0, steps)))
    lag = max(1, min(_LAG, len(stamps) // 4))
    return float(np.median(steady[lag:] - steady[:-lag]) / lag), _WINDOW


def _late_steps(
    samples: Floats, window: int, jitter: float, drifts: bool
) -> tuple[Floats, float]:
    """Find where stamps, in samples, fall behind for good; a late burst catches up again.

    If the clock `drifts`, only a sudden lag is a loss; if not, small ones add up.
    """
    late = samples - np.arange(len(samples))
    floor = minimum_filter1d(late, window, mode="nearest", origin=-(window // 2))
    slack = max(1.0, jitter, 1.25 * float(np.quantile(late - floor, 0.9)))
    lost, previous = np.zeros(len(late)), 0
    for row in (np.flatnonzero(floor[1:] - late[:-1] > slack / 4) + 1).tolist():
        # Measured from floor to floor, the errors of close losses cancel.
        since = max(previous, row - window) if drifts else previous
        if (jump := np.round(floor[row]) - np.round(floor[since])) > slack:
            lost[row], previous = jump, row
    return lost, slack

"""Place each row in time, so that dropped packets leave gaps."""

import numpy as np
from scipy.ndimage import minimum_filter1d

from ..._utils import Bools, Floats, Ints
from .columns import Clock

_USUAL_RATES = np.array(
    [50, 100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 2000, 2048]
)
# Rows over which a jittery clock's pace is first measured, and its least window.
_LAG, _WINDOW = 4096, 256
# A clock with this many rows to a tick counts in whole seconds, or nearly.
_COARSE = 50


def place_rows(
    n_rows: int, clock: Clock | None, counter: Floats | None
) -> tuple[Ints, Bools]:
    """Return each row's sample, and which rows follow a break of unknown length.

    A counter is exact but wraps round; a clock never wraps but jitters.
    """
    lost: Floats = np.zeros(n_rows)
    joins, modulus = np.zeros(n_rows, dtype=bool), np.inf
    if counter is not None:
        lost, modulus = _counted_losses(counter)
        joins, lost = lost < 0, lost.clip(0)
    if clock is not None:
        timed, slack = _timed_losses(_filled(clock.stamps))
        if counter is None:
            lost = np.round(timed).clip(0)
        else:
            if np.isfinite(modulus):
                lost += modulus * np.round((timed - lost) / modulus).clip(0)
            # Where they disagree the counter was reset, as after a pause.
            reset = np.abs(timed - lost) > 3 * slack + 0.02 * lost + 1
            lost[reset] = np.round(timed[reset]).clip(0)
            joins |= reset & (lost == 0)
        joins |= timed < 0
    return (np.arange(n_rows) + np.cumsum(lost)).astype(np.intp), joins


def rate_of(clock: Clock | None, samples: Ints, joins: Bools) -> float | None:
    """Return the sampling rate that a clock shows, if its unit is known."""
    if clock is None or clock.seconds is None:
        return None
    edges = np.append(0, np.append(np.flatnonzero(joins), len(samples)))
    longest = slice(*edges[np.diff(edges).argmax() :][:2])
    times, samples = _filled(clock.stamps)[longest] * clock.seconds, samples[longest]
    # A coarse clock is right only when it ticks.
    ticks = np.flatnonzero(np.diff(times) > 0) + 1
    if len(ticks) < 2:
        return None
    period, start = np.polyfit(samples[ticks], times[ticks], 1)
    jitter = np.abs(times[ticks] - start - period * samples[ticks]).max()
    rate = 1 / period
    if jitter < period / 2 and len(ticks) == len(times) - 1:
        error = 4 * jitter / np.ptp(times) + 1e-9
        return float(round(rate) if abs(round(rate) / rate - 1) <= error else rate)
    # A computer's clock and an amplifier's differ by up to a percent.
    usual = _USUAL_RATES[np.abs(_USUAL_RATES - rate).argmin()]
    return float(usual if abs(usual / rate - 1) < 0.01 else rate)


def _filled(values: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), known, values[known])


def _counted_losses(counter: Floats) -> tuple[Floats, float]:
    """Return the samples missing before each row (negative at a break), and the wrap."""
    rows = np.flatnonzero(np.isfinite(counter))
    steps = np.diff(counter[rows])
    stride = 2 if (steps == 2).mean() > 0.5 else 1
    modulus = np.ptp(counter[rows]) + stride if (steps < 0).any() else np.inf
    if np.isfinite(modulus):
        steps %= modulus
    lost = np.zeros(len(counter))
    lost[rows[1:]] = np.round(steps / stride) - np.diff(rows)
    return lost, float(modulus / stride)


def _timed_losses(stamps: Floats) -> tuple[Floats, float]:
    """Return the samples missing before each row (negative at a break), and the doubt."""
    steps = np.diff(stamps)
    if (steps < 0).mean() > 0.3:
        raise ValueError(
            "The rows are not in order of time. Sort them, earliest first."
        )
    if (usual := np.median(steps)) > 0:
        multiples = steps / usual
        if (
            (np.abs(multiples - np.round(multiples)) < 0.35) & (multiples > 0.5)
        ).mean() > 0.998:
            period = steps[np.round(multiples) == 1].mean()
            lost = np.append(0, np.round(steps / period) - 1)
            # One wrong stamp is a jump that the next row takes back.
            undone = np.flatnonzero((lost[:-1] != 0) & (lost[:-1] == -lost[1:]))
            lost[undone] = lost[undone + 1] = 0
            return lost, 0.5
    return _late_steps(stamps)


def _late_steps(stamps: Floats) -> tuple[Floats, float]:
    """Find where a jittery clock falls behind for good; a late burst catches up again."""
    n_rows, (period, per_tick) = len(stamps), _pace(stamps)
    lost = np.zeros(n_rows)
    if period <= 0:
        return lost, np.inf
    late, window = stamps / period - np.arange(n_rows), max(_WINDOW, 3 * per_tick)
    floor = minimum_filter1d(late, window, mode="nearest", origin=-(window // 2))
    slack = max(0.5, 1.25 * float(np.quantile(late - floor, 0.9)))
    rows = (
        np.flatnonzero(
            (floor[1:] - late[:-1] > slack / 2) | (np.diff(late) < -10 * slack)
        )
        + 1
    )
    for row in rows:
        before = slice(max(0, row - window), row)
        # Bring the rows before earlier losses up to date, so that none counts twice.
        level = late[before] + lost[before].sum() - np.cumsum(lost[before])
        jump = np.quantile(late[row : row + window], 0.05) - np.quantile(level, 0.05)
        if abs(jump) > slack:
            lost[row] = jump
    return lost, slack


def _pace(stamps: Floats) -> tuple[float, int]:
    """Return a jittery clock's usual time from row to row, and its rows per tick."""
    steps = np.diff(stamps)
    ticks = np.flatnonzero(steps)
    per_tick = int(np.median(np.diff(ticks))) if len(ticks) > 1 else len(stamps)
    if per_tick >= _COARSE:
        return float(np.median(steps[ticks]) / per_tick), per_tick
    # Long pauses must not count towards the pace.
    limit = 3 * np.quantile(np.abs(steps[ticks]), 0.99)
    steady = np.cumsum(np.append(0, np.where(np.abs(steps) > limit, 0, steps)))
    lag = max(1, min(_LAG, len(stamps) // 4))
    return float(np.median(steady[lag:] - steady[:-lag]) / lag), per_tick

"""Place each row in time, so that dropped packets leave gaps."""

import numpy as np

from ..._utils import Bools, Floats, Ints
from .clock import Clock

# A counter that gets further than this before it starts again was reset, not wrapped.
_MAX_WRAP = 1024
_LONG_LOSS = 32


def place_rows(
    n_rows: int, clock: Clock | None, counter: Floats | None, sfreq: float | None = None
) -> tuple[Ints, Bools]:
    """Return each row's sample, and which rows follow a break of unknown length.

    A counter is exact but wraps round; a clock never wraps but jitters.
    """
    lost: Floats = np.zeros(n_rows)
    if counter is not None:
        lost, wrap = _counted_losses(counter)
        if clock is None:
            # Nearly a whole round is more likely a step back.
            lost[lost >= wrap - 3] = -1
        else:
            lost = _reconciled(lost, wrap, *clock.losses(sfreq))
    elif clock is not None:
        lost = clock.losses(sfreq)[0]
    return (np.arange(n_rows) + np.cumsum(lost.clip(0))).astype(np.intp), lost < 0


def _counted_losses(counter: Floats) -> tuple[Floats, float]:
    """Return the samples lost before each row (negative at a break), and the wrap."""
    steps = np.diff(counter)
    stride = 2 if (steps == 2).sum() > 10 * (steps == 1).sum() else 1
    # One wrong count is a jump that the next row takes back.
    is_wrong = np.pad(
        (steps[:-1] != stride) & (steps[:-1] + steps[1:] == 2 * stride), 1
    )
    rows = np.flatnonzero(np.isfinite(counter) & ~is_wrong)
    steps, modulus = np.diff(counter[rows]), float(np.ptp(counter[rows])) + stride
    if (steps < 0).any() and (modulus <= _MAX_WRAP or modulus == 2**16):
        steps %= modulus
    else:
        modulus = np.inf
    lost = np.zeros(len(counter))
    lost[rows[1:]] = np.round(steps / stride) - np.diff(rows)
    return lost, modulus / stride


def _reconciled(counted: Floats, wrap: float, timed: Floats, slack: float) -> Floats:
    """Let the clock add the counter's whole rounds, and overrule it where it was reset."""
    lost = counted.clip(0)
    if np.isfinite(wrap):
        lost = lost + wrap * np.round((timed - lost) / wrap).clip(0)
    # Only after a long loss can the clock be sure that the counter is wrong.
    was_reset = (np.abs(timed - lost) > 3 * slack + 0.02 * lost + 1) & (
        np.maximum(timed, lost) > _LONG_LOSS
    )
    is_break = (timed < 0) | ((was_reset | (counted < 0)) & (timed <= _LONG_LOSS / 4))
    return np.where(is_break, -1, np.where(was_reset | (counted < 0), timed, lost))

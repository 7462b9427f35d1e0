"""A cheap first look at many signals, to find the few worth a closer one."""

import numpy as np

from .._utils import Floats, Ints
from .base import Signals
from .coarse import decimate, decimation
from .segments import within
from .sites import NEAR_EYES

_PIECE_SECONDS = 15.0
_N_LOUDEST, _N_FRONTAL = 4, 2


def spread_excerpt(segments: Ints, n_samples: float, sfreq: float) -> Ints:
    """Return pieces that hold about `n_samples`, spread evenly over the valid time."""
    size = round(_PIECE_SECONDS * sfreq)
    ends = np.cumsum(np.diff(segments)[:, 0])
    joined = np.column_stack([np.append(0, ends[:-1]), ends])
    starts = np.linspace(0, ends[-1] - size, int(n_samples // size)).astype(np.intp)
    pieces = np.concatenate([within(joined, start, start + size) for start in starts])
    shift = (segments[:, 1] - ends)[np.searchsorted(ends, pieces[:, 0], side="right")]
    return pieces + shift[:, None]


def shortlist(signals: Signals) -> Ints:
    """Return the signals with the most outsized deflections, and the best frontal ones."""
    rows = np.arange(len(signals.names))
    if len(rows) <= _N_LOUDEST + _N_FRONTAL:
        return rows
    step = round(_PIECE_SECONDS * signals.sfreq)
    swings = np.concatenate(
        [
            _swings(signals.read(rows, start, min(start + step, stop)), signals.sfreq)
            for first, stop in signals.segments
            for start in range(first, stop, step)
        ],
        axis=1,
    )
    order = np.argsort(-np.array([_loudness(row) for row in swings]), kind="stable")
    frontal = order[signals.nearness[order] == NEAR_EYES][:_N_FRONTAL]
    rest = order[~np.isin(order, frontal)]
    return np.concatenate([frontal, rest])[: _N_LOUDEST + _N_FRONTAL]


def _swings(data: Floats, sfreq: float) -> Floats:
    """Return, for each half second, the height of its tallest bump of a blink's width."""
    factor = 2 * decimation(sfreq)
    y = decimate(data, factor)
    lag, size = round(0.15 * sfreq / factor), round(0.5 * sfreq / factor)
    with np.errstate(invalid="ignore"):
        rise, fall = y[:, lag:-lag] - y[:, : -2 * lag], y[:, lag:-lag] - y[:, 2 * lag :]
        bump = np.maximum(np.minimum(rise, fall), -np.maximum(rise, fall))
    n_blocks = bump.shape[1] // size
    return bump[:, : n_blocks * size].reshape(len(y), n_blocks, size).max(axis=2)


def _loudness(swings: Floats) -> float:
    """Add up how far swings exceed the quiet ones; the cap stops a few pops winning."""
    swings = swings[np.isfinite(swings) & (swings > 0)]
    if not swings.size:
        return -1.0
    quiet = np.partition(swings, len(swings) // 4)[len(swings) // 4]
    return np.log(swings / (4 * quiet)).clip(0, 2).sum()

"""What the judge sees of one stroke. Nothing in it has a unit."""

import numpy as np

from ..._utils import Floats, Ints, median
from ...shape.strokes import Strokes
from ...signals.coarse import Coarse, count

# Edges of bins, in coarse samples from a stroke's end: fine near it, and wide 2 s away.
_WAVE = np.r_[
    -100, -76, -58, -46, -38:-22:4, -22:-12:2, -12:10, 10:24:2, 24:48:4, 48, 58, 76, 100
]  # fmt: skip
_ACTIVITY = np.array([-100, -70, -45, -25, -10, 0, 10, 25, 45, 70, 100])
_MUSCLE = np.array([-100, -30, -12, -5, 0, 6, 15, 40, 100])
# The columns that hold the waveform within half a second of it.
CORE = slice(int(np.searchsorted(_WAVE, -22)), int(np.searchsorted(_WAVE, 24)))
# And within a fifth of a second.
TOP = slice(int(np.searchsorted(_WAVE, -9)), int(np.searchsorted(_WAVE, 12)))
# How far the signal moves over these seconds betrays its filters and its drift.
_LAGS = (0.06, 0.24, 1.0)
_N_PROBES = 2000


def stroke_features(coarse: Coarse, strokes: Strokes) -> Floats:
    """Describe each stroke as if it were a rise, one row each."""
    at, size = strokes.end, strokes.height[:, None]
    wave = _binned(coarse.values, at, _WAVE) - coarse.slow[at, None]
    wave *= strokes.sign[:, None] / size
    steps = np.abs(np.diff(coarse.values, append=coarse.values[-1:]))
    ratios = [
        _binned(steps, at, _ACTIVITY) / size,
        _binned(coarse.muscle, at, _MUSCLE) / size,
        _usual_sizes(coarse) / size,
        np.column_stack([strokes.size, strokes.speed]) / size,
        1 / strokes.clarity[:, None],
    ]
    return np.hstack([squashed(wave), logged(np.hstack(ratios))])


def squashed(values: Floats) -> Floats:
    """Leave small values as they are, and keep large ones within 3."""
    values = values.astype(np.float32)
    return values / (1 + np.abs(values) / 3)


def logged(values: Floats) -> Floats:
    """Take the logarithm of ratios, between a thousandth and a thousand."""
    return np.log(values.clip(1e-3, 1e3).astype(np.float32))


def log_odds(chances: Floats) -> Floats:
    """Spread probabilities out at both ends."""
    return np.log((chances + 1e-4) / (1 + 1e-4 - chances.clip(0, 1)))


def _binned(values: Floats, at: Ints, edges: Ints) -> Floats:
    totals = np.cumsum(values)[at[:, None] + edges - 1]
    return np.diff(totals) / np.diff(edges)


def _usual_sizes(coarse: Coarse) -> Floats:
    """Return the recording's usual muscle, and its usual change over each of `_LAGS`."""
    inside = np.flatnonzero(coarse.inside)
    if not inside.size:
        return np.ones(len(_LAGS) + 1)
    probes, y = inside[:: len(inside) // _N_PROBES + 1], coarse.values
    changes = [np.abs(y[probes + count(lag)] - y[probes]) for lag in _LAGS]
    return np.array([median(sizes) for sizes in (coarse.muscle[probes], *changes)])

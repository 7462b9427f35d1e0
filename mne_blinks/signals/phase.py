"""Undo the phase shift of a steep causal high-pass, which turns a blink into three lobes.

Running the same filter backwards in time makes the whole a zero-phase one, behind which a
blink is one peak again.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.signal import butter, sosfilt

from .._utils import Floats, median
from .coarse import COARSE_SFREQ, Coarse, count

# A Butterworth high-pass: its order, and its edge in Hz.
HighPass = tuple[int, float]
_FILTERS = ((2, 1.0), (4, 0.5), (4, 0.7), (4, 1.0), (4, 1.4))
# Behind a steep high-pass, means over these seconds keep under this share of the swing.
_LONG, _STEEP = count(4.0), 0.004
# A filter is likely if undoing it makes the signal this many times as lopsided.
_GAIN = 1.6
_N_PIECES, _N_LIKELY = 45, 2


def likely_filters(coarse: Coarse) -> list[HighPass]:
    """Return the filters, if any, whose undoing leaves the signal's events most one-sided."""
    y = coarse.slow[coarse.inside]
    pieces = y[: len(y) // _LONG * _LONG].reshape(-1, _LONG)
    if len(pieces) < 2:
        return []
    # A taper keeps the waves that a piece cuts in two out of its mean.
    means, swing = pieces @ np.hanning(_LONG) / (_LONG / 2), np.ptp(pieces, axis=1)
    if not median(np.abs(np.diff(means))) < _STEEP * median(swing):
        return []
    rows = np.sort(np.argsort(swing)[-_N_PIECES:])
    # No few large artifacts may outweigh the rest.
    sizes = np.maximum(swing[rows], np.quantile(swing[rows], 0.8))
    sample = ((pieces[rows] - means[rows, None]) / sizes[:, None]).ravel()
    scores = {each: _skewness(_backwards(sample, each)) for each in _FILTERS}
    likely = [each for each in _FILTERS if scores[each] > _GAIN * _skewness(sample)]
    return sorted(likely, key=scores.__getitem__)[-_N_LIKELY:]


def made_zero_phase(coarse: Coarse, high_pass: HighPass) -> Coarse:
    """Run a high-pass backwards over the signal."""
    values, slow = (
        _backwards(x - x[-1], high_pass) for x in (coarse.values, coarse.slow)
    )
    return replace(
        coarse, values=values, slow=slow, velocity=np.gradient(slow) * coarse.inside
    )


def _backwards(values: Floats, high_pass: HighPass) -> Floats:
    return sosfilt(_design(*high_pass), values[::-1])[::-1]


@cache
def _design(order: int, edge: float) -> Floats:
    return butter(order, edge, "high", fs=COARSE_SFREQ, output="sos")


def _skewness(values: Floats) -> float:
    squares = values * values
    return abs(float(squares @ values)) / float(squares.sum()) ** 1.5

"""Bridge the smooth pops that dwarf a signal's blinks, and would hide those around them."""

from dataclasses import replace

import numpy as np

from ..._utils import Bools
from ...shape.strokes import Strokes
from ...signals.coarse import Coarse

# No blink is both this many times as high as the usual one, and this many volts high.
_TIMES, _VOLTS = 5.0, 1e-3
# The usual blink is a little under the median, as the pops themselves may pass for blinks.
_USUAL = 0.4


def without_giants(
    coarse: Coarse, strokes: Strokes, like_blinks: Bools
) -> Coarse | None:
    """Draw a straight line across every giant stroke; None if there is none."""
    if not like_blinks.any():
        return None
    usual = float(np.quantile(strokes.height[like_blinks], _USUAL))
    giants = strokes[strokes.height > max(_TIMES * usual, _VOLTS)]
    if not giants.at.size:
        return None
    kept = np.ones(len(coarse.values), dtype=bool)
    for start, end in zip(giants.start, giants.end, strict=True):
        kept[start : end + 1] = False
    at = np.arange(len(kept))
    values, slow, muscle = (
        np.interp(at, at[kept], x[kept])
        for x in (coarse.values, coarse.slow, coarse.muscle)
    )
    velocity = np.gradient(slow) * coarse.inside
    return replace(coarse, values=values, slow=slow, velocity=velocity, muscle=muscle)

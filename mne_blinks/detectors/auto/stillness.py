"""Find the stretches in which the lids are still for too long to say that they are open.

A closure is found as a pair of strokes, so any stretch longer than a pair's reach may be one.
"""

import numpy as np
import pandas as pd

from ..._utils import Floats
from ...signals.segments import covered
from ..base import clipped, spans_table
from .model import REASONS, Kind
from .pairs import MAX_PAIR

# Some people seldom blink. So with no closing seen, a stretch must also last so many of the
# person's mean intervals, for each stroke of the lids that would have been missed.
_INTERVALS = 4


def unknown_state(
    candidates: pd.DataFrame, closures: pd.DataFrame, valid: Floats
) -> pd.DataFrame:
    """Return where, in the `valid` seconds, the eyes may have been open or shut."""
    moves = pd.concat([candidates[candidates["reason"] == ""], closures])
    start = np.append(0, np.sort(moves["onset"] + moves["duration"]))
    stop = np.append(np.sort(moves["onset"]), valid[-1, 1])
    seen = covered(valid, start, stop)

    n_missed = np.full(len(seen), 2)
    n_missed[[0, -1]] = 1
    usual = (np.diff(valid).sum() - seen) / len(moves)
    is_unusual = seen > _INTERVALS * n_missed * usual

    closings = candidates["peak_time"][candidates["reason"] == REASONS[Kind.CLOSING]]
    first_closing = np.append(closings, np.inf)[np.searchsorted(closings, start)]
    start = np.where(is_unusual, start, np.minimum(first_closing, stop))
    is_long = covered(valid, start, stop) > MAX_PAIR
    return clipped(spans_table(start[is_long], stop[is_long]), valid)

"""Add to what any method found the steps that all share."""

from dataclasses import replace

import numpy as np

from ..shape.lids import lids_around, looks_high_passed
from ..shape.properties import LID_COLUMNS
from ..signals.base import Signals
from ..signals.coarse import Coarse, coarsen
from .base import Detection
from .cut_blinks import with_cut_blinks


def completed(detection: Detection, signals: Signals) -> Detection:
    """Add the lids' times, and the blinks that the edges of trials have cut."""
    table, edges = detection.candidates, signals.trial_edges
    lacks_lid_times = not (LID_COLUMNS[0] in table or table.empty)
    if detection.weights is None or not (lacks_lid_times or len(edges)):
        return detection
    coarse = detection.coarse or coarsen(signals.trace(detection.weights))
    if lacks_lid_times and coarse.inside.any():
        detection = _with_lid_times(detection, coarse)
    return with_cut_blinks(detection, coarse, edges) if len(edges) else detection


def _with_lid_times(detection: Detection, coarse: Coarse) -> Detection:
    """Measure the candidates without a high-pass."""
    table = detection.candidates.copy()
    times = table["peak_time"].to_numpy()
    lids = lids_around(coarse, coarse.index_at(times))
    # In a gap, the nearest movement is another blink's.
    is_own = (coarse.time[lids.start] <= times) & (times <= coarse.time[lids.end])
    for name, values in lids.columns.items():
        table[name] = np.where(is_own, values, np.nan)
    blinks = lids[is_own & (table["reason"] == "").to_numpy()]
    high_passed = looks_high_passed(coarse, blinks)
    return replace(detection, candidates=table, high_passed=high_passed)

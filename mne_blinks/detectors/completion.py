"""Add to what any method found the steps that all share."""

from dataclasses import replace

import numpy as np

from ..shape.lids import lids_around, looks_high_passed
from ..shape.properties import LID_COLUMNS
from ..signals.base import Signals
from ..signals.coarse import Coarse, coarsen
from .base import Detection
from .blink_sized import blink_sized
from .cut_blinks import with_cut_blinks


def completed(detection: Detection, signals: Signals) -> Detection:
    """Add the lids' times, the blinks that trials' edges cut, and the blink-sized rest."""
    table, edges = detection.candidates, signals.trial_edges
    if detection.weights is None or (table.empty and detection.closures.empty):
        return detection
    coarse = detection.coarse or coarsen(signals.trace(detection.weights))
    if LID_COLUMNS[0] not in table:
        detection = with_lid_times(detection, coarse)
    if len(edges):
        detection = with_cut_blinks(detection, coarse, edges)
    return replace(detection, blink_sized=blink_sized(detection, coarse, signals))


def with_lid_times(detection: Detection, coarse: Coarse) -> Detection:
    """Measure the candidates without a high-pass."""
    if detection.candidates.empty or not coarse.inside.any():
        return detection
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

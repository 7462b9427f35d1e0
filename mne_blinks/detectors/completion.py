"""Add to what any method found the steps that all share."""

from dataclasses import replace

import numpy as np

from ..shape.lids import lids_around, looks_high_passed
from ..shape.properties import LID_COLUMNS
from ..signals.base import Signals
from ..signals.downsampling import Downsampled, downsample
from .base import Detection
from .blink_sized import blink_sized
from .cut_blinks import with_cut_blinks


def completed(detection: Detection, signals: Signals) -> Detection:
    """Add the lids' times, the blinks that trials' edges cut, and the blink-sized rest."""
    table, edges = detection.candidates, signals.trial_edges
    if detection.weights is None or (table.empty and detection.closures.empty):
        return detection
    downsampled = detection.downsampled or downsample(signals.trace(detection.weights))
    if LID_COLUMNS[0] not in table:
        detection = with_lid_times(detection, downsampled)
    if len(edges):
        detection = with_cut_blinks(detection, downsampled, edges)
    return replace(detection, blink_sized=blink_sized(detection, downsampled, signals))


def with_lid_times(detection: Detection, downsampled: Downsampled) -> Detection:
    """Measure the candidates without a high-pass."""
    if detection.candidates.empty or not downsampled.inside.any():
        return detection
    table = detection.candidates.copy()
    times = table["peak_time"].to_numpy()
    lids = lids_around(downsampled, downsampled.index_at(times))
    # In a gap, the nearest movement is another blink's.
    is_own = (downsampled.time[lids.start] <= times) & (
        times <= downsampled.time[lids.end]
    )
    for name, values in lids.columns.items():
        table[name] = np.where(is_own, values, np.nan)
    blinks = lids[is_own & (table["reason"] == "").to_numpy()]
    high_passed = looks_high_passed(downsampled, blinks)
    return replace(detection, candidates=table, high_passed=high_passed)

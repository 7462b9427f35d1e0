"""Add to what any method found the steps that all share."""

from ..signals.base import Signals
from ..signals.coarse import coarsen
from .base import Detection
from .cut_blinks import with_cut_blinks
from .lid_times import lacks_lid_times, with_lid_times


def completed(detection: Detection, signals: Signals) -> Detection:
    """Add the lids' times, and the blinks that the edges of trials have cut."""
    edges = signals.trial_edges
    if detection.weights is None or not (len(edges) or lacks_lid_times(detection)):
        return detection
    coarse = detection.coarse or coarsen(signals.trace(detection.weights))
    detection = with_lid_times(detection, coarse)
    return with_cut_blinks(detection, coarse, edges) if len(edges) else detection

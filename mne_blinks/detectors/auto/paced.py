"""Tell blinks that keep time from a pulse, which the network takes them for."""

import numpy as np

from ..._utils import median
from ...shape.rises import fastest_near
from .kinds import Kind
from .verdict import Verdict

# SDs of the background: on quiet EEG, an artery's wave of 80 µV and of a blink's width has 7.
_TOO_CLEAR = 9.0
# That width, in seconds at half height. An ECG's spike is briefer, and its T wave longer.
_WIDTHS = 0.1, 0.27
# Fewer than this have no rhythm.
_LEAST = 5


def paced_speed(verdict: Verdict) -> float:
    """Return how fast the supposed heartbeats rise if they are blinks, and otherwise 0."""
    is_beat = ~verdict.is_found & (verdict.kind == Kind.HEARTBEAT)
    beats = verdict[is_beat & verdict.is_rival if verdict.is_found.any() else is_beat]
    if len(beats.lids) < _LEAST or median(beats.clarity) < _TOO_CLEAR:
        return 0.0
    if not _WIDTHS[0] < median(beats.lids.seconds_shut) < _WIDTHS[1]:
        return 0.0
    at = fastest_near(verdict.coarse, beats.lids.shut.astype(np.intp))
    return median(verdict.coarse.velocity[at])

"""Test whether events recur as steadily as a heartbeat.

A pulse that has a blink's shape and scalp pattern cannot be told from blinking in time.
"""

import numpy as np

from ..._utils import Floats
from ...signals.base import Signals
from ...signals.segments import covered, lengths_of, runs_of, segment_of, union

# Seconds from beat to beat, at 150 to 40 a minute.
_PERIODS = 0.4, 1.5
# The most that a heart's interval differs from the one before, as a ratio.
_MAX_CHANGE = 1.25
# Intervals in a row. Spontaneous blinks seldom keep time for so long.
_MIN_RUN = 7
# Seconds. A longer gap may hide a beat, so an interval across one says nothing.
_MAX_GAP = 0.3
# Seconds within which two overlapping trials show the same event.
_SAME_EVENT = 0.05


def count_steady(intervals: Floats, min_run: int = _MIN_RUN) -> int:
    """Count the intervals that lie in a run as steady as a heart's."""
    is_beat = (intervals > _PERIODS[0]) & (intervals < _PERIODS[1])
    is_alike = np.abs(np.diff(np.log(intervals))) < np.log(_MAX_CHANGE)
    runs = lengths_of(runs_of(is_alike & is_beat[:-1] & is_beat[1:])) + 1
    return int(runs[runs >= min_run].sum())


def without_extra_events(intervals: Floats) -> Floats:
    """Join the two parts of each usual interval, where a blink falls between two beats."""
    beats = intervals[(intervals > _PERIODS[0]) & (intervals < _PERIODS[1])]
    if not len(beats):
        return intervals
    sums = intervals[:-1] + intervals[1:]
    is_split = np.abs(np.log(sums / np.median(beats))) < np.log(_MAX_CHANGE)
    is_split[1:] &= ~is_split[:-1]
    return np.add.reduceat(intervals, np.flatnonzero(np.r_[True, ~is_split]))


def intervals_between(times: Floats, signals: Signals) -> Floats:
    """Return the seconds between events as they were recorded, but for those across gaps."""
    searched = signals.segments / signals.sfreq
    if len(signals.trial_starts):
        edges = signals.trial_edges / signals.sfreq
        trials = np.column_stack([edges[:-1], edges[1:]])
        shifts = signals.trial_starts - edges[:-1]
        times = times + shifts[segment_of(trials, times)]
        searched = searched + shifts[segment_of(trials, searched.mean(axis=1)), None]
    times = np.sort(times)
    intervals = np.diff(times)
    hidden = intervals - covered(union([searched]), times[:-1], times[1:])
    return intervals[(intervals > _SAME_EVENT) & (hidden < _MAX_GAP)]

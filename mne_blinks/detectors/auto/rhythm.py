"""Test whether events recur as steadily as a heartbeat.

A pulse that has a blink's shape and scalp pattern cannot be told from blinking in time.
"""

import numpy as np

from ..._utils import Floats
from ...signals.base import Signals
from ...signals.segments import covered, lengths_of, runs_of, segment_of, union

# Seconds from beat to beat, at 150 to 35 a minute.
_PERIODS = 0.4, 1.7
# The most that a heart's interval differs from the one before, as a ratio.
_MAX_CHANGE = 1.25
# Intervals in a row. Spontaneous blinks seldom keep time for so long.
_MIN_RUN = 7
# The beats that are predicted from a pair, and the fewest in a recording that has no more.
_N_PREDICTED, _MIN_PREDICTED = 8, 3
# The share of the period by which a beat may be off, and the most events between two beats.
_TOLERANCE, _MAX_EXTRA = 0.15, 2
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


def count_periodic(intervals: Floats) -> int:
    """Count the events that keep a heart's time, though others lie between them.

    From each pair of events a period apart, the next beats are predicted one by one.
    """
    times = np.append(0, np.cumsum(intervals))
    n_next = min(_N_PREDICTED, len(times) - 2)
    if n_next < _MIN_PREDICTED:
        return 0
    first = np.repeat(np.arange(len(times)), _MAX_EXTRA + 1)
    second = first + np.resize(np.arange(1, _MAX_EXTRA + 2), len(first))
    period = times.take(second, mode="clip") - times[first]
    is_start = (second < len(times)) & (period > _PERIODS[0]) & (period < _PERIODS[1])
    beats, period = [first[is_start], second[is_start]], period[is_start]
    last = times[beats[-1]]
    for _ in range(n_next):
        nearest = np.searchsorted(times[:-1] + intervals / 2, last + period)
        error = times[nearest] - last - period
        is_hit = np.abs(error) < _TOLERANCE * period
        beats.append(np.where(is_hit, nearest, -1))
        last = last + period + is_hit * error
        period = period + is_hit * error / len(beats)
    # A blink can hide one beat of a whole sequence.
    n_missed = np.sum(np.less(beats, 0), axis=0)
    periodic = np.array(beats)[:, n_missed <= (n_next == _N_PREDICTED)]
    return len(np.unique(periodic[periodic >= 0]))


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

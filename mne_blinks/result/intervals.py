"""The intervals between blinks, which are missing where the eyes were not seen open."""

import numpy as np
import pandas as pd

from ..detectors.base import bounds_of
from ..shape.properties import COLUMNS
from ..signals.segments import covered, union
from .timeline import Timeline

# Seconds. Unknown time begins and ends at the lid's strokes, so it can overlap a blink.
_STROKE = 0.25


def with_intervals(table: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    """Add the time to the next blink; missing where a gap or join lies between."""
    times = table[["peak_time", "fastest_rise_time"]].to_numpy(float).T
    unbroken = np.diff(timeline.segment_at(times[0]), append=-2) == 0
    interval, rise = np.where(unbroken, np.diff(times, append=np.nan), np.nan)
    table = table.reset_index(drop=True).assign(interval=interval, interval_rise=rise)
    others = [name for name in table if name not in (*COLUMNS, "reason")]
    return table.reindex(columns=[*COLUMNS, *others])


def with_open_intervals(
    table: pd.DataFrame, closures: pd.DataFrame, unknown: pd.DataFrame
) -> pd.DataFrame:
    """Make the intervals that span a closure or unknown time missing too."""
    if table.empty or (closures.empty and unknown.empty):
        return table
    start = table["peak_time"].to_numpy()
    shut, unsure = (
        covered(union([bounds_of(spans)]), start, np.append(start[1:], start[-1]))
        for spans in (closures, unknown)
    )
    is_broken = (shut > 0) | (unsure > _STROKE)
    names = "interval", "interval_rise"
    return table.assign(**{name: table[name].mask(is_broken) for name in names})

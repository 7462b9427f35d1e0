"""Turn a detector's findings into one ``Blinks`` a run."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from ._blinks import Blinks
from ._timeline import Timeline
from .detectors.base import Detection
from .shape.properties import TIME_COLUMNS
from .signals.derivation import Derivation
from .signals.segments import within


def assemble(
    raws: Sequence[mne.io.BaseRaw],
    derivation: Derivation,
    detection: Detection,
    method: str,
    parameters: dict[str, Any],
) -> list[Blinks]:
    """Split a detection over `raws`, which it saw laid end to end."""
    signal, weights = None, {}
    if detection.weights is not None:
        weights = derivation.channel_weights(detection.weights)
        if detection.status != "failed":
            signal = "+".join(
                derivation.names[i] for i in np.flatnonzero(detection.weights)
            )
    results, first = [], 0
    for raw in raws:
        stop = first + raw.n_times
        timeline = Timeline.of(raw, within(detection.segments, first, stop) - first)
        candidates = _rows_of_run(detection.candidates, "peak_time", first, timeline)
        is_blink = candidates["reason"] == ""
        blinks = Blinks(
            table=with_intervals(candidates[is_blink].drop(columns="reason"), timeline),
            timeline=timeline,
            status=detection.status,
            reason=detection.reason,
            signal=signal,
            weights=dict(weights),
            signals=detection.scores.copy(),
            rejected=candidates[~is_blink].reset_index(drop=True),
            closures=_rows_of_run(detection.closures, "onset", first, timeline),
            method=method,
            parameters=dict(parameters),
        )
        results.append(blinks)
        first = stop
    return results


def with_intervals(table: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    """Add the time to the next blink; missing where a gap or join lies between."""
    segment = timeline.segment_at(table["peak_time"].to_numpy())
    unbroken = np.diff(segment, append=-2) == 0
    intervals = {
        name: np.where(
            unbroken, np.diff(table[column].to_numpy(), append=np.nan), np.nan
        )
        for name, column in (
            ("interval", "peak_time"),
            ("interval_rise", "fastest_rise_time"),
        )
    }
    return table.reset_index(drop=True).assign(**intervals)


def _rows_of_run(
    table: pd.DataFrame, key: str, first: int, timeline: Timeline
) -> pd.DataFrame:
    samples = np.round(table[key].to_numpy() * timeline.sfreq) - first
    rows = table[(samples >= 0) & (samples < timeline.n_times)].reset_index(drop=True)
    if first:
        rows[[name for name in TIME_COLUMNS if name in rows]] -= first / timeline.sfreq
    return rows

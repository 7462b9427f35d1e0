"""Write spans into a Raw so that a second call replaces the first."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from .._utils import Bools, Floats, check_number
from ..signals.base import MIN_SFREQ
from ..signals.recording import OWN_SPANS

Pad = float | tuple[float, float]


def padded_spans(table: pd.DataFrame, pad: Pad) -> Floats:
    """Return the start and end of each row, widened by `pad` seconds."""
    if np.shape(pad) not in ((), (2,)):
        raise ValueError(f"pad must be seconds, or (before, after), got {pad!r}.")
    before, after = np.broadcast_to(pad, 2).tolist()
    for side in before, after:
        check_number("pad", side)
    onset = table["onset"].to_numpy()
    return np.column_stack(
        [onset - before, onset + table["duration"].to_numpy() + after]
    )


def as_extras(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Turn rows into the plain Python values that ``Annotations.extras`` accepts."""
    rows = table.drop(columns=["onset", "duration"]).to_dict("records")
    return [
        {str(key): None if pd.isna(value) else value for key, value in row.items()}
        for row in rows
    ]


def replace_spans(
    raw: mne.io.BaseRaw,
    spans: Floats,
    description: str,
    extras: list[dict[str, Any]] | None,
) -> None:
    """Swap the spans written earlier under `description` for `spans` on ``raw.times``.

    An eye tracker uses the same description, and an annotation has no safe place
    for a mark of its author, so the Raw itself remembers which spans are ours.
    """
    end = raw.n_times / raw.info["sfreq"]
    inside = (spans[:, 1] > 0) & (spans[:, 0] < end)
    spans = spans.clip(0, end) + raw.first_time
    remembered = getattr(raw, OWN_SPANS, {})
    earlier = remembered.get(description, np.empty((0, 2)))

    annotations = raw.annotations
    present = np.column_stack(
        [annotations.onset, annotations.onset + annotations.duration]
    )
    alike = annotations.description == description
    alike &= np.array([not names for names in annotations.ch_names], dtype=bool)
    ours = alike & _among(_cropped(present, raw), _cropped(earlier, raw))
    # A file keeps no such memory, but spans that are already there need no twin.
    new = inside & ~_among(spans, present[alike & ~ours])
    annotations.delete(np.flatnonzero(ours))
    if new.any():
        annotations.append(
            spans[new, 0],
            np.diff(spans[new])[:, 0],
            [description] * new.sum(),
            extras=extras and [extras[row] for row in np.flatnonzero(new)],
        )
    setattr(raw, OWN_SPANS, remembered | {description: spans[new]})


def _cropped(spans: Floats, raw: mne.io.BaseRaw) -> Floats:
    """Cut spans as a crop does, short of the ends, which resampling moves a little."""
    first, last = raw.first_time, raw.first_time + raw.n_times / raw.info["sfreq"]
    return spans.clip(first + 1 / MIN_SFREQ, last - 1 / MIN_SFREQ)


def _among(spans: Floats, others: Floats) -> Bools:
    """Tell which spans equal one of `others`, to the precision of a FIF file."""
    if not len(spans) or not len(others):
        return np.zeros(len(spans), dtype=bool)
    distance, _ = KDTree(others).query(np.nan_to_num(spans), p=np.inf)
    return distance <= 1e-5 + 2e-7 * np.abs(spans[:, 1])

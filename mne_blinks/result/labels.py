"""Read blinks that were marked elsewhere: a table, annotations or another result."""

from collections.abc import Collection
from typing import TypeAlias

import mne
import numpy as np
import pandas as pd

from .._utils import Bools, warn
from .artifacts import is_artifact_description
from .blinks import FREE_STANDING, Blinks, table_of, timeline_of
from .placement import shift_to
from .timeline import Timeline, shifted

Labels: TypeAlias = Blinks | mne.Annotations | mne.io.BaseRaw | pd.DataFrame
Description = str | Collection[str] | None
_TEXT_COLUMNS = ("label", "description", "trial_type")


def read_labels(
    labels: Labels, timeline: Timeline, description: Description
) -> pd.DataFrame:
    """Return ``onset``, ``duration``, ``peak_time`` on ``raw.times``, and ``ignore``.

    Only blinks and intervals to ignore are kept; an unknown peak is NaN.
    """
    if isinstance(labels, Blinks):
        ours, theirs = (
            each.trials and (each.trials.events, round(each.trial_length, 1))
            for each in (timeline, timeline_of(labels))
        )
        if ours != theirs:
            warn(
                "The two results were not found in the same trials, so their times may not "
                "correspond. Find both in one recording, or in the same epochs."
            )
        table = table_of(labels)[["onset", "duration", "peak_time"]]
        shift = timeline_of(labels).first_time - timeline.first_time
        return shifted(table, shift).assign(ignore=False)
    if isinstance(labels, mne.io.BaseRaw | mne.Annotations):
        table = annotation_table(labels, timeline)
    elif isinstance(labels, pd.DataFrame):
        table = labels
    else:
        raise TypeError(
            "Blinks must be given as Blinks, Annotations, a Raw with annotations or a "
            f"DataFrame, got {type(labels).__name__}."
        )
    is_blink, ignore = _classify(table, description)
    times = _times(table[is_blink | ignore]).assign(ignore=ignore[is_blink | ignore])
    return times.sort_values("onset", ignore_index=True, kind="stable")


def _origin(annotations: mne.Annotations, timeline: Timeline) -> float:
    """Return the onset that ``raw.set_annotations`` would put at the first sample."""
    if annotations.orig_time is None:
        # With no date, a cropped Raw's own annotations count from before the crop.
        could_be_own = annotations.onset.min(initial=np.inf) >= timeline.first_time > 0
        could_be_own &= not hasattr(annotations, FREE_STANDING)
        if len(annotations) and could_be_own and timeline.meas_date is None:
            warn(
                "These annotations are read as seconds on raw.times. If they are "
                f"raw.annotations, they then lie {timeline.first_time:g} s late, as the "
                "recording was cropped: pass the Raw itself."
            )
        return 0.0
    date = timeline.meas_date or annotations.orig_time
    return timeline.first_time + (date - annotations.orig_time).total_seconds()


def annotation_table(
    source: mne.io.BaseRaw | mne.Annotations, timeline: Timeline
) -> pd.DataFrame:
    """Return each annotation's ``onset`` on ``raw.times``, ``duration`` and ``label``."""
    if isinstance(source, mne.io.BaseRaw):
        annotations = source.annotations
        origin = source.first_time + shift_to(timeline, source)
    elif isinstance(source, mne.Annotations):
        annotations, origin = source, _origin(source, timeline)
    else:
        raise TypeError(f"Expected a Raw or Annotations, got {type(source).__name__}.")
    times = {"onset": annotations.onset - origin, "duration": annotations.duration}
    return pd.DataFrame({**times, "label": list(map(str, annotations.description))})


def is_closure(table: pd.DataFrame) -> Bools:
    """Tell which rows are labelled as closures."""
    if (texts := _texts(table)) is None:
        return np.zeros(len(table), dtype=bool)
    # The spans that annotate() lays over a closure's movements do not give its times.
    marks = ["closure" in t.lower() and not is_artifact_description(t) for t in texts]
    return np.array(marks, dtype=bool)


def _texts(table: pd.DataFrame) -> pd.Index | None:
    column = next((name for name in _TEXT_COLUMNS if name in table), None)
    return None if column is None else pd.Index(map(str, table[column]))


def _classify(table: pd.DataFrame, description: Description) -> tuple[Bools, Bools]:
    """Tell which rows are blinks, and which are intervals to ignore."""
    if (texts := _texts(table)) is None:
        return np.ones(len(table), dtype=bool), np.zeros(len(table), dtype=bool)
    present, others = set(texts), set(texts[~is_closure(table)])
    artifacts = set(filter(is_artifact_description, present))
    if description is None:
        names = {text for text in others - artifacts if "blink" in text.lower()}
    else:
        names = {description} if isinstance(description, str) else set(description)
    ignored = {text for text in present - names if text.lower() == "ignore"}
    if present.isdisjoint(names) and {
        t for t in present - ignored if t.lower() != "closure"
    }:
        raise ValueError(
            f"No label is named like {description or 'blink'!r}; there are "
            f"{sorted(present)[:8]}. Name the blinks' label in description, or pass "
            "an empty table if there are none."
        )
    return texts.isin(names), texts.isin(ignored)


def _times(table: pd.DataFrame) -> pd.DataFrame:
    if "onset" not in table and "peak_time" not in table:
        raise ValueError(
            "The table needs the columns 'onset' and 'duration', or 'peak_time', in "
            f"seconds; it has {list(table.columns)}."
        )
    times = table.reindex(columns=["onset", "duration", "peak_time"])
    if len(times) and not all(map(pd.api.types.is_numeric_dtype, times.dtypes)):
        raise ValueError("onset, duration and peak_time must be numbers, in seconds.")
    times = times.astype(float)
    times = times.fillna({"onset": times["peak_time"], "duration": 0.0})
    if not np.isfinite(times["onset"]).all() or (times["duration"] < 0).any():
        raise ValueError(
            "Some labels have no time or a negative duration. Remove them."
        )
    return times

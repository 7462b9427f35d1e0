"""Write spans into a Raw so that a second call replaces the first."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from .._utils import Bools, Floats, Ints, check_number
from ..detectors.base import bounds_of
from ..signals.base import MIN_SFREQ
from ..signals.recording import (
    OWN_SPANS,
    annotation_spans,
    append_annotations,
    is_bad,
    plain_description,
)
from ..signals.segments import hold_any, lengths_of, segment_of
from .artifacts import SUFFIXES, is_artifact_description

Pad = float | tuple[float, float]
# Spans from before a file or a join are ours if this share of them differ from the new
# ones by one padding, to within a sample or these seconds.
_SAME_PADDING, _PRECISION = 0.6, 0.005
# Or if most of the new spans have a twin that shares this much of their joint length.
_TWIN_OVERLAP = 0.6
_NO_SPANS = np.empty((0, 2))


def check_description(description: Any) -> None:
    """Raise unless annotations can have this description."""
    if not isinstance(description, str) or not description:
        raise ValueError(f"description must be some text, got {description!r}.")


def padded_spans(table: pd.DataFrame, pad: Pad = 0.0) -> Floats:
    """Return the start and end of each row, widened by `pad` seconds."""
    if np.shape(pad) not in ((), (2,)):
        raise ValueError(f"pad must be seconds, or (before, after), got {pad!r}.")
    before, after = np.broadcast_to(pad, 2).tolist()
    for side in before, after:
        check_number("pad", side)
    return bounds_of(table) + np.array([-before, after])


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
    covered: Floats,
    *,
    extras: list[dict[str, Any]] | None = None,
    pad: Pad = 0.0,
    marks: Floats = _NO_SPANS,
    write: bool = True,
) -> None:
    """Swap the spans written earlier in `covered` for `spans`, all on ``raw.times``.

    An eye tracker uses the same description, and an annotation has no safe place for a
    mark of its author. So the Raw remembers which spans are ours, and where a file or a
    join has lost that memory, they are known by their likeness to the new ones. That likeness
    proves nothing for the `marks` that a result may have been measured from. Without `write`,
    the earlier spans are only removed.
    """
    present, ours, twins = _earlier_spans(raw, spans, description, marks)
    last = (raw.n_times - 1) / raw.info["sfreq"]
    # MNE's reset crop leaves annotations behind, and some of them beyond the end.
    ours &= segment_of(covered, present.mean(axis=1).clip(0, last)) >= 0
    # A twin may be someone else's, so it stays. The blink needs no second span, unless the
    # twin lacks the padding or the extras that were asked for.
    rows = np.flatnonzero(twins >= 0)
    twins = twins[rows]
    is_short = (present[twins] - spans[rows]) * [1, -1] > _tolerance(raw)
    serves = ~ours[twins] & ~(is_short & (np.broadcast_to(pad, 2) > 0)).any(axis=1)
    if extras:
        serves &= np.array([bool(raw.annotations.extras[i]) for i in twins], dtype=bool)
    new = np.setdiff1d(np.arange(len(spans) if write else 0), rows[serves])
    raw.annotations.delete(np.flatnonzero(ours))
    spans = spans[new] + raw.first_time
    if new.size:
        details = extras and [extras[row] for row in new]
        append_annotations(raw.annotations, spans, description, extras=details)
    earlier = _remembered(raw, description)
    is_elsewhere = segment_of(covered, earlier.mean(axis=1) - raw.first_time) < 0
    memory = {description: np.vstack([earlier[is_elsewhere], spans])}
    setattr(raw, OWN_SPANS, getattr(raw, OWN_SPANS, {}) | memory)


def is_annotated(inst: Any) -> bool:
    """Tell whether a Raw may have BAD spans that we wrote."""
    if not isinstance(inst, mne.io.BaseRaw):
        return False
    present = map(plain_description, set(inst.annotations.description))
    return not (_own_descriptions(inst) | _artifact_descriptions(inst)).isdisjoint(
        present
    )


def _remembered(raw: mne.io.BaseRaw, description: str) -> Floats:
    """Return the spans that we wrote into this very object, on its annotations' times."""
    return getattr(raw, OWN_SPANS, {}).get(description, _NO_SPANS)


def _own_descriptions(raw: mne.io.BaseRaw) -> set[str]:
    """Return the BAD descriptions under which we may have marked blinks."""
    texts = filter(is_bad, {"BAD_blink", *getattr(raw, OWN_SPANS, {})})
    return {
        t
        for t in texts
        if not t.endswith(("_closure", "saccade")) and not is_artifact_description(t)
    }


def _artifact_descriptions(raw: mne.io.BaseRaw) -> set[str]:
    return {text + suffix for text in _own_descriptions(raw) for suffix in SUFFIXES}


def remove_own_spans(raw: mne.io.BaseRaw, spans: Floats) -> None:
    """Delete the BAD spans that were written earlier for the blinks in these spans."""
    for description in _own_descriptions(raw):
        present, ours, twins = _earlier_spans(raw, spans, description, spans[:0])
        ours &= hold_any(present, spans.mean(axis=1))
        alike = [
            i for i in twins[twins >= 0] if _are_our_extras(raw.annotations.extras[i])
        ]
        raw.annotations.delete(np.union1d(np.flatnonzero(ours), alike).astype(np.intp))


def remove_artifact_spans(raw: mne.io.BaseRaw, repaired: Floats, left: Floats) -> None:
    """Delete our spans of closures and candidates that hold a repaired moment, and no other."""
    spans, ours = annotation_spans(raw), _described_as(raw, _artifact_descriptions(raw))
    is_done = hold_any(spans, repaired) & ~hold_any(spans, left)
    raw.annotations.delete(np.flatnonzero(ours & is_done))


def _described_as(raw: mne.io.BaseRaw, descriptions: set[str]) -> Bools:
    """Tell which annotations have one of these descriptions, and name no channel."""
    pairs = zip(raw.annotations.description, raw.annotations.ch_names, strict=True)
    return np.array(
        [plain_description(t) in descriptions and not ch for t, ch in pairs], bool
    )


def _earlier_spans(
    raw: mne.io.BaseRaw, spans: Floats, description: str, marks: Floats
) -> tuple[Floats, Bools, Ints]:
    """Return all annotations' spans, which are surely ours, and each new span's twin or -1."""
    present, end = annotation_spans(raw), raw.n_times / raw.info["sfreq"]
    alike = _described_as(raw, {description})
    remembered = _remembered(raw, description) - raw.first_time
    # A crop cuts spans, and resampling moves the recording's ends a little.
    inner = 1 / MIN_SFREQ, end - 1 / MIN_SFREQ
    distance, _ = _nearest(present.clip(*inner), remembered.clip(*inner))
    # FIF keeps times in single precision.
    ours = alike & (distance <= 1e-5 + 2e-7 * (end + raw.first_time))
    is_artifact = description in {f"BAD_blink{suffix}" for suffix in SUFFIXES}
    if is_artifact and description not in getattr(raw, OWN_SPANS, {}):
        # These are too few to be known by their likeness, but no other program writes them.
        # One that lies on none of our events was added by the user.
        ours = alike & hold_any(present, spans.mean(axis=1))
    may_be_ours = np.array(list(map(_are_our_extras, raw.annotations.extras)), bool)
    ours &= may_be_ours

    others, twins = np.flatnonzero(alike & ~ours), np.full(len(spans), -1)
    if not others.size:
        return present, ours, twins
    nearest = others[_nearest(spans, present[others])[1]]
    theirs, middles = present[nearest], spans.mean(axis=1)
    holds = (theirs[:, 0] <= middles) & (middles <= theirs[:, 1])
    # A script that marks a fixed window around each peak can agree with steady blinks.
    is_fixed = holds.sum() >= 3 and not _differ_in_length(theirs[holds])
    if not holds.any() or (is_fixed and _differ_in_length(spans)):
        return present, ours, twins
    offsets, sample = theirs - spans, _tolerance(raw)
    padding = np.median(offsets[holds], axis=0)
    padded = holds & (np.abs(offsets - padding).max(axis=1) <= sample)
    is_our_set = padded.sum() >= max(3, _SAME_PADDING * holds.sum())
    may_be_ours &= _nearest(present, marks)[0] > sample
    ours[nearest[padded & is_our_set & may_be_ours[nearest]]] = True
    starts, ends = np.stack([theirs, spans]).T
    shared, joint = ends.min(1) - starts.max(1), ends.max(1) - starts.min(1)
    is_like_set = is_our_set or (shared >= _TWIN_OVERLAP * joint).mean() > 0.5
    is_twin = holds if is_like_set else np.abs(offsets).max(axis=1) <= sample
    return present, ours, np.where(is_twin, nearest, -1)


def _are_our_extras(extras: dict[str, Any]) -> bool:
    """Tell whether a span's extras are none, or a row of our blinks or of our closures."""
    # A BIDS table of events gives every span its columns, with nothing in them.
    filled = {k for k, v in extras.items() if not pd.isna(v) and v not in ("", "n/a")}
    return filled <= {"amplitude"} or {"peak_time", "left_r"} <= set(extras)


def _tolerance(raw: mne.io.BaseRaw) -> float:
    """Return the seconds by which a file format may move a span's ends."""
    return max(_PRECISION, 1.1 / raw.info["sfreq"])


def _differ_in_length(spans: Floats) -> bool:
    """Tell whether spans differ in length, other than the few that a recording's ends cut."""
    lengths = lengths_of(spans)
    return bool(np.mean(np.abs(lengths - np.median(lengths)) < 1e-4) < 0.9)


def _nearest(spans: Floats, others: Floats) -> tuple[Floats, Ints]:
    """Return how far the ends of each span are from those of the nearest other, and which."""
    return KDTree(np.nan_to_num(others)).query(np.nan_to_num(spans), p=np.inf)

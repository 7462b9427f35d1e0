"""Measure blinks that were marked elsewhere."""

from dataclasses import replace
from functools import partial
from typing import Any

import mne
import numpy as np
import pandas as pd

from ._utils import Ints, Verbose, check_raw, log_level
from .detectors.auto.choice import choose_signal
from .detectors.base import (
    CLOSURE_COLUMNS,
    Detection,
    bounds_of,
    clipped,
    no_blink_sized,
    no_closures,
    no_spans,
    spans_table,
    with_warning,
)
from .detectors.completion import with_lid_times
from .detectors.valid_time import detect_in_valid_time
from .result.annotations import padded_spans
from .result.artifacts import is_artifact_description
from .result.assemble import assemble
from .result.blinks import (
    Blinks,
    blink_sized_of,
    signal_of,
    stand_ins_of,
    table_of,
    timeline_of,
)
from .result.labels import (
    Description,
    Labels,
    annotation_table,
    is_closure,
    read_labels,
)
from .result.placement import placement, shift_to
from .result.timeline import Timeline
from .shape.deflections import middles_of
from .shape.properties import measure
from .shape.ranges import flatten, reduce_in
from .signals.base import Signals, Trace
from .signals.derivation import from_options, from_weights
from .signals.downsampling import downsample
from .signals.recording import as_signals
from .signals.segments import covered, segment_of, union

# Seconds around a mark without a duration in which the peak is sought.
_REACH = 0.15
# Seconds by which saving can move a mark.
_SAME_TIME = 0.002
# Where a Raw made for the browser notes the result that it shows.
REVIEWED = "_mne_blinks_result"


def measure_blinks(
    raw: mne.io.BaseRaw,
    marks: Labels | None = None,
    picks: Any = None,
    *,
    description: Description = None,
    polarity: str = "auto",
    bipolar: Any = None,
    verbose: Verbose = None,
) -> Blinks:
    """Measure blinks that you corrected in MNE's browser, or got from an eye tracker.

    Each mark becomes a blink that keeps its span, and peaks at the signal's maximum
    in it. Marks that overlap, such as those of two eyes, become one. Marks with
    "closure" in their name are kept as long closures.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording; it is left as it was.
    marks : mne.Annotations | mne.io.Raw | DataFrame | Blinks | None
        The blinks, in any form that :func:`compare_blinks` takes. None takes the
        annotations of ``raw``.
    picks : str | list | slice | Blinks | None
        The channels to choose from, as in :func:`find_blinks`, or a result whose signal
        to use. None keeps the signal of marks that came from a result.
    description : str | list of str | None
        The labels that mark blinks. None takes those with "blink" in their name.
    polarity : str
        ``"positive"`` or ``"negative"`` forces the direction in which blinks point.
    bipolar : tuple of str | None
        Use the first channel minus the second, in place of ``picks``.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    blinks : Blinks
        The measured blinks. Marks in BAD spans or missing data go to ``rejected``.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> marks = truth[["onset", "duration"]]  # as from an eye tracker
    >>> len(mne_blinks.measure_blinks(raw, marks))
    30
    """
    check_raw(raw)
    visible = [description] if isinstance(description, str) else list(description or ())
    with log_level(verbose):
        source: Any = getattr(marks, REVIEWED, marks) if picks is None else picks
        stand_ins = []
        if not isinstance(source, Blinks) or bipolar is not None:
            derivation = from_options([raw], picks, bipolar, polarity)
        elif source.signal is None or polarity != "auto":
            derivation = from_options([raw], None, None, polarity)
        else:
            # Marks that were made on a signal are measured on it.
            derivation = from_weights(source.signal, source.weights)
            shift = shift_to(timeline_of(source), raw) if source.stand_ins else 0.0
            stand_ins = stand_ins_of(source, shift)
        signals = (
            signal_of(source, raw, shift, visible)
            if stand_ins
            else as_signals([raw], derivation, visible=visible)
        )
        timeline = Timeline.of(raw, signals.segments)
        marks = raw if marks is None or marks is raw.annotations else marks
        origin = getattr(marks, REVIEWED, marks)
        unknown, large = _unknown_state(origin, raw), _blink_sized(origin, raw)
        may_be_longer = isinstance(marks, mne.io.BaseRaw | Blinks)
        if isinstance(marks, mne.io.BaseRaw | mne.Annotations):
            marks = annotation_table(marks, timeline)
            large = large if len(large) else _marked_artifacts(marks)
        elif isinstance(marks, Blinks):
            marks, description = _placed_marks(marks, raw), None
        labels = read_labels(marks, timeline, description)
        spans = _merged(_without_padded_copies(labels[~labels["ignore"]]))
        outside = (spans["onset"] >= timeline.duration) | (spans["end"] < 0)
        if outside.any() and (outside.all() or not may_be_longer):
            raise ValueError(
                f"{outside.sum()} of {len(spans)} marks lie outside the recording's "
                f"{timeline.duration:.1f} s. Give times in seconds on raw.times; for a "
                "recording's own annotations, pass the recording."
            )
        if not len(signals.segments):
            raise ValueError("BAD annotations cover the whole recording. Shorten them.")
        detection = detect_in_valid_time(
            partial(_measure_spans, spans[~outside]), signals
        )
        valid, closures = detection.segments / signals.sfreq, _closures(marks)
        # Unknown time in which a closure is marked is no longer unknown.
        marked = covered(padded_spans(closures), *padded_spans(unknown).T)
        counted = union([padded_spans(detection.candidates), padded_spans(closures)])
        peaks, middles = (
            large["peak_time"].to_numpy(),
            middles_of(padded_spans(closures)),
        )
        is_hidden = segment_of(union([middles]), peaks) >= 0
        large = large[(segment_of(counted, peaks) < 0) | is_hidden]
        detection = replace(
            detection,
            blink_sized=clipped(large, valid),
            closures=clipped(closures, valid),
            unknown_state=clipped(unknown[marked == 0], valid),
        )
    (blinks,) = assemble([raw], derivation, detection, "measured", {})
    blinks.stand_ins = stand_ins
    return blinks


def _placed_marks(blinks: Blinks, raw: mne.io.BaseRaw) -> pd.DataFrame:
    """List a result's blinks and closures on a recording that may have changed since."""
    where, marks = placement(timeline_of(blinks), raw), []
    for label, table in ("blink", table_of(blinks)), ("closure", blinks.closures):
        rows, spans = where.place(padded_spans(table))
        times = {"onset": spans[:, 0], "duration": np.diff(spans)[:, 0], "label": label}
        marks.append(table[list(CLOSURE_COLUMNS)].iloc[rows].assign(**times))
    return pd.concat(marks)


def _unknown_state(origin: Any, raw: mne.io.BaseRaw) -> pd.DataFrame:
    """Carry over the time in which a result did not know whether the eyes were shut."""
    if isinstance(origin, pd.DataFrame) and {"trial_type", "duration"} <= set(origin):
        rows = origin[origin["trial_type"] == "unknown_state"]
        return spans_table(*union([bounds_of(rows)]).T) if len(rows) else no_spans()
    if not isinstance(origin, Blinks) or origin.unknown_state.empty:
        return no_spans()
    spans = padded_spans(origin.unknown_state)
    return spans_table(*placement(timeline_of(origin), raw).place(spans)[1].T)


def _blink_sized(origin: Any, raw: mne.io.BaseRaw) -> pd.DataFrame:
    """Carry over a result's blink-sized candidates."""
    if not isinstance(origin, Blinks) or (table := blink_sized_of(origin)).empty:
        return no_blink_sized()
    rows, spans = placement(timeline_of(origin), raw).place(padded_spans(table))
    to_peak = (table["peak_time"] - table["onset"]).to_numpy()[rows]
    peaks = np.minimum(spans[:, 0] + to_peak, spans[:, 1])
    return spans_table(*spans.T).assign(peak_time=peaks)


def _marked_artifacts(marks: pd.DataFrame) -> pd.DataFrame:
    """Keep the other eye artifacts that annotate() marked, all as candidates."""
    is_ours = [
        is_artifact_description(t) and "blink" in t.lower() for t in marks["label"]
    ]
    spans = union([padded_spans(marks[np.array(is_ours, dtype=bool)])])
    return spans_table(*spans.T).assign(peak_time=spans.mean(axis=1))


def _closures(marks: pd.DataFrame) -> pd.DataFrame:
    """Carry over the long closures that are marked beside the blinks."""
    if not {"onset", "duration"} <= set(marks):
        return no_closures()
    table = marks[is_closure(marks)].reindex(columns=CLOSURE_COLUMNS).astype(float)
    table = table.sort_values("onset").eval("end = onset + duration")
    # Marks that overlap, as those of two eyes do, are one closure.
    overlaps = table["onset"] < table["end"].cummax().shift()
    closures = table.groupby((~overlaps).cumsum())
    table = closures.agg({"onset": "min", "end": "max", "amplitude": "max"})
    return table.eval("duration = end - onset")[list(CLOSURE_COLUMNS)]


def _without_padded_copies(labels: pd.DataFrame) -> pd.DataFrame:
    """Drop the spans that annotate() laid around these very marks, all with one padding."""
    start, end = bounds_of(labels).T
    first, stop = np.searchsorted(start, [start - _SAME_TIME, end])
    inner, _, counts = flatten(first, np.maximum(first, stop) - 1)
    outer = np.repeat(np.arange(len(labels)), counts)
    pads = np.column_stack([start[inner] - start[outer], end[outer] - end[inner]])
    holds = (pads.min(axis=1) > -_SAME_TIME) & (pads.max(axis=1) > _SAME_TIME)
    if not holds.any():
        return labels
    is_copy = holds & (np.abs(pads - np.median(pads[holds], axis=0)) < _SAME_TIME).all(
        axis=1
    )
    # Every mark has its copy, so they are half of all, but for those that an end has cut.
    is_set = is_copy.sum() >= max(3, len(labels) / 3)
    return labels[~np.isin(np.arange(len(labels)), outer[is_copy & is_set])]


def _merged(labels: pd.DataFrame) -> pd.DataFrame:
    """Join marks that overlap by more than a sliver: half of the shorter one."""
    spans = labels.assign(end=labels["onset"] + labels["duration"])
    overlap = spans["end"].cummax().shift() - spans["onset"]
    same = overlap >= np.minimum(spans["duration"], spans["duration"].shift()) / 2
    return spans.groupby((~same).cumsum()).agg({"onset": "min", "end": "max"})


def _measure_spans(spans: pd.DataFrame, signals: Signals) -> Detection:
    choice = choose_signal(signals)
    weights, trace = choice.weights, signals.trace(choice.weights).filtered()
    onset, end = spans["onset"].to_numpy(), spans["end"].to_numpy()
    is_point = end == onset
    first, last = (
        np.round(times * trace.sfreq).astype(np.intp).clip(0, signals.n_times - 1)
        for times in (onset - _REACH * is_point, end + _REACH * is_point)
    )
    segment = segment_of(trace.segments, (first + last) // 2)
    valid = segment >= 0
    first[valid] = np.maximum(first[valid], trace.segments[segment[valid], 0])
    is_unsure = not signals.oriented and not choice.score
    if is_unsure and _points_down(trace, first[valid], last[valid]):
        weights, trace = -weights, Trace(-trace.values, trace.sfreq, trace.segments)
    table = measure(trace, first[valid], last[valid]).assign(confidence=1.0, reason="")
    table["onset"] = table["onset"].where(is_point[valid], onset[valid])
    table["duration"] = table["duration"].where(is_point[valid], (end - onset)[valid])
    is_repeat = table["peak_time"].duplicated()
    table.loc[is_repeat, "reason"] = "the same blink as the mark before"
    marked = spans_table(onset, end).assign(peak_time=first / trace.sfreq)
    table = pd.concat([table, marked[~valid].assign(reason="lies in a gap")])
    table = table.sort_values("peak_time", ignore_index=True, kind="stable")
    n_blinks = (table["reason"] == "").sum()
    status, reason = "good", f"Measured {n_blinks} of {len(table)} marked blinks."
    if not n_blinks:
        status, reason = "failed", f"{reason} Mark blinks outside the BAD spans."
    elif table["left_r"].isna().mean() > 0.5 or not choice.score:
        status = "marginal"
        reason += " The signal hardly shows them; check picks."
    detection = Detection(status, reason, choice.scores, trace.segments, weights, table)
    if status == "marginal":
        detection = with_warning(detection, "faint")
    downsampled = downsample(signals.trace(weights))
    return with_lid_times(replace(detection, downsampled=downsampled), downsampled)


def _points_down(trace: Trace, first: Ints, last: Ints) -> bool:
    """Let the marks settle the polarity where the signal alone cannot."""
    high = reduce_in(np.maximum, trace.values, first, last)
    low = reduce_in(np.minimum, trace.values, first, last)
    return bool((high + low).sum() < 0)

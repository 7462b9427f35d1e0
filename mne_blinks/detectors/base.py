"""The protocol that every method follows."""

from dataclasses import dataclass, field, replace
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd

from .._utils import Bools, Floats, Ints
from ..shape.properties import MEASURED_COLUMNS, measure
from ..signals.base import Signals, Trace
from ..signals.downsampling import Downsampled
from ..signals.segments import rounded, segment_of
from ..signals.spliced import Change

CLOSURE_COLUMNS = ("onset", "duration", "amplitude")
# Reasons that code must know again. They are stored in results, so they never change.
AT_GAP, CHOSEN = "touches a gap or join", "chosen"
# Said of a recording, and of one run of a session.
CLOSURES_ALONE = "long closures but no blinks, and a held upward gaze looks the same."


def _no_candidates() -> pd.DataFrame:
    table = pd.DataFrame(columns=pd.Index(MEASURED_COLUMNS), dtype=float)
    return table.assign(reason="")


def no_closures() -> pd.DataFrame:
    """Return an empty table of closures."""
    return pd.DataFrame(columns=pd.Index(CLOSURE_COLUMNS), dtype=float)


def spans_table(start: Floats, end: Floats) -> pd.DataFrame:
    """Return the ``onset`` and ``duration`` of intervals of time."""
    return pd.DataFrame({"onset": start, "duration": end - start})


def no_spans() -> pd.DataFrame:
    """Return such a table with no rows."""
    return spans_table(np.empty(0), np.empty(0))


def bounds_of(table: pd.DataFrame) -> Floats:
    """Return the start and end of each row, in seconds."""
    onset, duration = (table[name].to_numpy(float) for name in ("onset", "duration"))
    return np.column_stack([onset, onset + duration])


def no_blink_sized() -> pd.DataFrame:
    """Return an empty table of blink-sized candidates."""
    return no_spans().assign(peak_time=np.empty(0))


def clipped(table: pd.DataFrame, spans: Floats) -> pd.DataFrame:
    """Keep the parts of a table's intervals that lie in sorted, separate spans of seconds."""
    if table.empty:
        return table
    start = table["onset"].to_numpy()[:, None]
    end = np.minimum(start + table["duration"].to_numpy()[:, None], spans[:, 1])
    start = np.maximum(start, spans[:, 0])
    kept = end > start
    parts = table.iloc[kept.nonzero()[0]].reset_index(drop=True)
    return parts.assign(onset=start[kept], duration=(end - start)[kept])


@dataclass(frozen=True)
class Detection:
    """What a detector found.

    Attributes
    ----------
    status : str
        ``"good"``, ``"marginal"`` or ``"failed"``.
    reason : str
        Why, in plain words; after a failure, what to try.
    scores : DataFrame
        One row a signal, with at least ``signal`` and ``reason``.
    segments : ndarray of int, shape (n_segments, 2)
        ``[start, stop)`` of the samples that were searched.
    weights : ndarray, shape (n_signals,) | None
        The sum of signals in which blinks point upward; None if none would serve.
    candidates : DataFrame
        One row a candidate, in order of time. ``reason`` is empty for a blink.
    closures : DataFrame
        Long eye closures: ``onset`` and ``duration`` in seconds, ``amplitude`` in volts.
    signal : str | None
        The sum's name. None builds it from the weights, as in ``Fp1+Fp2``.
    stand_ins : list of tuple
        ``(start, stop, weights)`` of each interval in which another signal stood in.
    high_passed : bool
        Whether the signal shows a high-pass, which distorts the lid's times.
    unknown_state : DataFrame
        The ``onset`` and ``duration``, in seconds, of intervals with the eyes perhaps shut.
    downsampled : object | None
        The sum with its stand-ins, as the default method prepares it, for later steps.
    blink_sized : DataFrame
        The deflections that are no blinks, but have their size and scalp pattern. A
        detector leaves it empty, as they are sought for every method afterwards.
    warning_codes : tuple of str
        Why it is marginal, as :ref:`short codes <warning-codes>`. They may be left out.
    """

    status: str
    reason: str
    scores: pd.DataFrame
    segments: Ints
    weights: Floats | None = None
    candidates: pd.DataFrame = field(default_factory=_no_candidates)
    closures: pd.DataFrame = field(default_factory=no_closures)
    signal: str | None = None
    stand_ins: list[Change] = field(default_factory=list)
    high_passed: bool = False
    unknown_state: pd.DataFrame = field(default_factory=no_spans)
    downsampled: Downsampled | None = field(default=None, repr=False, compare=False)
    blink_sized: pd.DataFrame = field(default_factory=no_blink_sized)
    warning_codes: tuple[str, ...] = ()


def with_warning(detection: Detection, code: str) -> Detection:
    """Return a detection as marginal, for a further cause."""
    codes = (*detection.warning_codes, code)
    return replace(detection, status="marginal", warning_codes=codes)


@runtime_checkable
class Detector(Protocol):
    """A method: an object that holds its parameters and has ``detect``."""

    def detect(self, signals: Signals) -> Detection:
        """Choose among the signals and find the blinks.

        Parameters
        ----------
        signals : Signals
            The candidate signals.

        Returns
        -------
        detection : Detection
            The choice, the candidates and the status.
        """


def nothing_found(
    reason: str,
    scores: pd.DataFrame,
    trace: Trace,
    weights: Floats,
    rejects: pd.DataFrame,
) -> Detection:
    """Report a failure; a signal with nothing to search overrides `reason`."""
    scores = scores.replace({"reason": {CHOSEN: "no clear blinks"}})
    longest = np.diff(trace.segments).max(initial=0)
    if longest < trace.sfreq / 2 or not np.ptp(trace.valid):
        reason = (
            "The signals are flat, missing or shorter than half a second. Check the "
            "electrodes and the BAD annotations, or name other channels in picks."
        )
    return Detection("failed", reason, scores, trace.segments, weights, rejects)


def reaches_gap(start: Floats, end: Floats, segments: Ints, run_edges: Ints) -> Bools:
    """Tell which intervals overhang their segment, one row each, other than at a run's end."""
    first, stop = segments.T
    left = (start < first) & ~np.isin(first, run_edges)
    return left | ((end > stop) & ~np.isin(stop, run_edges))


def candidates_table(
    trace: Trace,
    tops: tuple[Ints, Ints],
    spans: Ints | None,
    reasons: np.ndarray,
    columns: dict[str, Floats],
) -> pd.DataFrame:
    """Measure what peaks between the samples `tops`, and add `columns`.

    `spans` has the first and the last samples to annotate; None takes the landmarks'.
    Blinks are measured apart from rejects, so that none of those bounds a landmark or span.
    """
    groups, sfreq = (reasons == "", reasons != ""), trace.sfreq
    table = measure(trace.filtered(), *tops, groups)
    onset, duration, peak = (
        table[name].to_numpy() for name in ("onset", "duration", "peak_time")
    )
    peak = rounded(peak * sfreq)
    if spans is None:
        spans = rounded(np.array([onset, onset + duration]) * sfreq)
    first, stop = trace.segments[segment_of(trace.segments, peak)].T
    start, end = spans[0].clip(first, peak), spans[1].clip(peak, stop - 1)
    for rows in map(np.flatnonzero, groups):
        # The later of two close blinks keeps its whole rise; the earlier one's tail is in it.
        a, b = rows[:-1], rows[1:]
        earliest = np.maximum(start[b], (peak[a] + peak[b]) // 2)
        start[b] = np.where(end[a] > start[b], earliest, start[b])
        end[a] = np.minimum(end[a], start[b])
    times = {"onset": start / sfreq, "duration": (end - start) / sfreq}
    table = table.assign(**times, **columns, reason=reasons.astype(str))
    return table.take(np.lexsort((groups[1], peak))).reset_index(drop=True)

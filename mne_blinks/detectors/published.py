"""What the simple published methods share: their papers say only where a blink lies."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._utils import Bools, Floats, Ints
from ..signals.base import Signals, Trace
from ..signals.segments import segment_of
from .auto.choice import choose_signal
from .base import AT_GAP, Detection, candidates_table, nothing_found, reaches_gap
from .cross_check import checked_status

# A blink's flanks reach at least this many seconds from its peak.
_GAP_MARGIN = 0.15


@dataclass(frozen=True)
class Marks:
    """Where a one-channel method found its candidates, in order and in valid segments.

    Attributes
    ----------
    start, end : ndarray of int
        The samples between which each candidate peaks.
    faults : dict of ndarray of bool
        Which candidates fail each test, under the reason to give.
    span : tuple of ndarray of int | None
        The first and last sample to annotate. None takes them from the landmarks.
    confidence : ndarray | None
        From 0 to 1.
    """

    start: Ints
    end: Ints
    faults: dict[str, Bools] = field(default_factory=dict)
    span: tuple[Ints, Ints] | None = None
    confidence: Floats | None = None


def no_marks() -> Marks:
    """Return marks for a signal with nothing to search."""
    return Marks(np.empty(0, np.intp), np.empty(0, np.intp))


def detect_on_best(signals: Signals, mark: Callable[[Trace], Marks]) -> Detection:
    """Run a one-channel method on the single signal that the default method ranks first.

    Parameters
    ----------
    signals : Signals
        The candidate signals.
    mark : callable
        Takes that signal as an upright ``Trace``, and returns ``Marks``.

    Returns
    -------
    detection : Detection
        The choice, the measured candidates and the status.

    Examples
    --------
    >>> from scipy.signal import find_peaks
    >>> import mne_blinks
    >>> from mne_blinks.detectors import Marks, detect_on_best
    >>> class Tall:
    ...     def detect(self, signals):
    ...         return detect_on_best(signals, self.mark)
    ...
    ...     def mark(self, trace):
    ...         peaks = find_peaks(trace.filtered().values, 75e-6, distance=60)[0]
    ...         return Marks(peaks, peaks)
    >>> len(mne_blinks.find_blinks(mne_blinks.simulate_raw()[0], method=Tall()))
    30
    """
    choice = choose_signal(signals, combine=False)
    trace = signals.trace(choice.weights)
    marks = mark(trace) if varies(trace) else no_marks()
    return detection_of(signals, choice.weights, choice.scores, trace, marks)


class OneChannelMethod(ABC):
    """A method that only marks candidates, in the signal that it is handed."""

    def detect(self, signals: Signals) -> Detection:
        """Find the blinks in the best signal.

        Parameters
        ----------
        signals : Signals
            The candidate signals.

        Returns
        -------
        detection : Detection
            The choice, the candidates and the status.
        """
        return detect_on_best(signals, self._mark)

    @abstractmethod
    def _mark(self, trace: Trace) -> Marks: ...


def varies(trace: Trace) -> bool:
    """Tell whether a trace has half a second of valid samples, not all the same."""
    valid = trace.valid
    return len(valid) >= trace.sfreq / 2 and bool(np.ptp(valid))


def detection_of(
    signals: Signals, weights: Floats, scores: pd.DataFrame, trace: Trace, marks: Marks
) -> Detection:
    """Measure the marked candidates in `trace`, the upright sum given by `weights`."""
    segments = trace.segments[segment_of(trace.segments, marks.start)]
    margin = _GAP_MARGIN * trace.sfreq
    at_gap = reaches_gap(
        marks.start - margin, marks.end + margin, segments, signals.run_edges
    )
    faults = {AT_GAP: at_gap | (marks.end >= segments[:, 1]), **marks.faults}
    reasons = np.select(list(faults.values()), list(faults), "")
    spans = None if marks.span is None else np.array(marks.span)
    columns = {} if marks.confidence is None else {"confidence": marks.confidence}
    candidates = candidates_table(
        trace, (marks.start, marks.end), spans, reasons, columns
    )
    if not (n_blinks := (reasons == "").sum()):
        why = "No candidate passed. Loosen this method's thresholds, or use method='auto'."
        return nothing_found(why, scores, trace, weights, candidates)
    status, warnings, codes = checked_status(candidates, signals)
    why = f"{n_blinks} of {len(candidates)} candidates passed. {warnings}".strip()
    return Detection(
        status, why, scores, trace.segments, weights, candidates, warning_codes=codes
    )

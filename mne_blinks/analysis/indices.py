"""Ocular indices over time and by condition, and the series of intervals."""

import re
from collections.abc import Collection

import mne
import numpy as np
import pandas as pd

from .._utils import Floats, check_positive, check_size
from ..result.annotations import padded_spans
from ..result.blinks import Blinks, check_blinks, seeks_closures, table_of, timeline_of
from ..result.labels import annotation_table
from ..result.summary import summarize
from ..signals.recording import is_gap
from ..signals.segments import covered, segment_of, union

_BLINK = re.compile(r"(eye.?)?blinks?(_closure)?", re.IGNORECASE)
# One a second for over a week.
_MAX_WINDOWS = 10**6


def blink_intervals(blinks: Blinks) -> pd.Series:
    """Return the intervals between successive blinks: the blink rate variability.

    :meth:`Blinks.summary` gives their mean, SD, coefficient of variation and RMSSD.

    Parameters
    ----------
    blinks : Blinks
        The blinks.

    Returns
    -------
    intervals : Series
        Seconds from peak to peak, indexed by the first peak's time. None spans a
        BAD span, a join, missing data, a closure or unknown time.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> len(mne_blinks.blink_intervals(blinks))
    29
    """
    check_blinks(blinks)
    return table_of(blinks).set_index("peak_time")["interval"].dropna()


def summarize_windows(
    blinks: Blinks, window: float = 180.0, step: float | None = None
) -> pd.DataFrame:
    """Compute the ocular indices in a sliding window.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    window : float
        The window's length in seconds. A steady blink rate needs 3 to 5 minutes. Only
        whole windows are taken, but a shorter recording gives one.
    step : float | None
        Seconds from one window to the next. None takes a sixth of the window.

    Returns
    -------
    indices : DataFrame
        One row a window, indexed by the ``time`` of its middle in seconds, with
        ``start``, ``stop`` and :ref:`indices`. Rates are over each window's valid time.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> mne_blinks.summarize_windows(blinks, window=60, step=30).index.tolist()
    [30.0, 60.0, 90.0]
    """
    check_blinks(blinks)
    check_positive(window=window)
    step = window / 6 if step is None else step
    check_positive(step=step)
    duration = timeline_of(blinks).duration
    window = min(window, duration)
    n_windows = (duration - window) / step
    check_size("windows", n_windows, _MAX_WINDOWS, "Give window and step in seconds.")
    starts = step * np.arange(int(n_windows + 1e-9) + 1)
    # Rounding makes windows that tile meet exactly, so that no blink counts twice.
    rows = [
        {"start": start, "stop": start + window}
        | _indices_in(blinks, np.round([[start, start + window]], 9))
        for start in starts
    ]
    return pd.DataFrame(rows, index=pd.Index(starts + window / 2, name="time"))


def summarize_conditions(
    blinks: Blinks,
    annotations: mne.io.BaseRaw | mne.Annotations,
    conditions: str | Collection[str] | None = None,
) -> pd.DataFrame:
    """Compute the ocular indices of each condition.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    annotations : mne.io.Raw | mne.Annotations
        The recording whose annotations mark the conditions, or free-standing ones.
        One without a duration lasts until the next of ``conditions`` begins.
    conditions : str | list of str | None
        The descriptions to use. None takes all but BAD spans, joins and blinks.

    Returns
    -------
    indices : DataFrame
        One row a condition, with :ref:`indices`. A blink counts where it peaks, and
        an interval only if it lies within one span.

    Examples
    --------
    >>> import mne
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> conditions = mne.Annotations([0, 40], [40, 80], ["rest", "task"])
    >>> mne_blinks.summarize_conditions(blinks, conditions)["valid_time"].to_dict()
    {'rest': 40.0, 'task': 80.0}
    """
    check_blinks(blinks)
    table = annotation_table(annotations, timeline_of(blinks))
    present = list(dict.fromkeys(table["label"]))
    if conditions is None:
        conditions = [c for c in present if not is_gap(c) and not _BLINK.fullmatch(c)]
    names = [conditions] if isinstance(conditions, str) else list(conditions)
    if (unknown := [name for name in names if name not in present]) or not names:
        raise ValueError(
            f"No annotation marks {unknown or 'a condition'}; there are {present[:12]}. "
            "Name some in conditions, or make them with mne.annotations_from_events."
        )
    table = table[table["label"].isin(names)].sort_values("onset")
    start, duration = table["onset"].to_numpy(), table["duration"].to_numpy()
    following = np.append(start, np.inf)[np.searchsorted(start, start, side="right")]
    # A crop leaves a stub of the condition that ended where the next began.
    is_stub = np.isin(start, start[duration > 0])
    stop = np.where((duration > 0) | is_stub, start + duration, following)
    spans = np.column_stack([start, stop]).clip(0, timeline_of(blinks).duration)
    rows = [_indices_in(blinks, union([spans[table["label"] == n]])) for n in names]
    return pd.DataFrame(rows, index=pd.Index(names, name="condition"))


def _indices_in(blinks: Blinks, spans: Floats) -> dict[str, float]:
    """Summarise what lies in sorted, separate spans of seconds."""
    span = segment_of(spans, table_of(blinks)["peak_time"].to_numpy())
    leaves_its_span = (np.diff(span, append=-1) != 0)[span >= 0]
    table = table_of(blinks)[span >= 0]
    table = table.assign(interval=table["interval"].mask(leaves_its_span))
    shut = covered(spans, *padded_spans(blinks.closures).T)
    valid_time = covered(timeline_of(blinks).valid_spans, *spans.T).sum()
    unknown = covered(spans, *padded_spans(blinks.unknown_state).T).sum()
    return summarize(
        table,
        shut[shut > 0],
        valid_time,
        unknown,
        blinks.status,
        has_closures=seeks_closures(blinks),
    )

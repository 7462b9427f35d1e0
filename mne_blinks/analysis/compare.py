"""Score found blinks against a reference."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._utils import Bools, Floats, Ints, check_number
from ..result.blinks import Blinks, check_blinks, table_of, timeline_of
from ..result.labels import Description, Labels, read_labels

_POINT_TOLERANCE = 0.1


def compare_blinks(
    found: Blinks,
    reference: Labels,
    *,
    description: Description = None,
    tolerance: float | None = None,
) -> pd.Series:
    """Score blinks against a reference.

    A found peak inside a reference span that is not yet taken is a hit. Any other is
    a false alarm, unless it lies in a span labelled ``ignore``. Spans left over are misses.

    Parameters
    ----------
    found : Blinks
        The blinks to score.
    reference : Blinks | mne.Annotations | mne.io.Raw | DataFrame
        The true blinks. A table has ``onset`` and ``duration``, or ``peak_time``, in
        seconds on ``raw.times``, and may have a ``label``. Annotations are placed as
        ``raw.set_annotations`` would; for a recording's own, pass the recording.
    description : str | list of str | None
        The labels that mark blinks. None takes those with "blink" in their name.
    tolerance : float | None
        Seconds by which a peak may lie outside a span. None allows 0.1 around a
        reference without a duration, and nothing around the others.

    Returns
    -------
    scores : Series
        ``hits``, ``false_alarms``, ``misses``, ``precision``, ``recall`` and ``f1``; then
        ``timing_error`` (mean absolute) and ``timing_bias`` (mean, found minus reference)
        in seconds, from the reference's peaks or else the middles of its spans. Ratios
        of nothing are NaN.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> float(mne_blinks.compare_blinks(blinks, truth)["f1"])
    1.0
    """
    check_blinks(found)
    labels = read_labels(reference, timeline_of(found), description)
    return score_peaks(table_of(found)["peak_time"].to_numpy(), labels, tolerance)


def score_peaks(
    peaks: Floats, labels: pd.DataFrame, tolerance: float | None = None
) -> pd.Series:
    """Score sorted peak times against labels as ``read_labels`` returns them."""
    match, ignored = match_peaks(peaks, labels, tolerance)
    hit = match >= 0
    hits, false_alarms = hit.sum(), (~hit & ~ignored).sum()
    misses = (~labels["ignore"]).sum() - hits
    centres = labels["peak_time"].fillna(labels["onset"] + labels["duration"] / 2)
    errors = peaks[hit] - centres.to_numpy()[match[hit]]
    return pd.Series(
        {
            "hits": hits,
            "false_alarms": false_alarms,
            "misses": misses,
            "precision": _ratio(hits, hits + false_alarms),
            "recall": _ratio(hits, hits + misses),
            "f1": _ratio(2 * hits, 2 * hits + false_alarms + misses),
            "timing_error": _ratio(np.abs(errors).sum(), hits),
            "timing_bias": _ratio(errors.sum(), hits),
        },
        dtype=float,
    )


def pooled_f1(scores: Iterable[pd.Series]) -> float:
    """Return the F1 of the counts summed over recordings."""
    total = pd.DataFrame(list(scores)).sum()
    errors = total["false_alarms"] + total["misses"]
    return float(_ratio(2 * total["hits"], 2 * total["hits"] + errors))


def match_peaks(
    peaks: Floats,
    labels: pd.DataFrame,
    tolerance: float | None = None,
    priority: Floats | None = None,
) -> tuple[Ints, Bools]:
    """Return the label that each peak hits (or -1), and which others are to be ignored.

    Of several peaks on one label the first takes it, or the one of highest `priority`.
    """
    onset, duration = labels["onset"].to_numpy(), labels["duration"].to_numpy()
    if tolerance is None:
        slack = np.where(duration > 0, 0, _POINT_TOLERANCE)
    else:
        check_number("tolerance", tolerance)
        slack = np.full(len(labels), tolerance)
    first = np.searchsorted(peaks, onset - slack - 1e-9)
    stop = np.searchsorted(peaks, onset + duration + slack + 1e-9)
    match, ignored = np.full(len(peaks), -1), np.zeros(len(peaks), dtype=bool)
    for row, ignore in enumerate(labels["ignore"]):
        if ignore:
            ignored[first[row] : stop[row]] = True
        elif (free := np.flatnonzero(match[first[row] : stop[row]] < 0)).size:
            free += first[row]
            match[free[0 if priority is None else priority[free].argmax()]] = row
    return match, ignored & (match < 0)


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else np.nan

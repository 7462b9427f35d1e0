"""Blinks in relation to the events of an experiment."""

from typing import Any

import mne
import numpy as np
import pandas as pd

from .._utils import Floats, Ints, check_number, check_positive
from ..result.annotations import padded_spans
from ..result.blinks import (
    Blinks,
    artifacts_of,
    check_blinks,
    seeks_closures,
    table_of,
    timeline_of,
    unknown_state_of,
)
from ..result.placement import event_times, trial_starts
from ..result.saccades import Saccades, check_saccades
from ..result.timeline import Timeline
from ..signals.segments import covered, segment_of, union
from .probability import (
    Conditions,
    blink_spans,
    events_by_condition,
    probability_around,
)

# Seconds that are an error of arithmetic, and less than any sample.
_ROUNDING = 1e-6


def make_blink_metadata(
    blinks: Blinks,
    events: mne.BaseEpochs | Ints,
    tmin: float | None = None,
    tmax: float | None = None,
    *,
    sfreq: float | None = None,
    saccades: Saccades | None = None,
) -> pd.DataFrame:
    """Describe the blinks and the eyes' state in each epoch, ready for ``epochs.metadata``.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    events : mne.Epochs | ndarray of int, shape (n_events, 3)
        The epochs, or their events.
    tmin, tmax : float | None
        The window in seconds from each event. None takes the epochs' own, or -1 to 1.
    sfreq : float | None
        The rate in Hz at which the events' samples count. None takes that of the Raw
        that the epochs were cut from, or else that in which the blinks were found.
    saccades : Saccades | None
        The saccades of the same recording, from :func:`find_saccades`.

    Returns
    -------
    metadata : DataFrame
        One row an epoch. The shares of the window run from 0 to 1, and all but
        ``valid_fraction`` are missing if none of it was searched.

        - ``n_blinks``: the blinks that peak in the window.
        - ``blink_latency``: seconds from the event to the first of those peaks.
        - ``blink_fraction``: the share that the blinks' spans cover.
        - ``valid_fraction``: the share that was searched.
        - ``closed_fraction``: the share in closures. It is missing for a method that
          seeks none.
        - ``unknown_fraction``: the share in which the eyes may have been open or shut.
          After a failed search, that is all that was searched. It too is missing for a
          method that seeks no closures.
        - ``closed_at_event``: whether a blink or a closure is known to have had the lids
          more than half shut at the event.
        - ``eyes_clean``: whether the whole window was searched, and holds no blink,
          closure, unknown time, blink-sized candidate or any part of a given saccade.

        With ``saccades``, and missing if none of the window was searched for them:

        - ``n_saccades``: those that begin in the window.
        - ``saccade_latency``: seconds from the event to the first one's onset.
        - ``saccade_direction``: its direction, ``"left"`` or ``"right"``, if known.

    Examples
    --------
    >>> import mne
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
    >>> epochs.metadata = mne_blinks.make_blink_metadata(blinks, epochs)
    >>> clean = epochs["eyes_clean"]
    >>> int(epochs.metadata["n_blinks"].sum())
    30
    """
    check_blinks(blinks)
    if sfreq is None and not isinstance(events, mne.BaseEpochs):
        sfreq = timeline_of(blinks).sfreq
    window = events, tmin, tmax, sfreq
    times, first_lag, last_lag = locate_events(timeline_of(blinks), *window)
    start, stop = times + first_lag, times + last_lag
    length = last_lag - first_lag
    asked = (last_lag if tmax is None else tmax) - (first_lag if tmin is None else tmin)
    # Trials may be shorter than the window, by more than the rounding of its two ends.
    if asked > length + 2 / timeline_of(blinks).sfreq:
        length = asked
    peaks = table_of(blinks)["peak_time"].to_numpy()
    first = np.searchsorted(peaks, start - 1e-9)
    counts = np.searchsorted(peaks, stop + 1e-9) - first
    latency = np.append(peaks, np.nan)[first] - times
    valid = covered(timeline_of(blinks).valid_spans, start, stop) / length
    blinking = covered(blink_spans(blinks), start, stop) / length
    closures, unsure = (
        padded_spans(blinks.closures),
        padded_spans(unknown_state_of(blinks)),
    )
    closed, unknown = (
        covered(union([x]), start, stop) / length for x in (closures, unsure)
    )
    artifacts = map(padded_spans, artifacts_of(blinks).values())
    spoiled = union([blink_spans(blinks), closures, unsure, *artifacts])
    follows_lids = seeks_closures(blinks) or len(unsure) > 0
    is_searched = (1 - valid) * length < _ROUNDING
    columns = {
        "n_blinks": counts,
        "blink_latency": np.where(counts, latency, np.nan),
        "blink_fraction": np.where(valid, blinking, np.nan),
        "valid_fraction": valid,
        "closed_fraction": np.where(
            (valid > 0) & seeks_closures(blinks), closed, np.nan
        ),
        "unknown_fraction": np.where((valid > 0) & follows_lids, unknown, np.nan),
        "closed_at_event": segment_of(union([closures, _half_shut(blinks)]), times)
        >= 0,
        "eyes_clean": is_searched & (covered(spoiled, start, stop) < _ROUNDING),
    }
    metadata = pd.DataFrame(columns)
    if saccades is not None:
        gaze = _saccade_columns(saccades, *window)
        metadata["eyes_clean"] &= gaze.pop("is_still")
        metadata = metadata.join(gaze)
    return metadata.set_axis(getattr(events, "selection", metadata.index))


def _saccade_columns(saccades: Saccades, *window: Any) -> pd.DataFrame:
    """Describe each window's saccades; `is_still` if all was searched, and holds none."""
    check_saccades(saccades)
    timeline, table = saccades._timeline, saccades.to_data_frame()
    times, first_lag, last_lag = locate_events(timeline, *window)
    start, stop = times + first_lag, times + last_lag
    first = np.searchsorted(table["onset"], start - 1e-9)
    counts = np.searchsorted(table["onset"], stop + 1e-9) - first
    earliest = table.reindex(np.where(counts, first, -1)).reset_index(drop=True)
    searched = covered(timeline.valid_spans, start, stop)
    moving = covered(union([padded_spans(table)]), start, stop)
    columns = {
        "n_saccades": pd.Series(counts).where(searched > 0),
        "saccade_latency": earliest["onset"] - times,
        "saccade_direction": earliest["direction"],
        "is_still": stop - start - searched + moving < _ROUNDING,
    }
    return pd.DataFrame(columns)


def blink_probability(
    blinks: Blinks,
    events: mne.BaseEpochs | Ints,
    tmin: float | None = None,
    tmax: float | None = None,
    *,
    sfreq: float | None = None,
    conditions: Conditions = None,
) -> pd.DataFrame:
    """Compute how likely a blink is at each moment around events.

    An event counts only at the times at which its data are valid and the eyes are not
    in a closure or in unknown time.

    Parameters
    ----------
    blinks : Blinks
        The blinks.
    events : mne.Epochs | ndarray of int, shape (n_events, 3)
        The epochs, or their events. Epochs that dropped their blinks show none.
    tmin, tmax : float | None
        The window in seconds from each event. None takes the epochs' own, or -1 to 1.
    sfreq : float | None
        As in :func:`make_blink_metadata`.
    conditions : dict | list of str | None
        Each condition's name and its event codes, as in ``event_id``. For Epochs, also a
        list of what to select, as in ``epochs[condition]``. None pools all events.

    Returns
    -------
    probability : DataFrame
        Indexed by ``time`` from the event, every 10 ms, and first by any ``condition``.

        - ``probability``: that of being inside a blink's span, over ``n_events``.
        - ``ci_low``, ``ci_high``: its 95 % Wilson interval.
        - ``shuffled``: its mean once each event is moved at random by up to 5 s, or within
          its trial for blinks found in Epochs. 95 % of 1000 seeded shuffles lie from
          ``shuffled_low`` to ``shuffled_high``.

        Both intervals hold for each time alone, and not for all times together.

    Examples
    --------
    >>> import mne
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> events = mne.make_fixed_length_events(raw, start=2, duration=5)
    >>> len(mne_blinks.blink_probability(blinks, events, -0.5, 1))
    151
    """
    check_blinks(blinks)
    times, tmin, tmax = locate_events(timeline_of(blinks), events, tmin, tmax, sfreq)
    tables = {
        name: probability_around(blinks, times[rows], tmin, tmax)
        for name, rows in events_by_condition(events, conditions).items()
    }
    return tables[""] if conditions is None else pd.concat(tables, names=["condition"])


def locate_events(
    timeline: Timeline,
    events: mne.BaseEpochs | Ints,
    tmin: float | None,
    tmax: float | None,
    sfreq: float | None,
) -> tuple[Floats, float, float]:
    """Return the events' times on ``raw.times``, and the window around them."""
    window = -1.0, 1.0
    if sfreq is not None:
        check_positive(sfreq=sfreq)
    if isinstance(events, mne.BaseEpochs):
        times, window = event_times(timeline, events, sfreq), (events.tmin, events.tmax)
    else:
        timeline.check_continuous()
        try:
            events = np.asarray(events)
        except ValueError:
            events = np.empty(0)
        if events.ndim != 2 or events.shape[1] != 3 or events.dtype.kind not in "iu":
            raise TypeError(
                "events must be Epochs, or MNE's array of integers with 3 columns, as in "
                "mne.events_from_annotations(raw)[0]."
            )
        times = events[:, 0] / (sfreq or timeline.sfreq) - timeline.first_time
    tmin = window[0] if tmin is None else tmin
    tmax = window[1] if tmax is None else tmax
    check_number("tmin", tmin, -np.inf)
    check_number("tmax", tmax, tmin, open_low=True)
    if timeline.trials is not None:
        # Beyond its own trial lies another's data.
        first = np.nanmedian(trial_starts(timeline, events) - times)
        last = first + timeline.trial_length - 1 / timeline.sfreq
        tmin, tmax = max(tmin, first), min(tmax, last)
        if not tmin < tmax:
            raise ValueError(
                f"The window must reach into the trials, from {first:g} to {last:g} s."
            )
    return times, float(tmin), float(tmax)


def _half_shut(blinks: Blinks) -> Floats:
    """Return the seconds between which each blink is over half its height."""
    table = table_of(blinks)
    spans = padded_spans(table)
    halves = table[["left_half_zero_time", "right_half_zero_time"]].to_numpy(float)
    return np.where(np.isnan(halves), spans, halves)

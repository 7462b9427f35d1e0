"""Blinks in relation to the events of an experiment."""

import mne
import numpy as np
import pandas as pd

from .._utils import Floats, Ints, check_number, check_positive
from ..result.annotations import padded_spans
from ..result.blinks import Blinks, check_blinks, table_of, timeline_of, with_cut_parts
from ..result.placement import event_times, trial_starts
from ..signals.segments import covered, segment_of, union


def make_blink_metadata(
    blinks: Blinks,
    events: mne.BaseEpochs | Ints,
    tmin: float | None = None,
    tmax: float | None = None,
    *,
    sfreq: float | None = None,
) -> pd.DataFrame:
    """Describe the blinks in each epoch, ready for ``epochs.metadata``.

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

    Returns
    -------
    metadata : DataFrame
        One row an epoch: ``n_blinks`` that peak in the window; ``blink_latency``, the
        seconds from the event to the first of those peaks; ``blink_fraction``, the share
        of the window that blink spans cover; and ``valid_fraction``, the share searched.
        No blink was found in a trial whose ``blink_fraction`` is 0. That is missing if none
        of the window was searched.

    Examples
    --------
    >>> import mne
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
    >>> epochs.metadata = mne_blinks.make_blink_metadata(blinks, epochs)
    >>> clean = epochs["blink_fraction == 0"]
    >>> int(epochs.metadata["n_blinks"].sum())
    30
    """
    times, first_lag, last_lag = locate_events(blinks, events, tmin, tmax, sfreq)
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
    blinking = covered(_spans(blinks), start, stop) / length
    columns = {
        "n_blinks": counts,
        "blink_latency": np.where(counts, latency, np.nan),
        "blink_fraction": np.where(valid, blinking, np.nan),
        "valid_fraction": valid,
    }
    return pd.DataFrame(columns, index=getattr(events, "selection", None))


def blink_probability(
    blinks: Blinks,
    events: mne.BaseEpochs | Ints,
    tmin: float | None = None,
    tmax: float | None = None,
    *,
    sfreq: float | None = None,
) -> pd.DataFrame:
    """Compute how likely a blink is at each moment around events.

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

    Returns
    -------
    probability : DataFrame
        Indexed by ``time`` from the event, every 10 ms: the ``probability`` of being
        inside a blink's span, over the ``n_events`` that have valid data at that time.

    Examples
    --------
    >>> import mne
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> events = mne.make_fixed_length_events(raw, start=2, duration=5)
    >>> mne_blinks.blink_probability(blinks, events, -0.5, 1).shape
    (151, 2)
    """
    times, tmin, tmax = locate_events(blinks, events, tmin, tmax, sfreq)
    lags = np.arange(np.ceil(100 * tmin), np.floor(100 * tmax) + 1) / 100
    spans, valid_spans = _spans(blinks), timeline_of(blinks).valid_spans
    n_blinking, n_valid = np.zeros((2, len(lags)), dtype=int)
    for row, lag in enumerate(lags):
        moments = (times + lag)[segment_of(valid_spans, times + lag) >= 0]
        n_blinking[row] = (segment_of(spans, moments) >= 0).sum()
        n_valid[row] = len(moments)
    probability = n_blinking / np.where(n_valid, n_valid, np.nan)
    columns = {"probability": probability, "n_events": n_valid}
    return pd.DataFrame(columns, index=pd.Index(lags, name="time"))


def locate_events(
    blinks: Blinks,
    events: mne.BaseEpochs | Ints,
    tmin: float | None,
    tmax: float | None,
    sfreq: float | None,
) -> tuple[Floats, float, float]:
    """Return the events' times on ``raw.times``, and the window around them."""
    check_blinks(blinks)
    timeline, window = timeline_of(blinks), (-1.0, 1.0)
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


def _spans(blinks: Blinks) -> Floats:
    return union([padded_spans(with_cut_parts(blinks))])

"""The entry points that go from a Raw to its blinks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import mne
import pandas as pd

from ._components import Components, select_components
from ._utils import NoBlinksWarning, Verbose, check_raw, log_level, logger, warn
from .detectors import (
    METHODS,
    Detection,
    Detector,
    Signals,
    as_detector,
    describe,
    model_of,
)
from .detectors.blinker import Blinker
from .detectors.completion import completed
from .detectors.valid_time import detect_in_valid_time
from .result.assemble import assemble
from .result.blinks import Blinks
from .signals.derivation import from_options
from .signals.recording import as_signals
from .signals.trials import Recording, Trials, as_continuous


def find_blinks(
    raw: Recording,
    picks: Any = None,
    *,
    ica: mne.preprocessing.ICA | None = None,
    method: str | Detector = "auto",
    polarity: str = "auto",
    bipolar: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Blinks:
    """Find and measure the blinks in a recording.

    Parameters
    ----------
    raw : mne.io.Raw | mne.Epochs
        The recording, preloaded or not; it is left as it was. BAD spans, joins and
        NaN intervals are not searched, but spans with "blink" or "saccade" in their name
        hide nothing, and BAD spans and NaN of up to 50 ms are bridged.
        The trials of Epochs are pooled to choose the signal, and searched one by one.
    picks : str | list | slice | None
        The channels to choose from, as names, types or indices. None takes all good
        EEG and EOG channels but those named as other sensors, such as ``ECG``; or else
        those of MEG. With ``ica``, the indices of the components to use.
    ica : mne.preprocessing.ICA | None
        Search the sum of the components that :func:`find_blink_components` lists, as
        they reach the electrodes nearest the eyes.
    method : str | Detector
        A name from :ref:`methods`, or a detector object that holds its parameters.
    polarity : str
        ``"positive"`` or ``"negative"`` forces the direction in which blinks point.
    bipolar : tuple of str | list of tuple | None
        Use the first channel minus the second, in place of ``picks``.
    n_jobs : int | None
        The cores over which ``"blinker"`` spreads its channels; -1 takes all.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    blinks : Blinks
        Empty, with a warning and a ``reason`` that says what to try, if there are none.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> blinks
    <Blinks | 30 blinks on Fp1+Fp2 in 120.0 s, auto, good>
    """
    with log_level(verbose):
        raw, trials = as_continuous(raw)
        return _find([raw], picks, ica, method, polarity, bipolar, n_jobs, trials)[0]


def find_session_blinks(
    raws: Sequence[mne.io.BaseRaw],
    picks: Any = None,
    *,
    ica: mne.preprocessing.ICA | None = None,
    method: str | Detector = "auto",
    polarity: str = "auto",
    bipolar: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> list[Blinks]:
    """Find the blinks in several runs of one session, with one signal and pooled statistics.

    Short runs hold too few blinks to tell what this person's look like; together they do.

    Parameters
    ----------
    raws : list of mne.io.Raw
        The runs, at one sampling rate. A channel that is bad or absent in any is left out.
    picks, ica, method, polarity, bipolar, n_jobs, verbose
        As in :func:`find_blinks`.

    Returns
    -------
    blinks : list of Blinks
        One result a run, on that run's own times. All share the session's status.
        :func:`concatenate_blinks` joins them, as ``mne.concatenate_raws`` does the runs.

    Examples
    --------
    >>> import mne_blinks
    >>> runs = [mne_blinks.simulate_raw(40, seed=seed)[0] for seed in (1, 2)]
    >>> [len(blinks) for blinks in mne_blinks.find_session_blinks(runs)]
    [10, 10]
    """
    if not isinstance(raws, Sequence) or isinstance(raws, str) or not raws:
        raise TypeError("raws must be a list of recordings. For one, use find_blinks.")
    for raw in raws:
        check_raw(raw)
    with log_level(verbose):
        return _find(raws, picks, ica, method, polarity, bipolar, n_jobs, None)


def _find(
    raws: Sequence[mne.io.BaseRaw],
    picks: Any,
    ica: mne.preprocessing.ICA | None,
    method: str | Detector,
    polarity: str,
    bipolar: Any,
    n_jobs: int | None,
    trials: Trials | None,
) -> list[Blinks]:
    detector = as_detector(method)
    is_word = isinstance(picks, str) and picks not in raws[0].ch_names
    is_method = isinstance(picks, Detector) or (is_word and picks in METHODS)
    if is_method or isinstance(picks, mne.preprocessing.ICA):
        meant = "method" if is_method else "ica"
        raise TypeError(f"The second argument is picks. Pass this one as {meant}=...")
    if bipolar is not None and ica is not None:
        raise ValueError("Pass ica or bipolar, not both.")
    starts = trials.starts if trials else ()
    if ica is None:
        derivation = from_options(raws, picks, bipolar, polarity)
        signals = as_signals(raws, derivation, n_jobs, trial_starts=starts)
        detection = _detect(detector, signals)
    elif polarity != "auto":
        raise ValueError(
            "A component's sign is arbitrary. With an ICA, leave polarity out."
        )
    else:
        components = select_components(raws, ica, picks, n_jobs=n_jobs)
        derivation = components.derivation
        signals = as_signals(raws, derivation, trial_starts=starts)
        detection = _detect_in(components, detector, signals)
    results = assemble(raws, derivation, detection, *describe(detector), trials)
    for blinks in results:
        if ica is not None:
            # The default method's network has chosen the components, whatever the method.
            blinks.model = blinks.model or model_of("auto")
        logger.info("%r", blinks)
    if detection.status == "failed":
        warn(f"Found no blinks. {detection.reason}", NoBlinksWarning)
    return results


def _detect_in(
    components: Components, detector: Detector, signals: Signals
) -> Detection:
    if components.indices or not len(signals.segments):
        detection = _detect(detector, signals)
    else:
        reason = (
            "No component has both the scalp map and the time course of blinks. The eyes "
            "may have been closed. If not, name components in picks, or leave ica out."
        )
        detection = Detection("failed", reason, components.scores, signals.segments)
    reason = f"{detection.reason} {components.note}".strip()
    return replace(detection, reason=reason, scores=components.scores)


def _detect(detector: Detector, signals: Signals) -> Detection:
    if len(signals.segments):
        # BLINKER's status is the toolbox's own.
        keep_status = isinstance(detector, Blinker)
        detection = detect_in_valid_time(detector.detect, signals, keep_status)
        return completed(detection, signals)
    reason = "BAD annotations cover the whole recording. Remove or shorten them."
    scores = pd.DataFrame({"signal": signals.names, "reason": "no valid samples"})
    return Detection("failed", reason, scores, signals.segments)

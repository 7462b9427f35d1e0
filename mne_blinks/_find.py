"""The entry points that go from a Raw to its blinks."""

import warnings
from typing import Any

import mne
import pandas as pd

from ._assemble import assemble
from ._blinks import Blinks
from ._utils import Verbose, check_raw, log_level, logger
from .detectors import Detection, Detector, Signals, as_detector, describe
from .signals.derivation import from_pairs, from_picks
from .signals.recording import as_signals


def find_blinks(
    raw: mne.io.BaseRaw,
    picks: Any = None,
    *,
    method: str | Detector = "auto",
    polarity: str = "auto",
    bipolar: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Blinks:
    """Find and measure the blinks in a recording.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording, preloaded or not; it is left as it was. BAD spans, joins and
        NaN stretches are not searched, but spans with "blink" in their name hide nothing.
    picks : str | list | slice | None
        The channels to choose from, as names, types or indices. None takes all good
        EEG and EOG channels.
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
    """
    check_raw(raw)
    detector = as_detector(method)
    if bipolar is not None and picks is not None:
        raise ValueError("Pass picks or bipolar, not both.")
    derivation = (
        from_picks([raw], picks) if bipolar is None else from_pairs(raw, bipolar)
    )
    derivation = derivation.with_polarity(polarity)
    with log_level(verbose):
        detection = _detect(detector, as_signals([raw], derivation, n_jobs))
        (blinks,) = assemble([raw], derivation, detection, *describe(detector))
        logger.info("%r", blinks)
    if blinks.status == "failed":
        warnings.warn(f"Found no blinks. {blinks.reason}", RuntimeWarning, stacklevel=2)
    return blinks


def _detect(detector: Detector, signals: Signals) -> Detection:
    if len(signals.segments):
        return detector.detect(signals)
    reason = "BAD annotations cover the whole recording. Remove or shorten them."
    scores = pd.DataFrame({"signal": signals.names, "reason": "no valid samples"})
    return Detection("failed", reason, scores, signals.segments)

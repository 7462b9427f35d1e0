"""The entry point that goes from a recording to its horizontal saccades."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from ._utils import NoBlinksWarning, Verbose, log_level, logger, warn
from .detectors.saccades import Steps, find_steps, no_steps, step_function
from .result.assemble import by_trial
from .result.saccades import Saccades
from .result.timeline import Timeline
from .signals.base import Trace
from .signals.derivation import Derivation
from .signals.fingerprint import channels_for, take
from .signals.gaze import GazeChannels, gaze_channels, has_scalp_site
from .signals.recording import as_signals
from .signals.segments import rounded
from .signals.trials import Recording, as_continuous

# Volts: the least step that counts. The first is one degree on a bipolar EOG. On the scalp,
# the EEG itself makes steps of up to the second.
_EOG_FLOOR, _SCALP_FLOOR = 16e-6, 40e-6
# Volts. A signal that hides steps of this size misses the saccades of most experiments.
_NOISY = 100e-6
# The scalp tells an EOG's sides if it agrees on so many saccades, and on this share of all.
_MIN_AGREEING, _AGREEING = 8, 0.85
_NO_SIGNAL = (
    "No signal shows horizontal gaze. That takes an HEOG channel, a left and a right EOG, or "
    "an electrode near each temple, such as F7 and F8; none may be bad or flat. If you have "
    "such channels under other names, pass one as picks or two as bipolar."
)
_NO_DATA = (
    "BAD annotations or missing data leave no interval that is long enough to search."
)


def find_saccades(
    raw: Recording, picks: Any = None, *, bipolar: Any = None, verbose: Verbose = None
) -> Saccades:
    """Find the horizontal saccades in a recording.

    The signal is a left less a right EOG, an HEOG channel, or else the mean of up to three
    lateral frontal electrodes on the left less that on the right. The running median is
    taken out of its velocity, which removes drift and the decay behind a high-pass. A
    saccade is a peak of the geometric mean of a step function [1]_ and the velocity, over
    three robust SDs of the noise [2]_. Steps that belong to a blink, a vertical movement
    or an electrode pop are rejected. See :ref:`saccades`, also for the recordings that the
    method was developed on: EOG and EEG at 83 to 1000 Hz.

    Parameters
    ----------
    raw : mne.io.Raw | mne.Epochs
        The recording, preloaded or not; it is left as it was. BAD spans, joins and NaN are
        treated as in :func:`find_blinks`.
    picks : str | list | slice | None
        The channels to choose from. One is taken as the signal, and of two the difference.
        None takes all good EEG and EOG channels.
    bipolar : tuple of str | None
        Use the difference of these two channels, in place of ``picks``.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    saccades : Saccades
        Failed, with a warning and a ``reason`` that says what to try, if no signal serves.

    References
    ----------
    .. [1] Luck (2014). An Introduction to the Event-Related Potential Technique, 2nd edition.
    .. [2] Engbert and Kliegl (2003). Microsaccades uncover the orientation of covert
           attention. Vision Research 43.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw(artifacts="glances")
    >>> mne_blinks.find_saccades(raw)
    <Saccades | 32 saccades on F7-F8 in 120.0 s, good>
    """
    with log_level(verbose):
        raw, trials = as_continuous(raw)
        choices = gaze_channels(raw, picks, bipolar)
        steps, leftward = _search(raw, choices) if choices else (no_steps(), 0)
        signs = np.sign(leftward * steps.table["amplitude"])
        directions = pd.Series(np.where(signs > 0, "left", "right"), dtype=str)
        table = steps.table.assign(direction=directions.where(signs != 0))
        marked = channels_for(choices[0].sides[0][:1] if choices else [], raw.info)[1]
        timeline = replace(
            Timeline.of(raw, steps.segments),
            fingerprint=take(raw, marked) if marked else {},
            trials=trials,
            sought="saccades",
        )
        if trials is not None:
            table = by_trial(table, "onset", timeline, trials.tmin)
        if not len(steps.segments):
            reason = _NO_DATA if choices else _NO_SIGNAL
            warn(f"Could not search for saccades. {reason}", NoBlinksWarning)
            return Saccades(table, timeline, "failed", reason, None, {}, np.nan)
        chosen = choices[0]
        status, reason = _status(chosen, steps.smallest, leftward)
        saccades = Saccades(
            table, timeline, status, reason, chosen.name, chosen.weights, steps.smallest
        )
        logger.info("%r", saccades)
    return saccades


def _means(raw: mne.io.BaseRaw, groups: list[list[str]]) -> list[Trace]:
    """Read the mean of each group of channels."""
    names = list(dict.fromkeys(name for group in groups for name in group))
    weights = np.array([np.isin(names, group) / len(group) for group in groups])
    signals = as_signals([raw], Derivation(names, names, np.eye(len(names))))
    return signals.traces(weights)


def _search(raw: mne.io.BaseRaw, choices: list[GazeChannels]) -> tuple[Steps, int]:
    """Return the steps of the first signal, and the sign of those to the left or 0."""
    chosen, *others = choices
    traces = _means(raw, chosen.sides + [chosen.vertical] * bool(chosen.vertical))
    vertical = traces.pop() if chosen.vertical else None
    is_scalp = has_scalp_site(raw.info, list(chosen.weights))
    steps = find_steps(traces, vertical, _SCALP_FLOOR if is_scalp else _EOG_FLOOR)
    if chosen.leftward or not others:
        return steps, chosen.leftward
    left, right = _means(raw, others[0].sides)
    onset, duration, amplitude = steps.table.to_numpy().T
    on_scalp = step_function(np.nan_to_num(left.values - right.values), left.sfreq)
    signs = np.sign(on_scalp[rounded((onset + duration / 2) * left.sfreq)] * amplitude)
    leftward = int(np.sign(signs.sum()))
    is_clear = (signs == leftward).sum() >= max(_MIN_AGREEING, _AGREEING * len(signs))
    return steps, leftward * bool(is_clear)


def _status(chosen: GazeChannels, smallest: float, leftward: int) -> tuple[str, str]:
    """Return the status and its reason."""
    warnings = {
        "These channels may show little horizontal gaze. ": chosen.is_unsuited,
        "The signal is noisy, or not in volts. ": smallest > _NOISY,
    }
    notes = {
        f"Steps from about {1e6 * smallest:.0f} µV could be seen.": True,
        " The electrodes do not tell left from right.": not leftward,
        " No channel shows the blinks, so a lopsided one can pass for two saccades.": (
            not chosen.vertical and len(chosen.sides) == 1
        ),
    }
    reason = "".join(text for text, holds in (warnings | notes).items() if holds)
    return "marginal" if any(warnings.values()) else "good", reason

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
from .signals.segments import distance_to, rounded
from .signals.trials import Recording, Trials, as_continuous

# Volts: the least step that counts. The first is one degree on a bipolar EOG. On the scalp,
# the EEG itself makes steps of up to the second.
_EOG_FLOOR, _SCALP_FLOOR = 16e-6, 40e-6
# Volts. A signal that hides steps of the first size misses the saccades of most experiments,
# and no electrode is so quiet as to show the second.
_NOISY, _SILENT = 100e-6, 0.1e-6
# Hz. A steeper high-pass leaves too little of a step.
_MAX_HIGH_PASS = 2.0
# With more pops a minute than this, and than saccades, some of them pass for saccades.
_MAX_POPS = 2.0
# The scalp settles a question with so many saccades; an EOG's sides, if this share agree.
_MIN_SACCADES, _AGREEING = 8, 0.85
# Seconds within which two signals show the same saccade.
_SAME_SACCADE = 0.1
_NO_SIGNAL = (
    "No signal shows horizontal gaze. That takes an HEOG channel, a left and a right EOG, or "
    "an electrode near each temple, such as F7 and F8; none may be bad or flat. For other "
    "names, set a montage, or pass find_saccades one channel as picks or two as bipolar."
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
    2.8 robust SDs of the noise [2]_. Steps that belong to a blink, a vertical movement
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
        chosen, scalp = gaze_channels(raw, picks, bipolar)
        steps = _search(raw, chosen) if chosen else no_steps()
        if chosen and scalp and picks is None and bipolar is None:
            on_scalp = _search(raw, scalp)
            if _misses_most(steps, on_scalp):
                warn(
                    f"{chosen.name} misses most saccades of {scalp.name}, which replaces it."
                )
                chosen, steps, scalp = scalp, on_scalp, None
        if chosen and scalp and not chosen.is_unsuited:
            chosen = replace(
                chosen, leftward=_leftward(raw, steps, scalp) or chosen.leftward
            )
        saccades = _assembled(raw, trials, chosen, steps)
        logger.info("%r", saccades)
        if saccades.status == "failed":
            warn(f"Could not search for saccades. {saccades.reason}", NoBlinksWarning)
    return saccades


def _means(raw: mne.io.BaseRaw, groups: list[list[str]]) -> list[Trace]:
    """Read the mean of each group of channels."""
    names = list(dict.fromkeys(name for group in groups for name in group))
    weights = np.array([np.isin(names, group) / len(group) for group in groups])
    signals = as_signals([raw], Derivation(names, names, np.eye(len(names))))
    return signals.traces(weights)


def _floor(raw: mne.io.BaseRaw, chosen: GazeChannels) -> float:
    return (
        _SCALP_FLOOR if has_scalp_site(raw.info, list(chosen.weights)) else _EOG_FLOOR
    )


def _search(raw: mne.io.BaseRaw, chosen: GazeChannels) -> Steps:
    traces = _means(raw, chosen.sides + [chosen.vertical] * bool(chosen.vertical))
    vertical = traces.pop() if chosen.vertical else None
    return find_steps(traces, vertical, _floor(raw, chosen))


def _misses_most(steps: Steps, on_scalp: Steps) -> bool:
    """Tell whether an EOG lacks the scalp's saccades, as one that is loose or miswired does."""
    own, expected = (each.table["onset"].to_numpy() for each in (steps, on_scalp))
    n_shared = np.sum(distance_to(own, expected) < _SAME_SACCADE)
    return len(expected) >= _MIN_SACCADES and bool(n_shared < len(expected) / 4)


def _leftward(raw: mne.io.BaseRaw, steps: Steps, scalp: GazeChannels) -> int:
    """Return the sign of the steps that the scalp shows to go left; 0 if it does not tell."""
    left, right = _means(raw, scalp.sides)
    onset, duration, amplitude = steps.table.to_numpy().T
    on_scalp = step_function(np.nan_to_num(left.values - right.values), left.sfreq)
    signs = np.sign(on_scalp[rounded((onset + duration / 2) * left.sfreq)] * amplitude)
    leftward = int(np.sign(signs.sum()))
    is_clear = (signs == leftward).sum() >= max(_MIN_SACCADES, _AGREEING * len(signs))
    return leftward * bool(is_clear)


def _assembled(
    raw: mne.io.BaseRaw,
    trials: Trials | None,
    chosen: GazeChannels | None,
    steps: Steps,
) -> Saccades:
    """Make the result, turned so that left is positive if the sides are known."""
    marked = channels_for(chosen.sides[0][:1] if chosen else [], raw.info)[1]
    timeline = replace(
        Timeline.of(raw, steps.segments),
        fingerprint=take(raw, marked) if marked else {},
        trials=trials,
        sought="saccades",
    )
    leftward = chosen.leftward if chosen else 0
    table = steps.table.assign(amplitude=steps.table["amplitude"] * (leftward or 1))
    sides = pd.Series(np.where(table["amplitude"] > 0, "left", "right"), dtype=str)
    table["direction"] = sides.where(np.full(len(sides), leftward != 0))
    if trials is not None:
        table = by_trial(table, "onset", timeline, trials.tmin)
    if not chosen or not len(steps.segments):
        reason = _NO_DATA if chosen else _NO_SIGNAL
        return Saccades(table, timeline, "failed", reason, None, {}, np.nan)
    smallest = float(max(_floor(raw, chosen), steps.threshold))
    warnings = {
        "These channels may show little horizontal gaze. ": chosen.is_unsuited,
        "The signal is noisy, or not in volts. ": smallest > _NOISY,
        "The signal is all but flat, or not in volts. ": (
            table.empty and steps.threshold < _SILENT
        ),
        "The high-pass hides saccades, so find them before it. ": (
            raw.info["highpass"] > _MAX_HIGH_PASS
        ),
        "Most steps are an electrode's, so some of the rest may be too. ": (
            steps.n_pops > max(len(table), _MAX_POPS * max(1, timeline.valid_time / 60))
        ),
    }
    notes = {
        f"Steps from about {1e6 * smallest:.0f} µV could be seen.": True,
        " The electrodes do not tell left from right.": not leftward,
        " No channel shows the blinks, so a lopsided one can pass for two saccades.": (
            not chosen.vertical and len(chosen.sides) == 1
        ),
    }
    status = "marginal" if any(warnings.values()) else "good"
    reason = "".join(text for text, holds in (warnings | notes).items() if holds)
    weights = {name: x * (leftward or 1) for name, x in chosen.weights.items()}
    return Saccades(table, timeline, status, reason, chosen.name, weights, smallest)

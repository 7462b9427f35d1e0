"""Choose the channels that show horizontal gaze, and those that show blinks."""

import re
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._utils import Floats
from .coarse import decimate
from .derivation import Derivation, from_options
from .overview import spread_excerpt
from .recording import as_signals
from .sites import (
    FAR_FROM_EYES,
    NEAR_EYES,
    Site,
    on_scalp,
    recorded_positions,
    standard_positions,
    survey_sites,
)

_VERTICAL_EOG = re.compile(r"(?i)v[\s_-]?eo|eog[\s_-]?v|vert|^[si]o\d")
_ACROSS_THE_EYES = re.compile(r"(?i)[lr]oc\W+[lr]oc")
# The outer canthi as EEGLAB and sleep laboratories number them: 1 is the left.
_CANTHUS = re.compile(r"(?i)(?:eog\W*)?(?:lo|e)([12])(?!\d)")
# Degrees from straight ahead between which an electrode is lateral and frontal (AF7 to FT9).
_AZIMUTHS = 25.0, 65.0
# Degrees above the ears. F7's row lies under the first. F5 and FC5 lie under the second, and
# see two thirds as much of a saccade.
_ELEVATIONS = 25.0, 36.0
# Averaging more pairs than this adds electrodes that are far from the eyes.
_MAX_PAIRS = 3
# Metres from its usual place beyond which an electrode's name is not a 10-05 name.
_MISPLACED = 0.05
# Electrodes are checked on so many seconds, for their change over so many.
_EXCERPT, _LAG = 60.0, 0.04
# An electrode that changes this many times as much as the median one is faulty.
_NOISY = 2.5


@dataclass(frozen=True)
class GazeChannels:
    """The horizontal signal is the mean of the first of `sides`, less that of any second.

    `leftward` is the sign of a saccade to the left, or 0 if that is unknown. `vertical` show
    the blinks. `is_unsuited` says that the user has chosen channels that show little gaze.
    """

    sides: list[list[str]]
    vertical: list[str]
    leftward: int
    is_unsuited: bool = False

    @property
    def name(self) -> str:
        """The horizontal signal, as in ``(AF7+F7)-(AF8+F8)``."""
        return "-".join(f"({'+'.join(x)})" if x[1:] else x[0] for x in self.sides)

    @property
    def weights(self) -> dict[str, float]:
        """Each channel's weight in the horizontal signal."""
        signed = zip(self.sides, (1, -1), strict=False)
        return {name: sign / len(side) for side, sign in signed for name in side}


def gaze_channels(raw: mne.io.BaseRaw, picks: Any, bipolar: Any) -> list[GazeChannels]:
    """Return the signals that show horizontal gaze: any EOG, then the scalp's."""
    asked = from_options([raw], picks, bipolar, "auto")
    if bipolar is not None and len(asked.names) > 1:
        raise ValueError(f"bipolar must be one pair, as ('F7', 'F8'), got {bipolar!r}.")
    is_named = (picks is not None or bipolar is not None) and len(asked.channels) <= 2
    good = (raw.ch_names[row] for row in mne.pick_types(raw.info, eeg=True, eog=True))
    names = list(dict.fromkeys([*asked.channels, *good]))
    nearness, listed = survey_sites(raw.info, names)
    hints, sites = (
        dict(zip(names, nearness, strict=True)),
        dict(zip(names, listed, strict=True)),
    )
    angles = _lateral_angles(raw.info, names)
    near = [x for x in names if hints[x] == NEAR_EYES or x in angles]
    changes = _changes(raw, list(dict.fromkeys(near + asked.channels * is_named)))
    alive = [name for name, change in changes.items() if change > 0]
    forehead = [x for x in alive if sites[x].on_forehead and sites[x].polarity]
    veog = [name for name in alive if _VERTICAL_EOG.search(name)]
    vertical = veog[:1] or [name for name in forehead if name not in angles][:3]
    usable = [name for name in asked.channels if name in alive]
    eog = [x for x in usable if x in near and x not in veog and not sites[x].polarity]
    lateral = {x: changes[x] for x in usable if x in angles and not sites[x].sees_gaze}
    choices = (
        _at_the_eyes({x: sites[x] for x in eog}, angles),
        _on_scalp(lateral, angles),
    )
    found = [GazeChannels(sides, vertical, sign) for sides, sign in choices if sides]
    if not is_named or (found and found[0].weights.keys() == set(usable)):
        return found
    if usable != asked.channels:
        return []
    side = [sites[name].side for name in usable]
    is_unsuited = any(hints[x] == FAR_FROM_EYES for x in usable)
    is_unsuited |= len(usable) == 1 and usable[0] in forehead + veog
    leftward = side[1] if sorted(side) == [-1, 1] and not is_unsuited else 0
    sides = [[name] for name in usable][:: leftward or 1]
    return [GazeChannels(sides, vertical, abs(leftward), is_unsuited)]


def has_scalp_site(info: mne.Info, names: list[str]) -> bool:
    """Tell whether any of these channels is EEG with a known name or position."""
    sites = np.hstack([standard_positions(names), recorded_positions(info, names)])
    return bool((np.isfinite(sites).any(axis=1) & on_scalp(info, names)).any())


def _at_the_eyes(
    sites: dict[str, Site], angles: dict[str, Floats]
) -> tuple[list[list[str]], int]:
    """Return a left and a right EOG, or a channel across the head; and the leftward sign."""
    across = [x for x in sites if sites[x].sees_gaze or _ACROSS_THE_EYES.search(x)]
    by_side: dict[int, str] = {}
    for name, site in sites.items():
        canthus = _CANTHUS.match(name)
        by_side.setdefault(2 * int(canthus[1]) - 3 if canthus else site.side, name)
    if {-1, 1} <= by_side.keys() and not angles.keys() & {by_side[-1], by_side[1]}:
        return [[by_side[-1]], [by_side[1]]], 1
    # Of the channels of a transverse montage, F7-F8 shows most gaze, and tells its sides.
    for name in filter(angles.__contains__, across):
        return [[name]], -int(np.sign(angles[name][0]))
    return [across[:1]] * bool(across), 0


def _on_scalp(
    changes: dict[str, float], angles: dict[str, Floats]
) -> tuple[list[list[str]], int]:
    """Return the lowest sound electrodes, as many on each side; and the leftward sign."""
    limit = _NOISY * np.median(list(changes.values()) or 0)
    sound = sorted(
        (x for x in changes if changes[x] < limit), key=lambda x: angles[x][1]
    )
    for highest in _ELEVATIONS:
        low = [name for name in sound if angles[name][1] < highest]
        left, right = ([x for x in low if sign * angles[x][0] > 0] for sign in (-1, 1))
        if count := min(len(left), len(right), _MAX_PAIRS):
            return [left[:count], right[:count]], 1
    return [], 0


def _lateral_angles(info: mne.Info, names: list[str]) -> dict[str, Floats]:
    """Return the azimuth to the right and the elevation, in degrees, of lateral electrodes."""
    usual, recorded = standard_positions(names), recorded_positions(info, names)
    recorded[~on_scalp(info, names)] = np.nan
    # Montages differ in their origin, so a name decides unless its position contradicts it.
    is_other = ~(np.linalg.norm((usual - recorded)[:, :2], axis=1) < _MISPLACED)
    x, y, z = np.where(is_other[:, None] & np.isfinite(recorded), recorded, usual).T
    angles = np.degrees([np.arctan2(x, y), np.arctan2(z, np.hypot(x, y))]).T
    return {
        name: pair
        for name, pair in zip(names, angles, strict=True)
        if _AZIMUTHS[0] < abs(pair[0]) < _AZIMUTHS[1] and pair[1] < _ELEVATIONS[1]
    }


def _changes(raw: mne.io.BaseRaw, names: list[str]) -> dict[str, float]:
    """Return how much each channel changes in a saccade's time; 0 if it is flat or missing."""
    if not names:
        return {}
    signals = as_signals([raw], Derivation(names, names, np.eye(len(names))))
    if not len(signals.segments):
        return dict.fromkeys(names, 1.0)
    spans = spread_excerpt(signals.segments, _EXCERPT * signals.sfreq, signals.sfreq)
    factor = max(1, round(_LAG * signals.sfreq))
    parts = [signals.read(np.arange(len(names)), *span) for span in spans]
    steps = [np.diff(decimate(x, factor)) for x in parts if x.shape[1] >= factor]
    sizes = np.abs(np.hstack([np.zeros((len(names), 1)), *steps]))
    return dict(zip(names, np.nan_to_num(sizes, posinf=0).mean(axis=1), strict=True))

"""Choose the channels that show horizontal gaze, and those that show blinks."""

import re
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._utils import Floats
from .derivation import Derivation, from_options
from .downsampling import decimate
from .overview import spread_excerpt
from .recording import as_signals
from .sites import (
    FAR_FROM_EYES,
    Site,
    on_scalp,
    recorded_positions,
    standard_positions,
    survey_sites,
)

_VERTICAL_EOG = re.compile(
    r"(?i)v[\s_-]?eo|eog[\s_-]?v|vert|^[si]o\d|[\W_](?:up|down|low|sup|inf|above|below)"
)
# Such as HEOL, LHE or HR, with the side. Alone, the last may be a heart rate.
_HORIZONTAL_EOG = re.compile(r"(?i)([lr])h(?:e|eo|eog)?|h(?:e|eo|eog)?[\W_]*([lr])")
_ACROSS_THE_EYES = re.compile(r"(?i)^heo$|[lr]oc\W+[lr]oc|^f[78]\W+f[78]")
# The outer canthi as EEGLAB and sleep laboratories number them: 1 is the left.
_CANTHUS = re.compile(r"(?i)(?:eog\W*)?(?:lo|e)([12])(?!\d)")
_FROM_REFERENCE = re.compile(r"(?i)[am][12]\W")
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
        names = ["+".join(side) for side in self.sides]
        if len(names) == 1:
            return names[0]
        return "-".join(f"({x})" if re.search("[+-]", x) else x for x in names)

    @property
    def weights(self) -> dict[str, float]:
        """Each channel's weight in the horizontal signal."""
        signed = zip(self.sides, (1, -1), strict=False)
        return {name: sign / len(side) for side, sign in signed for name in side}


def gaze_channels(
    raw: mne.io.BaseRaw, picks: Any, bipolar: Any
) -> tuple[GazeChannels | None, GazeChannels | None]:
    """Return the signal to search, and the scalp's if that is another."""
    asked = from_options([raw], picks, bipolar, "auto")
    if bipolar is not None and len(asked.names) > 1:
        raise ValueError(f"bipolar must be one pair, as ('F7', 'F8'), got {bipolar!r}.")
    is_named = (picks is not None or bipolar is not None) and len(asked.channels) <= 2
    good = (raw.ch_names[row] for row in mne.pick_types(raw.info, eeg=True, eog=True))
    names = list(dict.fromkeys([*asked.channels, *good]))
    hints, listed = survey_sites(raw.info, names)
    sites = dict(zip(names, map(_with_gaze, names, listed), strict=True))
    angles = _lateral_angles(raw.info, names)
    far = {x for x, hint in zip(names, hints, strict=True) if hint == FAR_FROM_EYES}
    near = [x for x in names if x in angles or any(sites[x][:2]) or sites[x].sees_gaze]
    changes = _changes(raw, list(dict.fromkeys(near + asked.channels * is_named)))
    alive = [name for name, change in changes.items() if change > 0]
    vertical = _vertical({x: sites[x] for x in alive if x not in angles})
    usable = [name for name in asked.channels if name in alive]
    eog = {x: sites[x] for x in usable if x in near and not sites[x].polarity}
    lateral = {x: changes[x] for x in alive if x in angles and not sites[x].sees_gaze}
    picked = {name: lateral[name] for name in lateral if name in usable}
    at_eyes, on_picked, on_all = (
        GazeChannels(sides, vertical, sign) if sides else None
        for sides, sign in (
            _at_the_eyes(eog, angles), _on_scalp(picked, angles), _on_scalp(lateral, angles)
        )
    )  # fmt: skip
    chosen = at_eyes or on_picked
    if is_named and usable != asked.channels:
        chosen = None
    elif is_named and not (chosen and chosen.weights.keys() == set(usable)):
        site, side = sites[usable[0]], [sites[name].side for name in usable]
        is_vertical = usable == vertical or (site.on_forehead and site.polarity)
        is_unsuited = bool(far & set(usable) or (len(usable) == 1 and is_vertical))
        leftward = side[1] if sorted(side) == [-1, 1] and not is_unsuited else 0
        sides = [[name] for name in usable][:: leftward or 1]
        chosen = GazeChannels(sides, vertical, abs(leftward), is_unsuited)
    return chosen, None if chosen is on_picked else on_all


def _with_gaze(name: str, site: Site) -> Site:
    """Add what the names of horizontal EOG say, which the search for blinks does not need."""
    if sided := _HORIZONTAL_EOG.fullmatch(name):
        return Site(side=-1 if "l" in sided[0].lower() else 1, sees_gaze=True)
    if (canthus := _CANTHUS.match(name)) and site.on_forehead and not site.polarity:
        return site._replace(side=2 * int(canthus[1]) - 3)
    is_across = bool(_ACROSS_THE_EYES.search(name))
    return site._replace(sees_gaze=site.sees_gaze or is_across)


def _vertical(sites: dict[str, Site]) -> list[str]:
    """Return a VEOG, or else electrodes in whose mean horizontal gaze cancels."""
    if veog := [name for name in sites if _VERTICAL_EOG.search(name)]:
        return veog[:1]
    # A headband is referenced to the forehead, so it sees blinks behind the ears.
    for on_forehead in True, False:
        names = [
            x
            for x in sites
            if sites[x].polarity and sites[x].on_forehead == on_forehead
        ]
        left, middle, right = (
            [x for x in names if sites[x].side == i] for i in (-1, 0, 1)
        )
        if chosen := middle[:1] + (left[:1] + right[:1]) * bool(left and right):
            return chosen
    return []


def has_scalp_site(info: mne.Info, names: list[str]) -> bool:
    """Tell whether any of these channels is EEG with a known name or position."""
    sites = np.hstack([standard_positions(names), recorded_positions(info, names)])
    return bool((np.isfinite(sites).any(axis=1) & on_scalp(info, names)).any())


def _at_the_eyes(
    sites: dict[str, Site], angles: dict[str, Floats]
) -> tuple[list[list[str]], int]:
    """Return a left and a right EOG, or a channel across the head; and the leftward sign."""
    sites = {x: site for x, site in sites.items() if not _VERTICAL_EOG.search(x)}
    horizontal = [name for name in sites if sites[name].sees_gaze]
    for name in filter(_ACROSS_THE_EYES.search, horizontal):
        side = np.sign(angles[name][0]) if name in angles else sites[name].side
        if side:
            return [[name]], -int(side)
    for names in horizontal, [name for name in sites if name not in angles]:
        left, right = ([x for x in names if sites[x].side == i] for i in (-1, 1))
        if left and right:
            is_inverted = any(map(_FROM_REFERENCE.match, (left[0], right[0])))
            return [left[:1], right[:1]], int(not is_inverted)
        if alone := [name for name in names if sites[name].sees_gaze and name != "HR"]:
            is_pair = len(alone) == 2 and alone[0][:-1] == alone[1][:-1]
            return [[name] for name in alone[: 1 + is_pair]], 0
    return [], 0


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

"""Choose the channels of a filter, and find them again in other data."""

from typing import Any

import mne

from .._utils import warn
from ..signals.derivation import from_picks
from ..signals.sites import is_other_sensor, types_of
from .patterns import MIN_CHANNELS

_DATA_TYPES = "eeg", "csd", "mag", "grad", "seeg", "ecog", "dbs"


def data_channels(info: mne.Info) -> dict[str, str]:
    """Return the type of each good channel that a blink can reach."""
    return {
        name: kind
        for name, kind in types_of(info).items()
        if kind in _DATA_TYPES
        and name not in info["bads"]
        # Some readers type every input as EEG.
        and not (kind == "eeg" and is_other_sensor(name))
    }


def choose_channels(inst: Any, picks: Any) -> tuple[dict[str, str], list[str]]:
    """Return the type of each channel to learn from, and those of them to correct.

    The EOG and the other good channels of a picked type help.
    """
    data = data_channels(inst.info)
    names = picked_names(inst, picks)
    if not names:
        raise ValueError(
            "There is no good EEG or MEG channel to repair. Name some in picks."
        )
    types = types_of(inst.info)
    kinds = {types[name] for name in names}
    used = {*names, *(name for name in data if data[name] in kinds)}
    used |= {inst.ch_names[row] for row in mne.pick_types(inst.info, eog=True)}
    return {name: kind for name, kind in types.items() if name in used}, names


def picked_names(inst: Any, picks: Any) -> list[str]:
    """Return the channels to correct."""
    return (
        list(data_channels(inst.info))
        if picks is None
        else from_picks([inst], picks).names
    )


def match_channels(ours: list[str], theirs: list[str]) -> dict[str, str]:
    """Return their name for each of ours, in any letter case, and say which they lack."""
    known = {_plain(name): name for name in theirs} | {name: name for name in theirs}
    found = {name: known.get(name, known.get(_plain(name), "")) for name in ours}
    if missing := [name for name in ours if not found[name]]:
        if len(ours) - len(missing) < MIN_CHANNELS:
            raise ValueError(
                f"The data lack the filter's channels, such as {missing[:8]}, or they are bad "
                "or of another type. Rename them, or fit the filter on these data."
            )
        warn(
            f"{len(missing)} of the filter's channels are flat, absent or bad, such as "
            f"{missing[:8]}. The blinks are estimated from the others."
        )
    return {name: other for name, other in found.items() if other}


def _plain(name: str) -> str:
    return name.strip(" .").lower()

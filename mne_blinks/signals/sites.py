"""Where on the head a channel lies, from its position or else its name."""

import re
from functools import cache

import mne
import numpy as np

from .._utils import Bools, Floats

NEAR_EYES, UNKNOWN, FAR_FROM_EYES = 1, 0, -1

_LABEL = re.compile(r"(?:eeg|raw)?[\s_-]*([a-z]+(?:\d+|z)h?)(?![a-z\d])")
_EYE_WORDS = re.compile(r"eog|eye|^v(?:eo|pva)|^[lrsi]o\d")
_FRONT = re.compile(r"(?:fp|af|afp|n)(?:\d+|z)h?|f[78]|f9|f10")
# A headband is referenced to the forehead, so it sees blinks behind the ears.
_EARS = re.compile(r"tp9|tp10|[am][12]")
_SCALP = re.compile(r"(?:f|fc|ft|c|t|cp|tp|p|po|o|i)(?:\d|10|z)h?")


def standard_montage() -> mne.channels.DigMontage:
    """Return the 10-05 montage, under the name that this version of MNE has for it."""
    known = mne.channels.get_builtin_montages()
    name = "colin27_1005" if "colin27_1005" in known else "standard_1005"
    return mne.channels.make_standard_montage(name)


def label_of(name: str) -> str:
    """Reduce a name such as ``EEG FP1-REF`` or ``Fp1.`` to ``fp1``."""
    match = _LABEL.match(name.strip().lower())
    return match[1] if match else name.lower()


def recorded_positions(info: mne.Info, names: list[str]) -> Floats:
    """Return head coordinates in metres; NaN for channels without them."""
    where = {channel["ch_name"]: channel["loc"][:3] for channel in info["chs"]}
    positions = np.array([where[name] for name in names], dtype=float)
    positions[~positions.any(axis=1)] = np.nan
    return positions


def standard_positions(names: list[str]) -> Floats:
    """Return where channels of these names usually lie; NaN for unknown names."""
    unknown = np.full(3, np.nan)
    return np.array([_standard_sites().get(label_of(name), unknown) for name in names])


@cache
def _standard_sites() -> dict[str, Floats]:
    montage = standard_montage()
    montage.apply_trans(mne.channels.compute_native_head_t(montage))
    return {
        name.lower(): xyz for name, xyz in montage.get_positions()["ch_pos"].items()
    }


def on_scalp(info: mne.Info, names: list[str]) -> Bools:
    """Tell which channels belong on a map: below the eye a blink has the other sign."""
    types = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    fits = [types[name] == "eeg" and "eog" not in name.lower() for name in names]
    return np.array(fits, dtype=bool)


def nearness(info: mne.Info, names: list[str]) -> list[int]:
    """Tell for each channel whether it is near the eyes, far from them, or unknown."""
    types = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
    x, y, z = recorded_positions(info, names).T
    with np.errstate(invalid="ignore"):
        forward = y / np.sqrt(x**2 + y**2 + z**2)
    hints = []
    for name, cosine in zip(names, forward, strict=True):
        label = label_of(name)
        if types[name] == "eog" or _EYE_WORDS.search(name.lower()):
            hints.append(NEAR_EYES)
        elif _EARS.fullmatch(label):
            hints.append(UNKNOWN)
        elif _FRONT.fullmatch(label) or cosine > 0.75:
            hints.append(NEAR_EYES)
        elif _SCALP.fullmatch(label) or np.isfinite(cosine):
            hints.append(FAR_FROM_EYES)
        else:
            hints.append(UNKNOWN)
    return hints

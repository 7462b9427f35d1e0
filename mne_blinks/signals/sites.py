"""Where on the head a channel lies, from its position or else its name."""

import re
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import mne
import numpy as np

from .._utils import Bools, Floats

NEAR_EYES, UNKNOWN, FAR_FROM_EYES = 1, 0, -1
# Electrodes, in the order of a blink's size on them.
_ELSEWHERE, _AT_TEMPLE, _AT_FOREHEAD = range(3)

_LABEL = re.compile(r"(?:eeg|raw)?[\s_-]*([a-z]+(?:\d+|z)h?)(?![a-z\d])")
# In "P1_Fp1", the first part is a participant.
_BETWEEN_ELECTRODES = re.compile(r"\s*(?:[-:/\u2010-\u2014\u2212]|(?<!^[Pp]\d)_)\s*")
_EYE_WORDS = re.compile(r"eog|eye|^v(?:eo|pva)|^[lrsi]o\d|^[lr]oc(?![a-z])")
_EYE_SIDE = re.compile(
    r"(?<![a-z])(?:([lr])(?:oc|[hv]?eog|o\d|eft|ight|(?![a-z]))|eog([lr])(?![a-z]))"
)
_SIDEWAYS_EOG = re.compile(r"(?<![a-z])(?:h[\s_-]?eog|eog[\s_-]?h(?![a-z])|hori)")
_FOREHEAD = re.compile(r"(?:fp|af|afp|n)(?:\d+|z)h?")
_TEMPLE = re.compile(r"f[789]|f10")
# A headband is referenced to the forehead, so it sees blinks behind the ears.
_EARS = re.compile(r"tp9|tp10|[am][12]")
_SCALP = re.compile(r"(?:f|fc|ft|c|t|cp|tp|p|po|o|i)(?:\d|10|z)h?")
_OTHER_SENSOR = re.compile(
    r"e[ck]g|emg|(?<![a-z])(?:heart|pulse|pleth?|ppg|s[ap]o2|resp|breath|thora|abdo|airflow"
    r"|snor|aux|ergo|gsr|accel|gyro|trigger|photic|(?:chin|leg|flow|chest|thor|eda|temp"
    r"|acc|erg|trig|status|mic|dc)(?![a-z]))"
)
# Cosines of the angle from straight ahead, within which a position is near the eyes
# and on the forehead; and metres within which two positions mirror each other.
_NEAR_COSINE, _FOREHEAD_COSINE, _MIRROR_REACH = 0.75, 0.85, 0.015


class Site(NamedTuple):
    """What a channel's name, type and position say of it. The defaults say nothing.

    Attributes
    ----------
    on_forehead : bool
        It lies where blinks are largest: on the forehead, or at an eye.
    polarity : int
        1 where blinks should point upward, -1 where downward.
    side : int
        -1 on the left, 1 on the right.
    mirror : int | None
        The channel across the midline, as an index.
    sees_gaze : bool
        It is an EOG laid out for sideways gaze.
    unit : str
        The unit of its samples.
    mirror_sign : int
        -1 if the mirror is a bipolar channel whose electrodes come in the other order.
    """

    on_forehead: bool = False
    polarity: int = 0
    side: int = 0
    mirror: int | None = None
    sees_gaze: bool = False
    unit: str = "V"
    mirror_sign: int = 1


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
    positions = np.array([where[name] for name in names], dtype=float).reshape(-1, 3)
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


def types_of(info: mne.Info) -> dict[str, str]:
    """Return the type of each channel."""
    return {name: mne.channel_type(info, i) for i, name in enumerate(info["ch_names"])}


def on_scalp(info: mne.Info, names: list[str]) -> Bools:
    """Tell which channels belong on a map: below the eye a blink has the other sign."""
    types = types_of(info)
    fits = [
        types[name] in ("eeg", "csd") and "eog" not in name.lower() for name in names
    ]
    return np.array(fits, dtype=bool)


def unit_of_type(channel_type: str) -> str:
    """Return the unit in which MNE holds a type of channel; volts unless it is one of these."""
    return {"mag": "T", "grad": "T/m", "csd": "V/m²"}.get(channel_type, "V")


def is_other_sensor(name: str) -> bool:
    """Tell whether a name is that of a heart, muscle, breathing or auxiliary input."""
    name = name.lower()
    return bool(_OTHER_SENSOR.search(name)) and not _EYE_WORDS.search(name)


def survey_sites(
    info: mne.Info, names: list[str], references: Sequence[str] = ()
) -> tuple[list[int], list[Site]]:
    """Return each channel's nearness to the eyes, and what else is known of its site.

    `references` has, for each channel, another that is subtracted from it, or "".
    """
    types = types_of(info)
    positions, labels = recorded_positions(info, names), list(map(label_of, names))
    positions[[types[name] not in ("eeg", "csd") for name in names]] = np.nan
    forward = positions[:, 1] / np.linalg.norm(positions, axis=1)
    at_eye = [types[ch] == "eog" or bool(_EYE_WORDS.search(ch.lower())) for ch in names]
    eye_sides = np.array([_side_of_eye(name) for name in names]) * at_eye
    hints, sites = [], []
    for row, name in enumerate(names):
        if at_eye[row]:
            sideways = bool(_SIDEWAYS_EOG.search(name.lower()))
            side = int(eye_sides[row])
            twins = np.flatnonzero(eye_sides * side < 0)
            mirror = int(twins[0]) if twins.size else None
            hints.append(NEAR_EYES)
            sites.append(Site(not sideways, 0, side, mirror, sees_gaze=sideways))
            continue
        label, cosine = labels[row], forward[row]
        on_forehead = bool(_FOREHEAD.fullmatch(label) or cosine > _FOREHEAD_COSINE)
        if _EARS.fullmatch(label):
            hint, polarity = UNKNOWN, -1
        elif on_forehead or _TEMPLE.fullmatch(label) or cosine > _NEAR_COSINE:
            hint, polarity = NEAR_EYES, 1
        else:
            known = _SCALP.fullmatch(label) or np.isfinite(cosine)
            hint, polarity = FAR_FROM_EYES if known else UNKNOWN, 0
        side, mirror = _across(row, labels, positions)
        unit = unit_of_type(types[name])
        hints.append(hint)
        sites.append(Site(on_forehead, polarity, side, mirror, unit=unit))
    pairs = list(map(_electrodes_of, names, references or [""] * len(names)))
    for row, pair in enumerate(pairs):
        if pair and not at_eye[row]:
            hints[row], sites[row] = _bipolar_site(row, pair, pairs)
    return hints, sites


def is_frontopolar(name: str) -> bool:
    """Tell whether a channel is an Fp, and not against a temple, which adds sideways gaze."""
    labels = _electrodes_of(name, "") or (label_of(name),)
    return any(x.startswith("fp") for x in labels) and not any(
        map(_TEMPLE.fullmatch, labels)
    )


def _electrodes_of(name: str, reference: str) -> tuple[str, str] | None:
    """Return the labels of a channel between two electrodes on the scalp, as ``F7-Fp1``."""
    # MNE tells namesakes apart by a running number.
    parts = _BETWEEN_ELECTRODES.split(re.sub(r"-\d+$", "", name.strip()))
    labels = tuple(map(label_of, [name, reference] if reference else parts[-2:]))
    known = [x for x in labels if _FOREHEAD.fullmatch(x) or _SCALP.fullmatch(x)]
    is_pair = len(known) == 2 and not any(map(_EARS.fullmatch, known))
    return (known[0], known[1]) if is_pair else None


def _bipolar_site(
    row: int, pair: tuple[str, str], pairs: list[tuple[str, str] | None]
) -> tuple[int, Site]:
    """Place a bipolar channel by whichever of its electrodes is nearer the eyes."""
    first, second = map(_blink_rank, pair)
    hint = FAR_FROM_EYES if max(first, second) == _ELSEWHERE else NEAR_EYES
    sides, (first_twin, second_twin) = zip(*map(_mirrored, pair), strict=True)
    if (second_twin, first_twin) == pair:
        return hint, Site(sees_gaze=hint == NEAR_EYES)
    # A temple sees no more of a blink than the rest of its row does.
    is_one_row = all(re.match(r"f[\dz]", label) for label in pair)
    twin, sign = (first_twin, second_twin), 1
    if twin not in pairs:
        twin, sign = (second_twin, first_twin), -1
    return hint, Site(
        on_forehead=_AT_FOREHEAD in (first, second),
        polarity=0 if is_one_row else int(np.sign(first - second)),
        side=sides[0] if first >= second else sides[1],
        mirror=_row_of(twin, pairs, row) if any(sides) else None,
        mirror_sign=sign,
    )


def _blink_rank(label: str) -> int:
    if _FOREHEAD.fullmatch(label):
        return _AT_FOREHEAD
    return _AT_TEMPLE if _TEMPLE.fullmatch(label) else _ELSEWHERE


def _row_of(twin: object, labels: Sequence[object], row: int) -> int | None:
    """Find a channel's twin. With two people in a recording, the second Fp1's is the second."""
    rows = [i for i, label in enumerate(labels) if label == twin]
    return rows[min(labels[:row].count(labels[row]), len(rows) - 1)] if rows else None


def _mirrored(label: str) -> tuple[int, str]:
    """Return the side of a numbered label, and the label across the midline."""
    if not (numbered := re.fullmatch(r"([a-z]+)(\d+)(h?)", label)):
        return 0, label
    side = -1 if int(numbered[2]) % 2 else 1
    return side, f"{numbered[1]}{int(numbered[2]) - side}{numbered[3]}"


def where_to_watch(names: Sequence[str]) -> tuple[list[Site], list[int], list[int]]:
    """From names alone, return the sites, the rows likeliest to show blinks, and spare ones."""
    info = mne.create_info(list(names), 1.0, "eeg")
    sites, labels = survey_sites(info, info.ch_names)[1], list(map(label_of, names))
    usable = [row for row, name in enumerate(names) if not is_other_sensor(name)]
    near = [row for row in usable if sites[row].on_forehead or sites[row].polarity]
    # Without an Fp it may be a headband, which sees blinks best behind the ears.
    near.sort(key=lambda row: ("fp" not in labels[row], sites[row].polarity))
    spare = [row for row in usable if near and labels[row] in ("f3", "f4", "fz")]
    return sites, near or usable or [0], spare


def is_headband(names: Sequence[str]) -> bool:
    """Tell whether the only electrodes are those of a Muse, which is referenced to Fpz."""
    labels = set(map(label_of, names))
    placed = {x for x in labels if _FOREHEAD.fullmatch(x) or _SCALP.fullmatch(x)}
    return placed - {"fpz"} == {"af7", "af8", "tp9", "tp10"}


def _side_of_eye(name: str) -> int:
    """Return -1 for a name such as ``LOC`` or ``EOG left``, 1 for the right, else 0."""
    match = _EYE_SIDE.search(name.lower())
    return 0 if not match else -1 if "l" in match.groups() else 1


def _across(row: int, labels: list[str], positions: Floats) -> tuple[int, int | None]:
    """Return a channel's side, and the channel across the midline from it."""
    label, x = labels[row], positions[row, 0]
    side, twin = _mirrored(label)
    if side and any(kind.fullmatch(label) for kind in (_FOREHEAD, _EARS, _SCALP)):
        return side, _row_of(twin, labels, row)
    if not abs(x) > _MIRROR_REACH / 2:
        return 0, None
    distances = np.linalg.norm(positions - positions[row] * [-1, 1, 1], axis=1)
    twin_row = int(np.nanargmin(distances))
    return int(np.sign(x)), twin_row if distances[twin_row] < _MIRROR_REACH else None

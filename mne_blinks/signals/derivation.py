"""Which weighted sums of channels are the candidate signals."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .._options import POLARITIES
from .._utils import Floats, check_option
from .sites import is_other_sensor, types_of

_MEG = ["mag", "grad"]


@dataclass(frozen=True)
class Derivation:
    """Named signals, each a row of `weights` over `channels`."""

    names: list[str]
    channels: list[str]
    weights: Floats
    oriented: bool = False

    def name_of(self, signal_weights: Floats) -> str:
        """Spell out a sum of signals, with a minus where two point opposite ways."""
        rows = np.flatnonzero(signal_weights)
        plus, minus = (
            [self.names[row] for row in rows if sign * signal_weights[row] > 0]
            for sign in (1, -1)
        )
        subtracted = (f"({name})" if "-" in name else name for name in minus)
        return "-".join(["+".join(plus), *subtracted]) if plus else "+".join(minus)

    def electrodes(self) -> tuple[list[str], list[str]]:
        """Return each signal's main channel, and any that a bipolar pair subtracts."""
        weights, names = self.weights, np.array(self.channels)
        is_pair = (np.count_nonzero(weights, axis=1) == 2) & (weights.sum(axis=1) == 0)
        main = np.where(is_pair, weights.argmax(axis=1), abs(weights).argmax(axis=1))
        subtracted = np.where(is_pair, names[weights.argmin(axis=1)], "")
        return names[main].tolist(), subtracted.tolist()

    def channel_weights(self, signal_weights: Floats) -> dict[str, float]:
        """Express a weighted sum of the signals in terms of the channels."""
        weights = signal_weights @ self.weights
        return {self.channels[i]: float(weights[i]) for i in np.flatnonzero(weights)}


def from_weights(name: str, weights: dict[str, float]) -> Derivation:
    """Describe the one upright signal that a result was found in."""
    return Derivation([name], list(weights), np.array([list(weights.values())]), True)


def from_options(
    raws: Sequence[mne.io.BaseRaw], picks: Any, bipolar: Any, polarity: str
) -> Derivation:
    """Take the picked channels or the bipolar pairs, turned as `polarity` says."""
    if bipolar is not None and picks is not None:
        raise ValueError("Pass picks or bipolar, not both.")
    chosen = (
        from_picks(raws, picks) if bipolar is None else _from_pairs(raws[0], bipolar)
    )
    check_option("polarity", polarity, POLARITIES)
    upright = POLARITIES[polarity] * chosen.weights
    return replace(chosen, weights=upright, oriented=polarity != "auto")


def from_picks(raws: Sequence[mne.io.BaseRaw], picks: Any) -> Derivation:
    """Take the picked channels as they are; by default the good EEG and EOG ones."""
    raw = raws[0]
    bads = {name for run in raws for name in run.info["bads"]}
    if picks is None:
        shared = set.intersection(*(set(run.ch_names) for run in raws))
        if not shared:
            raise ValueError(
                "The runs share no channel. Rename them, or take each alone."
            )
        names = default_channels(raw, bads | set(raw.ch_names) - shared)
    elif not (names := list(dict.fromkeys(_resolve(raw, picks, bads)))):
        raise ValueError(f"picks={picks!r} selects no good channel. Name a channel.")
    return Derivation(names, names, np.eye(len(names)))


def default_channels(
    raw: mne.io.BaseRaw, bads: Collection[str] = (), eog: bool = True
) -> list[str]:
    """Return the good EEG and EOG channels; without any, those of CSD, or else of MEG."""
    for types in ["eeg", *["eog"] * eog], ["csd"], _MEG:
        if names := _of_types(raw, types, {*bads, *raw.info["bads"]}):
            return names
    raise ValueError(
        "The recording has no good EEG or EOG channel, nor any of MEG. Check the "
        "channels' types and which are marked as bad, or name channels in picks."
    )


def _from_pairs(raw: mne.io.BaseRaw, pairs: Any) -> Derivation:
    """Take the first channel minus the second, for one pair or several."""
    table = np.atleast_2d(np.array(pairs, dtype=object))
    if table.ndim != 2 or table.shape[1] != 2 or (table[:, 0] == table[:, 1]).any():
        raise ValueError(
            f"bipolar must name two different channels, as in ('Fp1', 'F3'), got {pairs!r}."
        )
    channels = list(dict.fromkeys(table.ravel()))
    _check_names(raw, channels)
    columns = np.array(channels, dtype=object)
    weights = (table[:, :1] == columns).astype(float) - (table[:, 1:] == columns)
    return Derivation([f"{plus}-{minus}" for plus, minus in table], channels, weights)


def _of_types(raw: mne.io.BaseRaw, types: Sequence[str], bads: set[str]) -> list[str]:
    pairs = types_of(raw.info).items()
    names = [name for name, kind in pairs if kind in types and name not in bads]
    if set(types) <= {"eeg", "eog"}:
        # Some readers type every input as EEG.
        return [name for name in names if not is_other_sensor(name)] or names
    return names


def _resolve(raw: mne.io.BaseRaw, picks: Any, bads: set[str]) -> list[str]:
    """Follow MNE: types leave out bad channels; names and indices do not."""
    if isinstance(picks, slice):
        return raw.ch_names[picks]
    items = np.atleast_1d(picks)
    if items.dtype.kind in "iu":
        if (items >= len(raw.ch_names)).any() or (items < -len(raw.ch_names)).any():
            raise ValueError(
                f"picks={picks!r} is out of range for {len(raw.ch_names)} channels."
            )
        return [raw.ch_names[index] for index in items]
    words = [str(item) for item in items]
    if not set(words) & set(raw.ch_names):
        present = raw.get_channel_types()
        if words in (["all"], ["data"]):
            types = raw.get_channel_types(unique=True, only_data_chs=words == ["data"])
            return _of_types(raw, types, bads)
        types = [kind for word in words for kind in (_MEG if word == "meg" else [word])]
        if set(types) & set(present) and set(types) <= {"eeg", "eog", *_MEG, *present}:
            return _of_types(raw, types, bads)
    _check_names(raw, words)
    return words


def _check_names(raw: mne.io.BaseRaw, names: Sequence[str]) -> None:
    if not (unknown := [name for name in names if name not in raw.ch_names]):
        return
    wanted = str(unknown[0]).lower()
    similar = [name for name in raw.ch_names if wanted in name.lower()]
    shown = ", ".join(map(repr, (similar or raw.ch_names)[:8]))
    raise ValueError(
        f"The recording has no channel or channel type {', '.join(map(repr, unknown))}. "
        f"Choose from its channels, such as {shown}."
    )

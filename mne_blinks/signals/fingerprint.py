"""A few bits a second of a recording, by which an interval of it can be found again.

Each bit says whether a channel curves up or down at about 8 Hz. Neighbours curve alike,
so some of that survives most filters, a new reference and the removal of blinks.
"""

from collections.abc import Collection, Iterable, Sequence

import mne
import numpy as np

from .._utils import Floats
from .downsampling import decimate
from .samples import read_channels
from .sites import label_of

# The bits of each channel, as hexadecimal text.
Fingerprint = dict[str, str]
BITS_A_SECOND = 16
_CHUNK = 2**20
# Cleaning can take all of the likeness from two channels, but hardly from so many.
_N_CHANNELS = 4


def take(raw: mne.io.BaseRaw, names: list[str]) -> Fingerprint:
    """Take the fingerprint of some channels; a dead one is left out."""
    sfreq = raw.info["sfreq"]
    step = _CHUNK // _factor(sfreq) * _factor(sfreq)
    chunks = (
        read_channels(raw, names, start, min(start + step, raw.n_times))
        for start in range(0, raw.n_times, step)
    )
    times = np.arange(np.ceil(raw.n_times / sfreq * BITS_A_SECOND)) / BITS_A_SECOND
    return {
        name: np.packbits(row > 0).tobytes().hex()
        for name, row in zip(names, bends_of(chunks, sfreq, times), strict=False)
        if np.count_nonzero(row) > len(row) / 4
    }


def joined(prints: Sequence[Fingerprint], durations: Sequence[float]) -> Fingerprint:
    """Return the fingerprint of runs laid end to end."""
    counts = np.diff(np.round(np.cumsum([0, *durations]) * BITS_A_SECOND)).astype(int)
    whole = {}
    for name in sorted(set(prints[0]).intersection(*prints)):
        runs = map(np.resize, [bits_of(each[name]) for each in prints], counts)
        whole[name] = np.packbits(np.hstack(list(runs))).tobytes().hex()
    return whole


def spread_out(first: list[str], names: Sequence[str]) -> list[str]:
    """Return enough channels for a fingerprint: `first`, and some from all over `names`."""
    others = [name for name in names if name not in first][::-1]
    count = min(len(others), max(0, _N_CHANNELS - len(first)))
    rows = np.linspace(0, len(others), count, endpoint=False, dtype=int)
    return [*first[:_N_CHANNELS], *(others[row] for row in rows)]


def channels_for(names: Collection[str], info: mne.Info) -> tuple[list[str], list[str]]:
    """Return a fingerprint's channels as `info` names them, and all those to compare."""
    labels = set(map(label_of, names))
    own = [name for name in info.ch_names if name in names]
    own = own or [name for name in info.ch_names if label_of(name) in labels]
    rows = mne.pick_types(info, meg=True, eeg=True, eog=True, csd=True, ref_meg=False)
    data = [info.ch_names[row] for row in rows]
    return own, spread_out(own or data[:1], data)


def bits_of(text: str) -> np.ndarray:
    """Unpack a channel's bits."""
    return np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))


def _factor(sfreq: float) -> int:
    return max(1, int(sfreq // (2 * BITS_A_SECOND)))


def bends_of(chunks: Iterable[Floats], sfreq: float, times: Floats) -> Floats:
    """Return how far channels stand over their values a bit's time before and after."""
    factor = _factor(sfreq)
    slow = [decimate(chunk, factor) for chunk in chunks if chunk.shape[1] >= factor]
    if not slow:
        return np.zeros((1, len(times)))
    around = times + np.array([[-1], [0], [1]]) / BITS_A_SECOND
    values = np.hstack(slow)
    at = ((around * sfreq - (factor - 1) / 2) / factor).clip(0, values.shape[1] - 1)
    left = at.astype(np.intp)
    y, after = (values.take(each, axis=1, mode="clip") for each in (left, left + 1))
    with np.errstate(invalid="ignore"):
        after -= y
        after *= at - left
        y += after
        bends = 2 * y[:, 1] - y[:, 0] - y[:, 2]
    return np.where(np.isfinite(bends), bends, 0)

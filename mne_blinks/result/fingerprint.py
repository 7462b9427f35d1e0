"""A few bits a second that tell a recording from others, and where in it a stretch lies.

Each bit says whether a channel curves up or down at about 8 Hz. That survives scaling,
the usual filters, a new reference and the removal of blinks.
"""

from collections.abc import Sequence
from typing import NamedTuple

import mne
import numpy as np
from scipy.signal import correlate

from .._utils import Floats
from ..signals.coarse import decimate
from ..signals.recording import read_channels
from ..signals.sites import label_of

# The bits of each channel, as hexadecimal text.
Fingerprint = dict[str, str]
BITS_A_SECOND = 16
# A stretch is compared at this many phases between two bits.
_PHASES = 4
_CHUNK = 2**20
# Hz: data that was filtered beyond these holds nothing to compare.
_MAX_HIGH_PASS, _MIN_LOW_PASS = 7.0, 5.0


class Likeness(NamedTuple):
    """How well a stretch matches at each shift of our times, in SDs of chance."""

    shifts: Floats
    scores: Floats


def take(raw: mne.io.BaseRaw, names: Sequence[str]) -> Fingerprint:
    """Take the fingerprint of some channels; a dead one is left out."""
    curvature = _curvature(raw, list(names), BITS_A_SECOND)
    return {
        name: np.packbits(row > 0).tobytes().hex()
        for name, row in zip(names, curvature, strict=True)
        if np.count_nonzero(row) > len(row) / 4
    }


def joined(prints: Sequence[Fingerprint], durations: Sequence[float]) -> Fingerprint:
    """Return the fingerprint of runs laid end to end."""
    edges = np.round(np.cumsum([0, *durations]) * BITS_A_SECOND).astype(int)
    return {
        name: np.packbits(
            np.concatenate(
                [
                    np.resize(_bits(each[name]), n)
                    for each, n in zip(prints, np.diff(edges), strict=True)
                ]
            )
        )
        .tobytes()
        .hex()
        for name in prints[0]
        if all(name in each for each in prints)
    }


def compare(
    fingerprint: Fingerprint, raw: mne.io.BaseRaw, stretches: Floats
) -> list[Likeness] | None:
    """Match each stretch of seconds of `raw`; None if it has nothing to compare."""
    by_label = {label_of(name): name for name in raw.ch_names}
    pairs = {
        ours: theirs
        for ours in fingerprint
        if (theirs := ours if ours in raw.ch_names else by_label.get(label_of(ours)))
    }
    if (
        not pairs
        or raw.info["highpass"] > _MAX_HIGH_PASS
        or raw.info["lowpass"] < _MIN_LOW_PASS
    ):
        return None
    rate = BITS_A_SECOND * _PHASES
    signs = np.sign(_curvature(raw, list(pairs.values()), rate))
    if not signs.any():
        return None
    bits = np.array([2.0 * _bits(fingerprint[name]) - 1 for name in pairs])
    spaced = np.kron(bits, np.arange(_PHASES) == 0)
    return [
        _likeness(spaced, signs[:, first:stop], first, rate)
        for first, stop in np.round(stretches * rate).astype(int)
    ]


def _likeness(spaced: Floats, signs: Floats, first: int, rate: float) -> Likeness:
    if not signs.size:
        return Likeness(np.zeros(1), np.zeros(1))
    n_ours, n_theirs = spaced.shape[1], signs.shape[1]
    lags = np.arange(1 - n_ours, n_theirs)
    overlap = (np.minimum(lags + n_ours, n_theirs) - lags.clip(0)) / _PHASES
    agreement = sum(
        correlate(a, b, method="fft") for a, b in zip(signs, spaced, strict=True)
    )
    scores = agreement / np.sqrt(len(signs) * np.maximum(overlap, BITS_A_SECOND))
    # A strong rhythm makes chance agreements larger.
    chance = max(
        1.0, 1.4826 * float(np.median(np.abs(scores[:: len(scores) // 5000 + 1])))
    )
    return Likeness((first + lags) / rate, scores / chance)


def _bits(text: str) -> np.ndarray:
    return np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))


def _curvature(raw: mne.io.BaseRaw, names: list[str], rate: int) -> Floats:
    """Return how far channels stand over their values a bit's time before and after."""
    sfreq = raw.info["sfreq"]
    factor = max(1, int(sfreq // (2 * BITS_A_SECOND)))
    step, last = _CHUNK // factor * factor, raw.n_times - factor + 1
    if last < 1 or not names:
        return np.zeros((len(names), 0))
    slow = np.hstack(
        [
            decimate(
                read_channels(raw, names, start, min(start + step, raw.n_times)), factor
            )
            for start in range(0, last, step)
        ]
    )
    lag, n_points = rate // BITS_A_SECOND, int(np.ceil(raw.n_times / sfreq * rate))
    positions = (
        np.arange(-lag, n_points + lag) * sfreq / rate - (factor - 1) / 2
    ) / factor
    y = np.array([np.interp(positions, np.arange(len(row)), row) for row in slow])
    with np.errstate(invalid="ignore"):
        curvature = 2 * y[:, lag:-lag] - y[:, : -2 * lag] - y[:, 2 * lag :]
    return np.where(np.isfinite(curvature), curvature, 0)

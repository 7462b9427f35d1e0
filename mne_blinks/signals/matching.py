"""Find an interval of a recording in a fingerprint."""

from collections.abc import Sequence
from typing import NamedTuple

import mne
import numpy as np
from scipy.signal import fftconvolve

from .._utils import Floats, Ints
from .fingerprint import BITS_A_SECOND, Fingerprint, bends_of, bits_of

# An interval is compared at this many phases between two bits, and so at this rate.
_PHASES = 4
_RATE = BITS_A_SECOND * _PHASES
# Scores, in SDs of the null: one that no search meets by chance, and the noise between two.
FOUND, _NOISE = 6.5, 1.5
# A match is ambiguous if another has this share of its score.
_AMBIGUOUS = 0.7
# Seconds by which an ordinary filter moves the signal, and a narrow causal one.
_SLACK, DELAY = 0.035, 1.0
# With this correlation of the bits, no filter has bent the signal enough to move it.
_UNBENT = 0.6
# Hz: a filter that leaves this band delays the signal too little to matter.
_BAND = 3.0, 25.0
# The log-likelihood ratio at which a part of an interval counts as not matching with the rest.
_STRAYS = 12.0


class Match(NamedTuple):
    """The seconds to add to an interval's times (NaN if it was not found), and its score."""

    offset: float = np.nan
    score: float = 0.0
    # Whether that holds to within `_SLACK`, and for all of the interval.
    exact: bool = False
    whole: bool = True
    # Whether one that was not found is still the kind of signal that would have been.
    intact: bool = False


class Excerpt:
    """Some channels' samples, in parts that begin at `starts` on a fingerprint's times."""

    def __init__(self, parts: Floats, starts: Floats, info: mne.Info) -> None:
        # The bend at a part's very edge is unknown.
        margin, length = 1 / BITS_A_SECOND, parts.shape[2] / info["sfreq"]
        steps = np.arange(max(0, int((length - 2 * margin) * _RATE)))
        firsts = np.ceil((starts + margin) * _RATE).astype(int)
        self._first, self._sfreq = firsts.min(), info["sfreq"]
        is_envelope = 0 <= parts.min() < np.ptp(parts, axis=2).min()
        is_broad = info["highpass"] <= _BAND[0] and info["lowpass"] >= _BAND[1]
        self._is_intact = (
            is_broad and not is_envelope and "csd" not in info.get_channel_types()
        )
        self._signs = np.zeros((parts.shape[1], np.ptp(firsts) + len(steps) + 1), "f4")
        for part, start, first in zip(parts, starts, firsts, strict=True):
            bends = bends_of([part], info["sfreq"], (first + steps) / _RATE - start)
            self._signs[:, first - self._first + steps] += np.sign(bends)

    def find(
        self, prints: Fingerprint, likely: Sequence[float], around: float, reach: float
    ) -> Match:
        """Seek it within `reach` seconds of an offset, and prefer the first `likely` one.

        If it is not found, the score is that of `likely[0]`.
        """
        # A byte of the fingerprint holds half a second.
        ends = (self._first + np.array([0, self._signs.shape[1]])) / _RATE + around
        first, stop = (2 * ends + [-2 * reach, 2 * reach]).clip(0, 2**30).astype(int)
        bits = [
            2.0 * bits_of(text[2 * first : 2 * stop]) - 1 for text in prints.values()
        ]
        ours = np.kron(bits, np.arange(_PHASES) == 0).astype("f4")
        if not ours.size or not self._signs.any():
            return Match()
        lags, scores = _scores(ours, self._signs)
        offsets = first / 2 + (lags - self._first) / _RATE

        def near(offset: float, seconds: float) -> Floats:
            return scores * (np.abs(offsets - offset) <= seconds)

        top, best = scores.max(), offsets[scores.argmax()]
        least = max(FOUND, _AMBIGUOUS * top)
        centre = next((at for at in likely if near(at, DELAY).max() >= least), best)
        row = near(centre, DELAY).argmax()
        correlation, whole = _agreement(ours, self._signs, lags[row])
        is_unbent = correlation >= _UNBENT
        # Blinks to a beat look alike at every beat.
        is_ambiguous = (scores - near(centre, DELAY)).max() > _AMBIGUOUS * top
        if top < FOUND or (centre not in likely and is_ambiguous and not is_unbent):
            return Match(score=near(likely[0], _SLACK).max(), intact=self._is_intact)
        is_sharp = is_unbent and self._is_intact
        for offset in likely if is_sharp else {centre}.intersection(likely):
            if near(offset, _SLACK).max() >= scores[row] - _NOISE:
                return Match(offset, scores[row], True, whole)
        before, peak, after = scores.take([row - 1, row, row + 1], mode="clip")
        nudge = (after - before) / (2 * (peak - min(before, after)) + 1e-9) / _RATE
        offset = round((offsets[row] + nudge) * self._sfreq) / self._sfreq
        offset = centre if centre in likely and not is_sharp else offset
        return Match(offset, peak, is_sharp, whole)


def _scores(ours: Floats, theirs: Floats) -> tuple[Ints, Floats]:
    """Return each lag, and the z score of the best pair of channels there."""
    n_ours, n_theirs = ours.shape[1], theirs.shape[1]
    lags = np.arange(1 - n_theirs, n_ours)
    total = np.cumsum(np.append(0, (theirs**2).max(axis=0)), dtype=float) / _PHASES
    n_bits = total[(n_ours - lags).clip(0, n_theirs)] - total[(-lags).clip(0)]
    scale, scores = np.sqrt(np.maximum(n_bits, BITS_A_SECOND)), np.zeros(len(lags))
    for bits in ours:
        for row in np.abs(fftconvolve(bits[None], theirs[:, ::-1], axes=1)):
            # A strong rhythm makes chance agreements larger.
            chance = 1.4826 * np.median((row / scale)[:: len(row) // 1000 + 1])
            scores = np.maximum(scores, row / scale / max(1.0, chance))
    return lags, scores


def _agreement(ours: Floats, theirs: Floats, lag: int) -> tuple[float, bool]:
    """Return the best pair's correlation at a lag, and whether it holds throughout."""
    ours, theirs = ours[:, max(lag, 0) :], theirs[:, max(-lag, 0) :]
    n = min(ours.shape[1], theirs.shape[1])
    products = np.sign(ours[:, None, :n] * theirs[:, :n]).reshape(-1, n)
    best = products[np.abs(products.sum(axis=1)).argmax()]
    best = np.append(best[best != 0], 0)
    mean = best.mean()
    odds = np.cumsum(mean**2 / 2 - mean * best)
    return abs(mean), (odds - np.minimum.accumulate(odds)).max() < _STRAYS

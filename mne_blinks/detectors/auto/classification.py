"""The classified events of one upright signal, and the score that they give that signal."""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..._utils import Bools, Floats, Ints, median
from ...shape.lids import Lids, lids_between
from ...signals.downsampling import Downsampled, to_samples


class Kind(IntEnum):
    """The network's classes for such events."""

    BACKGROUND = 0
    REBOUND = 1
    TWITCH = 2
    INVERTED = 3
    GAZE = 4
    MOVEMENT = 5
    MUSCLE = 6
    HEARTBEAT = 7
    SLOW_WAVE = 8
    POP = 9


REASONS = {
    Kind.BACKGROUND: "lost in the background",
    Kind.REBOUND: "the rebound of another deflection",
    Kind.TWITCH: "too small",
    Kind.INVERTED: "points the other way",
    Kind.GAZE: "like a gaze shift",
    Kind.MOVEMENT: "like a brow or head movement",
    Kind.MUSCLE: "like a jaw clench or other muscle",
    Kind.HEARTBEAT: "like a heartbeat",
    Kind.SLOW_WAVE: "like a slow wave",
    Kind.POP: "like an electrode pop",
}


# Seconds for which the lid is more than half shut. Anything shorter is a blink.
MIN_CLOSURE = 0.5
# The probability from which a stroke is sure, and its least size against the usual sure one.
SURE, LEAST_SIZE = 0.9, 1 / 3
# The SNRs between which a blink's weight in the score rises with the logarithm.
_FAINT, _MAX_SNR = 2.0, 60.0
# A rejected event is a blink-sized artifact from this share of the blinks' height, unless it
# is of these kinds.
_ARTIFACT_SIZE = 0.7
_OF_THE_BLINKS_OR_NOISE = (Kind.REBOUND, Kind.TWITCH, Kind.BACKGROUND)
_PER_CANDIDATE = ("snr", "probability", "reasons", "kind", "reopens")


def snr_weight(snr: Floats) -> Floats:
    """Return what a blink of probability 1 and this SNR adds to its signal's score."""
    return np.log(snr.clip(_FAINT, _MAX_SNR) / _FAINT) / 2


@dataclass(frozen=True)
class Classification:
    """The candidates of an upright signal, in order, classified.

    Attributes
    ----------
    downsampled : Downsampled
        The signal.
    lids : Lids
        Each candidate's outline, as if it were a movement of the lids.
    snr : ndarray
        The speed of its rise, in SDs of the background's.
    probability : ndarray
        The probability that it is a blink, or the closure that it is taken for.
    reasons : ndarray of str
        Why it is neither; empty if it is one.
    kind : ndarray of int
        The likeliest ``Kind`` for it, if it is neither.
    reopens : ndarray of bool
        Whether its fall is surely the lid's. After a blink with an upward glance it is not.
    unknown : ndarray of int, shape (n_spans, 2)
        The samples at 50 Hz between which the eyes may be open or shut.
    """

    downsampled: Downsampled
    lids: Lids
    snr: Floats
    probability: Floats
    reasons: np.ndarray
    kind: Ints
    reopens: Bools
    unknown: Ints = field(default_factory=lambda: np.empty((0, 2), np.intp))

    @classmethod
    def empty(cls, downsampled: Downsampled) -> "Classification":
        """Return the classification of a signal that has no samples."""
        none = np.empty(0, np.intp)
        lids, floats = lids_between(downsampled, none, none), np.empty(0)
        return cls(
            downsampled, lids, floats, floats, none.astype(object), none, none > 0
        )

    def __getitem__(self, rows: Bools | Ints) -> "Classification":
        columns = {name: getattr(self, name)[rows] for name in _PER_CANDIDATE}
        return replace(self, lids=self.lids[rows], **columns)

    def joined(self, other: "Classification") -> "Classification":
        """Return the candidates of both, in order."""
        lids = Lids(
            *map(np.append, vars(self.lids).values(), vars(other.lids).values())
        )
        columns: dict = {
            name: np.append(getattr(self, name), getattr(other, name))
            for name in _PER_CANDIDATE
        }
        return replace(self, lids=lids, **columns)[np.argsort(lids.peak, kind="stable")]

    @property
    def is_found(self) -> Bools:
        """Which candidates are blinks or closures."""
        return self.reasons == ""

    @property
    def is_closure(self) -> Bools:
        """Which candidates are long closures."""
        return self.is_found & (self.lids.seconds_shut >= MIN_CLOSURE) & self.reopens

    @property
    def is_blink(self) -> Bools:
        """Which candidates are blinks."""
        return self.is_found & ~self.is_closure

    @property
    def is_near_miss(self) -> Bools:
        """Which candidates were rejected for a probability under one half."""
        return ~self.is_found & (self.probability < 0.5)

    @property
    def is_artifact(self) -> Bools:
        """Which candidates are blink-sized artifacts."""
        if not self.is_found.any():
            return self.is_found
        large = self.lids.rise > _ARTIFACT_SIZE * median(self.lids.rise[self.is_found])
        return large & self.is_near_miss & ~np.isin(self.kind, _OF_THE_BLINKS_OR_NOISE)

    @property
    def large_times(self) -> Floats:
        """The peak times in seconds of the blinks, closures and blink-sized artifacts."""
        return self.peak_times[self.is_found | self.is_artifact]

    @property
    def peak_times(self) -> Floats:
        """The seconds at which the candidates peak."""
        return self.downsampled.time[self.lids.peak]

    @property
    def bump_times(self) -> Floats:
        """The seconds of a foot, the top and a foot of all that was found, one row each.

        A closure may drift far, so it is known by the larger of its strokes.
        """
        lids, is_long = self.lids[self.is_found], self.is_closure[self.is_found]
        closes, lag = lids.rise > lids.fall, to_samples(0.15)
        foot = np.where(closes, lids.start, lids.end)
        top = np.where(closes, lids.shut + lag, lids.opened - lag).astype(np.intp)
        bump_times = np.where(
            is_long, [foot, top, foot], [lids.start, lids.peak, lids.end]
        )
        return self.downsampled.time[bump_times]

    @property
    def event_scores(self) -> Floats:
        """What each candidate adds to `score`, if it is a blink or closure."""
        return self.probability**2 * snr_weight(self.snr)

    @property
    def typical_snr(self) -> float:
        """The median SNR of what was found; 0 if nothing was."""
        return median(self.snr[self.is_found]) if self.is_found.any() else 0.0

    @cached_property
    def score(self) -> float:
        """How well this signal shows the lids: a clear blink adds about 1."""
        return float(self.event_scores[self.is_found].sum())

    @cached_property
    def adjusted_score(self) -> float:
        """The score, lowered by the share of blink-sized artifacts."""
        n_found = self.is_found.sum()
        return self.score * (n_found / (n_found + self.is_artifact.sum() or 1)) ** 0.5

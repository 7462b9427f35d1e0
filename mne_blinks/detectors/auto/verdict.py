"""What was found in one upright signal, and how much it says for that signal."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..._utils import Bools, Floats, Ints, median
from ...shape.lids import Lids, lids_between
from ...signals.coarse import Coarse, to_coarse
from .kinds import Kind

# Seconds for which the lid is more than half shut. Anything shorter is a blink.
MIN_CLOSURE = 0.5
# The chance from which a stroke is sure, and its least size against the usual sure one.
SURE, LEAST_SIZE = 0.9, 1 / 3
# A blink adds evidence with its clarity, from none at the first to all at the second.
_FAINT, _PLAIN = 2.0, 60.0
# Another event rivals the blinks from this share of their height, unless of these kinds.
_RIVAL_SIZE = 0.7
_OF_THE_BLINKS_OR_NOISE = (Kind.REBOUND, Kind.TWITCH, Kind.BACKGROUND)
_PER_CANDIDATE = ("clarity", "chance", "reasons", "kind", "reopens")


def plainness_of(clarity: Floats) -> Floats:
    """Return the evidence that a sure blink of some clarity adds."""
    return np.log(clarity.clip(_FAINT, _PLAIN) / _FAINT) / 2


@dataclass(frozen=True)
class Verdict:
    """The candidates of an upright signal, in order, judged.

    Attributes
    ----------
    coarse : Coarse
        The signal.
    lids : Lids
        Each candidate's outline, as if it were a movement of the lids.
    clarity : ndarray
        The speed of its rise, in SDs of the background's.
    chance : ndarray
        The probability that it is a blink, or the closure that it is taken for.
    reasons : ndarray of str
        Why it is neither; empty if it is one.
    kind : ndarray of int
        The likeliest ``Kind`` for it, if it is neither.
    reopens : ndarray of bool
        Whether its fall is surely the lid's. After a blink with an upward glance it is not.
    unknown : ndarray of int, shape (n_spans, 2)
        The coarse samples between which the eyes may be open or shut.
    """

    coarse: Coarse
    lids: Lids
    clarity: Floats
    chance: Floats
    reasons: np.ndarray
    kind: Ints
    reopens: Bools
    unknown: Ints = field(default_factory=lambda: np.empty((0, 2), np.intp))

    @classmethod
    def empty(cls, coarse: Coarse) -> "Verdict":
        """Return the verdict on a signal that has no samples."""
        none = np.empty(0, np.intp)
        lids, floats = lids_between(coarse, none, none), np.empty(0)
        return cls(coarse, lids, floats, floats, none.astype(object), none, none > 0)

    def __getitem__(self, rows: Bools | Ints) -> "Verdict":
        columns = {name: getattr(self, name)[rows] for name in _PER_CANDIDATE}
        return replace(self, lids=self.lids[rows], **columns)

    def joined(self, other: "Verdict") -> "Verdict":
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
        """Which candidates lost to the network's doubt alone."""
        return ~self.is_found & (self.chance < 0.5)

    @property
    def is_rival(self) -> Bools:
        """Which candidates are other events, and as large as the blinks."""
        if not self.is_found.any():
            return self.is_found
        large = self.lids.rise > _RIVAL_SIZE * median(self.lids.rise[self.is_found])
        return large & self.is_near_miss & ~np.isin(self.kind, _OF_THE_BLINKS_OR_NOISE)

    @property
    def large_times(self) -> Floats:
        """The seconds at which all that was found peaks, and the rest that is as large."""
        return self.peak_times[self.is_found | self.is_rival]

    @property
    def peak_times(self) -> Floats:
        """The seconds at which the candidates peak."""
        return self.coarse.time[self.lids.peak]

    @property
    def bump_times(self) -> Floats:
        """The seconds of a foot, the top and a foot of all that was found, one row each.

        A closure may drift far, so it is known by the larger of its strokes.
        """
        lids, is_long = self.lids[self.is_found], self.is_closure[self.is_found]
        closes, lag = lids.rise > lids.fall, to_coarse(0.15)
        foot = np.where(closes, lids.start, lids.end)
        top = np.where(closes, lids.shut + lag, lids.opened - lag).astype(np.intp)
        bump_times = np.where(
            is_long, [foot, top, foot], [lids.start, lids.peak, lids.end]
        )
        return self.coarse.time[bump_times]

    @property
    def evidence_each(self) -> Floats:
        """What each candidate adds to the case that this signal shows the lids, if found."""
        return self.chance**2 * plainness_of(self.clarity)

    @property
    def typical_clarity(self) -> float:
        """The median clarity of what was found; 0 if nothing was."""
        return median(self.clarity[self.is_found]) if self.is_found.any() else 0.0

    @cached_property
    def evidence(self) -> float:
        """That case; a plain blink adds about 1."""
        return float(self.evidence_each[self.is_found].sum())

    @cached_property
    def merit(self) -> float:
        """The evidence, marked down for every rival event."""
        n_found = self.is_found.sum()
        return self.evidence * (n_found / (n_found + self.is_rival.sum() or 1)) ** 0.5

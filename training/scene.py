"""One upright signal, with what is known to happen in it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mne_blinks.detectors.auto.model import REASONS, Kind
from mne_blinks.signals.base import Trace

ANYTHING = tuple(Kind)
NO_LID = tuple(kind for kind in REASONS if kind not in (Kind.CLOSING, Kind.REOPENING))


class Lid(NamedTuple):
    """Seconds at which a lid starts to move, is half shut, is half open, and rests."""

    start: float
    shut: float
    opened: float
    end: float


class Span(NamedTuple):
    """Seconds between which every stroke is of one of these kinds."""

    start: float
    end: float
    kinds: tuple[Kind, ...]


@dataclass(frozen=True)
class Scene:
    """A signal in which lids point upward.

    Attributes
    ----------
    values, sfreq
        The samples, and their rate in Hz.
    lids, spans
        The movements of the lids, and what else is known.
    otherwise
        What a stroke may be where nothing is marked.
    cuts
        Seconds at which the signal is broken, as between epochs.
    """

    values: NDArray
    sfreq: float
    lids: list[Lid] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    otherwise: tuple[Kind, ...] = NO_LID
    cuts: tuple[float, ...] = ()

    @property
    def seconds(self) -> float:
        """The length."""
        return len(self.values) / self.sfreq

    @property
    def trace(self) -> Trace:
        """The signal as a detector sees it."""
        edges = np.round(np.array([0, *self.cuts, self.seconds]) * self.sfreq).astype(
            int
        )
        return Trace(self.values, self.sfreq, np.column_stack([edges[:-1], edges[1:]]))

    @property
    def height(self) -> float:
        """The usual height of the lids' movements; NaN if there are none."""
        ranges = np.array([lid[:3:2] for lid in self.lids[:20]]).clip(0) * self.sfreq
        smooth = round(0.02 * self.sfreq) * [1 / round(0.02 * self.sfreq)]
        parts = [self.values[int(a) : int(b) + 1] for a, b in ranges]
        sizes = [np.ptp(np.convolve(x, smooth, "valid")) for x in parts if len(x)]
        return float(np.median(sizes)) if sizes else np.nan

    def retimed(self, shift: float = 0.0, stretch: float = 1.0) -> Self:
        """Move the marks by `shift` seconds, then slow everything by `stretch`."""
        lids = [Lid(*((t + shift) * stretch for t in lid)) for lid in self.lids]
        spans = [
            Span((start + shift) * stretch, (end + shift) * stretch, kinds)
            for start, end, kinds in self.spans
        ]
        return replace(self, sfreq=self.sfreq / stretch, lids=lids, spans=spans)

    def cropped(self, start: float, seconds: float) -> Self:
        """Keep a stretch, and the marks that reach into it."""
        first, stop = round(start * self.sfreq), round((start + seconds) * self.sfreq)
        lids, spans = (
            [
                mark
                for mark in marks
                if mark.end > start and mark.start < start + seconds
            ]
            for marks in (self.lids, self.spans)
        )
        kept = replace(self, values=self.values[first:stop], lids=lids, spans=spans)
        return kept.retimed(-first / self.sfreq)

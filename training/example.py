"""One upright signal, with what is known to happen in it."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mne_blinks.detectors.auto.classification import Kind
from mne_blinks.signals.base import Trace

NO_LID = tuple(Kind)


class Lid(NamedTuple):
    """Seconds at which a lid starts to move, is half shut, is half open, and rests."""

    start: float
    shut: float
    opened: float
    end: float


class Span(NamedTuple):
    """Seconds between which every event is of these kinds; with none, it may be a lid's."""

    start: float
    end: float
    kinds: tuple[Kind, ...]
    is_shut: bool = False


@dataclass(frozen=True)
class Example:
    """A signal in which lids point upward.

    Attributes
    ----------
    values, sfreq
        The samples, and their rate in Hz.
    lids, spans
        The movements of the lids, and what else is known.
    otherwise
        What an event may be where nothing is marked.
    cuts
        Seconds between which the signal is broken off, as between epochs.
    """

    values: NDArray
    sfreq: float
    lids: list[Lid] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    otherwise: tuple[Kind, ...] = NO_LID
    cuts: tuple[tuple[float, float], ...] = ()

    @property
    def seconds(self) -> float:
        """The length."""
        return len(self.values) / self.sfreq

    @property
    def trace(self) -> Trace:
        """The signal as a detector sees it."""
        edges = np.round(np.r_[0, *self.cuts, self.seconds] * self.sfreq)
        return Trace(self.values, self.sfreq, edges.astype(int).reshape(-1, 2))

    @property
    def height(self) -> float:
        """The usual height of the lids' movements; NaN if there are none."""
        strokes = [
            (lid.start, min(lid.opened, lid.shut + 0.4)) for lid in self.lids[:20]
        ]
        ranges = np.array(strokes).clip(0) * self.sfreq
        smooth = round(0.02 * self.sfreq) * [1 / round(0.02 * self.sfreq)]
        parts = [self.values[int(a) : int(b) + 1] for a, b in ranges]
        sizes = [np.ptp(np.convolve(x, smooth, "valid")) for x in parts if len(x) > 4]
        return float(np.median(sizes)) if sizes else np.nan

    def retimed(self, shift: float = 0.0, stretch: float = 1.0) -> Self:
        """Move the marks by `shift` seconds, then slow everything by `stretch`."""
        lids = [Lid(*((t + shift) * stretch for t in lid)) for lid in self.lids]
        spans = [
            Span((start + shift) * stretch, (end + shift) * stretch, *rest)
            for start, end, *rest in self.spans
        ]
        return replace(self, sfreq=self.sfreq / stretch, lids=lids, spans=spans)

    def cropped(self, start: float, seconds: float) -> Self:
        """Keep an interval, and the marks that reach into it."""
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

    def followed_by(self, other: "Example") -> Self:
        """Append an example of the same rate, with no step between the two."""
        values = other.values - other.values[0] + self.values[-1]
        later = other.retimed(self.seconds)
        return replace(
            self,
            values=np.append(self.values, values),
            lids=self.lids + later.lids,
            spans=self.spans + later.spans,
        )

"""Outlined deflections of an upright signal, for methods that pick blinks among them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._utils import Bools, Floats, Ints
from ..shape.lids import Lids
from ..shape.spans import deflection
from ..signals.base import Trace
from ..signals.downsampling import LOW_SFREQ, Downsampled
from ..signals.segments import rounded, segment_of
from .base import candidates_table, reaches_gap

# Seconds beyond its half height in which a flank must be seen, to be known for whole.
_FLANK = 0.05


@dataclass(frozen=True)
class Candidates:
    """A signal, the deflections in it, and where its runs meet."""

    downsampled: Downsampled
    lids: Lids
    run_edges: Ints

    @property
    def trace(self) -> Trace:
        """The signal at its own rate."""
        return self.downsampled.trace

    @cached_property
    def at_gap(self) -> Bools:
        """Which have a flank that a gap may have cut short."""
        lids, sfreq = self.lids, self.trace.sfreq
        peak = self._samples(lids.peak)
        segments = self.trace.segments[segment_of(self.trace.segments, peak)]
        flanks = np.array([lids.peak - lids.shut, lids.opened - lids.peak])
        flanks /= LOW_SFREQ
        before, after = (flanks + np.minimum(flanks / 2, 2 * _FLANK) + _FLANK) * sfreq
        return reaches_gap(peak - before, peak + after, segments, self.run_edges)

    def tabulate(self, confidence: Floats, reasons: np.ndarray) -> pd.DataFrame:
        """Measure them; `reasons` is empty for a blink."""
        lids, seconds = self.lids, np.empty((2, len(reasons)))
        for rows in reasons == "", reasons != "":
            seconds[:, rows] = deflection(lids[rows], self.downsampled)
        first = self._samples((lids.shut + lids.peak) / 2 - 0.5)
        last = self._samples((lids.peak + lids.opened) / 2 + 0.5)
        spans = rounded(seconds * self.trace.sfreq)
        columns = lids.columns | {"confidence": confidence}
        return candidates_table(self.trace, (first, last), spans, reasons, columns)

    def _samples(self, positions: Floats | Ints) -> Ints:
        return rounded(self.downsampled.time_at(positions) * self.trace.sfreq)

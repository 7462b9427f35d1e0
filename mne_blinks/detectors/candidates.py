"""Outlined deflections of an upright signal, for methods that pick blinks among them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._utils import Bools, Floats, Ints
from ..shape.lids import Lids
from ..shape.properties import measure
from ..shape.spans import deflection
from ..signals.base import Trace
from ..signals.coarse import COARSE_SFREQ, Coarse
from ..signals.segments import rounded, segment_of
from .base import reaches_gap, with_spans

# Seconds beyond its half height in which a flank must be seen, to be known for whole.
_FLANK = 0.05


@dataclass(frozen=True)
class Candidates:
    """A signal, the deflections in it, and where its runs meet."""

    coarse: Coarse
    lids: Lids
    run_edges: Ints

    @property
    def trace(self) -> Trace:
        """The signal at its own rate."""
        return self.coarse.trace

    @cached_property
    def at_gap(self) -> Bools:
        """Which have a flank that a gap may have cut short."""
        lids, sfreq = self.lids, self.trace.sfreq
        peak = self._samples(lids.peak)
        segments = self.trace.segments[segment_of(self.trace.segments, peak)]
        flanks = np.array([lids.peak - lids.shut, lids.opened - lids.peak])
        flanks /= COARSE_SFREQ
        before, after = (flanks + np.minimum(flanks / 2, 2 * _FLANK) + _FLANK) * sfreq
        return reaches_gap(peak - before, peak + after, segments, self.run_edges)

    def tabulate(self, confidence: Floats, reasons: np.ndarray) -> pd.DataFrame:
        """Measure blinks apart from rejects, so that none of those bounds a landmark."""
        filtered, tables = self.trace.filtered(), []
        for rows in reasons == "", reasons != "":
            lids = self.lids[rows]
            top = (lids.shut + lids.peak) / 2 - 0.5, (lids.peak + lids.opened) / 2 + 0.5
            table = measure(filtered, *map(self._samples, top))
            seconds = np.array(deflection(lids, self.coarse))
            start, end = rounded(seconds * filtered.sfreq)
            tables.append(with_spans(table, start, end, self.trace))
        # Columns are added once, as pandas is slow at that.
        order = np.argsort(reasons != "", kind="stable")
        table = pd.concat(tables).assign(
            **self.lids[order].columns,
            confidence=confidence[order],
            reason=reasons[order].astype(str),
        )
        return table.sort_values("peak_time", ignore_index=True)

    def _samples(self, positions: Floats | Ints) -> Ints:
        return rounded(self.coarse.time_at(positions) * self.trace.sfreq)

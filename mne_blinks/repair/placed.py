"""Where the blinks of a result lie in the data that is to be repaired."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._find import find_blinks
from .._utils import Floats, Ints, warn
from ..result.annotations import Pad, padded_spans
from ..result.blinks import Blinks, check_blinks, timeline_of, with_cut_parts
from ..result.placement import Placement, placement
from ..result.timeline import Timeline
from ..signals.trials import Recording


def given_or_found(inst: Recording, blinks: Blinks | None) -> Blinks:
    """Return `blinks`, or find them and say if they are in doubt."""
    if blinks is None:
        blinks = find_blinks(inst)
        if blinks.status == "marginal":
            warn(f"The blinks are marginal, so look at them first. {blinks.reason}")
    check_blinks(blinks)
    return blinks


@dataclass(frozen=True)
class PlacedBlinks:
    """A result's blinks, the parts that spill into other trials included, and their place."""

    timeline: Timeline
    table: pd.DataFrame
    where: Placement

    @classmethod
    def of(cls, inst: Recording, blinks: Blinks | None) -> "PlacedBlinks":
        """Place `blinks` in `inst`, or find them there."""
        found = given_or_found(inst, blinks)
        timeline = timeline_of(found)
        if blinks is None:
            # They were just found in these very data, so there is nothing to check.
            where = Placement(np.zeros(1), np.array([timeline.duration]), np.zeros(1))
        else:
            where = placement(timeline, inst)
        return cls(timeline, with_cut_parts(found), where)

    def peaks(self) -> Floats:
        """Return the seconds of the peaks that show, in order."""
        return np.sort(self.where.moments(np.sort(self.table["peak_time"].to_numpy())))

    def spans(self) -> tuple[Ints, Floats]:
        """Return the rows of the blinks that show, and the seconds of their spans."""
        return self.where.place(padded_spans(self.table))

    def traces(self, reach: Floats, pad: Pad) -> Floats:
        """Return the seconds that each blink's span and the average trace cover together."""
        peaks = self.table["peak_time"].to_numpy()
        spans, traces = padded_spans(self.table, pad), peaks[:, None] + reach
        # Beyond a join lies another run or trial.
        limits = self.timeline.valid_spans[self.timeline.segment_at(peaks)]
        traces = traces.clip(limits[:, :1], limits[:, 1:])
        start, end = np.minimum(spans, traces)[:, 0], np.maximum(spans, traces)[:, 1]
        return self.where.place(np.column_stack([start, end])[np.argsort(start)])[1]

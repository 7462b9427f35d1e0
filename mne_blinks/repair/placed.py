"""Where the blinks of a result lie in the data that is to be repaired."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._find import find_blinks
from .._utils import Floats, Ints, warn
from ..result.annotations import Pad, padded_spans
from ..result.blinks import Blinks, check_blinks, timeline_of, touched
from ..result.placement import Placement, placement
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

    blinks: Blinks
    table: pd.DataFrame
    where: Placement

    @classmethod
    def of(cls, inst: Recording, blinks: Blinks | None) -> "PlacedBlinks":
        """Place `blinks` in `inst`, or find them there."""
        found = given_or_found(inst, blinks)
        as_found = Placement(*np.array([[0], [timeline_of(found).duration], [0]]))
        where = as_found if blinks is None else placement(timeline_of(found), inst)
        return cls(found, touched(found), where)

    def peaks(self) -> Floats:
        """Return the seconds of the peaks that show, in order."""
        return np.sort(self.where.moments(np.sort(self.table["peak_time"].to_numpy())))

    def spans(self) -> tuple[Ints, Floats]:
        """Return the rows of the blinks that show, and the seconds of their spans."""
        return self.where.place(padded_spans(self.table, 0))

    def traces(self, reach: Floats, pad: Pad) -> Floats:
        """Return the seconds that each blink's span and the average trace cover together."""
        timeline, peaks = timeline_of(self.blinks), self.table["peak_time"].to_numpy()
        spans, traces = padded_spans(self.table, pad), peaks[:, None] + reach
        # Beyond a join lies another run or trial.
        limits = timeline.valid_spans[timeline.segment_at(peaks)]
        traces = traces.clip(limits[:, :1], limits[:, 1:])
        start, end = np.minimum(spans, traces)[:, 0], np.maximum(spans, traces)[:, 1]
        return self.where.place(np.column_stack([start, end])[np.argsort(start)])[1]

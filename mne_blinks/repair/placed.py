"""Where the blinks and other eye artifacts of a result lie in the data to repair."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._find import find_blinks
from .._utils import Bools, Floats, Ints, log_level, warn
from ..result.annotations import Pad, padded_spans
from ..result.artifacts import BLINK
from ..result.blinks import (
    Blinks,
    artifacts_of,
    check_blinks,
    timeline_of,
    with_cut_parts,
)
from ..result.placement import Placement, placement
from ..result.timeline import Timeline
from ..shape.locking import with_closings
from ..signals.segments import segment_of, union
from ..signals.trials import Recording


def given_or_found(inst: Recording, blinks: Blinks | None) -> Blinks:
    """Return `blinks`, or find them and warn if they are marginal."""
    if blinks is None:
        blinks = find_blinks(inst)
        if blinks.status == "marginal":
            warn(f"The blinks are marginal, so look at them first. {blinks.reason}")
    check_blinks(blinks)
    return blinks


@dataclass(frozen=True)
class PlacedBlinks:
    """A result's events and closures, on its own times, and their place in some data.

    `table` has each event's `kind`: a blink, the part of one that spills into another trial
    included, or another eye artifact.
    """

    timeline: Timeline
    table: pd.DataFrame
    closures: Floats
    where: Placement

    @classmethod
    def of(
        cls, inst: Recording, blinks: Blinks | None, is_repaired: bool = False
    ) -> "PlacedBlinks":
        """Place `blinks` in `inst`, or find them there."""
        # A search of repaired data is bound to fail, or to be marginal.
        with log_level("error" if is_repaired else None):
            found = given_or_found(inst, blinks)
        timeline = timeline_of(found)
        if blinks is None:
            # They were just found in these very data, so there is nothing to check.
            where = Placement(np.zeros(1), np.array([timeline.duration]), np.zeros(1))
        else:
            where = placement(timeline, inst)
        events = {BLINK: with_cut_parts(found)} | artifacts_of(found)
        tables = [
            table.assign(kind=kind) for kind, table in events.items() if len(table)
        ]
        table = pd.concat(tables or [events[BLINK].assign(kind=BLINK)])
        table = table.sort_values("onset", kind="stable", ignore_index=True)
        return cls(timeline, table, padded_spans(found.closures), where)

    @property
    def is_blink(self) -> Bools:
        """Which rows of the table are blinks."""
        return self.table["kind"].to_numpy() == BLINK

    def peaks(self) -> Floats:
        """Return the seconds of the blinks' peaks that show, or of closings too if few."""
        peaks = self.table["peak_time"].to_numpy()[self.is_blink]
        return np.sort(self.where.moments(with_closings(peaks, self.closures[:, 0])))

    def blinks_and_closures(self) -> Floats:
        """Return the seconds of the blinks and closures that show."""
        spans = padded_spans(self.table)[self.is_blink], self.closures
        return np.vstack([self.where.place(each)[1] for each in spans])

    def is_in_scope(self, times: Floats) -> Bools:
        """Tell which seconds of the data were searched for blinks, and lie in no closure."""
        searched, closed = (
            segment_of(union([self.where.place(spans)[1]]), times) >= 0
            for spans in (self.timeline.valid_spans, self.closures)
        )
        return searched & ~closed

    def spans(self) -> tuple[Ints, Floats]:
        """Return the rows of the events that show, and the seconds of their spans."""
        return self.where.place(padded_spans(self.table))

    def traces(self, reach: Floats, pad: Pad) -> Floats:
        """Return the seconds that each event's span and the average trace cover together."""
        peaks = self.table["peak_time"].to_numpy()
        spans = padded_spans(self.table, pad)
        # Any other event may move the lids anywhere in its span.
        moving = np.where(
            self.is_blink[:, None], peaks[:, None], padded_spans(self.table)
        )
        traces = moving + reach
        # Beyond a join lies another run or trial.
        limits = self.timeline.valid_spans[self.timeline.segment_at(peaks)]
        traces = traces.clip(limits[:, :1], limits[:, 1:])
        start, end = np.minimum(spans, traces)[:, 0], np.maximum(spans, traces)[:, 1]
        return self.where.place(np.column_stack([start, end])[np.argsort(start)])[1]

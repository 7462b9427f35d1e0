"""The eye artifacts that cleaning covers beside the blinks, and their descriptions."""

import numpy as np
import pandas as pd

from ..detectors.base import bounds_of, spans_table
from ..detectors.cut_blinks import CUT
from ..shape.deflections import (
    BLINK_SIZED,
    BRIEF_CLOSURE_SECONDS,
    MIN_BLINKS,
    middles_of,
)
from ..signals.recording import is_gap, plain_description
from ..signals.segments import segment_of, union
from .timeline import Timeline

# The kinds of event. An annotation's description is the blinks', then "_" and the kind.
BLINK = "blink"
BRIEF_CLOSURE, CLOSURE_EDGE, CANDIDATE = "brief_closure", "closure_edge", "candidate"
# What a repair left in the data.
RESIDUAL = "residual"
SUFFIXES = tuple(f"_{k}" for k in (BRIEF_CLOSURE, CLOSURE_EDGE, CANDIDATE, RESIDUAL))
# A closure is timed at half depth. A lid takes these seconds to close that far, and to
# reopen from there.
_CLOSING, _REOPENING = 0.15, 0.25


def is_artifact_description(description: str) -> bool:
    """Tell whether an annotation marks one of these kinds, and so is no blink or closure."""
    return is_gap(description) and plain_description(description).endswith(SUFFIXES)


def closure_artifacts(
    closures: pd.DataFrame, timeline: Timeline
) -> dict[str, pd.DataFrame]:
    """Return the brief closures, and the edges of the long ones, with the lid's movement."""
    spans, valid = bounds_of(closures), timeline.valid_spans
    is_brief = spans[:, 1] - spans[:, 0] <= BRIEF_CLOSURE_SECONDS
    limits = valid[timeline.segment_at(spans.mean(axis=1))]
    outer = (spans + np.array([-_CLOSING, _REOPENING])).clip(*limits.T[..., None])
    start, end = outer[~is_brief].T
    edges = np.column_stack([start, middles_of(spans), end]).reshape(-1, 2)
    # Where a closure reaches a gap or an end of the recording, no lid is seen to move.
    moves = (np.abs(spans - limits) > _CLOSING / 3)[~is_brief].ravel()
    brief = spans_table(*outer[is_brief].T)
    return {
        BRIEF_CLOSURE: brief.assign(peak_time=spans[is_brief].mean(axis=1)),
        CLOSURE_EDGE: spans_table(*edges[moves].T).assign(
            peak_time=spans[~is_brief].ravel()[moves]
        ),
    }


def blink_sized_rejects(
    table: pd.DataFrame, rejected: pd.DataFrame, closures: pd.DataFrame
) -> pd.DataFrame:
    """Choose among the rejected candidates by size, for a result that kept no scalp pattern."""
    sizes = np.append(table["amplitude"], closures["amplitude"])
    sizes = sizes[np.isfinite(sizes)]
    least = BLINK_SIZED * np.median(sizes) if sizes.size >= MIN_BLINKS else np.inf
    counted = union([bounds_of(table), bounds_of(closures)])
    is_new = segment_of(counted, rejected["peak_time"].to_numpy(float)) < 0
    chosen = is_new & (rejected["amplitude"] >= least) & (rejected["reason"] != CUT)
    large = rejected.loc[chosen, ["onset", "duration", "peak_time"]].astype(float)
    return large.sort_values("onset", ignore_index=True)

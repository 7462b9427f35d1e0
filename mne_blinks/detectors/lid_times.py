"""Add the lid's own times to what any method found."""

from dataclasses import replace

import numpy as np

from ..shape.lids import lids_around, looks_high_passed
from ..shape.properties import LID_COLUMNS
from ..signals.coarse import Coarse
from .base import Detection


def lacks_lid_times(detection: Detection) -> bool:
    """Tell whether a method has left the measuring of the lids undone."""
    return not (LID_COLUMNS[0] in detection.candidates or detection.candidates.empty)


def with_lid_times(detection: Detection, coarse: Coarse) -> Detection:
    """Measure the candidates without a high-pass, unless the method has done so."""
    table = detection.candidates
    if not lacks_lid_times(detection) or not coarse.inside.any():
        return detection
    times = table["peak_time"].to_numpy()
    lids = lids_around(coarse, coarse.index_at(times))
    # In a gap, the nearest movement is another blink's.
    is_own = (coarse.time[lids.start] <= times) & (times <= coarse.time[lids.end])
    columns = {
        name: np.where(is_own, values, np.nan) for name, values in lids.columns.items()
    }
    high_passed = looks_high_passed(
        coarse, lids[is_own & (table["reason"] == "").to_numpy()]
    )
    return replace(
        detection, candidates=table.assign(**columns), high_passed=high_passed
    )

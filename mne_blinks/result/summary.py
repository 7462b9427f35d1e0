"""The ocular indices of a set of blinks."""

import numpy as np
import pandas as pd

from .._utils import Floats, median
from ..shape.glossary import GLOSSARY
from ..shape.properties import COLUMNS, DURATIONS, LID_COLUMNS, RATIOS

# The stroke quality from which BLINKER calls a blink better, and best.
GOOD_R, BETTER_R, BEST_R = 0.90, 0.95, 0.98
# Seconds of known time that say nothing: the ends of an unknown stretch are no more exact.
_SLIVER = 0.2


def stroke_quality(table: pd.DataFrame) -> Floats:
    """Return the poorer of each blink's two stroke correlations."""
    return np.minimum(table["left_r"].to_numpy(), table["right_r"].to_numpy())


def summarize(
    table: pd.DataFrame,
    closures: Floats,
    valid_time: float,
    unknown_time: float,
    status: str,
    best_only: bool = False,
) -> dict[str, float]:
    """Compute the indices of the blinks, and closures' lengths, seen in `valid_time`."""
    per_second = 1 / valid_time if valid_time > 0 else np.nan
    # BLINKER's width is the nearest thing where the lid's own could not be measured.
    shut = table["duration_closed"].to_numpy()
    shut = np.where(np.isnan(shut), table["duration_half_zero"].to_numpy(), shut)
    closed = np.nansum(shut) + closures.sum()
    # With no lid seen to move, the eyes may as well have been shut throughout.
    known_time = 0.0 if status == "failed" else valid_time - unknown_time
    indices = {
        "n_blinks": len(table),
        "valid_time": valid_time,
        "blink_rate": 60 * len(table) * per_second,
        "n_closures": len(closures),
        "percent_closed": 100 * closed / known_time if known_time > _SLIVER else np.nan,
        "unknown_time": valid_time - known_time,
    }
    indices |= _variability(table["interval"].to_numpy())
    measured = stroke_quality(table) >= BEST_R if best_only else slice(None)
    for column in "amplitude", *DURATIONS, *RATIOS, *LID_COLUMNS:
        indices |= _statistics(column, table[column].to_numpy()[measured])
    return indices


def unit_of(index: str) -> str:
    """Return an index's unit; empty for a count, a ratio or an unknown name."""
    units = {
        "valid_time": "s",
        "unknown_time": "s",
        "blink_rate": "a minute",
        "percent_closed": "%",
    }
    column, _, statistic = index.rpartition("_")
    is_statistic = column in GLOSSARY and statistic != "cv"
    return units.get(index, GLOSSARY[column][0] if is_statistic else "")


def _variability(intervals: Floats) -> dict[str, float]:
    """Describe the intervals; a missing one breaks the series for the RMSSD too."""
    indices = _statistics("interval", intervals)
    squares = _statistics("square", np.diff(intervals) ** 2)
    return indices | {
        "interval_cv": indices["interval_sd"] / (indices["interval_mean"] or np.nan),
        "interval_rmssd": squares["square_mean"] ** 0.5,
    }


def _statistics(name: str, values: Floats) -> dict[str, float]:
    values = values[~np.isnan(values)]
    if not values.size:
        # NumPy warns of no values, but not of a NaN.
        values = np.array([np.nan])
    middle = median(values)
    return {
        f"{name}_mean": float(values.mean()),
        f"{name}_median": middle,
        f"{name}_sd": float(values.std(ddof=1)) if values.size > 1 else np.nan,
        f"{name}_mad": median(np.abs(values - middle)),
    }


_NO_BLINKS = pd.DataFrame(columns=pd.Index(COLUMNS), dtype=float)
INDICES = tuple(summarize(_NO_BLINKS, np.empty(0), 0, 0, "failed"))

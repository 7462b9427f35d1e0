"""The ocular indices of a set of blinks."""

import numpy as np
import pandas as pd

from .._utils import Floats, median
from ..shape.glossary import GLOSSARY
from ..shape.properties import COLUMNS, DURATIONS, LID_COLUMNS, RATIOS

# The stroke quality from which BLINKER calls a blink better, and best.
GOOD_R, BETTER_R, BEST_R = 0.90, 0.95, 0.98
# Seconds of known time that say nothing: the ends of an unknown interval are no more exact.
_SLIVER = 0.2
_MEANINGS = {
    "n_blinks": ("", "The blinks."),
    "valid_time": ("s", "The time searched: all but BAD spans and missing data."),
    "blink_rate": ("a minute", "Blinks over valid_time."),
    "n_closures": ("", "The closures of half a second or more."),
    "percent_closed": ("%", "Blinks and closures, over valid_time less unknown_time."),
    "unknown_time": (
        "s",
        "The valid time in which the eyes may have been open or shut.",
    ),
    "blink_rate_open": ("a minute", "Blinks over open_time."),
    "percent_closed_min": (
        "%",
        "The time closed if the eyes were open in unknown_time.",
    ),
    "percent_closed_max": (
        "%",
        "The time closed if the eyes were shut in unknown_time.",
    ),
    "open_time": ("s", "The valid time less the closures and unknown_time."),
    "n_intervals": ("", "The intervals between blinks that are not missing."),
    "interval_cv": ("", "The intervals' SD over their mean."),
    "interval_rmssd": (
        "s",
        "The root mean square of successive intervals' differences.",
    ),
}
_STATISTICS = {
    "mean": "mean",
    "median": "median",
    "sd": "standard deviation",
    "mad": "median absolute deviation",
}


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
    has_closures: bool = True,
) -> dict[str, float]:
    """Compute the indices of the blinks, and closures' lengths, seen in `valid_time`.

    Without `has_closures` none were sought, so it is not known how long the eyes were open.
    """
    per_second = 1 / valid_time if valid_time > 0 else np.nan
    # BLINKER's width is the nearest thing where the lid's own could not be measured.
    shut = table["duration_closed"].to_numpy()
    shut = np.where(np.isnan(shut), table["duration_half_zero"].to_numpy(), shut)
    closed = np.nansum(shut) + closures.sum()
    # With no lid seen to move, the eyes may as well have been shut throughout.
    known_time = 0.0 if status == "failed" else valid_time - unknown_time
    most_closed = min(closed + valid_time - known_time, valid_time)
    open_time = max(0.0, known_time - closures.sum()) if has_closures else np.nan
    indices = {
        "n_blinks": len(table),
        "valid_time": valid_time,
        "blink_rate": 60 * len(table) * per_second,
        "n_closures": len(closures),
        "percent_closed": 100 * closed / known_time if known_time > _SLIVER else np.nan,
        "unknown_time": valid_time - known_time,
        "blink_rate_open": 60 * len(table) / open_time
        if open_time > _SLIVER
        else np.nan,
        "percent_closed_min": 100 * closed * per_second,
        "percent_closed_max": 100 * most_closed * per_second
        if has_closures
        else np.nan,
        "open_time": open_time,
        "n_intervals": table["interval"].count(),
    }
    indices |= _variability(table["interval"].to_numpy())
    measured = stroke_quality(table) >= BEST_R if best_only else slice(None)
    for column in "amplitude", *DURATIONS, *RATIOS, *LID_COLUMNS:
        indices |= _statistics(column, table[column].to_numpy()[measured])
    return indices


def meaning_of(index: str) -> tuple[str, str]:
    """Return an index's unit, which is empty for a count or a ratio, and its meaning."""
    column, _, statistic = index.rpartition("_")
    if index in _MEANINGS or column not in GLOSSARY or statistic not in _STATISTICS:
        return _MEANINGS.get(index, ("", ""))
    unit, meaning = GLOSSARY[column]
    return unit, f"The {_STATISTICS[statistic]} of {column}. {meaning}"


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

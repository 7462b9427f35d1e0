"""The ocular indices of a set of blinks."""

import numpy as np
import pandas as pd

from ._utils import Floats
from .shape.properties import DURATIONS, RATIOS

# The stroke quality from which BLINKER calls a blink better, and best.
GOOD_R, BETTER_R, BEST_R = 0.90, 0.95, 0.98


def stroke_quality(table: pd.DataFrame) -> Floats:
    """Return the poorer of each blink's two stroke correlations."""
    return np.minimum(table["left_r"].to_numpy(), table["right_r"].to_numpy())


def summarize(
    table: pd.DataFrame,
    closures: pd.DataFrame,
    valid_time: float,
    best_only: bool = False,
) -> dict[str, float]:
    """Compute the indices of the blinks and closures seen in `valid_time` seconds."""
    per_second = 1 / valid_time if valid_time > 0 else np.nan
    closed = (
        np.nansum(table["duration_half_zero"].to_numpy()) + closures["duration"].sum()
    )
    indices = {
        "n_blinks": len(table),
        "valid_time": valid_time,
        "blink_rate": 60 * len(table) * per_second,
        "n_closures": len(closures),
        "percent_closed": 100 * closed * per_second,
    }
    measured = stroke_quality(table) >= BEST_R if best_only else slice(None)
    for column in "amplitude", *DURATIONS, *RATIOS:
        for name, value in _statistics(table[column].to_numpy()[measured]).items():
            indices[f"{column}_{name}"] = value
    return indices


def _statistics(values: Floats) -> dict[str, float]:
    values = values[~np.isnan(values)]
    if not values.size:
        return dict.fromkeys(("mean", "median", "sd", "mad"), np.nan)
    median = np.median(values)
    return {
        "mean": float(values.mean()),
        "median": float(median),
        "sd": float(values.std(ddof=1)) if values.size > 1 else np.nan,
        "mad": float(np.median(np.abs(values - median))),
    }

"""The per-blink table: BLINKER's landmarks as times, and its properties."""

import numpy as np
import pandas as pd

from .._utils import Floats, Ints
from ..signals.base import Trace
from ..signals.segments import segment_of
from .outline import ONE_GROUP, Groups, Outline, trace_outline
from .ranges import MISSING, argmax_in, first_where, reduce_in

LANDMARKS = (
    "left_zero",
    "right_zero",
    "left_base",
    "right_base",
    "left_half_zero",
    "right_half_zero",
    "left_half_base",
    "right_half_base",
    "left_tent",
    "right_tent",
    "tent_peak",
    "fastest_rise",
)
_BOUNDS = ("zero", "base", "tent", "half_zero", "half_base")
DURATIONS = tuple(f"duration_{kind}" for kind in _BOUNDS)
RATIOS = tuple(f"{p}avr_{kind}" for kind in ("zero", "base", "tent") for p in "pn")
SHAPE_COLUMNS = (
    *(f"{landmark}_time" for landmark in LANDMARKS),
    "tent_amplitude",
    "left_r",
    "right_r",
    *DURATIONS,
    *RATIOS,
    "closing_time_zero",
    "reopening_time_zero",
    "closing_time_tent",
    "reopening_time_tent",
    "time_shut_zero",
    "time_shut_base",
    "time_shut_tent",
)
MEASURED_COLUMNS = (
    "onset",
    "duration",
    "peak_time",
    "amplitude",
    "confidence",
    *SHAPE_COLUMNS,
)
LID_COLUMNS = ("duration_closed", "closing_time", "reopening_time")
COLUMNS = (*MEASURED_COLUMNS, "interval", "interval_rise", *LID_COLUMNS)
TRIAL_COLUMNS = ["epoch", "epoch_time"]
TIME_COLUMNS = ("onset", "peak_time", *(f"{landmark}_time" for landmark in LANDMARKS))


def measure(
    trace: Trace, start: Ints, end: Ints, groups: Groups = ONE_GROUP
) -> pd.DataFrame:
    """Measure the blink whose peak lies in each range of an upright, filtered trace.

    The ranges of each group are in order, and each starts in a valid segment.
    """
    end = end.clip(start, trace.segments[segment_of(trace.segments, start), 1] - 1)
    peak = argmax_in(trace.values, start, end)
    for rows in groups:
        peak[rows] = np.maximum.accumulate(peak[rows])
    return tabulate(trace, trace_outline(trace, peak, groups))


def tabulate(
    trace: Trace, outline: Outline, shut_fraction: float = 0.9
) -> pd.DataFrame:
    """Measure outlined blinks. The span runs to the outer of the zero and base marks."""
    x, sfreq, up = trace.values, trace.sfreq, outline.up
    with np.errstate(divide="ignore", invalid="ignore"):
        marks = _landmarks(x, outline)
        shape = {f"{name}_time": sample / sfreq for name, sample in marks.items()}
        shape |= _durations(marks, outline.peak, sfreq)
        shape |= _velocity_ratios(trace, outline)
        shape |= _times_shut(trace, outline, marks, shut_fraction)
        shape["tent_amplitude"] = up.slope * (marks["tent_peak"] - up.foot)
    shape["left_r"], shape["right_r"] = up.quality, outline.down.quality
    values = np.array([shape[column] for column in SHAPE_COLUMNS])
    values[~(np.isfinite(values) & outline.fitted)] = np.nan
    start = np.minimum(outline.left_zero, outline.left_base)
    end = np.maximum(outline.right_zero, outline.right_base)
    head = [start / sfreq, (end - start) / sfreq, outline.peak / sfreq, x[outline.peak]]
    rows = np.vstack([*head, np.full(len(start), np.nan), values])
    return pd.DataFrame(rows.T, columns=pd.Index(MEASURED_COLUMNS))


def _landmarks(x: Floats, outline: Outline) -> dict[str, Floats]:
    peak, up, down = outline.peak, outline.up, outline.down
    whole = "left_zero", "right_zero", "left_base", "right_base", "fastest_rise"
    marks = {name: getattr(outline, name).astype(float) for name in whole}
    over_base = (x[peak] + x[outline.left_base]) / 2
    for kind, level, start, end in (
        ("zero", x[peak] / 2, outline.left_zero, outline.right_zero),
        ("base", over_base, outline.left_base, outline.next_peak),
    ):
        left = first_where(x, np.greater_equal, level, start, peak)
        right = first_where(x, np.less_equal, level, peak, end)
        # The toolbox's results lie one sample after the crossing on the left.
        marks[f"left_half_{kind}"] = np.where(left == MISSING, np.nan, left + 1)
        marks[f"right_half_{kind}"] = np.where(right == MISSING, np.nan, right)
    marks["left_tent"], marks["right_tent"] = up.foot, down.foot
    width = down.foot - up.foot
    marks["tent_peak"] = up.foot + down.slope * width / (down.slope - up.slope)
    return marks


def _durations(marks: dict[str, Floats], peak: Ints, sfreq: float) -> dict[str, Floats]:
    samples = {}
    for kind in _BOUNDS:
        width = marks[f"right_{kind}"] - marks[f"left_{kind}"]
        # Between the half heights, the toolbox counts both ends.
        samples[f"duration_{kind}"] = width + kind.startswith("half")
    for kind, top in ("zero", peak), ("tent", marks["tent_peak"]):
        samples[f"closing_time_{kind}"] = top - marks[f"left_{kind}"]
        samples[f"reopening_time_{kind}"] = marks[f"right_{kind}"] - top
    return {name: count / sfreq for name, count in samples.items()}


def _velocity_ratios(trace: Trace, outline: Outline) -> dict[str, Floats]:
    v, peak = outline.velocity, outline.peak
    speeds = {
        "pavr_zero": reduce_in(np.maximum, v, outline.left_zero, peak),
        "navr_zero": reduce_in(np.minimum, v, peak, outline.right_zero),
        "pavr_base": reduce_in(np.maximum, v, outline.left_base, peak),
        "navr_base": reduce_in(np.minimum, v, peak, outline.right_base),
        "pavr_tent": outline.up.slope,
        "navr_tent": outline.down.slope,
    }
    amplitude = trace.values[peak]
    return {
        name: 100 * np.abs(amplitude / (speed * trace.sfreq))
        for name, speed in speeds.items()
    }


def _times_shut(
    trace: Trace, outline: Outline, marks: dict[str, Floats], fraction: float
) -> dict[str, Floats]:
    x = trace.values
    level = fraction * x[outline.peak]
    times: dict[str, Floats] = {}
    for kind in "zero", "base", "tent":
        ends = np.nan_to_num([marks[f"left_{kind}"], marks[f"right_{kind}"]])
        ends = np.floor(ends + 0.5).clip(outline.first, outline.last)
        left, right = ends.astype(np.intp)
        shut = first_where(x, np.greater_equal, level, left, right)
        never = shut == MISSING
        opened = first_where(x, np.less, level, np.where(never, right + 1, shut), right)
        n_shut = np.where(opened == MISSING, 0, opened - shut)
        times[f"time_shut_{kind}"] = n_shut / trace.sfreq
    return times

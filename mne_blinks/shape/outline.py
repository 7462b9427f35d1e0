"""BLINKER's zero and base landmarks, and the tent fitted to each blink's strokes."""

from dataclasses import dataclass

import numpy as np

from .._utils import Bools, Floats, Ints
from ..signals.base import Trace
from ..signals.segments import segment_of
from .ranges import MISSING, argmax_in, argmin_in, first_where, flatten, last_where

Groups = tuple[Bools | slice, ...]
ONE_GROUP: Groups = (slice(None),)


@dataclass(frozen=True)
class Stroke:
    """Least-squares lines, in samples and volts; NaN where there is no fit."""

    slope: Floats
    foot: Floats
    quality: Floats


@dataclass(frozen=True)
class Outline:
    """The samples that bound each blink, and its two strokes; and the trace's velocity."""

    velocity: Floats
    peak: Ints
    first: Ints
    last: Ints
    next_peak: Ints
    left_zero: Ints
    right_zero: Ints
    left_base: Ints
    right_base: Ints
    fastest_rise: Ints
    up: Stroke
    down: Stroke
    fitted: Bools

    @property
    def quality(self) -> Floats:
        """The poorer stroke's correlation with its line; 0 without a fit."""
        return np.where(self.fitted, np.minimum(self.up.quality, self.down.quality), 0)


def _velocity(trace: Trace) -> Floats:
    """Return the change to the next sample; 0 at the end of each segment."""
    change = np.empty_like(trace.values)
    np.subtract(trace.values[1:], trace.values[:-1], out=change[:-1])
    change[trace.segments[:, 1] - 1] = change[-1] = 0
    return change


def trace_outline(trace: Trace, peak: Ints, groups: Groups = ONE_GROUP) -> Outline:
    """Outline the blinks at the samples `peak` of a filtered, upright trace.

    Each of `groups` is sorted, and only a peak of its own bounds another's landmarks.
    """
    x, v = trace.values, _velocity(trace)
    first, stop = trace.segments[segment_of(trace.segments, peak)].T
    last = stop - 1
    previous, following = first.copy(), last.copy()
    for rows in groups:
        previous[rows] = np.maximum(np.append(0, peak[rows])[:-1], first[rows])
        following[rows] = np.minimum(np.append(peak[rows], len(x))[1:], last[rows])

    left_zero = last_where(x, np.less_equal, 0, previous, peak)
    right_zero = first_where(x, np.less_equal, 0, peak, following)
    # Where the signal stays above zero up to the neighbour, its lowest sample serves.
    for zero, start, end in (left_zero, previous, peak), (right_zero, peak, following):
        none = zero == MISSING
        zero[none] = argmin_in(x, start[none], end[none])

    rise, fall = argmax_in(v, left_zero, peak), argmin_in(v, peak, right_zero)
    before = last_where(v, np.less_equal, 0, previous, rise)
    after = first_where(v, np.greater_equal, 0, fall, np.minimum(following, last - 1))
    left_base = np.where(before == MISSING, rise, before - 1)
    right_base = np.where(after == MISSING, fall, after + 1)

    margin = 0.1 * (x[peak] - x[left_zero])
    top, bottom = x[peak] - margin, x[left_zero] + margin
    up = _fit_stroke(
        x,
        first_where(x, np.greater, bottom, left_zero, peak),
        last_where(x, np.less, top, left_zero, peak),
    )
    down = _fit_stroke(
        x,
        first_where(x, np.less, top, peak, right_zero),
        last_where(x, np.greater, bottom, peak, right_zero),
    )
    is_inside = (left_base >= first) & (right_zero < last)
    return Outline(
        velocity=v,
        peak=peak,
        first=first,
        last=last,
        next_peak=following,
        left_zero=left_zero,
        right_zero=right_zero,
        left_base=np.maximum(left_base, first),
        right_base=right_base,
        fastest_rise=rise,
        up=up,
        down=down,
        fitted=is_inside & np.isfinite(up.foot + down.foot),
    )


def _fit_stroke(x: Floats, start: Ints, end: Ints) -> Stroke:
    slope, foot, quality = np.full((3, len(start)), np.nan)
    ok = (start != MISSING) & (end > start)
    index, offsets, n = flatten(start[ok], end[ok])
    middle = (start[ok] + end[ok]) / 2
    values = x[index]
    mean = np.add.reduceat(values, offsets) / n
    values -= np.repeat(mean, n)
    covariance = np.add.reduceat(values * (index - np.repeat(middle, n)), offsets)
    time_variance = n * (n**2.0 - 1) / 12
    variance = np.add.reduceat(values**2, offsets)
    with np.errstate(divide="ignore", invalid="ignore"):
        slope[ok] = covariance / time_variance
        foot[ok] = middle - mean / slope[ok]
        quality[ok] = np.abs(covariance) / np.sqrt(variance * time_variance)
    return Stroke(slope, foot, quality)

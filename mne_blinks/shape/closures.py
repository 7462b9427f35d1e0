"""Long eye closures: the lid comes down as in a blink, and stays."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from .._utils import Bools, Floats, Ints, running_median
from ..signals.coarse import Coarse
from .bumps import Bumps
from .ranges import MISSING, first_where, flatten, last_where, reduce_in
from .spans import rebound_length

# Seconds at half height. Anything shorter is a blink.
MIN_CLOSURE, MAX_CLOSURE = 0.5, 30.0
# Without a level to follow, a long wait would pair lobes that have nothing in common.
_MAX_LOBE_GAP = 5.0


@dataclass(frozen=True)
class Closures:
    """The coarse samples at which the eyes close and reopen, and the height in volts."""

    start: Ints
    end: Ints
    height: Floats

    def holding(self, samples: Ints) -> Bools:
        """Tell which samples lie in a closure."""
        return np.searchsorted(self.start, samples, "right") > np.searchsorted(
            self.end, samples
        )


def find_closures(
    coarse: Coarse, blinks: Bumps, dips: Bumps, typical: float
) -> Closures:
    """Find closures, given the upright blinks, the downward bumps and a blink's height."""
    lobes = _lobe_pairs(coarse, blinks, dips)
    # A signal either holds a level or lets it decay, so only one kind can be real.
    return lobes if len(lobes.start) else _plateaus(coarse, blinks, typical)


def _plateaus(coarse: Coarse, blinks: Bumps, typical: float) -> Closures:
    """Find raised levels that end in a quick fall: a lid may sink slowly, but lifts fast."""
    y, half = coarse.slow, coarse.count(0.25)
    drop = np.zeros(len(y))
    drop[half:-half] = y[: -2 * half] - y[2 * half :]
    fall = find_peaks(drop, height=0.6 * typical, distance=2 * half)[0]
    top, bottom = y[fall - half], y[fall + half]
    middle, longest = (top + bottom) / 2, coarse.count(MAX_CLOSURE)
    end = first_where(y, np.less, middle, fall - half, fall + half)
    start = last_where(y, np.less, middle, (fall - longest).clip(0), fall - half)
    ok = (start != MISSING) & (end - start >= MIN_CLOSURE * coarse.sfreq)
    start, end, bottom = start[ok], end[ok], bottom[ok]

    level = reduce_in(np.add, y, start, end) / (end - start + 1)
    reach = coarse.count(0.75)
    climb = y.take(start + reach // 2, mode="clip") - y.take(start - reach, mode="clip")
    climb = np.maximum(climb, y.take(start + reach, mode="clip") - y[start - half])
    ok = (climb > 0.4 * typical) & (level - bottom > 0.6 * typical)
    # The stretch between two downward glances is raised too, but only to the usual level.
    ok &= level - _usual_level(coarse, start) > 0.4 * typical
    # Shut eyes do not blink, though closing and reopening can each look like one.
    ok &= np.searchsorted(blinks.peak, end - half) <= np.searchsorted(
        blinks.peak, start + half
    )
    # A high-pass makes a slow blink overshoot, and so look longer here than it is.
    has_blink = np.searchsorted(blinks.peak, end) > np.searchsorted(blinks.peak, start)
    ok &= ~has_blink | (end - start >= 1.3 * MIN_CLOSURE * coarse.sfreq)
    ok &= _unbroken(coarse, start, end)
    start, end, height = start[ok], end[ok], (level - bottom)[ok]
    # A lid that lifts in two stages gives nested plateaus; the outer one counts.
    outer = start < np.minimum.accumulate(np.append(start, len(y))[::-1])[::-1][1:]
    start, end, height = start[outer], end[outer], height[outer]
    apart = start > np.append(-1, end)[:-1]
    return Closures(start[apart], end[apart], height[apart])


def _usual_level(coarse: Coarse, samples: Ints) -> Floats:
    step = coarse.count(0.5)
    return running_median(coarse.slow[::step], int(2 * MAX_CLOSURE), samples // step)


def _unbroken(coarse: Coarse, start: Ints, end: Ints) -> Bools:
    index, offsets, _ = flatten(start, end)
    return np.logical_and.reduceat(coarse.inside[index], offsets)


def _lobe_pairs(coarse: Coarse, blinks: Bumps, dips: Bumps) -> Closures:
    """Find what a high-pass leaves of a plateau: a lobe, a pause, and its mirror image."""
    y = coarse.slow
    # A reopening falls from the resting level to below it; a trough or rebound does not.
    ambient = np.median(y[coarse.around(dips.peak, 1.0, 1.0)], axis=1)
    depth = ambient - y[dips.peak]
    dips = dips[
        (depth > 0.6 * dips.rise) & (dips.height > 0.35 * np.median(blinks.height))
    ]
    following = np.searchsorted(dips.peak, blinks.peak)
    has_dip = following < len(dips)
    next_blink = np.append(blinks.peak[1:], len(y))[has_dip]
    up, down = blinks[has_dip], dips[following[has_dip]]
    start, end = np.floor(up.left).astype(np.intp), np.ceil(down.left).astype(np.intp)
    pause, length = (down.left - up.right) / coarse.sfreq, (end - start) / coarse.sfreq
    ok = (down.peak < next_blink) & (pause > 0.2)
    ok &= (length >= MIN_CLOSURE) & (length <= _MAX_LOBE_GAP)
    ok &= (down.height > 0.4 * up.height) & (down.height < 2 * up.height)
    ok &= (down.width < 2.5 * up.width) & (down.squareness < 0.6)
    ok[ok] = _unbroken(coarse, start[ok], end[ok])
    # A lobe with a rebound of its own is a whole blink.
    lowest = reduce_in(
        np.minimum, coarse.values, up.peak[ok], (up.peak + down.peak)[ok] // 2
    )
    ok[ok] = coarse.values[up.peak[ok]] - lowest < 1.2 * up.rise[ok]
    # Where the signal holds its level, such a pair is a blink and a downward glance.
    is_high_passed = rebound_length(blinks, coarse) > 0 or ok.sum() > max(
        2, len(blinks) / 3
    )
    ok &= is_high_passed
    return Closures(start[ok], end[ok], up.height[ok])

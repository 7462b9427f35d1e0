"""Every deflection that comes back, with the measures that tell a blink from the rest."""

import warnings
from dataclasses import dataclass, fields

import numpy as np
from scipy.signal import find_peaks, peak_prominences, peak_widths

from .._utils import Bools, Floats, Ints, running_median
from ..signals.base import Trace
from ..signals.coarse import REACH, Coarse
from ..signals.repair import step_sizes

# Lids reach their top speed within this many seconds before, and after, the peak.
_CLOSING, _REOPENING = 0.25, 0.35
_NOISE_SECONDS = 10.0
_MIN_CLARITY = 2.5


@dataclass(frozen=True)
class Bumps:
    """Upward deflections of a coarse signal; positions are its samples.

    Attributes
    ----------
    peak, left, right : ndarray
        The top, and where the flanks pass half its height.
    height : ndarray
        The lesser of `rise` and `fall`, in volts. A step has none.
    rise, fall : ndarray
        The top over the lowest point in the half second before, and after.
    width : ndarray
        Seconds at half height.
    squareness : ndarray
        The width near the top over that near the foot: 1/3 for a tent, 1 for a box.
        A top that the amplifier clipped counts as a tent's.
    speed : ndarray
        The geometric mean of the fastest rise and fall, in volts a second.
    clarity : ndarray
        That speed in SDs of the background's. Gaussian noise stays under about 4.
    body : ndarray
        The share of the height that survives the removal of alpha.
    jump : ndarray
        The largest step between two raw samples, over the steps around it.
    """

    peak: Ints
    left: Floats
    right: Floats
    height: Floats
    rise: Floats
    fall: Floats
    width: Floats
    squareness: Floats
    speed: Floats
    clarity: Floats
    body: Floats
    jump: Floats

    def __len__(self) -> int:
        return len(self.peak)

    def __getitem__(self, rows: Bools | Ints) -> "Bumps":
        return Bumps(*(getattr(self, field.name)[rows] for field in fields(self)))


def background_speed(coarse: Coarse) -> Floats:
    """Estimate, at each sample, the SD of the signal's speed between eye events.

    Speed, unlike voltage, is back at rest between close blinks and after a gaze
    shift, so a low quantile of it stays put however busy the eyes are.
    """
    speed = np.abs(np.diff(coarse.slow, append=coarse.slow[-1:]))[coarse.inside]
    if not speed.size:
        return np.zeros(len(coarse.slow))
    n_blocks = max(1, len(speed) // coarse.count(_NOISE_SECONDS))
    size = len(speed) // n_blocks
    blocks = speed[: n_blocks * size].reshape(n_blocks, size)
    # Three tenths of a Gaussian lie within 0.385 SDs.
    rank = int(0.3 * size)
    local = running_median(np.partition(blocks, rank)[:, rank] / 0.385, 1)
    # The floor keeps rounding error from passing for a background.
    floor = max(
        0.5 * np.median(local), 1e-4 * np.ptp(np.quantile(blocks[:, ::8], [0, 0.99]))
    )
    floor = max(floor, 1e-12 * np.abs(coarse.slow).max())
    block = (np.cumsum(coarse.inside) // size).clip(0, n_blocks - 1)
    return (np.maximum(local, floor) * coarse.sfreq)[block]


def find_bumps(trace: Trace, coarse: Coarse, noise: Floats) -> Bumps:
    """Find the upward bumps that stand out of `noise`, the background's speed."""
    y, sfreq = coarse.values, coarse.sfreq
    peak = find_peaks(y)[0]
    peak = peak[coarse.inside[peak] & (noise[peak] > 0)]
    with warnings.catch_warnings():
        # A plateau wider than the window has no prominence, and is dropped below.
        warnings.filterwarnings("ignore", "some peaks have a prominence of 0")
        height, left_foot, right_foot = peak_prominences(
            y, peak, 2 * coarse.count(REACH) + 1
        )
    # Nothing lower than this can reach the least clarity after smoothing.
    tall = height > 0.05 * _MIN_CLARITY * noise[peak]
    peak, height, left_foot, right_foot = (
        a[tall] for a in (peak, height, left_foot, right_foot)
    )

    velocity = np.gradient(coarse.slow) * sfreq if len(y) else y
    up = velocity[np.maximum(coarse.around(peak, _CLOSING, 0), left_foot[:, None])]
    down = velocity[np.minimum(coarse.around(peak, 0, _REOPENING), right_foot[:, None])]
    speed = np.sqrt(up.max(axis=1).clip(0) * (-down).max(axis=1).clip(0))
    clear = speed > _MIN_CLARITY * noise[peak]
    peak, height, speed = peak[clear], height[clear], speed[clear]
    left_foot, right_foot = left_foot[clear], right_foot[clear]

    top, (width, _, left, right), foot = (
        peak_widths(y, peak, depth, (height, left_foot, right_foot))
        for depth in (0.25, 0.5, 0.75)
    )
    slow, flank = coarse.slow, coarse.source[left.astype(np.intp)]
    step, beside = step_sizes(trace, flank, max(1, int(trace.sfreq // 128)))
    middle = coarse.source[np.round((top[2] + top[3]) / 2).astype(np.intp)]
    summit = trace.values.take(middle[:, None] + np.arange(-2, 3), mode="clip")
    clipped = (summit == summit[:, :1]).all(axis=1)
    return Bumps(
        peak=peak,
        left=left,
        right=right,
        height=height,
        rise=y[peak] - y[left_foot],
        fall=y[peak] - y[right_foot],
        width=width / sfreq,
        squareness=np.where(clipped, 1 / 3, top[0] / foot[0]),
        speed=speed,
        clarity=speed / noise[peak],
        body=(slow[peak] - np.maximum(slow[left_foot], slow[right_foot])) / height,
        jump=step / np.maximum(beside, 0.15 * height),
    )

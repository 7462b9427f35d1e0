"""The lid's closing and reopening, outlined on the signal as it was recorded.

No high-pass is applied, so slow movements keep their length. Each stroke is measured
between its own two ends, so that drift between them does no harm.
"""

from dataclasses import dataclass, fields

import numpy as np

from .._utils import Bools, Floats, Ints
from ..signals.downsampling import (
    LOW_SFREQ,
    SMOOTHING,
    Downsampled,
    to_samples,
    windows,
)
from ..signals.segments import runs_of
from .properties import LID_COLUMNS
from .ranges import argmax_in, first_true

# A blink's other stroke comes within this, and a stroke's ends lie within it too.
_REACH = to_samples(0.7)
# A lid is at rest once it has slowed to this share of its top speed.
_REST = 0.05
# A peak of speed at this share of the fastest one in reach is a stroke, and not a ripple.
_MAIN_PEAK = 0.45
# A stroke under this share of the other's height was cut off, or hidden by a gaze shift.
_LOST = 0.15
# Seconds from which a movement has a plateau; and the shares of its height to which a
# high-pass lets that sag, and by which it makes a blink undershoot.
_PLATEAU, _SAGGED, _UNDERSHOOT = 0.5, 0.45, 0.15
# Beyond this, drift can lower a plateau as much as a high-pass does.
_STEADY = to_samples(3.0)
_N_SAMPLED = 100
# The samples of a spectrum. Unfiltered EEG has more power at 0.1 Hz than at 1 Hz, and even
# under steady blinks more than this share.
_SPECTRUM, _SLOW_SHARE = to_samples(10.0), 0.08
# The half-height width of the smoothing, which adds to a blink's in quadrature.
_BLUR = 2.355 * SMOOTHING
# In SDs of the background's speed, which noise seldom reaches.
_MIN_SNR = 2.5
# A lid covers most of its way within the first of its top speed, and turns back in the second.
_CORE, _TURN = to_samples(0.08), to_samples(0.4)


@dataclass(frozen=True)
class Lids:
    """Movements of the lids; positions are samples at 50 Hz.

    Attributes
    ----------
    start, peak, end : ndarray of int
        Where the lid leaves its rest, is lowest, and is back at rest.
    shut, opened : ndarray
        Where it passes half its depth, on the way down and up.
    rise, fall : ndarray
        The heights of the two strokes, in volts.
    closing, reopening : ndarray
        The seconds that they take from a tenth to nine tenths of those heights.
    """

    start: Ints
    peak: Ints
    end: Ints
    shut: Floats
    opened: Floats
    rise: Floats
    fall: Floats
    closing: Floats
    reopening: Floats

    def __len__(self) -> int:
        return len(self.peak)

    def __getitem__(self, rows: Bools | Ints | slice) -> "Lids":
        return Lids(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def height(self) -> Floats:
        """The larger stroke. A high-pass shrinks the first."""
        return np.maximum(self.rise, self.fall)

    @property
    def seconds_shut(self) -> Floats:
        """The time for which the lid is more than half shut."""
        return (self.opened - self.shut) / LOW_SFREQ

    @property
    def columns(self) -> dict[str, Floats]:
        """The table's columns on the lid; missing where a stroke is lost in the other."""
        seen = np.minimum(self.rise, self.fall) > _LOST * self.height
        shut = np.sqrt((self.seconds_shut**2 - _BLUR**2).clip(0))
        values = shut, self.closing, self.reopening
        return {
            name: np.where(seen, column, np.nan)
            for name, column in zip(LID_COLUMNS, values, strict=True)
        }


def reopening_after(
    downsampled: Downsampled, origins: Ints, limits: Ints | None = None
) -> Ints:
    """Return the fastest sample of the first real fall after each origin, before its limit."""
    speeds = -windows(downsampled.velocity, origins, 0, _REACH)
    if limits is not None:
        speeds[np.arange(_REACH + 1) >= (limits - origins)[:, None]] = -np.inf
    return origins + _first_velocity_peak(speeds)


def lids_around(downsampled: Downsampled, peaks: Ints) -> Lids:
    """Outline the blinks that peak at about these samples."""
    rise = peaks - _first_velocity_peak(
        windows(downsampled.velocity, peaks, _REACH, 0)[:, ::-1]
    )
    return lids_between(downsampled, rise, reopening_after(downsampled, rise))


def lids_between(downsampled: Downsampled, rise: Ints, fall: Ints) -> Lids:
    """Outline movements, given the fastest sample of each closing and reopening."""
    if not len(rise):
        return Lids(rise, rise, rise, *np.empty((6, 0)))
    start, shut, up, closing = _stroke(downsampled, rise, 1)
    end, opened, down, reopening = _stroke(downsampled, fall, -1)
    peak = argmax_in(downsampled.values, rise, fall)
    opened = np.maximum(opened, shut)
    return Lids(start, peak, end, shut, opened, up, down, closing, reopening)


def looks_high_passed(downsampled: Downsampled, lids: Lids) -> bool:
    """Tell whether the signal lacks slow waves, undershoots, or lets a plateau sag."""
    if _lacks_slow_waves(downsampled):
        return True
    if not len(lids):
        return False
    lids, y = lids[:: len(lids) // _N_SAMPLED + 1], downsampled.slow
    if len(held := lids[(lids.seconds_shut > _PLATEAU) & (lids.start < lids.shut)]):
        late = held.opened - held.reopening * LOW_SFREQ
        late = np.minimum(late, held.shut + _STEADY).astype(np.intp)
        if np.median((y[late] - y[held.start]) / held.rise) < _SAGGED:
            return True
    if not len(brief := lids[lids.seconds_shut <= _PLATEAU]):
        return False
    waves = windows(y, brief.peak, 2 * _REACH, 2 * _REACH)
    waves -= np.median(waves, axis=1, keepdims=True)
    usual = np.median(waves, axis=0)
    undershoots = -usual.min() > _UNDERSHOOT * usual.max()
    # A high-pass leaves a deflection no area: what it has above rest, it has below.
    return bool(undershoots and usual.sum() < np.abs(usual).sum() / 2)


def _lacks_slow_waves(downsampled: Downsampled) -> bool:
    """Compare the power at 0.1 Hz with that from 1 to 2 Hz, which no low-pass changes."""
    spans = runs_of(downsampled.inside)
    starts = [
        np.arange(start, stop - _SPECTRUM + 1, _SPECTRUM // 2) for start, stop in spans
    ]
    if not len(first := np.hstack([np.empty(0, np.intp), *starts])):
        return False
    parts = windows(
        downsampled.slow, first[:: len(first) // _N_SAMPLED + 1], 0, _SPECTRUM - 1
    )
    parts = (parts - parts.mean(axis=1, keepdims=True)) * np.hanning(_SPECTRUM)
    power = np.median(np.abs(np.fft.rfft(parts)) ** 2, axis=0)
    return bool(power[1] < _SLOW_SHARE * power[10:20].mean())


def _first_velocity_peak(speeds: Floats) -> Ints:
    """Return the column at which each row's first main peak of speed lies."""
    fast = speeds[:, :-1] >= _MAIN_PEAK * speeds.max(axis=1, initial=0, keepdims=True)
    begun = np.arange(fast.shape[1]) >= first_true(fast)[:, None]
    over = np.logical_or.accumulate(begun & ~fast, axis=1)
    return np.where(begun & ~over, speeds[:, :-1], -np.inf).argmax(axis=1)


def _stroke(
    downsampled: Downsampled, at: Ints, way: int
) -> tuple[Ints, Floats, Floats, Floats]:
    """Return a stroke's foot, middle, height and length. A fall is read backwards."""
    y, slow, speed = (
        windows(values, at, _REACH, _REACH)[:, ::way]
        for values in (downsampled.values, downsampled.slow, downsampled.velocity)
    )
    resting = way * speed <= _REST * np.abs(speed[:, _REACH, None])
    foot = _REACH - first_true(resting[:, _REACH::-1])
    top = _REACH + first_true(resting[:, _REACH:])
    rows, columns = np.arange(len(at)), np.arange(y.shape[1])
    inside = (columns >= foot[:, None]) & (columns <= top[:, None])
    low = slow[rows, foot]
    height = (np.where(inside, y, -np.inf).max(axis=1) - low).clip(np.finfo(float).tiny)
    beyond = np.where(columns < _REACH, 0, height[:, None])
    depth = np.where(inside, y - low[:, None], beyond)
    # Counting the samples under a level finds its crossing even where noise wobbles it.
    depth = np.sort(depth.clip(0, height[:, None]) / height[:, None])
    early, middle, late = _crossings(depth, np.array([[0.1], [0.5], [0.9]]))
    foot, middle = at + way * (foot - _REACH), at + way * (middle - _REACH)
    return foot, middle, height, (late - early) / LOW_SFREQ


def _crossings(rising: Floats, levels: Floats) -> Floats:
    rows, after = np.arange(len(rising)), (rising < levels[..., None]).sum(axis=2)
    after = after.clip(1, rising.shape[1] - 1)
    below, above = rising[rows, after - 1], rising[rows, after]
    return after - 1 + ((levels - below) / np.maximum(above - below, 1e-9)).clip(0, 1)


def find_rises(downsampled: Downsampled) -> Ints:
    """Return the fastest sample of each rise that stands out of the background."""
    speed = downsampled.velocity
    at = np.flatnonzero((speed[1:-1] > speed[:-2]) & (speed[1:-1] >= speed[2:])) + 1
    at = at[speed[at] > downsampled.noise[at]]
    return at[snr_of(downsampled, at) > _MIN_SNR]


def size_of(downsampled: Downsampled, at: Ints) -> Floats:
    """Return how far the signal climbs around each sample."""
    return downsampled.slow[at + _CORE] - downsampled.slow[at - _CORE]


def snr_of(downsampled: Downsampled, at: Ints) -> Floats:
    """Return the speed of each rise in SDs of the background's.

    A high-pass slows a blink's rise but not its fall, so a faster way back counts half.
    """
    speed = np.abs(downsampled.velocity[at])
    back = -windows(downsampled.velocity, at, 0, _TURN).min(axis=1)
    return np.sqrt(speed * np.maximum(speed, back)) / downsampled.noise[at]


def fastest_near(downsampled: Downsampled, at: Ints, way: int = 1) -> Ints:
    """Move each sample to the top speed of its rise, or of its fall for a `way` of -1."""
    speeds = way * windows(downsampled.velocity, at, _CORE, _CORE)
    inside = windows(downsampled.inside, at, _CORE, _CORE)
    return at - _CORE + np.where(inside, speeds, -np.inf).argmax(axis=1)

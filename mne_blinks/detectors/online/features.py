"""The network's features, against scales that come from the past alone."""

from typing import NamedTuple

import numpy as np

from ..._utils import Floats
from ...signals.downsampling import to_samples
from ..auto.features import EVENT, LARGE, SCALE_WINDOW, Scales, features_from

# The scales are learned from windows of half a second: the background from the last 20 of
# them, and the large events from the last 20 of `SCALE_WINDOW`.
_WINDOW, _N_KEPT = to_samples(0.5), 20
# The background is at least half of the quietest of so many latest windows. After a loose
# electrode's quiet period, plain EEG must not look like blinks.
_N_LATEST = 4
# Windows without a signal after which the electrode may have moved.
_N_BLIND = 2
# The quantiles that make the background and the large events.
_SHARES = np.array([[0.5], [LARGE]])
# Weights on the latest changes. A mean over 0.1 s is free of alpha, and the level is taken
# against its mean over a second.
_AGES = np.arange(to_samples(1))[::-1]
_KERNELS = np.array(
    [(to_samples(0.1) > _AGES) / to_samples(0.1), 1 - _AGES / len(_AGES)]
)


class Inputs(NamedTuple):
    """Some signals' changes, scales and features, as time by signals (by features)."""

    changes: Floats
    scales: Scales
    features: Floats


class FeatureExtractor:
    """Compute the features of several signals. One that fails for a second is learned anew."""

    def __init__(self, n_signals: int) -> None:
        self._changes = Past(len(_AGES), n_signals)
        self._speeds = Past(EVENT, n_signals)
        self._window, self._n_times = np.empty((_WINDOW, n_signals)), 0
        # The quiet speed and the top speed of each window, and the scales that they make.
        self._windows = np.full(
            (_N_KEPT * SCALE_WINDOW // _WINDOW, 2, n_signals), np.nan
        )
        self._scales = np.full((2, n_signals), np.nan)

    def push(self, changes: Floats, muscle: Floats) -> Inputs:
        """Take in what a ``Downsampler`` gives."""
        is_sound = np.isfinite(changes)
        changes = np.where(is_sound, changes, 0)
        velocity, level = (_KERNELS @ self._changes.windows(changes)).swapaxes(0, 1)
        speed = np.abs(velocity)
        top = self._speeds.windows(speed).max(axis=1)
        noise, large = self._scales_at(np.where(is_sound, speed, np.nan))
        scales, inside = Scales(noise, large, top), is_sound & (noise > 0)
        # A signal that wakes after dying away in a filter can overflow.
        with np.errstate(all="ignore"):
            rows = features_from(changes, level, np.abs(muscle), scales, inside)
        rows = np.where(np.isfinite(rows).all(axis=0), rows, 0)
        return Inputs(changes, scales, rows.transpose(1, 2, 0))

    def _scales_at(self, speed: Floats) -> Floats:
        """Return the scales that the windows before each sample make."""
        scales, start = np.empty((2, *speed.shape)), 0
        while start < len(speed):
            at = self._n_times % _WINDOW
            part = speed[start : start + _WINDOW - at]
            self._window[at : at + len(part)] = part
            scales[:, start : start + len(part)] = self._scales[:, None]
            start, self._n_times = start + len(part), self._n_times + len(part)
            if self._n_times % _WINDOW == 0:
                self._learn()
        return scales

    def _learn(self) -> None:
        windows, n_signals = self._windows, self._window.shape[1]
        windows[1:] = windows[:-1]
        # Blinks do not move a low quantile. Three tenths of a Gaussian lie within 0.385 SDs.
        quiet = np.sort(self._window, axis=0)[int(0.3 * _WINDOW)] / 0.385
        windows[0] = np.where(quiet > 0, quiet, np.nan), np.fmax.reduce(self._window)
        quiet, tops = windows.swapaxes(0, 1)
        windows[..., np.isnan(quiet[:_N_BLIND]).all(axis=0)] = np.nan
        speeds = np.full((2, _N_KEPT, n_signals), np.nan)
        speeds[0] = quiet[:_N_KEPT]
        np.fmax.reduce(tops.reshape(_N_KEPT, -1, n_signals), 1, out=speeds[1])
        # What is not known yet is sorted last.
        speeds.sort(axis=1)
        ranks = (_SHARES * (speeds == speeds).sum(axis=1)).astype(np.intp)
        noise, large = speeds[[[0], [1]], ranks, np.arange(n_signals)]
        noise = np.fmax(noise, quiet[:_N_LATEST].min(axis=0) / 2)
        self._scales[:] = noise, np.maximum(large, noise)


class Past:
    """The latest rows of a stream; zeros before it began."""

    def __init__(self, length: int, n_signals: int) -> None:
        self._rows: Floats = np.zeros((length - 1, n_signals))

    def windows(self, new: Floats) -> Floats:
        """Take in rows, and return the `length` rows that end on each."""
        rows = np.concatenate([self._rows, new])
        shape = len(new), len(self._rows) + 1, new.shape[1]
        self._rows = rows[len(new) :].copy()
        return np.ndarray(shape, float, rows, 0, (rows.strides[0], *rows.strides))

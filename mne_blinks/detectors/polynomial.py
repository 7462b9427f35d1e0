"""Skewness ICA and a cubic fit, after Gebrehiwot and others (2016)."""

import warnings
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd
from scipy.signal import firwin

from .._utils import Floats, Ints, check_number, check_positive, check_range, check_size
from ..shape.ranges import argmax_in, flatten
from ..signals.base import Signals, Trace
from ..signals.filters import MAX_TAPS, blinker_kernel
from ..signals.segments import intersect, runs_of, segment_of
from ..signals.sites import label_of
from .auto.choice import choose_signal
from .base import CHOSEN, Detection
from .published import Marks, detection_of, no_marks, varies

# The paper's rate: its arc length means something only at a given one.
_PAPER_SFREQ = 250.0


@dataclass(frozen=True, kw_only=True)
class Polynomial:
    """Gebrehiwot and others (2016): skewness ICA of two signals, then a cubic fit.

    It takes the two signals that it is given. Of more it takes Fp1-F3 and Fp2-F4, as
    the paper does, or else the two that show blinks best. One alone needs no ICA.

    The paper's short filter lets drift through, so here a high-pass comes first. The
    paper is unclear on which tail is clipped by how much; the blinks' tail is left
    alone here, because clipping flattens blinks that fill more than 2 % of the time.

    Parameters
    ----------
    l_freq : float
        The edge of that high-pass in Hz.
    band : tuple of float
        The cut-offs of the paper's band-pass in Hz.
    filter_length : float
        Its length in seconds.
    clip : float
        Extremes beyond this many SDs are clipped before it.
    tails : tuple of float
        The shares of the lowest and of the highest samples to clip after it.
    threshold : float
        Intervals of the component above this many SDs are candidates.
    duration : tuple of float
        The range of a candidate's length in seconds.
    min_arc : float
        The cubic's least arc length, as the paper computes it at 250 Hz.
    min_angle : float
        The least steepness of the chords from the cubic's ends to the maximum, in
        degrees, with time in seconds and height in SDs.
    """

    l_freq: float = 1.0
    band: tuple[float, float] = (2.5, 10.0)
    filter_length: float = 0.2
    clip: float = 6.0
    tails: tuple[float, float] = (0.02, 0.0)
    threshold: float = 1.0
    duration: tuple[float, float] = (0.04, 1.0)
    min_arc: float = 5.0
    min_angle: float = 80.0

    def __post_init__(self) -> None:
        check_range("band", self.band)
        check_range("duration", self.duration)
        check_positive(band=self.band[0], filter_length=self.filter_length)
        check_positive(l_freq=self.l_freq, clip=self.clip, threshold=self.threshold)
        check_number("min_arc", self.min_arc)
        check_number("min_angle", self.min_angle, 0, 90)
        if np.size(self.tails) < 2:
            raise ValueError(f"tails must be two shares, got {self.tails!r}.")
        for share in self.tails:
            check_number("tails", share, 0, 0.5)

    def detect(self, signals: Signals) -> Detection:
        """Unmix two frontal signals and find the blinks in the more skewed source.

        Parameters
        ----------
        signals : Signals
            The candidate signals.

        Returns
        -------
        detection : Detection
            The choice, the candidates and the status.
        """
        inputs, scores = _frontal_pair(signals)
        traces = signals.traces(inputs)
        live = [varies(trace) for trace in traces]
        traces = list(compress(traces, live)) or traces[:1]
        shared = intersect(traces[0].segments, traces[-1].segments)
        traces = [replace(trace, segments=shared) for trace in traces]
        if not all(map(varies, traces)):
            return detection_of(signals, inputs[0], scores, traces[0], no_marks())
        prepared, sds = zip(*map(self._prepare, traces), strict=True)
        valid = np.array([trace.valid for trace in prepared])
        unmixing = _blink_source(valid)
        source = unmixing @ np.array([trace.values for trace in prepared])
        # In volts, the source is as large as in the input that it reaches most.
        in_inputs = valid @ (unmixing @ valid) / valid.shape[1] * sds
        mix = unmixing / sds * np.abs(in_inputs).max()
        volts = mix @ np.array([trace.values for trace in traces])
        weights = mix @ inputs[live]
        scores["reason"] = scores["reason"].mask(weights != 0, CHOSEN)
        marks = self._mark(replace(traces[0], values=source))
        return detection_of(
            signals, weights, scores, replace(traces[0], values=volts), marks
        )

    def _prepare(self, trace: Trace) -> tuple[Trace, float]:
        """Clip, filter and standardise; also return the SD that was divided out."""
        trace = trace.filtered(blinker_kernel(trace.sfreq, self.l_freq))
        limit = self.clip * trace.valid.std()
        length = self.filter_length * trace.sfreq
        check_size("taps", length, MAX_TAPS, "Give filter_length in seconds.")
        n_taps = 2 * round(length / 2) + 1
        kernel = firwin(n_taps, self.band, pass_zero=False, fs=trace.sfreq)
        trace = replace(trace, values=trace.values.clip(-limit, limit)).filtered(kernel)
        tails = np.quantile(trace.valid, [self.tails[0], 1 - self.tails[1]])
        trace = replace(trace, values=trace.values.clip(*tails))
        mean, sd = trace.valid.mean(), float(trace.valid.std()) or 1.0
        return replace(trace, values=(trace.values - mean) / sd), sd

    def _mark(self, source: Trace) -> Marks:
        z, sfreq = source.values, source.sfreq
        start, stop = runs_of(z > self.threshold).T
        seconds = (stop - start) / sfreq
        keep = (seconds > self.duration[0]) & (segment_of(source.segments, start) >= 0)
        start, end, seconds = start[keep], stop[keep] - 1, seconds[keep]
        cubic, peak = _fit_cubics(z, start, end), argmax_in(z, start, end)
        # The cubic's values at -1 and at 1.
        ends = cubic @ np.array([[1, 1], [-1, 1], [1, 1], [-1, 1]])
        flanks = np.array([peak - start, end - peak]) / sfreq
        angles = np.arctan2(z[peak] - ends.T, flanks)
        faults = {
            "too long": seconds >= self.duration[1],
            "arc too short": _arc_lengths(cubic, seconds) <= self.min_arc,
            "flanks too shallow": np.degrees(angles.min(axis=0)) <= self.min_angle,
        }
        return Marks(start, end, faults)


def _frontal_pair(signals: Signals) -> tuple[Floats, pd.DataFrame]:
    """Return one or two upright inputs as weights over the signals, and the scores."""
    choice = choose_signal(signals, combine=False)
    scores, sign = choice.scores, choice.weights.sum()
    rows = {label_of(name): row for row, name in enumerate(signals.names)}
    if {"fp1", "f3", "fp2", "f4"} <= set(rows):
        pairs = [(rows["fp1"], rows["f3"]), (rows["fp2"], rows["f4"])]
        inputs = np.array([signals.only(a) - signals.only(b) for a, b in pairs])
        return inputs * np.nan_to_num(scores["polarity"][rows["fp1"]], nan=sign), scores
    best = scores.sort_values("score", ascending=False, kind="stable")[:2]
    signs = best["polarity"].fillna(sign)
    return np.array([turn * signals.only(row) for row, turn in signs.items()]), scores


def _blink_source(inputs: Floats) -> Floats:
    """Return the weights of the upright, unit-variance source with the heavier tails."""
    if len(inputs) == 1 or not abs(inputs[0] @ inputs[1]) < 0.9999 * inputs.shape[1]:
        return np.eye(len(inputs))[0]
    from sklearn.decomposition import FastICA
    from sklearn.exceptions import ConvergenceWarning

    ica = FastICA(algorithm="deflation", fun=_skewness, random_state=0)
    with warnings.catch_warnings():
        # The other source is near Gaussian, so its direction has nothing to settle on.
        warnings.simplefilter("ignore", ConvergenceWarning)
        sources = ica.fit_transform(inputs.T).T
    best = (np.abs(sources) > 3).sum(axis=1).argmax()
    return ica.components_[best] * (1 if (sources[best] ** 3).sum() >= 0 else -1)


def _skewness(z: Floats) -> tuple[Floats, Floats]:
    return z**2, (2 * z).mean(axis=-1)


def _positions(start: Ints, end: Ints) -> tuple[Ints, Ints, Ints, Floats]:
    """Flatten ranges, and place each sample between -1 and 1 in its own."""
    index, offsets, n = flatten(start, end)
    u = 2 * (index - np.repeat(start, n)) / np.repeat(np.maximum(n - 1, 1), n) - 1
    return index, offsets, n, u


def _fit_cubics(z: Floats, start: Ints, end: Ints) -> Floats:
    """Return each range's least-squares cubic over -1 to 1, lowest power first."""
    index, offsets, _, u = _positions(start, end)
    powers = np.vander(u, 7, increasing=True)
    moments = np.add.reduceat(powers, offsets)[:, np.add.outer(range(4), range(4))]
    targets = np.add.reduceat(powers[:, :4] * z[index, None], offsets)
    return (np.linalg.pinv(moments) @ targets[..., None])[..., 0]


def _arc_lengths(cubic: Floats, seconds: Floats) -> Floats:
    last = np.maximum(np.round(seconds * _PAPER_SFREQ), 2).astype(np.intp) - 1
    _, offsets, n, u = _positions(np.zeros_like(last), last)
    curve = (np.repeat(cubic, n, axis=0) * np.vander(u, 4, increasing=True)).sum(axis=1)
    pieces = np.sqrt(np.diff(curve, prepend=0) ** 2 + 1 / np.repeat(n, n))
    pieces[offsets] = 0
    return np.add.reduceat(pieces, offsets)

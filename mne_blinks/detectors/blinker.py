"""BLINKER, as its MATLAB toolbox computes it."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from .._utils import (
    Bools,
    Floats,
    Ints,
    check_number,
    check_positive,
    check_range,
    median_and_sd,
)
from ..shape.outline import Outline, trace_outline
from ..shape.properties import tabulate
from ..shape.ranges import argmax_in, flatten
from ..signals.base import Signals, Trace
from ..signals.filters import blinker_kernel
from ..signals.segments import runs_of, segment_of, valid_values, within
from .base import AT_GAP, CHOSEN, Detection


@dataclass(frozen=True, kw_only=True)
class Blinker:
    """BLINKER (Kleifges and others, 2017): threshold crossings with a tent shape.

    The defaults give the results of the MATLAB toolbox. Like it, this method looks
    only for upward blinks; pass ``polarity="negative"`` for downward ones.

    Parameters
    ----------
    l_freq, h_freq : float
        The pass band in Hz.
    threshold : float
        How far above the mean a candidate must rise, in robust SDs.
    min_duration : float
        A candidate must stay above the threshold longer than this, in seconds.
    min_separation : float
        Two candidates no further apart than this, in seconds, are both dropped.
    good_r, best_r : float
        The correlation with a line that both strokes of a good, or best, candidate reach.
    amplitude_ratio : tuple of float
        The range of a usable signal's ratio of blink to background amplitude.
    min_good_blinks : int
        A usable signal has more good candidates than this.
    min_good_ratio : float
        Below this share of good candidates among those of typical amplitude, the
        status is ``"marginal"``.
    good_spread, best_spread : float
        How far from the median amplitude a good, or best, blink may lie, in robust SDs.
    min_pavr : float
        A small candidate with a pAVR under this, in centiseconds, is a saccade.
    shut_fraction : float
        The share of a blink's amplitude above which the eye counts as shut.
    """

    l_freq: float = 1.0
    h_freq: float = 20.0
    threshold: float = 1.5
    min_duration: float = 0.05
    min_separation: float = 0.05
    good_r: float = 0.90
    best_r: float = 0.98
    amplitude_ratio: tuple[float, float] = (3.0, 50.0)
    min_good_blinks: int = 10
    min_good_ratio: float = 0.7
    good_spread: float = 2.0
    best_spread: float = 5.0
    min_pavr: float = 3.0
    shut_fraction: float = 0.9

    def __post_init__(self) -> None:
        check_positive(l_freq=self.l_freq, threshold=self.threshold)
        check_positive(good_spread=self.good_spread, best_spread=self.best_spread)
        check_number("h_freq", self.h_freq, self.l_freq, open_low=True)
        check_range("amplitude_ratio", self.amplitude_ratio)
        for name in "min_duration", "min_separation", "min_good_blinks", "min_pavr":
            check_number(name, getattr(self, name))
        for name in "good_r", "min_good_ratio", "shut_fraction":
            check_number(name, getattr(self, name), 0, 1, open_low=name == "good_r")
        check_number("best_r", self.best_r, self.good_r, 1)

    def detect(self, signals: Signals) -> Detection:
        """Score every signal and keep the blinks of the best.

        Parameters
        ----------
        signals : Signals
            The candidate signals.

        Returns
        -------
        detection : Detection
            The choice, the candidates and the status.
        """
        scores = pd.DataFrame(signals.map(partial(self._score, signals.run_edges)))
        scores.insert(0, "signal", signals.names)
        chosen, status = self._choose(scores)
        if chosen is None:
            return Detection(status, self._why_failed(scores), scores, signals.segments)
        score, weights = scores.iloc[chosen], signals.only(chosen)
        reason = (
            f"{score['signal']} has {score['n_good']} well-shaped candidates, and "
            f"{score['good_ratio']:.0%} of those of typical amplitude are well shaped."
        )
        if status == "marginal":
            reason += " That is few, so look at the blinks before you use them."
        trace = self._filter(signals.trace(weights))
        candidates = self._select(trace, signals.run_edges, score)
        return Detection(status, reason, scores, trace.segments, weights, candidates)

    def _filter(self, trace: Trace) -> Trace:
        return trace.filtered(blinker_kernel(trace.sfreq, self.l_freq, self.h_freq))

    def _crossings(self, trace: Trace, run_edges: Ints) -> tuple[Ints, Ints, Bools]:
        """Return where each candidate starts and ends, and which are too close."""
        above = np.zeros(len(trace.values), dtype=bool)
        for first, stop in pairwise(run_edges):
            valid = valid_values(trace.values, within(trace.segments, first, stop))
            if valid.size:
                level = valid.mean() + self.threshold * median_and_sd(valid)[1]
                # Gaps are zeros, which must stay below the threshold.
                above[first:stop] = trace.values[first:stop] > max(level, 0)
        start, end = runs_of(above).T
        segment = segment_of(trace.segments, start)
        keep = segment == segment_of(trace.segments, end)
        keep &= end - start > self.min_duration * trace.sfreq
        start, end, segment = start[keep], end[keep], segment[keep]
        close = (start[1:] - end[:-1]) / trace.sfreq <= self.min_separation
        close &= segment[1:] == segment[:-1]
        crowded = np.zeros(len(start), dtype=bool)
        crowded[1:] |= close
        crowded[:-1] |= close
        return start, end, crowded

    def _score(self, run_edges: Ints, unfiltered: Trace) -> dict[str, float]:
        trace = self._filter(unfiltered)
        start, end, crowded = self._crossings(trace, run_edges)
        peaks = argmax_in(trace.values, start[~crowded], end[~crowded])
        outline = trace_outline(trace, peaks)
        usable = outline.fitted & ~_at_gap(outline, run_edges)
        amplitude, quality = trace.values[outline.peak[usable]], outline.quality[usable]
        good, best = quality >= self.good_r, quality >= self.best_r
        centre = spread = good_ratio = np.nan
        if best.sum() >= 2:
            centre, spread = median_and_sd(amplitude[best])
            typical = np.abs(amplitude - centre) <= self.good_spread * spread
            good_ratio = good[typical].mean() if typical.any() else np.nan
        return {
            "n_candidates": len(outline.peak),
            "n_good": good.sum(),
            "amplitude_ratio": _amplitude_ratio(
                trace.values, outline.left_zero[usable], outline.right_zero[usable]
            ),
            "best_median": centre,
            "best_robust_std": spread,
            "good_ratio": good_ratio,
        }

    def _choose(self, scores: pd.DataFrame) -> tuple[int | None, str]:
        """Return the winning row and the status, and add each signal's reason."""
        low, high = self.amplitude_ratio
        in_range = scores["amplitude_ratio"].between(low, high)
        too_few = scores["n_good"] <= self.min_good_blinks
        faults = {
            "fewer than two best candidates": scores["best_median"].isna(),
            f"amplitude ratio outside {low:g} to {high:g}": ~in_range,
            f"no more than {self.min_good_blinks} good candidates": too_few,
        }
        usable = ~np.any(list(faults.values()), axis=0)
        clean = usable & (scores["good_ratio"] >= self.min_good_ratio)
        if clean.any():
            faults[f"good ratio under {self.min_good_ratio:g}"] = ~clean
        scores["reason"] = np.select(
            list(faults.values()), list(faults), "fewer good candidates"
        )
        if not usable.any():
            return None, "failed"
        eligible, status = (clean, "good") if clean.any() else (usable, "marginal")
        chosen = int(scores["n_good"][eligible].idxmax())
        scores.loc[chosen, "reason"] = CHOSEN
        return chosen, status

    def _why_failed(self, scores: pd.DataFrame) -> str:
        closest = scores.iloc[scores["n_good"].argmax()]
        return (
            f"No signal passed BLINKER's tests; the closest, {closest['signal']}, has "
            f"{closest['reason']}. The eyes may have been closed. If blinks are few, lower "
            "Blinker(min_good_blinks=...) or use method='auto'; if they point downward, "
            "pass polarity='negative'."
        )

    def _select(self, trace: Trace, run_edges: Ints, score: pd.Series) -> pd.DataFrame:
        start, end, crowded = self._crossings(trace, run_edges)
        peaks = argmax_in(trace.values, start, end)
        outline = trace_outline(trace, peaks[~crowded])
        table = tabulate(trace, outline, self.shut_fraction)
        amplitude, quality = table["amplitude"].to_numpy(), outline.quality
        centre, spread = score["best_median"], score["best_robust_std"]
        reach = spread * np.where(
            quality >= self.best_r, self.best_spread, self.good_spread
        )
        faults = {
            AT_GAP: _at_gap(outline, run_edges),
            "strokes cannot be fitted": ~outline.fitted,
            "strokes are not straight": quality < self.good_r,
            "too small": amplitude < np.maximum(centre - reach, 0),
            "too large": amplitude > centre + reach,
            "saccade": (table["pavr_zero"].to_numpy() < self.min_pavr)
            & (amplitude < centre - spread),
        }
        table["confidence"] = quality
        table["reason"] = np.select(list(faults.values()), list(faults), "")
        # Outlined apart, so that a crowded candidate bounds no other's landmarks.
        every = tabulate(trace, trace_outline(trace, peaks), self.shut_fraction)
        why = "too close to another candidate"
        pairs = every[crowded].assign(confidence=0.0, reason=why)
        return pd.concat([table, pairs]).sort_values("peak_time", ignore_index=True)


def _at_gap(outline: Outline, run_edges: Ints) -> Bools:
    """Tell which blinks reach a gap. The toolbox has its own rule for a run's ends."""
    left = (outline.left_zero == outline.first) & ~np.isin(outline.first, run_edges)
    right = (outline.right_zero == outline.last) & ~np.isin(outline.last + 1, run_edges)
    return left | right


def _amplitude_ratio(x: Floats, left: Ints, right: Ints) -> float:
    """Divide the mean positive sample inside the blinks by that outside."""
    # Neighbours can share a zero, which must count once.
    left = np.maximum(left, np.append(-1, right)[:-1] + 1)
    inside = x[flatten(left, np.maximum(right, left - 1))[0]]
    count, total = np.count_nonzero(inside > 0), np.maximum(inside, 0).sum()
    rest_count = np.count_nonzero(x > 0) - count
    rest_total = np.maximum(x, 0).sum() - total
    if not count or not rest_count or rest_total <= 0:
        return np.nan
    return (total / count) / (rest_total / rest_count)

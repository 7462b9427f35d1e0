"""The bumps of a recording's best signal, for methods that pick blinks among them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._utils import Bools, Floats
from ..shape.bumps import Bumps, background_speed, find_bumps
from ..shape.properties import measure
from ..shape.spans import deflection
from ..signals.base import Signals, Trace
from ..signals.coarse import Coarse, coarsen
from ..signals.repair import repaired
from ..signals.segments import segment_of
from .base import reaches_gap, with_spans
from .choice import Choice, choose_signal
from .evidence import Verdict, judge, lean_of

# Rejects smaller than this share of a typical blink are not worth listing.
_LISTED_SIZE = 0.15


@dataclass(frozen=True)
class Candidates:
    """The chosen signal, upright, and its bumps with the default verdict on them."""

    choice: Choice
    trace: Trace
    coarse: Coarse
    noise: Floats
    verdict: Verdict
    at_gap: Bools

    def tabulate(self, confidence: Floats, reasons: np.ndarray) -> pd.DataFrame:
        """Measure blinks apart from rejects, so that none of those bounds a landmark."""
        filtered, is_blink = self.trace.filtered(), reasons == ""
        large = self.verdict.bumps.height > _LISTED_SIZE * self.verdict.typical
        tables = []
        for rows in is_blink, large & ~is_blink:
            bumps = self.verdict.bumps[rows]
            top = np.ceil(
                [(bumps.left + bumps.peak) / 2 - 1, (bumps.peak + bumps.right) / 2]
            )
            table = measure(filtered, *self.coarse.source[top.astype(np.intp)])
            start, end = self.coarse.source[np.array(deflection(bumps, self.coarse))]
            table = with_spans(table, start, end, self.trace)
            tables.append(
                table.assign(confidence=confidence[rows], reason=reasons[rows])
            )
        return pd.concat(tables).sort_values("peak_time", ignore_index=True)


def find_candidates(signals: Signals, sensitivity: float = 0.5) -> Candidates:
    """Choose a signal, read it whole, and judge its bumps."""
    choice = choose_signal(signals)
    trace, difference = _read(signals, choice.weights)
    coarse = coarsen(trace)
    noise = background_speed(coarse)
    bumps = find_bumps(trace, coarse, noise)
    lean = None if difference is None else lean_of(bumps, difference)
    verdict = judge(bumps, coarse, lean, sensitivity)
    at_gap = _at_gap(bumps, coarse, trace, signals)
    return Candidates(choice, trace, coarse, noise, verdict, at_gap)


def _read(signals: Signals, weights: Floats) -> tuple[Trace, Coarse | None]:
    """Read the chosen signal and, of a pair, half the difference between the two."""
    rows = np.flatnonzero(weights)
    if len(rows) == 1:
        return repaired(signals.trace(weights)), None
    opposed = weights * (1 - 2 * signals.only(rows[1]))
    trace, difference = signals.traces(np.array([weights, opposed]))
    trace = repaired(trace)
    return trace, coarsen(replace(repaired(difference), segments=trace.segments))


def _at_gap(bumps: Bumps, coarse: Coarse, trace: Trace, signals: Signals) -> Bools:
    """Tell which bumps have a flank that a gap may have cut short."""
    peak = coarse.source[bumps.peak]
    segments = trace.segments[segment_of(trace.segments, peak)]
    flanks = (
        np.array([bumps.peak - bumps.left, bumps.right - bumps.peak]) / coarse.sfreq
    )
    before, after = (1.5 * flanks + 0.05) * trace.sfreq
    return reaches_gap(peak - before, peak + after, segments, signals.run_edges)

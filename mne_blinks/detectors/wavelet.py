"""The live method, run over a recording."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._utils import check_number, progress
from ..signals.base import Signals, Trace
from ..signals.segments import segment_of
from .auto.choice import choose_signal
from .base import Detection
from .online.stream import Candidate, Stream
from .published import Marks, report

_CHUNK_SECONDS = 60.0
# Rejects fainter than this many SDs of the background are not worth listing.
_LISTED_CLARITY = 4.0


@dataclass(frozen=True, kw_only=True)
class Wavelet:
    """The causal wavelet method of :class:`OnlineDetector`, run over a recording.

    It shows what a live run on one channel would have found. The blinks are then
    measured as every method's are, so one from before the polarity settled has a
    negative amplitude. Of several channels it takes the one that
    ``"auto"`` would.

    Parameters
    ----------
    sensitivity : float
        From 0 to 1; higher takes smaller and fainter blinks.
    """

    sensitivity: float = 0.5

    def __post_init__(self) -> None:
        check_number("sensitivity", self.sensitivity, 0, 1)

    def detect(self, signals: Signals) -> Detection:
        """Stream the best signal through the live detector.

        Parameters
        ----------
        signals : Signals
            The candidate signals.

        Returns
        -------
        detection : Detection
            The choice, the candidates and the verdict.
        """
        choice = choose_signal(signals, combine=False)
        weights = np.abs(choice.weights)
        trace = signals.trace(weights)
        found = self._stream(trace, int(signals.oriented))
        # Measures need one polarity: the one that most blinks had.
        sign = -1 if found["sign"][found["fault"] == ""].sum() < 0 else 1
        found = found[
            (found["sign"] == sign) & (found["clarity"] > _LISTED_CLARITY)
            | (found["fault"] == "")
        ]
        faults, upward = found["fault"], (found["sign"] == sign).to_numpy()
        peak, left, right = (
            found[["peak_time", "left_time", "right_time"]].to_numpy(float).T
            * trace.sfreq
        )
        first, stop = trace.segments[segment_of(trace.segments, peak)].T
        start, end, onset, offset = (
            np.round(samples).astype(np.intp).clip(first, stop - 1)
            for samples in (
                peak - upward * (peak - left) / 2,
                peak + upward * (right - peak) / 2,
                peak - 2.5 * (peak - left),
                peak + 3.5 * (right - peak),
            )
        )
        marks = Marks(
            start,
            end,
            {fault: (faults == fault).to_numpy() for fault in set(faults) - {""}},
            span=(onset, offset),
            confidence=found["confidence"].to_numpy(float),
        )
        upright = Trace(sign * trace.values, trace.sfreq, trace.segments)
        return report(signals, sign * weights, choice.scores, upright, marks)

    def _stream(self, trace: Trace, polarity: int) -> pd.DataFrame:
        stream = Stream(1, trace.sfreq, polarity, self.sensitivity)
        size = round(_CHUNK_SECONDS * trace.sfreq)
        chunks = [
            (first, start, min(start + size, stop))
            for first, stop in trace.segments.tolist()
            for start in range(first, stop, size)
        ]
        found: list[Candidate] = []
        for first, start, stop in progress(chunks, len(chunks), "Streaming"):
            if start == first:
                stream.transform.skip(first - stream.transform.n_times)
            found += stream.push(trace.values[start:stop, None])
        table = pd.DataFrame(found, columns=pd.Index(Candidate._fields))
        return table.sort_values("peak_time", ignore_index=True)
